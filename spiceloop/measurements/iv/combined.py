"""spiceloop's own objective: current, log current above the noise floor, gm and gds."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.fit.objective import Objective
from spiceloop.measurements.iv.metrics import Comparison

LOG_KNEE = 0.02  # log errors beyond this count linearly, as in `rel`
ROBUST_KNEE = 0.002  # the same for the other terms under the robust loss, over a curve's maximum


class Combined(Objective):
    """The root of the weighted sum of squared errors, averaged over devices, in percent.

    The prior holds weakly seen parameters near the first guess. It is in proportion to the
    misfit, so it vanishes, and biases nothing, where the model can match the data exactly.
    """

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

    def residuals(self, currents: Floats, offsets: Floats) -> Floats:
        linear = (self._linear @ (currents - self.current).T).T
        linear = soften(linear, self._knee) if self.robust else linear
        log = soften(log_current(currents, self._floor) - self._log_current, LOG_KNEE)
        misfit = np.hstack([self._linear_weights * linear, self._log_weights * log])
        pull = self.weight["prior"] * np.linalg.norm(misfit, axis=1, keepdims=True)
        return np.hstack([misfit, pull * offsets])

    def cost(self, residuals: Floats) -> Floats:
        return np.sqrt(super().cost(residuals))

    def influence(self, currents: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """How the misfit's gradient answers the data, given d(currents)/d(parameters).

        Returns a row per data point, twice: its pull on the gradient, and the stiffness of that
        pull against a change of its error. Both are exact in the loss, not Gauss-Newton.
        """
        errors = currents - self.current
        through = self._linear @ slopes * self._linear_weights[:, None] ** 2
        ease = 1 / np.sqrt(1 + (self._linear @ errors / self._knee) ** 2)
        pulls = self._linear.T @ (through * ease[:, None]) * errors[:, None]
        stiffness = self._linear.T @ (through * ease[:, None] ** 3)

        log = log_current(currents, self._floor) - self._log_current
        rate, ease = (
            currents / (currents**2 + self._floor**2),
            1 / np.sqrt(1 + (log / LOG_KNEE) ** 2),
        )
        through = slopes * (rate * self._log_weights**2)[:, None]
        return pulls + through * (ease * log)[:, None], stiffness + through * (ease**3 * rate)[
            :, None
        ]


def log_current(currents: Floats, floor: Floats) -> Floats:
    """Log current above the floor, fading to a constant below it."""
    return 0.5 * np.log1p((currents / floor) ** 2)


def soften(errors: Floats, knee: float) -> Floats:
    """Residuals whose squares are the pseudo-Huber loss: quadratic below the knee, then linear."""
    return errors * np.sqrt(2 / (1 + np.sqrt(1 + (errors / knee) ** 2)))
