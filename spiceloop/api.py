"""The two functions of the Python interface. Numeric libraries load on the first call."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spiceloop.core.errors import InputError
from spiceloop.core.progress import Progress
from spiceloop.core.text import plain_messages
from spiceloop.result import Result

if TYPE_CHECKING:
    from spiceloop.data.curve import Curves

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
    from spiceloop.recipe.request import make_request, read_request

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
    with plain_messages():
        return _extract(_flatten(sources), options, progress)


def _extract(sources: list[Source], options: dict[str, Any], progress: bool) -> Result:
    from spiceloop.cli.terminal import show_progress
    from spiceloop.data.readers.sources import check_names
    from spiceloop.recipe.request import make_request
    from spiceloop.workflows.extract import run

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


Range = Number | tuple[Number, Number]  # one value, both ends, or "low:high"


@plain_messages()
def check(
    library: Source,
    *files: Source | Iterable[Source],
    subckt: str | None = None,
    supply: Number | None = None,
    w: Range | None = None,
    l: Range | None = None,
    temp: Range | None = None,
    vbs: Range | None = None,
    floor: Number | None = None,
    set: Biases | None = None,
    type: str | None = None,
    column: Columns | None = None,
    current: str | None = None,
    record: int | None = None,
    osdi: Source | Iterable[Source] = (),
    out: Source | None = None,
) -> dict[str, Any]:
    """The quality checks of a library or a run's folder and, with data files, its errors.

    A check that fails raises nothing: `passed` is False. `out` names an HTML page to write.
    """
    from spiceloop.validate.dut import Dut
    from spiceloop.workflows.check import check_library

    dut = Dut.open(Path(library), subckt, _paths(osdi))
    ranges = {"w": w, "l": l, "temp": temp, "vbs": vbs}
    reading = {"set": set, "type": type, "column": column, "current": current, "record": record}
    return check_library(dut, files, supply, ranges, floor, reading, _path(out))


@plain_messages()
def circuit(
    kind: Source,
    *devices: Source,
    supply: Number | None = None,
    temp: Number | None = None,
    load: Number | None = None,
    wire: Number | None = None,
    stages: int | None = None,
    params: Mapping[str, Number] | None = None,
    osdi: Source | Iterable[Source] = (),
    out: Source | None = None,
    plot: Source | None = None,
) -> dict[str, Any]:
    """Write a circuit's netlist to `out` (default `out/KIND.cir`), run it, and give its figures.

    `kind` is inverter, nmos-inverter, cmos-inverter, ring, or the path of a template. A device
    is `[NAME=]PATH[,w=W][,l=L][,subckt=NAME]`. A circuit that fails raises nothing: see `failure`.
    """
    from spiceloop.validate.circuits.devices import CircuitSetup
    from spiceloop.workflows.circuit import build_circuit

    setup = CircuitSetup.gather(
        [os.fspath(device) for device in devices], supply, temp, _paths(osdi)
    )
    options = {"load": load, "wire": wire, "stages": stages, "param": params or None}
    given = {key: value for key, value in options.items() if value is not None}
    return build_circuit(os.fspath(kind), setup, given, _path(out), _path(plot))


@plain_messages()
def compare(
    *runs: Source,
    supply: Number | None = None,
    temp: Number | None = None,
    out: Source | None = None,
) -> dict[str, Any]:
    """Finished runs beside the first, in curves and in one inverter. `out` names an HTML page."""
    from spiceloop.workflows.compare import compare_runs

    return compare_runs([os.fspath(run) for run in runs], supply, temp, _path(out))


@plain_messages()
def export(library: Source, to: str, *, out: Source | None = None) -> dict[str, Any]:
    """Write a run's library for xyce, hspice or spectre to `out` (default `out/NAME.TO.lib`).

    Gives the `file`, and the `notes` of its header: what was not run, and what differs there.
    """
    from spiceloop.workflows.export import export_library

    return export_library(Path(library), to, _path(out))


def _path(source: Source | None) -> Path | None:
    return None if source is None else Path(source)


def _paths(sources: Source | Iterable[Source]) -> list[Path]:
    return [Path(sources)] if isinstance(sources, str | os.PathLike) else list(map(Path, sources))
