"""A measured C-V curve beside that of a card."""

from dataclasses import dataclass

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.curve import Capacitance


@dataclass(frozen=True)
class CapacitanceScore:
    curve: Capacitance
    model: Floats

    @property
    def error(self) -> float:
        """RMS, in percent of the curve's maximum."""
        return 100 * float(np.sqrt(np.mean((self.model - self.curve.c) ** 2)) / self.curve.c.max())
