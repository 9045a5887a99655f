"""What ngspice is asked of one device: a DC sweep or an AC analysis, at any bias points."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field
from typing import ClassVar, Self

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.resources import template
from spiceloop.data.curve import Capacitance, Curve
from spiceloop.data.device import JUNCTIONS, Device, Junctions
from spiceloop.models.catalogue import MODELS
from spiceloop.models.parameter import CHARGE_GROUPS

_KNOWN_TYPES = {"nmos", "pmos", *(model.device_type.lower() for model in MODELS.values())}
_TRANSPORT = ("mobility", "resistance", "output")  # no charge at Vds = 0 depends on these
_HERTZ = 1e4  # so low that no resistance in the model shows


def options_for(card_types: Iterable[str]) -> str:
    """With looser tolerances, a current extrapolated from the last point is noise in a Jacobian.

    A user's own model may have inner nodes, whose currents do not settle to a femtoampere. gmin is
    lowered because it adds to the off-state current.
    """
    known = _KNOWN_TYPES.issuperset(map(str.lower, card_types))
    return f"reltol=1e-8 abstol={'1e-15' if known else '1e-12'} gmin=1e-15"


@dataclass(frozen=True)
class _DeviceAnalysis:
    device: Device
    points: int
    junctions: Junctions | None = field(default=None, kw_only=True)  # None: the default ones
    # Values that cannot change the result. They stay off the cards, so candidates may coincide.
    ignores: frozenset[str] = field(default=frozenset(), kw_only=True)

    @property
    def geometry(self) -> dict[str, float]:
        sizes = astuple(self.junctions) if self.junctions else ()
        return dict(zip(JUNCTIONS, sizes, strict=False))


@dataclass(frozen=True)
class Sweep(_DeviceAnalysis):
    """The bias points of one device, as the sources of a netlist, with the source grounded.

    It gives the currents into the drain, followed by those into the other `terminals`.
    """

    sources: str
    terminals: str = "d"
    alternating: ClassVar = False

    @classmethod
    def over(cls, device: Device, bias: Floats) -> Self:
        """`bias` has the rows Vgs, Vds and Vbs, and any number of points in any order."""
        corners = dict(zip("gdb", map(_corners, bias), strict=True))
        return cls(device, bias.shape[1], template("sources.cir.j2").render(corners=corners))

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> Self:
        return cls.over(curves[0].device, np.hstack([curve.bias for curve in curves]))

    @property
    def size(self) -> int:
        return self.points * len(self.terminals)

    @property
    def analysis(self) -> str:
        return f"dc vindex 0 {self.points - 1} 1"

    @property
    def ammeters(self) -> list[str]:
        """Candidate k has the sources `v{k}{name}`."""
        return list(self.terminals)

    @property
    def idle_groups(self) -> tuple[str, ...]:
        """Of parameters that cannot change its result. The junctions leak into the body."""
        return CHARGE_GROUPS if self.terminals == "d" else ("capacitance",)

    def result(self, readings: Floats) -> Floats:
        return self.device.m * readings


def _corners(volts: Floats) -> dict[int, float]:
    """The voltage at each index where a ramp begins or ends, to a picovolt."""
    picovolts = np.rint(volts * 1e12)
    bends = np.flatnonzero(np.diff(picovolts, 2)) + 1
    return {at: float(picovolts[at] / 1e12) for at in (0, *bends.tolist(), len(volts) - 1)}


@dataclass(frozen=True)
class AcSweep(_DeviceAnalysis):
    """A C-V sweep as one AC analysis, with a transistor for each bias point. It gives farads."""

    high: str
    low: str
    volts: list[dict[str, float]]
    alternating: ClassVar = True
    analysis: ClassVar = f"ac lin 1 {_HERTZ} {_HERTZ}"

    @classmethod
    def of(cls, sweep: Capacitance, sign: int) -> Self:
        gate, drain, source, body = sweep.volts
        if sweep.junctions and not any(astuple(sweep.junctions)) and "b" in (sweep.high, sweep.low):
            # A capacitor without junctions cannot invert. Nor can a transistor at this bias.
            drain = source = body + sign * (2 * np.abs(gate - body).max() + 1)
        rows = np.round([gate, drain, source, body], 12).T.tolist()
        volts = [dict(zip("gdsb", row, strict=True)) for row in rows]
        return cls(
            sweep.device, len(sweep), sweep.high, sweep.low, volts, junctions=sweep.junctions
        )

    @property
    def size(self) -> int:
        return self.points

    @property
    def ammeters(self) -> list[str]:
        return [f"p{point}" for point in range(self.points)]

    @property
    def idle_groups(self) -> tuple[str, ...]:
        at_rest = all(volts["d"] == volts["s"] for volts in self.volts)
        return ("leakage", *(_TRANSPORT if at_rest else ()))

    def result(self, readings: Floats) -> Floats:
        """From the imaginary parts of the currents."""
        return self.device.m * np.abs(readings) / (2 * np.pi * _HERTZ)


Analysis = Sweep | AcSweep
