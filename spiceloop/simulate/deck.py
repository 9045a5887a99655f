"""Netlists that sweep many candidate cards at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Curve, Device
from spiceloop.models.card import Transistor
from spiceloop.resources import template

# Within these tolerances ngspice accepts a current extrapolated from the last point, which would
# be noise in a Jacobian. gmin is lowered because it adds to the off-state current.
OPTIONS = "reltol=1e-8 abstol=1e-15 gmin=1e-15"


@dataclass(frozen=True)
class Sweep:
    """The bias points of one device, as the sources of a netlist, with the source grounded."""

    device: Device
    points: int
    sources: str

    @classmethod
    def over(cls, device: Device, bias: Floats) -> Self:
        """`bias` has the rows Vgs, Vds and Vbs, and any number of points in any order."""
        volts = dict(zip("gdb", np.round(bias, 12).tolist(), strict=True))
        return cls(device, bias.shape[1], template("sources.cir.j2").render(bias=volts))

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> Self:
        return cls.over(curves[0].device, np.hstack([curve.bias for curve in curves]))


@dataclass(frozen=True)
class Pack:
    """Candidates that share one netlist: a row of `values` each, a column for each of `names`."""

    transistor: Transistor
    sweep: Sweep
    names: tuple[str, ...]
    values: Floats

    def halves(self) -> list["Pack"]:
        parts = np.array_split(self.values, 2)
        return [Pack(self.transistor, self.sweep, self.names, part) for part in parts]

    def render(self, serial: int) -> str:
        """Candidate k has its own card and transistor, and the ammeter `vk`.

        `serial` keeps the cards' names new: BSIM4 does not check a card named like the last one.
        """
        shared = (self.values == self.values[0]).all(axis=0)
        layout = " ".join(
            f"{name}={value!r}" if same else f"{name}=%.14g"
            for name, value, same in zip(self.names, self.values[0].tolist(), shared, strict=True)
        )
        return template("pack.cir.j2").render(
            transistor=self.transistor,
            device=self.sweep.device,
            sources=self.sweep.sources,
            candidates=[layout % tuple(row) for row in self.values[:, ~shared].tolist()],
            options=OPTIONS,
            serial=serial,
        )
