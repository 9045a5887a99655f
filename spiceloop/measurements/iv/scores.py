"""The errors that users see. All come from the exported library, simulated afresh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.data.curve import Capacitance, Curve, Curves, by_device
from spiceloop.data.device import Device
from spiceloop.data.leakage import CLEAR, noise, through_the_pad
from spiceloop.fit.running.fitting import Fit
from spiceloop.measurements.iv.metrics import METRICS, Comparison, mean_errors
from spiceloop.simulate import messages
from spiceloop.simulate.analyses import AcSweep, Sweep
from spiceloop.simulate.batch import library_currents
from spiceloop.toolchain.toolchain import Toolchain


@dataclass(frozen=True)
class DeviceScore:
    """All points of one device beside the currents of the exported library."""

    comparison: Comparison
    model: Floats
    gate: Floats
    body: Floats
    warnings: list[str]  # from ngspice

    @property
    def device(self) -> Device:
        return self.comparison.curves[0].device

    @cached_property
    def errors(self) -> dict[str, float]:
        return self.comparison.errors(self.model)

    @property
    def total(self) -> float:
        """id_vg + gm + id_vd + gds, as far as the data give them."""
        return sum(self.errors.get(name, 0.0) for name in METRICS[:4])

    @cached_property
    def pairs(self) -> list[tuple[Curve, Curve]]:
        """Each curve as measured, and as simulated."""
        curves = self.comparison.curves
        ends = np.cumsum([len(curve) for curve in curves])[:-1]
        parts = (np.split(values, ends) for values in (self.model, self.gate, self.body))
        return [
            (curve, replace(curve, id=id, ig=ig, ib=ib))
            for curve, id, ig, ib in zip(curves, *parts, strict=True)
        ]


@dataclass(frozen=True)
class CapacitanceScore:
    curve: Capacitance
    model: Floats

    @property
    def error(self) -> float:
        """RMS, in percent of the curve's maximum."""
        return 100 * float(np.sqrt(np.mean((self.model - self.curve.c) ** 2)) / self.curve.c.max())


def score(found: Fit, toolchain: Toolchain, of: Curves | None = None) -> list[DeviceScore]:
    """By default, of the fitted curves."""
    plan, scores = found.plan, []
    for curves in by_device(plan.curves if of is None else of).values():
        sweep = replace(Sweep.of(curves), terminals="dgb")
        results, said = library_currents(toolchain, found.library, plan.name, sweep, found.lead)
        drain, gate, body = results.reshape(3, -1)
        comparison = Comparison(curves, plan.floor)
        scores.append(DeviceScore(comparison, drain, gate, body, messages.warnings(said)))
    return scores


def score_capacitances(found: Fit, toolchain: Toolchain) -> list[CapacitanceScore]:
    plan, scores = found.plan, []
    for curve in plan.curves.capacitances:
        meter = AcSweep.of(curve, plan.features.sign)
        farads, _ = library_currents(toolchain, found.library, plan.name, meter)
        scores.append(CapacitanceScore(curve, farads))
    return scores


def mean_score(scores: Sequence[DeviceScore]) -> dict[str, float]:
    return mean_errors([device.errors for device in scores])


def leakage_errors(scores: Sequence[DeviceScore]) -> dict[str, dict[str, float]]:
    """The median of abs(model / data - 1), in percent, over the points clear of the noise.

    `id_off` is the drain current below the floor. What a protection diode carries is left out.
    """
    pairs = [(*pair, device.comparison.floor) for device in scores for pair in device.pairs]
    errors = {}
    for name, key in (("ig", "ig"), ("ib", "ib"), ("id_off", "id")):
        least, ratios = CLEAR * noise([data for data, _, _ in pairs], key), [np.empty(0)]
        for data, model, floor in pairs:
            if (current := getattr(data, key)) is not None:
                size = np.abs(current)
                clear = (size > least) & (size < (floor if key == "id" else np.inf))
                clear &= (key == "id") | ~through_the_pad(data)
                ratios.append(getattr(model, key)[clear] / current[clear])
        if len(every := np.concatenate(ratios)):
            errors[name] = {"points": len(every), "median": 100 * float(np.median(abs(every - 1)))}
    return errors
