"""How far the size terms are from making a value invalid at some size."""

import itertools
from collections.abc import Mapping

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.features import Features

_BEYOND = 0.85  # the card stays valid down to this share of the smallest length and width
# The least that each of these may become at any size, over its value in a large device.
_POSITIVE = {
    "u0": 0.1, "vsat": 0.1, "pclm": 0.02, "delta": 0.1, "nfactor": 0.02, "eta0": 0.02,
    "a0": 0.02,
}  # fmt: skip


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
