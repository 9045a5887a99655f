"""What a joint objective is made of. Each part says what to simulate and how to compare it.

The squares of a part's residuals add up to its error in percent.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from spiceloop.core.arrays import Floats, Mask
from spiceloop.data.curve import CURRENTS, Capacitance, Curve
from spiceloop.data.features import Features
from spiceloop.data.leakage import noise, through_the_pad
from spiceloop.measurements.iv.combined import LOG_KNEE, ROBUST_KNEE, log_current, soften
from spiceloop.measurements.iv.metrics import Comparison
from spiceloop.measurements.regions import evenly
from spiceloop.simulate.analyses import AcSweep, Analysis, Sweep

# Percent. An error below it counts squared: it is as small as devices of one process differ, or,
# for a device alone, it only keeps a perfect fit from being a cusp.
_SCATTER, _EXACT = 1.0, 0.1
_METER_POINTS = 19  # of a C-V curve
_LEAKAGE_KNEE = 0.1  # of log current
_LEAKAGE_FLOOR = 5  # times the noise


class Part(ABC):
    sweeps: Sequence[Analysis]
    vital = True  # a candidate that cannot be simulated here has failed

    @abstractmethod
    def residuals(self, results: Floats) -> Floats:
        """A row for each row of the sweeps' results."""


class Currents(Part):
    """The mean over devices of id_vg + gm + id_vd + gds, and a share of rel.

    RMS errors add up as they are, not squared, so one odd device cannot bend the card.
    """

    def __init__(
        self,
        devices: Sequence[Comparison],
        chosen: Sequence[Mask],
        counts: Floats,
        weights: Mapping[str, float],
        robust: bool,
    ) -> None:
        """`chosen` marks whole curves of each device. They keep the scale of all its curves.

        `counts` is each device's share in the mean.
        """
        self._robust, self._knee = robust, _SCATTER if len(devices) > 1 else _EXACT
        self.sweeps, matrices, shares, self._weights = [], [], [], []
        data, floors, logs = [], [], []
        for device, mask, count in zip(devices, chosen, counts, strict=True):
            rows = np.repeat(mask, [len(curve) for curve in device.curves])
            lit = rows & np.concatenate([_lit(curve, device.floor) for curve in device.curves])
            own = [sparse.csr_array((0, int(lit.sum())))]
            for name, term in device.terms.items():
                size = abs(term.matrix)
                whole, kept = (size @ (~points).astype(float) == 0 for points in (rows, lit))
                if kept.any():
                    own.append(term.matrix[kept][:, lit])
                    shares.append(term.shares[kept] / np.linalg.norm(term.shares[whole]))
                    self._weights.append(weights[name] * count)
            matrices.append(sparse.vstack(own))
            bias = np.hstack([curve.bias for curve in device.curves])
            self.sweeps.append(Sweep.over(device.curves[0].device, bias[:, lit]))
            data.append(device.current[lit])
            floors.append(np.full(lit.sum(), device.floor))
            logs.append(count * device.biased[lit] / max(int(device.counted[lit].sum()), 1))
        self._linear = sparse.csr_array(sparse.block_diag(matrices))
        self._shares, self._sizes = np.concatenate([[], *shares]), [len(s) for s in shares]
        self._data, self._floor = np.concatenate(data), np.concatenate(floors)
        self._log_data = log_current(self._data, self._floor)
        # Beyond its knee a softened square is twice the knee times the error.
        share = 100 * weights["log"] / (2 * LOG_KNEE)
        self._log_weights = np.sqrt(share * np.concatenate(logs))

    def residuals(self, results: Floats) -> Floats:
        log = soften(log_current(results, self._floor) - self._log_data, LOG_KNEE)
        linear = (self._linear @ (results - self._data).T).T
        linear = 100 * self._shares * (soften(linear, 5 * ROBUST_KNEE) if self._robust else linear)
        if self._sizes:
            lengths = np.sqrt(_squares(linear, self._sizes) + self._knee**2)
            linear = linear * np.repeat(np.sqrt(self._weights / lengths), self._sizes, axis=1)
        return np.hstack([linear, self._log_weights * log])


class Capacitances(Part):
    """The RMS error of each C-V curve over its maximum, in a mean that favours the worst curve."""

    def __init__(self, curves: Sequence[Capacitance], sign: int, weight: float) -> None:
        seen = [curve.only(evenly(len(curve), _METER_POINTS)) for curve in curves]
        self.sweeps = [AcSweep.of(curve, sign) for curve in seen]
        self._data, self._sizes = np.concatenate([c.c for c in seen]), [len(c) for c in seen]
        scales = [100 / curve.c.max() / len(curve) ** 0.5 for curve in seen]
        self._scale = np.repeat(scales, self._sizes)
        self._weight = weight / len(seen)

    def residuals(self, results: Floats) -> Floats:
        errors = self._scale * (results - self._data)
        squares = _squares(errors, self._sizes)
        worst = 0.3 + squares / (1 + squares / 16)  # the fourth power, up to a few percent
        return errors * np.repeat(np.sqrt(self._weight * worst / 2), self._sizes, axis=1)


class Leakages(Part):
    """The mean log error of the gate and body currents, and of the drain current when off.

    Each is signed and fades to nothing at its own noise. Pads and protection diodes leak too, so
    the loss is linear, and wide devices count most.
    """

    def __init__(
        self, devices: Sequence[Sequence[Curve]], features: Features, floor: float
    ) -> None:
        every = [curve for curves in devices for curve in curves]
        floors = {key: _LEAKAGE_FLOOR * noise(every, key) for key in CURRENTS}
        self.sweeps, data, scales, counts = [], [], [], []
        widest = max(curve.device.w * curve.device.m for curve in every)
        for curves in devices:
            device = curves[0].device
            seen = [curve.only(evenly(len(curve), 14)) for curve in curves]
            self.sweeps.append(replace(Sweep.of(seen), terminals="dgb"))
            for key in CURRENTS:
                for curve in seen:
                    data.append(_leaking(curve, key, features, floor))
                    scales.append(np.full(len(curve), floors[key]))
                    counts.append(np.full(len(curve), (device.w * device.m / widest) ** 0.5))
        measured = np.concatenate(data)
        self._known = np.isfinite(measured)
        self._floor = np.concatenate(scales)[self._known]
        shares = np.concatenate(counts)[self._known]
        self._weights = np.sqrt(100 * shares / shares.sum() / (2 * _LEAKAGE_KNEE))
        self._data = np.arcsinh(measured[self._known] / self._floor)

    def residuals(self, results: Floats) -> Floats:
        errors = np.arcsinh(results[:, self._known] / self._floor) - self._data
        return self._weights * soften(errors, _LEAKAGE_KNEE)


def _lit(curve: Curve, floor: float) -> Mask:
    """Without most of the points far below the floor, where a sound card has nothing to learn."""
    near = np.convolve(np.abs(curve.id) > floor, [1, 1, 1])[1:-1] > 0
    return near | (np.arange(len(curve)) % 5 == 0)


def _leaking(curve: Curve, key: str, features: Features, floor: float) -> Floats:
    """NaN where the file lacks the current, and where the channel carries the drain's."""
    if (current := getattr(curve, key)) is None:
        return np.full(len(curve), np.nan)
    if key != "id":
        return np.where(through_the_pad(curve), np.nan, current)
    vgs, size = features.sign * curve.bias[0], np.abs(current)
    beyond_the_least = vgs <= vgs[np.argmin(size)] if curve.swept == "vg" else False
    off = (vgs < features.threshold) & (beyond_the_least | (size < floor * curve.device.m))
    return np.where(off, current, np.nan)


def _squares(errors: Floats, sizes: Sequence[int]) -> Floats:
    return np.add.reduceat(errors**2, np.cumsum([0, *sizes[:-1]]), axis=1)
