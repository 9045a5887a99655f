"""The papers' objectives. Each is written so that its residuals' squares add up to it."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from scipy import sparse

from spiceloop.core.arrays import Floats
from spiceloop.measurements.iv.metrics import Comparison, difference
from spiceloop.measurements.iv.pointwise import Pointwise


class Relative(Pointwise):
    """Xiao et al., eq. 3: the sum of relative errors, over the points above the floor."""

    def compare(self, currents: Floats) -> Floats:
        counted = np.concatenate([device.counted for device in self.devices])
        errors = currents[:, counted] / self.current[counted] - 1
        return np.sign(errors) * np.sqrt(np.abs(errors))


class FourTerm(Pointwise):
    """Li and Tseng, eq. 26: the sum of the four RMS errors, in percent; a mean over devices."""

    weights: ClassVar = dict.fromkeys(("id_vg", "gm", "id_vd", "gds"), 1.0)

    def compare(self, currents: Floats) -> Floats:
        ends = np.cumsum([len(device.current) for device in self.devices])[:-1]
        parts = [np.empty((len(currents), 0))]
        for device, errors in zip(
            self.devices, np.split(currents - self.current, ends, 1), strict=True
        ):
            for name, term in device.terms.items():
                scaled = 100 * self.weight[name] / len(self.devices) * term.residuals(errors)
                parts.append(
                    scaled / np.sqrt(np.linalg.norm(scaled, axis=1, keepdims=True) + 1e-300)
                )
        return np.hstack(parts)


class MeanSquare(Pointwise):
    """Bartnik and Arabas, eq. 1, in A^2. Li's eq. 2 ranks candidates in the same order."""

    def compare(self, currents: Floats) -> Floats:
        return (currents - self.current) / len(self.current) ** 0.5


class Cai(Pointwise):
    """Cai et al., eq. 4 to 8: each curve's squared errors over the square of its sum.

    The weights id_vd, gds, log and gm multiply g1, g2, g3 and g4. A curve that lies wholly
    below the floor is left out, and so is each such point from g3.
    """

    weights: ClassVar = dict.fromkeys(("id_vd", "gds", "log", "gm"), 1.0)

    def __init__(
        self, devices: Sequence[Comparison], weights: Mapping[str, float], robust: bool = False
    ) -> None:
        super().__init__(devices, weights, robust)
        linear: list[list[sparse.csr_array]] = [[] for _ in devices]
        logs: list[list[sparse.csr_array]] = [[] for _ in devices]
        for device, plain, log in zip(devices, linear, logs, strict=True):
            for curve, rows in device.selectors():
                above = np.flatnonzero(rows @ device.counted.astype(float))
                if curve.swept is None or not len(above):
                    continue
                slope = difference(curve.axis) @ rows
                if curve.swept == "vd":
                    plain += self._term("id_vd", rows, device.current)
                    plain += self._term("gds", slope, device.current)
                else:
                    log += self._term("log", rows[above], _log(device.current))
                    plain += self._term("gm", slope, device.current)
        self._linear, self._logs = self._stack(linear), self._stack(logs)

    def compare(self, currents: Floats) -> Floats:
        linear = self._linear @ (currents - self.current).T
        return np.vstack([linear, self._logs @ (_log(currents) - _log(self.current)).T]).T

    def _term(self, name: str, rows: sparse.csr_array, data: Floats) -> list[sparse.csr_array]:
        total = np.sum(rows @ data)
        return [rows * (self.weight[name] ** 0.5 / total)] if total else []


def _log(currents: Floats) -> Floats:
    return np.log(np.abs(currents) + 1e-30)
