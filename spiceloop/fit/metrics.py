"""The six errors of a model against the curves of one device."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spiceloop.arrays import Floats, Mask
from spiceloop.curves.curve import Curve

METRICS = ("id_vg", "gm", "id_vd", "gds", "rel", "log")


@dataclass(frozen=True, eq=False)
class Comparison:
    """The measured points of one device, ready to be compared with many candidates."""

    current: Floats
    floor: float  # for all transistors of the device together
    biased: Mask  # the points with a drain voltage
    # Per RMS error, the matrix that takes (model - data) to a vector of that length.
    operators: Mapping[str, sparse.csr_array]

    @classmethod
    def of(cls, curves: Sequence[Curve], floor: float) -> "Comparison":
        current = np.concatenate([curve.id for curve in curves])
        vds = np.concatenate([curve.vd - curve.vs for curve in curves])
        operators = _operators(curves, current)
        return cls(current, floor * curves[0].device.m, np.abs(vds) > 1e-6, operators)

    @property
    def counted(self) -> Mask:
        """The points that count in `rel` and `log`."""
        return self.biased & (np.abs(self.current) > self.floor)

    def errors(self, model: Floats) -> dict[str, float]:
        """In percent, and `log` in decades. An error that the data cannot give is left out."""
        errors = {
            name: 100 * float(np.linalg.norm(operator @ (model - self.current)))
            for name, operator in self.operators.items()
        }
        if (counted := self.counted).any():
            ratio = model[counted] / self.current[counted]
            errors["rel"] = 100 * float(np.mean(np.abs(ratio - 1)))
            errors["log"] = float(np.sqrt(np.mean(np.log10(np.abs(ratio) + 1e-30) ** 2)))
        return errors


def mean_errors(devices: Sequence[Mapping[str, float]]) -> dict[str, float]:
    found = {name: [errors[name] for errors in devices if name in errors] for name in METRICS}
    return {name: float(np.mean(values)) for name, values in found.items() if values}


def _operators(curves: Sequence[Curve], current: Floats) -> dict[str, sparse.csr_array]:
    """Li and Tseng, eq. 27 to 30, with each family of curves normalised by its own maximum.

    A family is the Id-Vg curves of one file at one Vd, or its Id-Vd curves at one Vb.
    """
    families: dict[str, dict[object, list[sparse.csr_array]]] = {name: {} for name in METRICS[:4]}
    identity = sparse.eye_array(len(current), format="csr")
    start = 0
    for curve in curves:
        rows, start = identity[start : start + len(curve)], start + len(curve)
        if curve.swept is not None:
            level, slope, held = (
                ("id_vg", "gm", curve.vd) if curve.swept == "vg" else ("id_vd", "gds", curve.vb)
            )
            key = curve.source, round(float(held[0]), 4)
            families[level].setdefault(key, []).append(rows)
            families[slope].setdefault(key, []).append(_difference(curve.axis) @ rows)

    operators = {}
    for name, members in families.items():
        stacks = [sparse.vstack(family) for family in members.values()]
        peaks = [np.abs(stack @ current).max() for stack in stacks]
        # A family that is zero throughout, such as Id-Vg at Vd = 0, has no maximum to divide by.
        scaled = [s / (p * s.shape[0] ** 0.5) for s, p in zip(stacks, peaks, strict=True) if p > 0]
        if scaled:
            operators[name] = sparse.csr_array(sparse.vstack(scaled) / len(scaled) ** 0.5)
    return operators


def _difference(x: Floats) -> sparse.csr_array:
    """`numpy.gradient` over `x` as a matrix. Its three diagonals come from three probes."""
    index = np.arange(len(x))
    probes = np.gradient((index % 3 == np.arange(3)[:, None]).astype(float), x, axis=1)
    below, above = probes[index[:-1] % 3, index[1:]], probes[index[1:] % 3, index[:-1]]
    return sparse.diags_array([below, probes[index % 3, index], above], offsets=[-1, 0, 1]).tocsr()
