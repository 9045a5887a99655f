"""Readings that show the instrument or the gate, and not the channel."""

from collections.abc import Iterator, Sequence

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.core.text import listed
from spiceloop.core.units import engineering
from spiceloop.data.curve import Curve, by_source
from spiceloop.data.screening.finding import Flag, Points

_AT_LIMIT = 2e-3  # how closely a source holds its limit
_FLAT = 3e-4  # and how steadily
_LOWEST_LIMIT = 1e-5  # A; a smaller steady gate or body current may be a simulated leak
_REMEDIES = {
    "drain": "Raise the limit to measure them.",
    "gate": "The gate is shorted or broken down, or a probe is misplaced; measure again.",
    "body": "A junction is forward biased or broken down; check the body bias.",
}


def compliance(curves: Sequence[Curve], _floor: float) -> Iterator[Flag]:
    """A source at its current limit no longer applies the voltage that the file states."""
    taken = {curve: np.zeros(len(curve), dtype=bool) for curve in curves}
    for terminal, key in (("gate", "ig"), ("drain", "id"), ("body", "ib")):
        points: Points = {}
        limits = set()
        for group in by_source(c for c in curves if getattr(c, key) is not None):
            sizes = {curve: np.abs(getattr(curve, key)) for curve in group}
            top = max(float(size.max()) for size in sizes.values())
            if top and (_drain_limited(sizes, top) if key == "id" else _leak_limited(sizes, top)):
                limits.add(float(f"{top:.2e}"))
                for curve, size in sizes.items():
                    points[curve] = (size > top * (1 - _AT_LIMIT)) & ~taken[curve]
                    taken[curve] |= points[curve]
        shown = listed((engineering(limit, "A") for limit in sorted(limits)), 3)
        cause = f"at the {terminal}'s compliance limit of {shown}"
        yield Flag(points, cause, _REMEDIES[terminal], f"{terminal} compliance")


def _is_round(current: float) -> bool:
    return abs(current / float(f"{current:.1e}") - 1) < _AT_LIMIT or f"{current:.2e}"[:4] == "1.05"


def _plateau(size: Floats, top: float) -> Mask:
    return size > top * (1 - _FLAT)


def _leak_limited(sizes: dict[Curve, Floats], top: float) -> bool:
    """A leak through a resistance is flat along Id-Vd too, but at a level for each gate bias."""
    lower = [size for size in sizes.values() if len(size) > 2 and 0.01 < size.max() / top < 0.99]
    if any(_plateau(size, size.max()).all() for size in lower):
        return False
    flat = sum(_plateau(size, top).sum() for size in sizes.values())
    return bool(flat >= 3 and top > _LOWEST_LIMIT * (1 - _AT_LIMIT) and _is_round(top))


def _drain_limited(sizes: dict[Curve, Floats], top: float) -> bool:
    """Saturation is flat too, but it sets in gently, and at a level that the gate decides."""
    if any(c.compliance and abs(top / c.compliance - 1) < 5 * _AT_LIMIT for c in sizes):
        return True
    flats = {c: flat for c, size in sizes.items() if (flat := _plateau(size, top)).any()}
    if sum(flat.sum() for flat in flats.values()) < 3:
        return False
    outputs = [curve.bias[0, 0] for curve in flats if curve.swept == "vd"]
    if outputs and np.ptp(outputs) > 0.01:
        return True
    lower = [s for c, s in sizes.items() if c.swept == "vd" and 0.1 < s.max() / top < 0.99]
    rising = bool(lower) and all(_plateau(size, size.max()).sum() < 2 for size in lower)
    return any(_ends_abruptly(c, flat, top, rising) for c, flat in flats.items() if c.swept)


def _ends_abruptly(curve: Curve, flat: Mask, top: float, others_rise: bool) -> bool:
    order = slice(None, None, -1 if flat[0] else 1)
    size, axis, first = np.abs(curve.id)[order], curve.axis[order], int(flat[order].argmax())
    if first < 2 or flat.sum() < 3:
        return False
    last = (size[first - 1] - size[first - 2]) / (axis[first - 1] - axis[first - 2])
    steepness = last / ((size[first - 1] - size[0]) / (axis[first - 1] - axis[0]) or np.inf)
    if curve.swept == "vg":
        return bool(steepness > 0.1)
    if others_rise and flat.sum() > 3 and size[first - 1] - size[first - 2] > 10 * _FLAT * top:
        return True
    return bool(first > 3 and steepness > 0.6 and _is_round(top))


def leakage(curves: Sequence[Curve], floor: float) -> Iterator[Flag]:
    """Every gate leaks more than the channel carries when that is off, or has no voltage."""
    points: Points = {}
    for group in by_source(curve for curve in curves if curve.ig is not None):
        peak = max(np.abs(curve.id).max() for curve in group)
        least = max(min(10 * floor * group[0].device.m, peak / 3), 0.02 * peak)
        gates = ((curve, np.abs(curve.ig)) for curve in group if curve.ig is not None)
        found = {
            c: (gate > least) & (gate > 0.3 * np.abs(c.id)) & (np.abs(c.vd - c.vs) > 0.02)
            for c, gate in gates
        }
        if any(mask.sum() >= 3 for mask in found.values()):  # a first point may still charge
            points |= found
    yield Flag(
        points,
        "with gate leakage that rivals the drain current",
        "The gate dielectric leaks or is damaged; check it, or measure another device.",
        "gate leakage",
    )


def noise(curves: Sequence[Curve], floor: float) -> Iterator[Flag]:
    quiet: Points = {}
    loud: Points = {}
    for group in by_source(curves):
        peak = max(np.abs(curve.id).max() for curve in group)
        backward = np.concatenate([c.id * np.sign(np.round(c.vd - c.vs, 2)) for c in group])
        drowned = np.count_nonzero(backward < -0.01 * peak) >= 3
        below = {c: np.abs(c.id) <= floor * c.device.m for c in group}
        (loud if drowned else quiet).update(below)
    level = engineering(floor, "A")
    yield Flag(
        loud,
        f"below the noise floor of {level}, in noise of over 1 % of the largest current",
        "Measure with a longer integration time or a lower range.",
    )
    yield Flag(
        quiet,
        f"below the noise floor of {level}",
        "Their relative error does not count; --floor sets the level.",
        severity="info",
    )
