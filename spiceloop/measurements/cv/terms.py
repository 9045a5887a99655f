"""How a card's capacitances differ from the C-V curves: in a fit, and as an error."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.curve import Capacitance
from spiceloop.measurements.fit_data import Scope
from spiceloop.measurements.regions import evenly
from spiceloop.measurements.term import Term, squares_by_run
from spiceloop.models.parameter import CHARGE_GROUPS
from spiceloop.simulate.analyses import AcSweep

_POINTS = 19  # of a curve


class Capacitances(Term):
    """The RMS error of each C-V curve over its maximum, in a mean that favours the worst curve."""

    groups: ClassVar[Collection[str]] = ("oxide", *CHARGE_GROUPS)  # any others only help these

    @classmethod
    def of(cls, scope: Scope) -> Self | None:
        """Of the curves that the stage's parameters can move."""
        curves = [
            curve
            for curve in scope.data.curves.capacitances
            if {*scope.groups} & ({"junction"} if curve.of_junction else {"oxide", "capacitance"})
        ]
        weight = scope.weights["capacitance"] if cls.weights else 1.0
        return cls(curves, scope.data.features.sign, weight) if curves and weight else None

    def __init__(self, curves: Sequence[Capacitance], sign: int, weight: float) -> None:
        seen = [curve.only(evenly(len(curve), _POINTS)) for curve in curves]
        self.analyses = [AcSweep.of(curve, sign) for curve in seen]
        self._data, self._sizes = np.concatenate([c.c for c in seen]), [len(c) for c in seen]
        scales = [100 / curve.c.max() / len(curve) ** 0.5 for curve in seen]
        self._scale = np.repeat(scales, self._sizes)
        self._weight = weight / len(seen)

    def residuals(self, results: Floats) -> Floats:
        errors = self._scale * (results - self._data)
        squares = squares_by_run(errors, self._sizes)
        worst = 0.3 + squares / (1 + squares / 16)  # the fourth power, up to a few percent
        return errors * np.repeat(np.sqrt(self._weight * worst / 2), self._sizes, axis=1)


class WeightedCapacitances(Capacitances):
    """Beside the drain current."""

    groups = ()
    weights: ClassVar = {"capacitance": 0.15}


@dataclass(frozen=True)
class CapacitanceScore:
    curve: Capacitance
    model: Floats

    @property
    def error(self) -> float:
        """RMS, in percent of the curve's maximum."""
        return 100 * float(np.sqrt(np.mean((self.model - self.curve.c) ** 2)) / self.curve.c.max())
