"""Writes pages, plots and netlists. It replaces only what it wrote itself."""

from pathlib import Path

from spiceloop.core.errors import InputError
from spiceloop.validate.circuits.circuit import SIGNATURE

FORMAT_VERSION = 1
PAGE, IMAGE = (".html", ".htm"), (".svg", ".pdf", ".png")


def claim(path: Path | None, option: str, endings: tuple[str, ...] = ()) -> None:
    """Refuse, before any work, a file that could not or must not be written."""
    if path is None:
        return
    remedy = f"Choose another file with {option}."
    try:
        foreign = path.exists() and not (path.is_file() and SIGNATURE.encode() in path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). {remedy}") from None
    if foreign:
        raise InputError(f"{path} exists, and is not an earlier output of this command. {remedy}")
    if endings and path.suffix.lower() not in endings:
        raise InputError(f"{option} {path}: end the file's name with {' or '.join(endings)}.")


def write(path: Path, content: str | bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}). Choose another.") from None
