"""Bounded least squares on the unit cube, with each Jacobian as one batch."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from spiceloop.arrays import Floats

_STEP = 1e-6
_INSIDE = 1e-3  # the trust region shrinks with the distance to a bound, so start away from it


def least_squares(residuals: Callable[[Floats], Floats], start: Floats) -> None:
    """Descend from `start` until converged, or until `residuals` raises.

    `residuals` maps a row per point to a row per point, NaN where a point failed. The caller
    keeps the best point, since it sees them all.
    """

    def jacobian(point: Floats) -> Floats:
        steps = np.where(point > 0.5, -_STEP, _STEP)
        rows = residuals(np.vstack([point, point + np.diag(steps)]))
        # A parameter whose step fails rests for this iteration.
        return np.nan_to_num((rows[1:] - rows[0]).T / steps, nan=0.0)

    for first in (np.clip(start, _INSIDE, 1 - _INSIDE), start):
        if np.isfinite(residuals(first[None])).all():
            optimize.least_squares(
                lambda point: residuals(point[None])[0],
                first,
                jacobian,
                bounds=(0, 1),
                ftol=1e-5,
                xtol=1e-12,
                gtol=1e-15,
                max_nfev=10**9,
            )
            return
