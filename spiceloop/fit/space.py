"""The map between parameter values and the unit cube."""

from collections.abc import Mapping, Sequence

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.models.model import Parameter


class Space:
    """The free parameters of a stage; the others keep their values in `base`."""

    def __init__(self, free: Sequence[Parameter], base: Mapping[str, float]) -> None:
        self.names = tuple(base)
        self._free = free
        self._base = np.array(list(base.values()), dtype=float)
        self._columns = [self.names.index(parameter.name) for parameter in free]
        self._log = np.array([parameter.scale == "log" for parameter in free])
        self._limits = np.array([[p.low for p in free], [p.high for p in free]], dtype=float)
        self._low, self._high = (self._warp(limit) for limit in self._limits)

    def point(self, values: Mapping[str, float]) -> Floats:
        warped = self._warp(np.array([values[p.name] for p in self._free], dtype=float))
        return np.clip((warped - self._low) / (self._high - self._low), 0, 1)  # against rounding

    def values(self, points: Floats) -> Floats:
        """A row of all parameters for each point."""
        free = self._low + points * (self._high - self._low)
        free[:, self._log] = np.exp(free[:, self._log])
        values = np.tile(self._base, (len(points), 1))
        values[:, self._columns] = np.clip(free, *self._limits)  # against rounding
        return values

    def _warp(self, values: Floats) -> Floats:
        return np.log(values, out=values.copy(), where=self._log)
