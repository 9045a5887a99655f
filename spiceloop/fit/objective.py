"""What the searches minimise: a vector of residuals, whose length is the cost."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from spiceloop.arrays import Floats
from spiceloop.fit.metrics import Comparison

_KNEE = 0.02  # log errors beyond this count linearly, as in `rel`, so that outliers do not lead


class Objective:
    """The four RMS errors and the error of log current, weighted, and averaged over devices."""

    def __init__(self, devices: Sequence[Comparison], weights: Mapping[str, float]) -> None:
        share = 100 / len(devices) ** 0.5
        blocks = [
            sparse.vstack(
                [sparse.csr_array((0, len(device.current)))]
                + [share * weights[name] * operator for name, operator in device.operators.items()]
            )
            for device in devices
        ]
        self._linear = sparse.csr_array(sparse.block_diag(blocks))
        self._current = np.concatenate([device.current for device in devices])
        sizes = [len(device.current) for device in devices]
        self._floor = np.repeat([device.floor for device in devices], sizes)
        self._log_weights = np.concatenate(
            [share * weights["log"] * d.biased / max(d.counted.sum(), 1) ** 0.5 for d in devices]
        )
        self._log_current = self._log(self._current)
        self._prior = weights["prior"]

    def residuals(self, currents: Floats, offsets: Floats) -> Floats:
        """A row per candidate, in percent. `offsets` is its way from the first guess.

        The prior holds weakly seen parameters near the guess. It is in proportion to the misfit,
        so it vanishes, and biases nothing, where the model can match the data exactly.
        """
        with np.errstate(over="ignore", invalid="ignore"):  # absurd currents count as failures
            linear = (self._linear @ (currents - self._current).T).T
            log = self._log(currents) - self._log_current
            softened = log * np.sqrt(2 / (1 + np.sqrt(1 + (log / _KNEE) ** 2)))
            misfit = np.hstack([linear, self._log_weights * softened])
            pull = self._prior * np.linalg.norm(misfit, axis=1, keepdims=True)
            return np.hstack([misfit, pull * offsets])

    def _log(self, currents: Floats) -> Floats:
        """Log current above the floor, fading to a constant below it."""
        return 0.5 * np.log1p((currents / self._floor) ** 2)
