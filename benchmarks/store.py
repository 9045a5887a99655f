"""Results kept on disk, so that a stopped benchmark goes on where it was."""

import hashlib
import json
import platform
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.corpus import PROJECT, REFEREE
from spiceloop.toolchain.toolchain import find_toolchain

_FOLDERS = ("spiceloop", "templates", "netlists", "veriloga", "data", "benchmarks")
_LIBRARIES = ("numpy", "scipy", "pandas", "cmaes", "scikit-learn", "pyspice", "joblib")


@cache
def code_digest() -> str:
    """Names the folder of the results, so that those of other code are not reused."""
    return digest_of(PROJECT, REFEREE, versions())


def digest_of(project: Path, referee: Path, versions: dict[str, str]) -> str:
    files = {"referee": referee}
    for path in (path for folder in _FOLDERS for path in (project / folder).rglob("*")):
        if "__pycache__" not in path.parts and path.suffix != ".md":
            files[str(path.relative_to(project))] = path
    contents = {
        name: hashlib.sha256(path.read_bytes()).hexdigest()
        for name, path in files.items()
        if path.is_file()
    }
    text = json.dumps([contents, versions], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def versions() -> dict[str, str]:
    """Of all else that a result depends on. A compiled model's name holds its hash."""
    toolchain = find_toolchain()
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    return {
        "python": platform.python_version(),
        "ngspice": toolchain.version,
        **{model: file.name for model, file in toolchain.models.items()},
        **{name: installed.get(name, "") for name in _LIBRARIES},
    }


def remembered(path: Path, compute: Callable[..., Any], *arguments: object) -> Any:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(compute(*arguments)))
        draft.replace(path)
    return json.loads(path.read_text())
