"""What the optimisers minimise. Each objective is a vector of residuals with a cost."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from scipy import sparse

from spiceloop.core.arrays import Floats
from spiceloop.measurements.iv.metrics import Comparison


def sum_of_squares(residuals: Floats) -> Floats:
    """Of each row; infinity for a failed candidate."""
    with np.errstate(over="ignore"):
        squares = np.sum(residuals**2, axis=1)
    return np.where(np.isfinite(squares), squares, np.inf)


class Objective(ABC):
    """Compares rows of simulated currents with the devices' points, laid end to end."""

    weights: ClassVar[Mapping[str, float]] = {}  # those that it uses, with their defaults

    def __init__(
        self, devices: Sequence[Comparison], weights: Mapping[str, float], robust: bool = False
    ) -> None:
        self.devices, self.robust = devices, robust
        self.weight = {name: weights.get(name, usual) for name, usual in self.weights.items()}
        self.current = np.concatenate([device.current for device in devices])

    @abstractmethod
    def residuals(self, currents: Floats, offsets: Floats) -> Floats:
        """A row per candidate. `offsets` is its way from the first guess, in the unit cube."""

    def cost(self, residuals: Floats) -> Floats:
        return sum_of_squares(residuals)

    def _stack(self, blocks: Sequence[Sequence[sparse.csr_array]]) -> sparse.csr_array:
        """One matrix over all points, from each device's own."""
        stacks = [
            sparse.vstack([sparse.csr_array((0, len(device.current))), *rows])
            for device, rows in zip(self.devices, blocks, strict=True)
        ]
        return sparse.csr_array(sparse.block_diag(stacks))
