"""A transistor's size, temperature and junctions, in metres and degrees Celsius."""

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Literal

from spiceloop.core.units import engineering

Polarity = Literal["n", "p"]
JUNCTIONS = ("ad", "as", "pd", "ps")  # SPICE's names for the fields of `Junctions`


@dataclass(frozen=True, eq=False)
class Device:
    """`m` equal transistors in parallel, each `w` wide over all of its `nf` fingers.

    `w` and `l` are NaN where nothing states them.
    """

    w: float
    l: float
    m: float
    temp: float
    nf: float = 1.0

    @cached_property
    def _key(self) -> tuple[float | None, ...]:
        """Unknown sizes are alike, although NaN equals nothing."""
        return tuple(None if math.isnan(value) else value for value in astuple(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Device) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        count = f" x {self.m:g}" if self.m != 1 else ""
        fingers = f" in {self.nf:g} fingers" if self.nf != 1 else ""
        size = " / ".join("?" if math.isnan(x) else engineering(x, "m") for x in (self.w, self.l))
        return f"{size}{fingers}{count} at {self.temp:g} C"


@dataclass(frozen=True)
class Junctions:
    """Areas and perimeters of one transistor's drain and source, in m^2 and m."""

    drain_area: float
    source_area: float
    drain_perimeter: float
    source_perimeter: float
