"""Inverters and ring oscillators made of any libraries' transistors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import InputError
from spiceloop.core.resources import template
from spiceloop.core.units import engineering
from spiceloop.data.device import Polarity
from spiceloop.models.catalogue import model_of
from spiceloop.simulate.batch import run_netlist
from spiceloop.simulate.messages import complaint
from spiceloop.toolchain.toolchain import Toolchain
from spiceloop.validate.bench import Bench, BiasPath
from spiceloop.validate.circuits import inverter
from spiceloop.validate.domain import Corner
from spiceloop.validate.library import Library

SIGNATURE = "Written by spiceloop"
_DRIVERS = 8  # in parallel against one load transistor
_RING = ("frequency", "stage_delay", "power", "output_high", "output_low")


@dataclass(frozen=True)
class Instance:
    """A transistor as a netlist knows it: the subcircuit `name`, and its size."""

    name: str
    library: Library
    type: Polarity
    w: float
    l: float

    def bench(self, toolchain: Toolchain) -> Bench:
        return Bench(toolchain, self.library, 1 if self.type == "n" else -1)

    def __str__(self) -> str:
        return f"{self.name} ({engineering(self.w, 'm')} / {engineering(self.l, 'm')})"


@dataclass(frozen=True, eq=False)
class Wave:
    title: str
    xlabel: str
    ylabel: str
    x: Floats
    curves: dict[str, Floats]


@dataclass(frozen=True)
class Circuit:
    """A circuit that fails is a result, with the reason in it."""

    netlist: str
    figures: dict[str, float]  # in SI units
    failure: str | None = None
    waves: list[Wave] = field(default_factory=list)


@dataclass(frozen=True)
class Sizing:
    """What surrounds the transistors: a resistor where one is needed, and a wire's capacitance."""

    supply: float
    temp: float
    load: float
    wire: float
    gate: float  # F; generous, of all parts together
    current: float  # A; the on-current of the weakest part

    @classmethod
    def of(
        cls, toolchain: Toolchain, parts: Sequence[Instance], supply: float, temp: float
    ) -> Self:
        currents, gate = [], 0.0
        for part in parts:
            bench, corner = part.bench(toolchain), Corner(part.w, part.l, temp)
            (on,) = bench.run([BiasPath.at(corner, (0.0, supply), supply)], [temp], 1)
            (charge,) = bench.run([BiasPath.at(corner, 0.0, supply, signal="g")], [temp], 1, "ac")
            currents.append(max(abs(float(on.drain[-1])), 1e-15))
            gate += abs(float(charge.into[1, 0])) + inverter.EDGE_CAPACITANCE * part.w
        load = inverter.load_for(supply, min(currents))
        return cls(supply, temp, load, inverter.wire_for(gate), gate, min(currents))


@dataclass(frozen=True)
class Design:
    """One kind of inverting stage, ready to be put in a chain or a ring."""

    title: str
    parts: Sequence[Instance]
    sizing: Sizing
    stage: inverter.Cell
    tau: float
    figures: dict[str, float]

    @classmethod
    def of(cls, kind: str, parts: Sequence[Instance], sizing: Sizing) -> Self:
        """`kind` is a macro of stages.cir.j2. The driver, or the nMOS, comes first in `parts`."""
        first, last = parts[0], parts[-1]
        figures = {"supply": sizing.supply, "wire": sizing.wire}
        ohms, farads = sizing.supply / sizing.current, sizing.gate + sizing.wire
        if kind == "resistive":
            title = f"Inverter of {first.name} with a resistive load"
            stage, ohms = inverter.stage(kind, first, sizing.load), max(ohms, sizing.load)
            figures["load"] = sizing.load
        elif kind == "saturated":
            title = f"NMOS inverter of {_DRIVERS} x {first.name} with {last.name} as its load"
            stage, ohms = inverter.stage(kind, first, last, _DRIVERS), 4 * _DRIVERS * ohms
        else:
            title = f"CMOS inverter of {first.name} and {last.name}"
            stage = inverter.stage(kind, first, last)
        return cls(title, parts, sizing, stage, float(f"{ohms * farads:.2g}"), figures)


def definitions(parts: Sequence[Instance]) -> str:
    """Includes each library once; one that would define a name a second time is copied."""
    if len({part.library.scale for part in parts}) > 1:
        raise InputError(
            f"{' and '.join(str(part.library.path) for part in parts)} differ in `.option scale`, "
            "which holds for a whole netlist. Use libraries with one unit of length."
        )
    builds: dict[str, tuple[str, Instance]] = {}
    for part in parts:
        library, loader = part.library, part.library.loader
        if loader and not any(map(model_of, library.cards[:1])):
            file, other = builds.setdefault(library.module, (loader.file, part))
            if file != loader.file:
                raise InputError(
                    f"{other.library.path} and {library.path} need different builds of the module "
                    f"{library.module}, and ngspice can hold only one. Rename the module in one."
                )
    lines = [f"* {SIGNATURE}. It runs from any folder with: ngspice -b FILE"]
    taken = {(".subckt", p.name.lower()) for p in parts if not p.library.serves_as(p.name)}
    included = set()
    for part in parts:
        library, names = part.library, part.library.netlist.defined
        others = {(".subckt", p.name.lower()) for p in parts if p.library.path != library.path}
        if library.path in included:
            lines.append(library.define(part.name, "included"))
        elif names & (taken | others):
            lines.append(library.define(part.name, "copy"))
        else:
            lines.append(library.define(part.name))
            included.add(library.path)
            taken |= names
    return "\n".join(line.strip() for line in lines if line.strip())


def run_chain(toolchain: Toolchain, design: Design) -> Circuit:
    sizing = design.sizing
    netlist = inverter.render_chain(
        "inverters.cir.j2", design.stage, sizing.supply, sizing.temp, sizing.wire, design.tau,
        title=design.title, libraries=definitions(design.parts),
    )  # fmt: skip
    done = inverter.Inverter(netlist, dict(design.figures))
    inverter.measure(toolchain, done, design.tau, {})
    (vin, vout), (time, pulse, answer) = done.transfer, done.transient
    waves = [
        Wave("Transfer curve", "input (V)", "output (V)", vin, {"output": vout}),
        Wave("Transient", "time (s)", "V", time, {"input": pulse, "output": answer}),
    ]
    return Circuit(netlist, done.figures, done.failure, [wave for wave in waves if len(wave.x)])


def run_ring(toolchain: Toolchain, design: Design, stages: int) -> Circuit:
    """The delay of one stage in a chain sets the time axis."""
    sizing, chain = design.sizing, run_chain(toolchain, design)
    delay = max(chain.figures.get("delay", design.tau), design.tau / 100)
    netlist = template("ring.cir.j2").render(
        libraries=definitions(design.parts), stage=design.stage, stages=stages, delay=delay,
        supply=sizing.supply, temp=sizing.temp, wire=sizing.wire,
    )  # fmt: skip
    output = run_netlist(toolchain, netlist, {}, ["-D", "waveforms"])
    values, table = printed(output.text), output.tables.get("ring")
    if table is None:
        return Circuit(netlist, design.figures, f"it does not converge: {complaint(output.text)}")
    waves = [Wave("Ring oscillator", "time (s)", "V", table[0], {"first stage": table[1]})]
    if not values.keys() >= set(_RING):
        cause = f"; as an inverter, {chain.failure}" if chain.failure else ""
        failure = f"it does not oscillate within {table[0, -1]:.2g} s{cause}"
        return Circuit(netlist, design.figures, failure, waves)
    return Circuit(netlist, design.figures | {key: values[key] for key in _RING}, None, waves)


def printed(output: str) -> dict[str, float]:
    """The results of `meas` and the single values of `print`."""
    found = re.findall(r"(?m)^([^\s=]+) *= *(-?\d\.\d+e[+-]\d+)(?!\S)", output)
    return {name.lower(): float(value) for name, value in found}
