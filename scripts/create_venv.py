"""Creates a virtual environment with pip in it, even on a Debian that lacks python3-venv.

Runs before anything is installed, so it uses the standard library alone.
"""

import importlib.util
import platform
import subprocess
import sys
import tempfile
import types
import venv
from contextlib import suppress
from functools import partial
from pathlib import Path

OLDEST_PYTHON = (3, 11)
REMEDY = "Install your system's package for it (apt-get install python3-venv) and try again."


def fetch_pip(scratch: Path) -> Path:
    """Unpack the pip wheel that python3-venv would have brought."""
    # Bare stand-ins for the two packages, whose own imports are not installed yet.
    for name in ("spiceloop", "spiceloop.toolchain"):
        package = sys.modules[name] = types.ModuleType(name)
        package.__path__ = [str(Path(__file__).resolve().parents[1].joinpath(*name.split(".")))]
    from spiceloop.core.errors import ToolchainError
    from spiceloop.toolchain import debian

    release = None
    with suppress(OSError):
        release = debian.supported_release(platform.freedesktop_os_release())
    if not release:
        sys.exit(f"{sys.executable} has no ensurepip. {REMEDY}")
    try:
        archive = debian.Archive(release, scratch / "apt", partial(print, flush=True))
        archive.unpack(["python3-pip-whl"], release, scratch, dependencies=False)
    except ToolchainError as error:
        sys.exit(f"{sys.executable} has no ensurepip, and {error}\n{REMEDY}")
    return next(scratch.glob("usr/share/python-wheels/pip-*.whl"))


def main(folder: Path) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            f"{sys.executable} is Python {platform.python_version()}; spiceloop needs 3.11 or "
            "later. Name one: make PYTHON=python3.11 ..."
        )
    has_ensurepip = importlib.util.find_spec("ensurepip") is not None
    venv.create(folder, symlinks=True, with_pip=has_ensurepip)
    if not has_ensurepip:
        with tempfile.TemporaryDirectory() as scratch:
            wheel = fetch_pip(Path(scratch))
            pip = [folder / "bin/python", wheel / "pip"]
            sys.exit(subprocess.call([*pip, "install", "--quiet", "--no-index", wheel]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
