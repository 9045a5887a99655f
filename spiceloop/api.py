"""The two functions of the Python interface. Numeric libraries load on the first call."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from spiceloop.curves.text import plain_messages
from spiceloop.errors import InputError
from spiceloop.progress import Progress
from spiceloop.result import Result

if TYPE_CHECKING:
    from spiceloop.curves.curve import Curves

Source = str | os.PathLike[str]
Number = float | str  # a string may have a SPICE suffix
Biases = Mapping[str, Number | Sequence[Number]]
Columns = Mapping[str, str | int]


def read(
    *sources: Source | Iterable[Source],
    w: Number | None = None,
    l: Number | None = None,
    temp: Number | None = None,
    set: Biases | None = None,
    type: str | None = None,
    column: Columns | None = None,
    current: str | None = None,
    record: int | None = None,
) -> "Curves":
    """The curves of a bundled device, a recipe or data files. W and L may stay unknown."""
    from spiceloop.fit.request import make_request, read_request

    options = {
        "w": w, "l": l, "temp": temp, "set": set, "type": type, "column": column,
        "current": current, "record": record,
    }  # fmt: skip
    with plain_messages():
        return read_request(make_request(_flatten(sources), options))


def extract(
    *sources: Source | Iterable[Source],
    model: str | None = None,
    method: str | None = None,
    w: Number | None = None,
    l: Number | None = None,
    temp: Number | None = None,
    type: str | None = None,
    tox: Number | None = None,
    supply: Number | None = None,
    floor: Number | None = None,
    set: Biases | None = None,
    fit: str | Sequence[str] | None = None,
    fix: Mapping[str, Number] | None = None,
    without: Mapping[str, Number] | None = None,
    loss: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    budget: int | None = None,
    out: Source | None = None,
    resume: bool | None = None,
    progress: bool = False,
    from_: Source | None = None,
    holdout: str | Sequence[str] | None = None,
    series: Number | None = None,
    column: Columns | None = None,
    current: str | None = None,
    record: int | None = None,
    keep: str | Sequence[str] | None = None,
    figures: str | None = None,
    name: str | None = None,
    scheduler: str | None = None,
) -> Result:
    """Fit a card, validate it in an inverter, and write the run to `out` (default `out/NAME`).

    The arguments are the options of `spiceloop extract`; `progress` prints what it prints while
    it works. Raises InputError for bad input, and CircuitError if the inverter fails.
    """
    options = {
        "model": model, "method": method, "w": w, "l": l, "temp": temp, "type": type, "tox": tox,
        "supply": supply, "floor": floor, "set": set, "fix": fix, "seed": seed, "jobs": jobs,
        "fit": fit.split(",") if isinstance(fit, str) else fit,
        "budget": budget, "out": out, "without": without, "loss": loss, "resume": resume,
        "from": from_, "holdout": [holdout] if isinstance(holdout, str) else holdout,
        "name": name, "series": series, "figures": figures, "scheduler": scheduler,
        "column": column, "current": current, "record": record,
        "keep": keep.split(",") if isinstance(keep, str) else keep,
    }  # fmt: skip
    from spiceloop.simulate.spares import started_early

    loading = "spiceloop.run" not in sys.modules
    with started_early(jobs) if loading and not scheduler else nullcontext(), plain_messages():
        return _extract(_flatten(sources), options, progress)


def _extract(sources: list[Source], options: dict[str, Any], progress: bool) -> Result:
    from spiceloop.curves.sources import check_names
    from spiceloop.fit.request import make_request
    from spiceloop.run import run
    from spiceloop.terminal import show_progress

    request = make_request(sources, options)
    check_names(request.recipe.files)
    with show_progress() if progress else nullcontext(Progress()) as display:
        return run(request, display)


def _flatten(sources: Iterable[object]) -> list[Source]:
    flat: list[Source] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            flat.append(source)
        elif isinstance(source, Iterable) and not hasattr(source, "columns"):
            flat += _flatten(source)
        else:
            raise InputError(
                f"A source is a path or a bundled device's name, not {type(source).__name__}."
            )
    return flat
