"""Which points a stage looks at: data reduction, and Li and Tseng's regions of operation."""

from collections.abc import Sequence

import numpy as np

from spiceloop.arrays import Indices, Mask
from spiceloop.curves.curve import Curve
from spiceloop.curves.features import Features
from spiceloop.fit.metrics import Comparison

REGIONS = ("all", "linear", "subthreshold", "strong", "output")


def kept_points(curves: Sequence[Curve], floor: float, most: int | None) -> list[Mask]:
    """The points of each curve that a fit sees.

    A family with no point above the floor is left out: its noise, over its own maximum, would
    outweigh the rest.
    """
    seen = {(c.device, c.family) for c in curves if Comparison([c], floor).counted.any()}
    return [_thinned(c, most) & ((c.device, c.family) in seen) for c in curves]


def _thinned(curve: Curve, most: int | None) -> Mask:
    """At most `most` points of a sweep, evenly spread from its first to its last."""
    if most is None or curve.swept is None or len(curve) <= most:
        return np.ones(len(curve), dtype=bool)
    return np.isin(np.arange(len(curve)), np.linspace(0, len(curve) - 1, most).round())


def in_region(
    devices: Sequence[Comparison], region: str, features: Features
) -> tuple[list[Comparison], Indices]:
    """The devices' curves cut down to the region, and where those points stand among all."""
    parts, masks = [], []
    for device in devices:
        drains = [abs(c.bias[1, 0]) for c in device.curves if c.swept == "vg" and c.bias[1, 0]]
        own = [_mask(curve, region, min(drains, default=0), features) for curve in device.curves]
        masks += own
        if cut := [c.only(mask) for c, mask in zip(device.curves, own, strict=True) if mask.any()]:
            parts.append(Comparison(cut, device.unit_floor))
    return parts, np.flatnonzero(np.concatenate(masks))


def _mask(curve: Curve, region: str, lowest_drain: float, features: Features) -> Mask:
    if region in ("all", "output"):
        return np.full(len(curve), region == "all" or curve.swept == "vd")
    vgs, vds, _ = curve.bias
    mask: Mask = np.isclose(np.abs(vds), lowest_drain) & (curve.swept == "vg")
    if region != "linear":
        mask &= (features.sign * vgs < features.threshold) == (region == "subthreshold")
    return mask & (mask.sum() > 1)  # a slope needs two points
