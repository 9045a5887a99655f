"""Netlists that measure many candidate cards at once."""

import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from itertools import compress
from typing import Any, ClassVar, Self

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.core.resources import template
from spiceloop.data.curve import Capacitance, Curve
from spiceloop.data.device import Device, Junctions
from spiceloop.models import MODELS
from spiceloop.models.card import Transistor
from spiceloop.simulate.shortcuts import needless, without_charges

# Within these tolerances ngspice accepts a current extrapolated from the last point, which would
# be noise in a Jacobian. gmin is lowered because it adds to the off-state current.
_OPTIONS = "reltol=1e-8 abstol={} gmin=1e-15"
_KNOWN_TYPES = {"nmos", "pmos", *(model.device_type for model in MODELS.values())}
SERIES_RESISTANCE = (
    "rlead"  # among a candidate's values: the ohms in each of the source and drain leads
)
_HERTZ = 1e4  # so low that no resistance in the model shows


def options_for(netlist: str) -> str:
    """A user's own model may have inner nodes, whose currents do not settle to a femtoampere."""
    types = {kind.lower() for kind in re.findall(r"(?im)^\.model \S+ (\w+)", netlist)}
    return _OPTIONS.format("1e-15" if types <= _KNOWN_TYPES else "1e-12")


@dataclass(frozen=True)
class _Analysis:
    device: Device
    points: int
    junctions: Junctions | None = field(default=None, kw_only=True)  # None: the default ones
    # Values that cannot change the result. They stay off the cards, so candidates may coincide.
    ignores: frozenset[str] = field(default=frozenset(), kw_only=True)

    @property
    def geometry(self) -> dict[str, float]:
        sizes = astuple(self.junctions) if self.junctions else ()
        return dict(zip(("ad", "as", "pd", "ps"), sizes, strict=False))


@dataclass(frozen=True)
class Sweep(_Analysis):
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

    def result(self, readings: Floats) -> Floats:
        return self.device.m * readings


def _corners(volts: Floats) -> dict[int, float]:
    """The voltage at each index where a ramp begins or ends, to a picovolt."""
    picovolts = np.rint(volts * 1e12)
    bends = np.flatnonzero(np.diff(picovolts, 2)) + 1
    return {at: float(picovolts[at] / 1e12) for at in (0, *bends.tolist(), len(volts) - 1)}


@dataclass(frozen=True)
class AcSweep(_Analysis):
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

    def result(self, readings: Floats) -> Floats:
        """From the imaginary parts of the currents."""
        return self.device.m * np.abs(readings) / (2 * np.pi * _HERTZ)


Analysis = Sweep | AcSweep


@dataclass(frozen=True, eq=False)
class Pack:
    """Candidates that share one netlist: a row of `values` each, a column for each of `names`."""

    transistor: Transistor
    sweep: Analysis
    names: tuple[str, ...]
    values: Floats

    def split(self, count: int) -> list["Pack"]:
        return [replace(self, values=part) for part in np.array_split(self.values, count)]

    def render(self, serial: int) -> str:
        """Each candidate has its own card, transistors and ammeters.

        Jinja writes one candidate, with marks in the places of its number and its values.
        `serial` keeps the cards' names new: BSIM4 does not check a card named like the last one.
        """
        on_card = np.array([name != SERIES_RESISTANCE for name in self.names], dtype=bool)
        values = self.values[:, on_card]
        leads = (self.sweep.device.m * self.values[:, ~on_card].sum(axis=1)).tolist()
        shared = (values == values[0]).all(axis=0)
        layout = self._layout(values[0], shared)
        macros: Any = template("pack.cir.j2").module
        forms = {
            wired: macros.candidate(
                self.transistor, self.sweep, "<k>", f"c{serial}_<k>x", wired and "<lead>", "<card>"
            )
            for wired in set(map(bool, leads))
        }
        candidates = (
            forms[bool(lead)]
            .replace("<k>", str(k))
            .replace("<lead>", repr(lead))
            .replace("<card>", layout % tuple(row))
            for k, (lead, row) in enumerate(zip(leads, values[:, ~shared].tolist(), strict=True))
        )
        options = options_for(next(iter(forms.values())))
        return str(macros.netlist(self.sweep, "".join(candidates), options))

    def _layout(self, first: Floats, shared: Mask) -> str:
        """A card's settings, as a format for the values in which the candidates differ."""
        model, names = (
            self.transistor.model,
            [name for name in self.names if name != SERIES_RESISTANCE],
        )
        fixed = dict(compress(zip(names, first.tolist(), strict=True), shared.tolist()))
        idle = needless(self.transistor, fixed, self.sweep.device.temp) & fixed.keys()
        settings = (
            f"{name}={fixed[name]!r}" if name in fixed else f"{name}=%.14g"
            for name in names
            if name not in idle
        )
        layout = " ".join([self.transistor.switches, *settings])
        return layout if self.sweep.alternating else without_charges(model, layout)
