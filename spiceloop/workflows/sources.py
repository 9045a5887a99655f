"""`extract` on any sources. A DataFrame becomes a file of the run, which the recipe names."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from spiceloop.core.errors import InputError
from spiceloop.core.progress import Progress
from spiceloop.core.storage import replace_whole
from spiceloop.core.text import plain_messages
from spiceloop.data.readers.sources import check_names
from spiceloop.recipe.request import Request, make_request, read_request
from spiceloop.result import Result
from spiceloop.workflows.extract import run

_NAME = "dataframe"


@plain_messages()
def extract_sources(
    sources: Sequence[object], options: Mapping[str, Any], progress: Progress
) -> Result:
    request = make_request(sources, options)
    with _stored(request) as request:
        check_names(request.recipe.files)
        return run(request, progress)


@contextmanager
def _stored(request: Request) -> Iterator[Request]:
    """The request with files for its frames. If the run is refused, they are taken back."""
    if not request.frames:
        yield request
        return
    read_request(request)  # while an error can still name a frame's own row
    name = request.recipe.name or _NAME
    out = request.recipe.out or Path("out", name)
    # Other data get another name, so those of an earlier run in the folder stay.
    paths = {
        label: out / f"{_NAME}-{hashlib.sha256(frame.text.encode()).hexdigest()[:12]}.csv"
        for label, frame in request.frames.items()
    }
    files = [paths.get(path, path) for path in request.recipe.files]
    recipe = request.recipe.model_copy(update={"name": name, "out": out, "files": files})
    made: list[Path] = []
    try:
        for label, path in paths.items():
            made += _store(path, request.frames[label].text)
        yield replace(request, recipe=recipe, frames={})
    except InputError as error:
        for path in made[::-1]:
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        for label, path in paths.items():
            error.args = (str(error).replace(str(path), str(label)),)
        raise


def _store(path: Path, text: str) -> list[Path]:
    """Gives the folders and the file that are new, the outermost first."""
    remedy = "Choose another folder with --out."
    try:
        new = list(takewhile(lambda part: not part.exists(), (path, *path.parents)))
        if not new and path.read_bytes() != text.encode():
            raise InputError(f"{path.parent}: {path.name} there holds other data. {remedy}")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path.parent}: cannot write there ({error.strerror}). {remedy}"
        ) from None
    if new:
        replace_whole(path, text)
    return new[::-1]
