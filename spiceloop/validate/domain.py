"""The range of bias, size and temperature in which a card is meant to hold."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from spiceloop.core.constants import BOLTZMANN_VOLTS, ZERO_CELSIUS
from spiceloop.core.units import engineering
from spiceloop.data.curve import Curves
from spiceloop.data.device import Polarity

Span = tuple[float, float]  # low, high


class Corner(NamedTuple):
    w: float
    l: float
    temp: float

    @property
    def thermal_voltage(self) -> float:
        return BOLTZMANN_VOLTS * (self.temp + ZERO_CELSIUS)


@dataclass(frozen=True)
class Domain:
    """In volts, metres and degrees Celsius. `supply` is positive, and `vbs` has its sign."""

    polarity: Polarity
    supply: float
    vbs: Span
    w: Span
    l: Span
    temp: Span

    @classmethod
    def of(cls, curves: Curves, polarity: Polarity, supply: float) -> Self:
        """What the curves cover."""
        vbs = np.round(np.concatenate([curve.bias[2] for curve in curves]), 6) + 0.0
        sizes = np.array([(c.device.w, c.device.l, c.device.temp) for c in curves])
        spans = [(float(row.min()), float(row.max())) for row in (vbs, *sizes.T)]
        return cls(polarity, supply, *spans)

    @property
    def sign(self) -> int:
        return 1 if self.polarity == "n" else -1

    @property
    def bodies(self) -> list[float]:
        """The ends of the body bias as an nMOS would have them, the nearer to zero first."""
        return sorted({self.sign * end + 0.0 for end in self.vbs}, key=abs)

    @property
    def room(self) -> float:
        """The temperature of the range that is nearest to 27 C."""
        return min(max(27.0, self.temp[0]), self.temp[1])

    def corners(self) -> list[Corner]:
        """The ends of each range, with one length and one temperature between them."""
        (short, long), (cold, hot) = self.l, self.temp
        lengths = [short, float(f"{short * (long / short) ** (1 / 3):.2g}"), long]
        return [
            Corner(w, l, temp)
            for temp in dict.fromkeys([self.room, cold, hot] if hot > cold + 5 else [self.room])
            for w in dict.fromkeys(self.w[::-1])
            for l in dict.fromkeys(lengths if long > 2 * short else self.l)
        ]

    def __str__(self) -> str:
        def span(ends: Span, unit: str) -> str:
            texts = (engineering(end, unit) if unit == "m" else f"{end:g} {unit}" for end in ends)
            return " to ".join(dict.fromkeys(texts))

        return (
            f"{self.polarity}-channel, supply {self.supply:g} V, Vbs {span(self.vbs, 'V')}, "
            f"W {span(self.w, 'm')}, L {span(self.l, 'm')}, {span(self.temp, 'C')}"
        )
