"""Carries out a plan: the fit, the exported library, and its errors from a fresh simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Device, by_device
from spiceloop.errors import InputError, SimulationError
from spiceloop.fit.driver import Driver
from spiceloop.fit.metrics import Comparison, mean_errors
from spiceloop.fit.plan import Plan
from spiceloop.fit.state import State
from spiceloop.fit.uncertainty import Uncertainty
from spiceloop.models.card import render_library
from spiceloop.progress import Progress
from spiceloop.simulate import messages
from spiceloop.simulate.batch import library_currents, load_transistor
from spiceloop.simulate.deck import Sweep
from spiceloop.simulate.pool import Simulator
from spiceloop.simulate.toolchain import Toolchain


@dataclass(frozen=True)
class Fit:
    plan: Plan
    state: State
    values: dict[str, float]
    library: str
    uncertainty: Uncertainty | None


@dataclass(frozen=True)
class DeviceScore:
    """All points of one device beside the currents of the exported library."""

    comparison: Comparison
    model: Floats
    warnings: list[str]  # from ngspice

    @property
    def device(self) -> Device:
        return self.comparison.curves[0].device

    @cached_property
    def errors(self) -> dict[str, float]:
        return self.comparison.errors(self.model)


def try_first_guess(plan: Plan, toolchain: Toolchain) -> None:
    """A value that the model refuses would fail every candidate: stop with ngspice's reason."""
    recipe, sweep = plan.recipe, Sweep.over(plan.features.device, np.zeros((3, 1)))
    try:
        library_currents(toolchain, _library(plan, toolchain, plan.guess), plan.name, sweep)
    except SimulationError as error:
        keys = [key for key in ("fix", "without", "start", "ranges") if getattr(recipe, key)]
        if not keys:
            raise
        raise InputError(f"{error}. Check the values under {' and '.join(keys)}.") from None


def fit(
    plan: Plan,
    toolchain: Toolchain,
    progress: Progress,
    state: State | None = None,
    after_stage: Callable[[State], None] = lambda _: None,
) -> Fit:
    transistor = load_transistor(toolchain, plan.model, plan.features.polarity)
    sweeps = [Sweep.of(target.curves) for target in plan.targets]
    jobs = plan.recipe.jobs or min(joblib.cpu_count(), 2 * len(sweeps) + 2)
    # One BLAS thread: the cores belong to the workers, and sums then have one order.
    with Simulator(toolchain, transistor, sweeps, jobs) as simulator, threadpool_limits(1):
        driver = Driver(plan, simulator, progress, state)
        values = driver.run(after_stage)
        uncertainty = driver.uncertainty()
    return Fit(plan, driver.state, values, _library(plan, toolchain, values), uncertainty)


def score(found: Fit, toolchain: Toolchain) -> list[DeviceScore]:
    """The errors that users see come from here."""
    plan, scores = found.plan, []
    for curves in by_device(plan.curves).values():
        currents, said = library_currents(toolchain, found.library, plan.name, Sweep.of(curves))
        scores.append(
            DeviceScore(Comparison(curves, plan.floor), currents, messages.warnings(said))
        )
    return scores


def mean_score(scores: list[DeviceScore]) -> dict[str, float]:
    return mean_errors([device.errors for device in scores])


def _library(plan: Plan, toolchain: Toolchain, values: dict[str, float]) -> str:
    header = [
        f"{plan.name}: {plan.features.polarity}-channel {plan.model.title} card, "
        f"fitted by spiceloop {version('spiceloop')} to DC curves of",
        *(f"  {device}" for device in by_device(plan.curves)),
        "Other sizes and temperatures are extrapolated. Capacitances are the model's defaults.",
    ]
    transistor = load_transistor(toolchain, plan.model, plan.features.polarity)
    return render_library(plan.name, transistor, values, plan.features.device, header)
