"""Worker processes before they know their ngspice. They can start while the driver still loads."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib

from spiceloop.simulate.child import Child, Line

_EARLY = 2  # every fit has work for so many
_spares: list[Child] = []


@contextmanager
def started_early(jobs: object) -> Iterator[None]:
    """`jobs` is the option as it was given. Those that no fit has taken end with the block."""
    try:
        while len(_spares) < (1 if jobs == 1 else min(_EARLY, joblib.cpu_count())):
            _spares.append(Child(_serve))
        yield
    finally:
        while _spares:
            _spares.pop().end()


def worker_process() -> Child:
    """It waits for a toolchain and a compiled model, and then does as `resident.serve`."""
    try:
        return _spares.pop(0)
    except IndexError:
        return Child(_serve)


def _serve(line: Line, folder: Path) -> None:
    for stream in (1, 2):  # models and crashes print past PySpice
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    gc.set_threshold(50_000)  # as in the driver
    from spiceloop.simulate import resident

    resident.serve(line, folder)
