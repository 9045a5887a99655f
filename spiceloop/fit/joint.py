"""The objectives that simulate more than the drain current at the measured points."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.fit.objective import sum_of_squares
from spiceloop.fit.parts import Part

# Each with its weights' defaults.
JOINT_OBJECTIVES: Mapping[str, Mapping[str, float]] = {
    "balanced": {
        "id_vg": 1.0, "gm": 1.0, "id_vd": 1.0, "gds": 1.0, "log": 0.2, "prior": 0.12,
        "capacitance": 0.15, "mismatch": 1.0,
    },
    "capacitance": {},
    "leakage": {},
}  # fmt: skip
PARASITIC_OBJECTIVES = ("capacitance", "leakage")
_LOST_GUARD = 10.0  # the root of its cost
_WALL, _WALL_WIDTH = 0.3, 0.04  # a wall begins softly, so that a Jacobian sees it coming


class Joint:
    """The sum of its parts' errors, raised by the way that the parameters have gone.

    That pull is in proportion to the errors, so it biases nothing where the model is exact.
    """

    def __init__(
        self, parts: Sequence[Part], prior: Floats, margins: Callable[[Floats], list[Floats]]
    ) -> None:
        """`prior` is the pull on each offset. `margins` gives what must not be negative."""
        self._parts, self._prior, self._margins = parts, prior, margins
        self._ends = np.cumsum([sum(sweep.size for sweep in part.sweeps) for part in parts])[:-1]

    def residuals(self, results: Floats, offsets: Floats) -> Floats:
        shares = zip(self._parts, np.split(results, self._ends, axis=1), strict=True)
        misfit = [_residuals(part, share) for part, share in shares]
        pull = self._prior * np.sqrt(sum(np.sum(m**2, axis=1, keepdims=True) for m in misfit))
        walls = [_WALL * np.logaddexp(0, -m / _WALL_WIDTH)[:, None] for m in self._margins(offsets)]
        return np.hstack([*misfit, pull * offsets, *walls])

    def cost(self, residuals: Floats) -> Floats:
        return sum_of_squares(residuals)


def _residuals(part: Part, results: Floats) -> Floats:
    """A guard that does not simulate costs much, but a stage that starts there can still work."""
    if part.vital:
        return part.residuals(results)
    lost = np.isnan(results).any(axis=1, keepdims=True)
    return np.hstack([np.nan_to_num(part.residuals(results), nan=0.0), _LOST_GUARD * lost])
