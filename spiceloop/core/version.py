"""The version: 0.2.N+gHASH for the Nth commit. The build runs this file too, on its own.

N is 0 where the history is missing. Files that git does not vouch for are named by a digest.
"""

import hashlib
import os
import re
import subprocess
from functools import cache
from pathlib import Path

_SERIES = "0.2"
_ROOT = Path(__file__).resolve().parents[2]
_CODE = ("spiceloop", "templates", "netlists", "veriloga")


@cache
def version() -> str:
    """A checkout is asked afresh, since a pull leaves its installed metadata behind."""
    if (_ROOT / "spiceloop/bundled").is_dir():  # a wheel
        from importlib import metadata

        return metadata.version("spiceloop")
    if (sdist := _ROOT / "PKG-INFO").is_file():
        return re.findall(r"(?m)^Version: (\S+)", sdist.read_text(encoding="utf-8"))[0]
    try:
        count = 0 if (_ROOT / ".git/shallow").exists() else int(_git("rev-list", "--count", "HEAD"))
        status = _git("status", "--porcelain=v2", "--branch", "-uno", "--", *_CODE)
    except (OSError, subprocess.CalledProcessError):
        return f"{_SERIES}.0+unknown.{_digest()}"
    commit = re.findall(r"branch\.oid (\w{7})", status)[0]
    edited = f".edited.{_digest()}" if re.search(r"(?m)^[^#]", status) else ""
    return f"{_SERIES}.{count}+g{commit}{edited}"


def _git(*arguments: str) -> str:
    """Never asks a repository around this folder, or one that the environment names."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    command = ["git", "--git-dir=.git", "--no-optional-locks", *arguments]
    done = subprocess.run(command, cwd=_ROOT, env=env, capture_output=True, check=True)
    return done.stdout.decode(errors="replace")


def _digest() -> str:
    """With a letter in front: a version loses the leading zeros of a number."""
    files = sorted(path for folder in _CODE for path in (_ROOT / folder).rglob("*.*"))
    code = (f.read_bytes() for f in files if f.suffix in (".py", ".j2", ".va") and f.is_file())
    return f"h{hashlib.sha256(b''.join(code)).hexdigest()[:8]}"
