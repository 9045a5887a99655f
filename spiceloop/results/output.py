"""Writes pages, plots and netlists. It replaces only what it wrote itself."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from spiceloop.core.errors import InputError
from spiceloop.validate.circuits.circuits import SIGNATURE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def write_figure(path: Path, figure: "Figure") -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), metadata={"Creator": SIGNATURE})
    write(path, image.getvalue())
