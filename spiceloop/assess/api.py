"""The Python functions behind `check`, `circuit`, `compare` and `export`.

Each gives what its command prints with `--json`. Numeric libraries load on the first call.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from spiceloop.api import Biases, Columns, Number, Source
from spiceloop.curves.text import plain_messages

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
    from spiceloop.assess.checking import check_library
    from spiceloop.assess.subject import Subject

    subject = Subject.open(Path(library), subckt, _paths(osdi))
    ranges = {"w": w, "l": l, "temp": temp, "vbs": vbs}
    reading = {"set": set, "type": type, "column": column, "current": current, "record": record}
    return check_library(subject, files, supply, ranges, floor, reading, _path(out))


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
    from spiceloop.assess.building import build_circuit
    from spiceloop.assess.parts import Kit

    kit = Kit.gather([os.fspath(device) for device in devices], supply, temp, _paths(osdi))
    options = {"load": load, "wire": wire, "stages": stages, "param": params or None}
    given = {key: value for key, value in options.items() if value is not None}
    return build_circuit(os.fspath(kind), kit, given, _path(out), _path(plot))


@plain_messages()
def compare(
    *runs: Source,
    supply: Number | None = None,
    temp: Number | None = None,
    out: Source | None = None,
) -> dict[str, Any]:
    """Finished runs beside the first, in curves and in one inverter. `out` names an HTML page."""
    from spiceloop.assess.comparing import compare_runs

    return compare_runs([os.fspath(run) for run in runs], supply, temp, _path(out))


@plain_messages()
def export(library: Source, to: str, *, out: Source | None = None) -> dict[str, Any]:
    """Write a run's library for xyce, hspice or spectre to `out` (default `out/NAME.TO.lib`).

    Gives the `file`, and the `notes` of its header: what was not run, and what differs there.
    """
    from spiceloop.assess.exporting import export_library

    return export_library(Path(library), to, _path(out))


def _path(source: Source | None) -> Path | None:
    return None if source is None else Path(source)


def _paths(sources: Source | Iterable[Source]) -> list[Path]:
    return [Path(sources)] if isinstance(sources, str | os.PathLike) else list(map(Path, sources))
