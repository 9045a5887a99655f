"""Measures an inverter, and builds the one that ends every run: a transistor and a resistor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.constants import EPSILON_OXIDE
from spiceloop.core.errors import SimulationError
from spiceloop.core.resources import template
from spiceloop.data.features import Features
from spiceloop.simulate.analyses import Sweep
from spiceloop.simulate.batch import library_currents, run_netlist
from spiceloop.simulate.messages import complaint
from spiceloop.toolchain.toolchain import Toolchain

Cell = Callable[[int, str, str], str]  # its lines, from its number, input node and output node
_STEPS = 500
_LOAD_RATIO = 10  # the transistor's on-current over the most that the load can carry
EDGE_CAPACITANCE = 3e-9  # F/m; a generous overlap and junction, to size the wire and the time axis
_HOLD = 20  # time constants between the input's edges


@dataclass
class Inverter:
    netlist: str
    figures: dict[str, float]  # in volts, ohms and seconds
    failure: str | None = None
    transfer: Floats = field(default_factory=lambda: np.empty((2, 0)))  # input, output
    transient: Floats = field(default_factory=lambda: np.empty((3, 0)))  # time, input, output


def run_inverter(
    toolchain: Toolchain,
    library: str,
    name: str,
    features: Features,
    tox: float,
    fitted_capacitances: bool = False,
) -> Inverter:
    """Simulate in a fresh ngspice. A circuit that fails is a result, with the reason in it."""
    device, supply = features.device, features.supply
    load = _load(toolchain, library, name, features)
    gate = device.w * (EPSILON_OXIDE / tox * device.l + EDGE_CAPACITANCE)
    wire, tau = wire_for(gate), float(f"{load * gate:.2g}")
    driver = {"name": name, "type": features.polarity, "w": device.w, "l": device.l}
    netlist = render_chain(
        "inverter.cir.j2", stage("resistive", driver, load), supply, device.temp, wire, tau,
        name=name, fitted_capacitances=fitted_capacitances,
    )  # fmt: skip
    inverter = Inverter(netlist, {"supply": supply, "load": load, "wire": wire})
    return measure(toolchain, inverter, tau, {"model.lib": library})


def stage(kind: str, *parts: object) -> Cell:
    """A macro of stages.cir.j2, given its parts."""
    return partial(getattr(template("stages.cir.j2").module, kind), *parts)


def load_for(supply: float, on_current: float) -> float:
    return float(f"{_LOAD_RATIO * supply / on_current:.2g}")


def wire_for(gate: float) -> float:
    """A long channel in saturation leaves its drain no capacitance, which stalls a transient."""
    return float(f"{gate / 5:.2g}")


def render_chain(
    file: str, stage: Cell, supply: float, temp: float, wire: float, tau: float, **head: object
) -> str:
    """`tau` is a stage's time constant, which sets the time axis."""
    return template(file).render(
        stage=stage, supply=supply, temp=temp, wire=wire, tau=tau, hold=_HOLD, steps=_STEPS, **head
    )


def measure(
    toolchain: Toolchain, inverter: Inverter, tau: float, files: Mapping[str, str]
) -> Inverter:
    """Run its netlist, and add the curves and the figures or the failure."""
    supply = inverter.figures["supply"]
    try:
        output = run_netlist(toolchain, inverter.netlist, files, ["-D", "waveforms"])
        transfer, transient = (output.tables.get(key) for key in ("transfer", "transient"))
        if transfer is None or transfer.shape[1] < _STEPS + 1 or not np.isfinite(transfer).all():
            raise SimulationError(f"its transfer curve does not converge: {complaint(output.text)}")
        inverter.transfer = transfer
        _measure_transfer(inverter, supply)
        if transient is None or transient[0, -1] < 0.999 * 2 * _HOLD * tau:
            raise SimulationError(f"its transient does not converge: {complaint(output.text)}")
        inverter.transient = transient
        _measure_delay(inverter, supply)
    except SimulationError as error:
        inverter.failure = str(error)
    return inverter


def _load(toolchain: Toolchain, library: str, name: str, features: Features) -> float:
    """Sized from the card's on-current, or from the curves' gain if the card gives none."""
    bias = features.sign * features.supply * np.array([[1.0], [1.0], [0.0]])
    sweep = Sweep.over(replace(features.device, m=1), bias)
    try:
        current = abs(library_currents(toolchain, library, name, sweep)[0][0])
    except SimulationError:  # the inverter will meet the same fault, and report it
        current = 0.0
    return load_for(features.supply, current or features.gain * features.supply**2 / 2)


def _measure_transfer(inverter: Inverter, supply: float) -> None:
    vin, vout = inverter.transfer
    gain = -np.gradient(vout, vin)
    high, low = float(vout[0]), float(vout[-1])
    inverter.figures |= {"output_high": high, "output_low": low, "gain": float(gain.max())}
    if not (high > supply / 2 > low and gain.max() > 1):
        raise SimulationError(
            f"it does not invert: as the input rises to {supply:g} V the output goes from "
            f"{high:.3g} V to {low:.3g} V, with a gain of at most {gain.max():.2g}"
        )
    unity = _crossings(vin, gain, 1.0)
    input_low = unity[0] if gain[0] < 1 else 0.0
    input_high = unity[-1] if gain[-1] < 1 else supply
    inverter.figures |= {
        "switching_point": _crossings(vin, vout - vin, 0.0)[0],
        "noise_margin_low": input_low - low,
        "noise_margin_high": high - input_high,
    }


def _measure_delay(inverter: Inverter, supply: float) -> None:
    time, vin, vout = inverter.transient
    edges, answers = _crossings(time, vin, supply / 2), _crossings(time, vout, supply / 2)
    if len(answers) < 2:
        raise SimulationError(f"its output does not follow a pulse within {time[-1] / 2:.2g} s")
    fall, rise = answers[0] - edges[0], answers[-1] - edges[-1]
    inverter.figures |= {"delay_fall": fall, "delay_rise": rise, "delay": (fall + rise) / 2}


def _crossings(x: Floats, y: Floats, level: float) -> list[float]:
    at = np.flatnonzero(np.diff(y > level))
    found: Floats = x[at] + (level - y[at]) * (x[at + 1] - x[at]) / (y[at + 1] - y[at])
    return [float(value) for value in found]
