"""The threshold voltage of an nMOS from an Id-Vg curve, by each of its two usual definitions."""

import math

import numpy as np

from spiceloop.core.arrays import Floats

CURRENT_PER_SQUARE = 1e-7  # A; the usual level of `at_current`, times W / L


def extrapolated(
    vgs: Floats, current: Floats, span: int = 2, through: int = 1, least: float = 0.0
) -> tuple[float, float]:
    """Where the steepest tangent meets zero current, and its slope. NaN if nothing rises.

    Slopes are taken over `span` steps, and as `least` where they are less. The tangent passes the
    point `through` steps into its span.
    """
    slopes = (current[span:] - current[:-span]) / (vgs[span:] - vgs[:-span])
    at = int(np.argmax(slopes))
    if (slope := max(float(slopes[at]), least)) <= 0:
        return math.nan, slope
    return float(vgs[at + through] - current[at + through] / slope), slope


def at_current(vgs: Floats, current: Floats, level: float, least: float = 0.0) -> float:
    """Where the current last rises through `level`. NaN unless it comes from above `least`."""
    below = np.flatnonzero(current < level)
    if not len(below) or below[-1] == len(vgs) - 1 or current[below[-1]] <= least:
        return math.nan
    around = slice(below[-1], below[-1] + 2)
    return float(np.interp(math.log(level), np.log(current[around]), vgs[around]))
