"""Devices of one size that were measured more than once. No one card can match them all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spiceloop.data.curve import Curve
from spiceloop.measurements.iv.metrics import Comparison


@dataclass(frozen=True)
class Spread:
    count: int  # the most sweeps at one bias
    errors: dict[str, float]  # of their mean curve, which is about the least that a card can have


def spread(curves: Sequence[Curve], floor: float) -> Spread | None:
    """Of one device's sweeps that others repeat at the same biases; None if there are none."""
    twins: dict[bytes, list[Curve]] = {}
    for curve in curves:
        if curve.swept:
            twins.setdefault((np.round(curve.bias, 3) + 0.0).tobytes(), []).append(curve)
    groups = [group for group in twins.values() if len(group) > 1]
    if not groups:
        return None
    means = [
        np.tile(np.mean([curve.id for curve in group], axis=0), len(group)) for group in groups
    ]
    repeated = Comparison([curve for group in groups for curve in group], floor)
    return Spread(max(map(len, groups)), repeated.errors(np.concatenate(means)))
