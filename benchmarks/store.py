"""Results kept on disk, so that a stopped benchmark goes on where it was."""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.corpus import PROJECT

# The code that decides what a fit gives.
_SOURCES = (
    "spiceloop/curves/*.py",
    "spiceloop/fit/*.py",
    "spiceloop/models/*.py",
    "spiceloop/optimize/*.py",
    "spiceloop/simulate/deck.py",
    "spiceloop/simulate/pool.py",
    "spiceloop/simulate/shortcuts.py",
    "templates/cards/*.j2",
    "templates/fixtures.j2",
    "templates/pack.cir.j2",
    "templates/sources.cir.j2",
    "veriloga/*.va",
)
# And all that decides how long it takes.
WHOLE_PRODUCT = ("spiceloop/**/*.py", "templates/**/*.j2", "veriloga/*.va", "benchmarks/speed/*.py")


@cache
def code_digest(sources: tuple[str, ...] = _SOURCES) -> str:
    """Names the folder of the results, so that those of other code are not reused."""
    paths = sorted(path for pattern in sources for path in PROJECT.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def remembered(path: Path, compute: Callable[..., Any], *arguments: object) -> Any:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(compute(*arguments)))
        draft.replace(path)
    return json.loads(path.read_text())
