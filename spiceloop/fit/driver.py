"""Runs the stages of a plan: each goes on from the best point so far."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.errors import SimulationError
from spiceloop.fit.methods import LEAST_SQUARES
from spiceloop.fit.objective import Objective
from spiceloop.fit.plan import Plan
from spiceloop.fit.space import Space
from spiceloop.fit.state import State
from spiceloop.optimize import SEARCHES
from spiceloop.optimize.least_squares import least_squares
from spiceloop.progress import Progress
from spiceloop.simulate.pool import Simulator

_GIVE_UP_AFTER = 20  # candidates, if not one of them could be simulated


class _StageSpent(Exception):
    """The stage has used its share of the budget."""


class Driver:
    def __init__(
        self, plan: Plan, simulator: Simulator, progress: Progress, state: State | None = None
    ) -> None:
        self._plan, self._simulator, self._progress = plan, simulator, progress
        self._space = Space([plan.table[name] for name in plan.fitted], plan.guess)
        self._guess = self._space.point(plan.guess)
        self._objective = Objective(plan.comparisons(), plan.recipe.weights.model_dump())
        self.state = state or State(self._guess.tolist())

    def run(self, after_stage: Callable[[State], None]) -> dict[str, float]:
        """The values of all parameters at the best point."""
        for index in range(len(self.state.stages), len(self._plan.stages)):
            self._run_stage(index)
            after_stage(self.state)
        if math.isinf(self.state.cost):
            raise self._nothing_ran()
        values = self._space.values(np.array([self.state.point]))[0]
        return dict(zip(self._space.names, values.tolist(), strict=True))

    def _run_stage(self, index: int) -> None:
        plan, state, stage = self._plan, self.state, self._plan.stages[index]
        names = stage.parameters or plan.fitted
        axes = [axis for axis, name in enumerate(plan.fitted) if name in names]
        base, spent = np.array(state.point), state.evaluations
        # What earlier stages left over goes to the later ones, by their shares.
        fraction = stage.share / sum(later.share for later in plan.stages[index:])
        limit = spent + round((plan.budget - spent) * fraction)
        label = f"{index + 1}/{len(plan.stages)} {stage.name}: {stage.search}"

        def residuals(points: Floats) -> Floats:
            allowed = points[: limit - state.evaluations]
            if len(allowed):
                full = np.tile(base, (len(allowed), 1))
                full[:, axes] = allowed
                rows = self._evaluate(full)
                self._progress.advance(label, state.evaluations, plan.budget, state.cost)
            if len(allowed) < len(points):
                raise _StageSpent
            return rows

        with suppress(_StageSpent):
            if stage.search == LEAST_SQUARES:
                least_squares(residuals, base[axes])
            else:
                rng = np.random.default_rng([plan.recipe.seed, index])
                search = SEARCHES[stage.search](base[axes], rng)
                while True:
                    search.tell(_costs(residuals(search.ask())))
        state.stages.append(
            {
                "name": stage.name,
                "search": stage.search,
                "parameters": [plan.fitted[axis] for axis in axes],
                "evaluations": state.evaluations - spent,
                "cost": state.cost if math.isfinite(state.cost) else None,
            }
        )

    def _evaluate(self, points: Floats) -> Floats:
        currents = self._simulator.evaluate(self._space.names, self._space.values(points))
        rows = self._objective.residuals(currents, points - self._guess)
        state, costs = self.state, _costs(rows)
        state.evaluations += len(points)
        state.failures += int(np.isinf(costs).sum())
        best = int(np.argmin(costs))
        if costs[best] < state.cost:
            state.point, state.cost = points[best].tolist(), float(costs[best])
            state.history.append([state.evaluations, state.cost])
        if state.failures == state.evaluations >= _GIVE_UP_AFTER:
            raise self._nothing_ran()
        return rows

    def _nothing_ran(self) -> SimulationError:
        return SimulationError(
            f"Not one of {self.state.evaluations} candidates could be simulated: "
            f"{self._simulator.last_failure}. Check the fixed values, the ranges and the size."
        )


def _costs(residuals: Floats) -> Floats:
    costs: Floats = np.linalg.norm(residuals, axis=1)
    return np.where(np.isfinite(costs), costs, np.inf)
