"""BSIM4's terms in length, width and temperature, for one card over several devices.

The card is one bin without limits: `x + lx / L + wx / W + px / (L W)` stands for `x`, with
the effective sizes in microns.
"""

import itertools
from collections.abc import Mapping

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.features import Coverage, Features
from spiceloop.models.model import (
    AREAS,
    BODY,
    CURVE,
    DRAIN,
    GATE,
    LENGTH_CURVE,
    LENGTHS,
    SAT,
    SUB,
    TEMP_LENGTHS,
    TEMP_WIDTHS,
    TEMPS,
    WIDTH_CURVE,
    WIDTHS,
    Rows,
    held,
    mobility,
)
from spiceloop.models.model import Parameter as P

_BEYOND = 0.85  # the card stays valid down to this share of the smallest length and width
# The least that each of these may become at any size, over its value in a large device.
_POSITIVE = {
    "u0": 0.1, "vsat": 0.1, "pclm": 0.02, "delta": 0.1, "nfactor": 0.02, "eta0": 0.02,
    "a0": 0.02,
}  # fmt: skip


def rows(f: Features, tox: float) -> Rows:
    """A term's range bounds what it adds at the smallest size."""
    short, narrow, vdd = f.lengths[0], f.widths[0], f.supply
    l, w = short * 1e6, narrow * 1e6
    field, u0 = (vdd + abs(f.threshold)) / tox, min(1.2 * mobility(f, tox), 0.3)
    many, clm = LENGTHS + LENGTH_CURVE, DRAIN + SAT

    def terms(name: str, group: str, size: float, kinds: str, needs: tuple[Coverage, ...]) -> Rows:
        length, width = (TEMP_LENGTHS, TEMP_WIDTHS) if group == "temperature" else (LENGTHS, WIDTHS)
        known = {
            "l": ("length", l, length),
            "w": ("width", w, width),
            "p": ("area", l * w, length + width + AREAS),
        }
        return [
            P(kind + name, f"{word} on {name}", "", group, 0, -size * scale, size * scale, needs=needs + more)
            for kind, (word, scale, more) in known.items()
            if kind in kinds
        ]  # fmt: skip

    # fmt: off
    return [
        P("lint", "length offset per side", "m", "geometry", 0, -0.3 * short, 0.2 * short, needs=LENGTHS),
        P("wint", "width offset per side", "m", "geometry", 0, -0.6 * narrow, 0.2 * narrow, needs=WIDTHS),
        P("ll", "length on lint", "m^2", "geometry", 0, -0.15 * short**2, 0.08 * short**2, needs=many),
        P("lw", "width on lint", "m^2", "geometry", 0, -0.1 * short * narrow, 0.08 * short * narrow, needs=AREAS),
        P("ww", "width on wint", "m^2", "geometry", 0, -0.5 * narrow**2, 0.08 * narrow**2, needs=WIDTHS + WIDTH_CURVE),
        held("cgbo", "gate to body overlap, which a negative wint would turn negative", "geometry", 0),
        P("dwg", "gate bias on the width", "m/V", "geometry", 0, -0.2 * narrow / vdd, 0.2 * narrow / vdd, needs=WIDTHS + GATE),
        P("dwb", "body bias on the width", "m/V^0.5", "geometry", 0, -0.2 * narrow, 0.2 * narrow, needs=WIDTHS + BODY),

        P("lpe0", "reverse short-channel effect", "m", "threshold", short, 0, 20 * short, needs=LENGTHS),
        P("lpeb", "length on the body effect", "m", "threshold", 0, -0.5 * short, 10 * short, needs=LENGTHS + BODY),
        P("dvt0", "threshold roll-off", "", "threshold", 0.5, 0, 8, needs=LENGTHS),
        P("dvt2", "body bias on the roll-off", "1/V", "threshold", 0, -0.2 / vdd, 0.2 / vdd, needs=many + BODY),
        P("dvtp0", "drain-induced threshold shift of the pocket", "m", "threshold", short / 10, short / 300, short * 100, "log", needs=many + clm),
        P("dvtp1", "drain bias on dvtp0", "1/V", "threshold", 1 / vdd, 0, 8 / vdd, needs=many + clm),
        P("k3", "narrow-width effect", "", "threshold", 0, -narrow / tox, narrow / tox, needs=WIDTHS + WIDTH_CURVE),
        P("w0", "width scale of k3", "m", "threshold", 3 * narrow, narrow / 3, narrow * 30, "log", needs=WIDTHS + WIDTH_CURVE),
        P("k3b", "body bias on k3", "1/V", "threshold", 0, -0.3 * narrow / tox, 0.3 * narrow / tox, needs=WIDTHS + WIDTH_CURVE + BODY),
        *terms("vth0", "threshold", 0.3, "lwp", GATE),
        *terms("k1", "threshold", 0.3, "wp", BODY),
        *terms("k2", "threshold", 0.1, "lwp", CURVE),
        *terms("eta0", "threshold", 0.5, "w", clm + LENGTHS),

        *terms("nfactor", "subthreshold", 2, "lwp", SUB),
        *terms("voff", "subthreshold", 0.2, "lwp", SUB),
        *terms("minv", "subthreshold", 3, "l", GATE),

        P("up", "loss of mobility in short channels", "", "mobility", 0.1, -1, 0.9, needs=many),
        P("lp", "length scale of up", "m", "mobility", 4 * short, short / 2, short * 40, "log", needs=many),
        *terms("u0", "mobility", 0.8 * u0, "lwp", ()),
        *terms("ua", "mobility", 1 / field, "lwp", GATE),
        *terms("ub", "mobility", 1 / field**2, "lwp", GATE),
        *terms("uc", "mobility", 0.5 / field / vdd, "lwp", BODY),
        *terms("ud", "mobility", 10 / tox**2, "l", GATE),

        P("wr", "width exponent of the resistance", "", "resistance", 1, 0.6, 1.4, needs=AREAS + GATE),

        *terms("vsat", "saturation", 1e5, "lw", SAT + LENGTH_CURVE),
        *terms("vsat", "saturation", 1e5, "p", SAT),
        *terms("a0", "saturation", 2, "lw", clm),
        *terms("ags", "saturation", 3 / vdd, "lw", GATE + clm),
        *terms("keta", "saturation", 0.2 / vdd, "lw", BODY + SAT),
        *terms("delta", "saturation", 0.05, "l", clm),

        *terms("pclm", "output", 2, "lw", clm),
        P("pditsl", "length on pdits", "1/m", "output", 0.1 / short, 0, 3 / short, needs=LENGTHS + clm),

        P("kt1", "temperature on the threshold", "V", "temperature", -0.2, -1, 0.1, step=1, needs=TEMPS),
        P("kt2", "body bias on kt1", "", "temperature", 0, -0.1, 0.1, needs=TEMPS + BODY),
        P("tvoff", "temperature on voff", "1/K", "temperature", 0, -4e-3, 4e-3, needs=TEMPS + SUB),
        P("tnfactor", "temperature on nfactor", "", "temperature", 0, -1, 2, needs=TEMPS + SUB),
        *terms("kt1", "temperature", 0.2, "lwp", ()),
        *terms("ute", "temperature", 1.5, "lwp", ()),
        *terms("ua1", "temperature", 1 / field, "l", GATE),
        *terms("ub1", "temperature", 1 / field**2, "l", GATE),
        *terms("at", "temperature", 5e4, "lw", SAT),
    ]
    # fmt: on


def margins(values: Mapping[str, Floats], f: Features) -> list[Floats]:
    """Each value is bilinear in 1/L and 1/W, so it is valid wherever it is at the four corners."""
    short, narrow = _BEYOND * f.lengths[0], _BEYOND * f.widths[0]
    lint, ll, lw, wint, ww = (values.get(name, 0.0) for name in ("lint", "ll", "lw", "wint", "ww"))
    # The least effective sizes, whatever the signs of the terms.
    least_l = short - 2 * (lint + np.maximum(ll / short, 0) + np.maximum(lw / narrow, 0))
    least_w = narrow - 2 * (wint + np.maximum(ww / narrow, 0))
    inverse_l, inverse_w = (1e-6 / np.maximum(size, 1e-10) for size in (least_l, least_w))
    found = []
    for name, least in _POSITIVE.items():
        if name in values and any(kind + name in values for kind in "lwp"):
            by_l, by_w, by_area = (values.get(kind + name, 0.0) for kind in "lwp")
            for x, y in itertools.islice(
                itertools.product((0, inverse_l), (0, inverse_w)), 1, None
            ):
                added = by_l * x + by_w * y + by_area * x * y
                scale = np.abs(values[name]) + np.abs(added) + 1e-300
                found.append(((1 - least) * values[name] + added) / scale)
    return found
