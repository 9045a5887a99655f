"""Netlists run by the plain ngspice binary, each in a fresh process."""

import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Polarity
from spiceloop.errors import SimulationError
from spiceloop.models.card import Transistor
from spiceloop.models.model import Model
from spiceloop.resources import template
from spiceloop.simulate.deck import OPTIONS, Sweep
from spiceloop.simulate.messages import complaint
from spiceloop.simulate.toolchain import Toolchain

_SECONDS = 120


@dataclass(frozen=True)
class Output:
    text: str  # all that ngspice printed
    tables: dict[str, Floats]  # each `NAME.txt` that the netlist wrote, a row per column


def run_netlist(
    toolchain: Toolchain, netlist: str, files: Mapping[str, str], flags: Sequence[str] = ()
) -> Output:
    """Run `ngspice -b` in an empty folder that holds `files`, without the user's start-up file."""
    with tempfile.TemporaryDirectory(prefix="spiceloop-") as name:
        folder = Path(name)
        for file, text in {**files, "deck.cir": netlist}.items():
            (folder / file).write_text(text, encoding="utf-8")
        try:
            done = subprocess.run(
                [toolchain.binary, "-b", "-n", *flags, "deck.cir"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise SimulationError(f"ngspice did not finish within {_SECONDS} s") from None
        written = (path for path in folder.glob("*.txt") if path.stat().st_size)
        tables = {path.stem: np.loadtxt(path, ndmin=2).T for path in written}
    return Output(done.stderr + "\n" + done.stdout, tables)


def library_currents(
    toolchain: Toolchain, library: str, name: str, sweep: Sweep
) -> tuple[Floats, str]:
    """Drain currents of the device, built of the subcircuit `name`, and what ngspice printed."""
    netlist = template("currents.cir.j2").render(
        name=name, device=sweep.device, sources=sweep.sources, points=sweep.points, options=OPTIONS
    )
    output = run_netlist(toolchain, netlist, {"model.lib": library})
    table = output.tables.get("currents")
    if table is None or table.shape[1] != sweep.points or not np.isfinite(table).all():
        raise SimulationError(
            f"ngspice cannot simulate the card at {sweep.device}: {complaint(output.text)}"
        )
    return sweep.device.m * table[1], output.text


def load_transistor(toolchain: Toolchain, model: Model, polarity: Polarity) -> Transistor:
    osdi = toolchain.compiled(model.name) if model.compiled else None
    return Transistor(model.name, polarity, osdi)


def parameter_names(toolchain: Toolchain, model: Model) -> set[str]:
    """Every parameter that this ngspice accepts on the model's card."""
    osdi = load_transistor(toolchain, model, "n").osdi
    netlist = template("parameters.cir.j2").render(osdi=osdi, device_type=model.device_type)
    text = run_netlist(toolchain, netlist, {}).text
    listing = text.partition("Model Parameters")[2].partition("Instance Parameters")[0]
    return {name.lower() for name in re.findall(r"(?m)^\s*\d+,\s*(\w+),\s*in", listing)}
