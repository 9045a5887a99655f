"""A device's measured currents beside those of a card."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.curve import Curve
from spiceloop.data.device import Device
from spiceloop.measurements.iv.metrics import METRICS, Comparison, mean_errors


@dataclass(frozen=True)
class Spread:
    """Of a size that was measured more than once. No one card can match every sweep."""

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


@dataclass(frozen=True)
class DeviceScore:
    """All points of one device beside the currents of the exported library."""

    comparison: Comparison
    model: Floats
    gate: Floats
    body: Floats
    warnings: list[str]  # from ngspice

    @property
    def device(self) -> Device:
        return self.comparison.curves[0].device

    @cached_property
    def errors(self) -> dict[str, float]:
        return self.comparison.errors(self.model)

    @property
    def total(self) -> float:
        """id_vg + gm + id_vd + gds, as far as the data give them."""
        return sum(self.errors.get(name, 0.0) for name in METRICS[:4])

    @cached_property
    def spread(self) -> Spread | None:
        return spread(self.comparison.curves, self.comparison.unit_floor)

    @cached_property
    def pairs(self) -> list[tuple[Curve, Curve]]:
        """Each curve as measured, and as simulated."""
        curves = self.comparison.curves
        ends = np.cumsum([len(curve) for curve in curves])[:-1]
        parts = (np.split(values, ends) for values in (self.model, self.gate, self.body))
        return [
            (curve, replace(curve, id=id, ig=ig, ib=ib))
            for curve, id, ig, ib in zip(curves, *parts, strict=True)
        ]


def mean_score(scores: Sequence[DeviceScore]) -> dict[str, float]:
    return mean_errors([device.errors for device in scores])
