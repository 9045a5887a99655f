"""The bias points, in the order in which they are solved and written."""

from dataclasses import dataclass
from typing import NamedTuple

SUPPLY_V = 1.0
LINEAR_DRAIN_V = 0.05
GATE_VOLTAGES_V = tuple(step / 40 for step in range(41))
OUTPUT_GATE_VOLTAGES_V = (1.0, 0.8, 0.6, 0.4)
OUTPUT_DRAIN_VOLTAGES_V = (0.025, *(step / 20 for step in range(2, 21)))


class Bias(NamedTuple):
    """Gate and drain voltage, in V. Source and body are grounded."""

    vg: float
    vd: float


@dataclass(frozen=True)
class Sweep:
    """A run of points that sets out from `start`: zero bias, or a point of an earlier sweep."""

    title: str
    start: Bias
    points: tuple[Bias, ...]


SWEEPS = (
    Sweep(
        f"Id-Vg at Vd = {LINEAR_DRAIN_V:g} V",
        Bias(0, 0),
        tuple(Bias(vg, LINEAR_DRAIN_V) for vg in GATE_VOLTAGES_V),
    ),
    *(
        Sweep(
            f"Id-Vd at Vg = {vg:g} V",
            Bias(vg, LINEAR_DRAIN_V),
            tuple(Bias(vg, vd) for vd in OUTPUT_DRAIN_VOLTAGES_V),
        )
        for vg in OUTPUT_GATE_VOLTAGES_V
    ),
    Sweep(
        f"Id-Vg at Vd = {SUPPLY_V:g} V",
        Bias(SUPPLY_V, SUPPLY_V),
        tuple(Bias(vg, SUPPLY_V) for vg in reversed(GATE_VOLTAGES_V[:-1])),
    ),
)
