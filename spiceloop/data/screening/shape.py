"""Curves that no working transistor gives through good contacts."""

from collections.abc import Iterator, Sequence

import numpy as np

from spiceloop.core.arrays import Mask
from spiceloop.core.units import engineering
from spiceloop.data.curve import Curve, by_source
from spiceloop.data.screening.finding import Flag, Points

_JUMP = 0.1  # of the current there
_FLATTENED = 0.2  # gm at the end of a sweep over its peak; mobility alone leaves about twice this


def jumps(curves: Sequence[Curve], floor: float) -> Iterator[Flag]:
    points: Points = {}
    for group in by_source(curves):
        peak = max(np.abs(curve.id).max() for curve in group)
        least = max(floor * group[0].device.m, 0.02 * peak)
        points |= {c: _jumps(c, least) for c in group if c.swept and len(c) >= 7}
    yield Flag(
        points,
        "where the current jumps, as it does when a probe contact fails",
        "Set the probes down again and measure anew; if only a few jump, --loss robust will do.",
    )


def _jumps(curve: Curve, least: float) -> Mask:
    """Spikes, which break the order of their neighbours, and steps far steeper than theirs."""
    current, found = curve.id, np.zeros(len(curve), dtype=bool)
    before, here, after = current[:-2], current[1:-1], current[2:]
    median = np.clip(here, np.minimum(before, after), np.maximum(before, after))
    found[1:-1] = np.abs(here - median) > np.maximum(_JUMP * np.abs(median), least)
    steps = np.abs(np.diff(current))
    slopes = steps / np.abs(np.diff(curve.axis))
    steep = slopes[1:-1] > 5 * np.maximum(slopes[:-2], slopes[2:])
    level = np.minimum(np.abs(current[1:-2]), np.abs(current[2:-1]))
    # A coarse sweep may go from off to on in one step.
    found[2:-1] |= steep & (steps[1:-1] > np.maximum(_JUMP * level, least)) & (level > least)
    return found


def series_resistance(curves: Sequence[Curve], floor: float) -> Iterator[Flag]:
    """With a share s of the resistance outside the channel, gm falls to (1 - s)^2 of its peak."""
    points: Points = {}
    resistances = []
    for group in by_source(curves):
        vgs, vds, vbs = np.round(np.hstack([curve.bias for curve in group]), 5)
        current = np.concatenate([curve.id for curve in group])
        sign = np.sign(vds[np.abs(current).argmax()])
        if not (on := sign * vds > 5e-3).any():
            continue
        on &= np.abs(vbs) == np.abs(vbs[on]).min()
        on &= vds == sign * (sign * vds[on]).min()
        gate, first = np.unique(sign * vgs[on], return_index=True)
        flow, drain = sign * current[on][first], abs(vds[on][0])
        if len(gate) < 5 or flow[-1] < 30 * floor * group[0].device.m:
            continue
        span = max(1, len(gate) // 12)
        gm = (flow[span:] - flow[:-span]) / (gate[span:] - gate[:-span])
        linear = drain < (gate[-1] - gate[gm.argmax()])
        smooth = np.diff(flow).min() > -_JUMP / 2 * flow[-1]
        if linear and smooth and gm[-1] < _FLATTENED * gm.max():
            resistances.append(drain / flow[-1] * (1 - np.sqrt(max(gm[-1] / gm.max(), 0))) / 2)
            on &= sign * vgs > gate[gm.argmax()]
            masks = np.split(on, np.cumsum([len(curve) for curve in group])[:-1])
            points |= zip(group, masks, strict=True)
    if resistances:
        yield Flag(
            points,
            "limited by series resistance: at the lowest drain bias, the current hardly follows "
            f"the gate. Up to {engineering(min(resistances), 'ohm')} may lie in each lead",
            "If that is outside the transistor, state it with --series OHMS, or use --series fit.",
        )
