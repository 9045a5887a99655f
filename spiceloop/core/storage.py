"""Writing that a full disk or a power cut cannot leave half done."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spiceloop.core.errors import SpiceloopError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpiceloopError(
            f"{path}: cannot write ({error.strerror}). Earlier results are whole. Make room or "
            "allow writing, and --resume goes on from here."
        ) from None


def write_through(path: Path, content: bytes) -> None:
    """Some file systems report a lack of room only when asked to store for good."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_whole(path: Path, text: str) -> None:
    draft = path.with_suffix(".part")
    with writing(path):
        try:
            write_through(draft, text.encode(errors="replace"))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
