"""`compare`: finished runs in the same sweeps and the same inverter."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from spiceloop.core.errors import InputError
from spiceloop.core.options import NumberLike
from spiceloop.report.contrast import conclusions
from spiceloop.results import output
from spiceloop.results.dut import open_run
from spiceloop.validate.characteristics import Characteristics
from spiceloop.validate.circuits.inverter import Sizing
from spiceloop.workflows.circuit_setup import CircuitSetup


def compare_runs(
    specs: Sequence[str],
    supply: NumberLike | None = None,
    temp: NumberLike | None = None,
    out: Path | None = None,
) -> dict[str, Any]:
    if len(specs) < 2:
        raise InputError("A comparison takes two runs or more. Name their folders.")
    output.claim(out, "--out", output.PAGE)
    setup = CircuitSetup.gather(specs, supply, temp, ())
    folders = [part.library.path.parent for part in setup.parts if part.library.path]
    runs = [
        {"name": part.name, "folder": str(folder), "type": part.type, **_fit_of(folder)}
        for part, folder in zip(setup.parts, folders, strict=True)
    ]
    cases, narrowest = {"as drawn": setup.parts}, min(part.w for part in setup.parts)
    if any(part.w != narrowest for part in setup.parts):
        cases["at equal width"] = [replace(part, w=narrowest) for part in setup.parts]
    notes = setup.notes + [note for parts in cases.values() for note in setup.extrapolations(parts)]

    # One resistor, wire and input pulse for all: the resistor that the weakest can pull down.
    every = [part for parts in cases.values() for part in parts]
    sizings = [Sizing.of(setup.toolchain, [part], setup.supply, setup.temp) for part in every]
    sizing = replace(min(sizings, key=lambda s: s.current), gate=max(s.gate for s in sizings))
    simulated = {
        title: [Characteristics.of(setup.toolchain, part, sizing) for part in parts]
        for title, parts in cases.items()
    }
    tables = {title: [row.to_json() for row in rows] for title, rows in simulated.items()}
    result = {
        "format_version": output.FORMAT_VERSION,
        "passed": not any(row["failure"] for rows in tables.values() for row in rows),
        "supply": setup.supply,
        "temp": setup.temp,
        "load": sizing.load,
        "wire": sizing.wire,
        "runs": runs,
        "cases": tables,
        "conclusions": conclusions(tables),
        "notes": list(dict.fromkeys(notes)),
    }
    if out:
        from spiceloop.report.pages import compare_page

        output.write(out, compare_page(result, simulated))
    return result


def _fit_of(folder: Path) -> dict[str, Any]:
    run = open_run(folder)
    return {"model": run.model, "metrics": run.metrics, "supply": run.circuits["inverter"].supply}
