"""The objective `combined`: current, log current above the noise floor, gm and gds."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.measurements.iv.metrics import Comparison
from spiceloop.measurements.iv.pointwise import Pointwise
from spiceloop.measurements.term import soften

LOG_KNEE = 0.02  # log errors beyond this count linearly, as in `rel`
ROBUST_KNEE = 0.002  # the same for the other terms under the robust loss, over a curve's maximum


class Combined(Pointwise):
    """The root of the weighted sum of squared errors, averaged over devices, in percent."""

    root = has_robust_loss = True
    weights: ClassVar = {
        "id_vg": 1.0,
        "gm": 0.6,
        "id_vd": 1.0,
        "gds": 0.6,
        "log": 0.2,
        "prior": 0.1,
    }

    def __init__(
        self, devices: Sequence[Comparison], weights: Mapping[str, float], robust: bool = False
    ) -> None:
        super().__init__(devices, weights, robust)
        share = 100 / len(devices) ** 0.5
        terms = [(name, term) for device in devices for name, term in device.terms.items()]
        self._linear = self._stack([[term.matrix for term in d.terms.values()] for d in devices])
        self._linear_weights = share * np.concatenate(
            [np.empty(0), *(self.weight[name] * term.shares for name, term in terms)]
        )
        self._knee = ROBUST_KNEE if robust else np.inf
        self._floor = np.concatenate([np.full(len(d.current), d.floor) for d in devices])
        self._log_weights = (share * self.weight["log"]) * np.concatenate(
            [device.biased / max(int(device.counted.sum()), 1) ** 0.5 for device in devices]
        )
        self._log_current = log_current(self.current, self._floor)

    def compare(self, currents: Floats) -> Floats:
        linear = (self._linear @ (currents - self.current).T).T
        linear = soften(linear, self._knee) if self.robust else linear
        log = soften(log_current(currents, self._floor) - self._log_current, LOG_KNEE)
        return np.hstack([self._linear_weights * linear, self._log_weights * log])

    def influence(self, currents: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """How the misfit's gradient answers the data, given d(currents)/d(parameters).

        Returns a row per data point, twice: its share of the gradient, and the derivative of that
        share by its error. Both are exact in the loss, not Gauss-Newton.
        """
        errors = currents - self.current
        through = self._linear @ slopes * self._linear_weights[:, None] ** 2
        ease = 1 / np.sqrt(1 + (self._linear @ errors / self._knee) ** 2)
        gradients = self._linear.T @ (through * ease[:, None]) * errors[:, None]
        curvature = self._linear.T @ (through * ease[:, None] ** 3)

        log = log_current(currents, self._floor) - self._log_current
        rate = currents / (currents**2 + self._floor**2)
        ease = 1 / np.sqrt(1 + (log / LOG_KNEE) ** 2)
        through = slopes * (rate * self._log_weights**2)[:, None]
        gradients = gradients + through * (ease * log)[:, None]
        return gradients, curvature + through * (ease**3 * rate)[:, None]


def log_current(currents: Floats, floor: Floats) -> Floats:
    """Log current above the floor, fading to a constant below it."""
    return 0.5 * np.log1p((currents / floor) ** 2)
