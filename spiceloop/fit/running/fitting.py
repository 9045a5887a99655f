"""Carries out a plan: the fit, and the library that comes of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from spiceloop.core.errors import InputError, SimulationError
from spiceloop.core.progress import Progress
from spiceloop.fit.planning.plan import Plan
from spiceloop.fit.running.driver import final_uncertainty, run_stages
from spiceloop.fit.running.journal import Journal
from spiceloop.fit.running.state import State
from spiceloop.fit.running.tracker import Tracker
from spiceloop.fit.uncertainty import Uncertainty
from spiceloop.measurements.kind import FittedCard
from spiceloop.models.card import Transistor, render_library
from spiceloop.simulate.analyses import Sweep
from spiceloop.simulate.batch import library_currents, load_transistor
from spiceloop.simulate.pack import SERIES_RESISTANCE
from spiceloop.simulate.simulator import Simulator
from spiceloop.toolchain.toolchain import Toolchain


@dataclass(frozen=True)
class Fit:
    plan: Plan
    state: State
    values: dict[str, float]  # of the card
    series: float  # ohms outside each of the source and the drain
    library: str
    uncertainty: Uncertainty | None

    def card(self, toolchain: Toolchain) -> FittedCard:
        plan = self.plan
        return FittedCard(toolchain, self.library, plan.name, self.series, plan, plan.objectives)


def try_first_guess(plan: Plan, toolchain: Toolchain) -> None:
    """A value that the model refuses would fail every candidate: stop with ngspice's reason."""
    recipe, sweep = plan.recipe, Sweep.over(plan.features.device, np.zeros((3, 1)))
    library = fit_so_far(plan, toolchain, State.first(plan)).library
    try:
        library_currents(toolchain, library, plan.name, sweep)
    except SimulationError as error:
        given = ("from_", "fix", "without", "start", "ranges")
        keys = [key.rstrip("_") for key in given if getattr(recipe, key)]
        if not keys:
            raise
        raise InputError(f"{error}. Check the values under {' and '.join(keys)}.") from None


def fit(
    plan: Plan,
    toolchain: Toolchain,
    progress: Progress,
    state: State | None = None,
    after_stage: Callable[[State], None] = lambda _: None,
    journal: Journal | None = None,
) -> Fit:
    """`state` is advanced in place. A `journal` replays and records the running stage."""
    transistor = _transistor(plan, toolchain)
    simulator = Simulator(toolchain, transistor, [], plan.jobs, plan.recipe.scheduler)
    # One BLAS thread: the cores belong to the workers, and sums then have one order.
    with simulator, threadpool_limits(1):
        tracker = Tracker(plan, simulator, progress, state or State.first(plan), journal)
        run_stages(tracker, after_stage)
        uncertainty = final_uncertainty(tracker)
    return replace(fit_so_far(plan, toolchain, tracker.state), uncertainty=uncertainty)


def fit_so_far(plan: Plan, toolchain: Toolchain, state: State) -> Fit:
    row = plan.space.values(np.array([state.point]))[0].tolist()
    values = dict(zip(plan.space.names, row, strict=True))
    series = values.pop(SERIES_RESISTANCE, 0.0)
    if not plan.recipe.from_:  # a user's card keeps the model's defaults
        values |= {name: value for name, value in plan.model.neutral.items() if name not in values}
    transistor, device = _transistor(plan, toolchain), plan.features.device
    library = render_library(plan.name, transistor, values, device, plan.diffusion)
    return Fit(plan, state, values, series, library, None)


def _transistor(plan: Plan, toolchain: Toolchain) -> Transistor:
    transistor = load_transistor(toolchain, plan.model, plan.features.polarity)
    return replace(transistor, switches=plan.switches)
