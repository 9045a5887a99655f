"""Runs the stages of a plan: each goes on from the best point of the one before."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import compress

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.fit.planning.plan import Plan
from spiceloop.fit.running.evaluator import Evaluator
from spiceloop.fit.running.history import Ledger, failures, yardstick
from spiceloop.fit.running.state import State
from spiceloop.fit.space import Space
from spiceloop.fit.tasks import make_task, prepared
from spiceloop.fit.uncertainty import Uncertainty, estimate
from spiceloop.models.parameter import PARASITIC_GROUPS
from spiceloop.optimize.catalogue import OPTIMIZERS
from spiceloop.optimize.local import jacobian
from spiceloop.optimize.search import Problem, Spent
from spiceloop.simulate.analyses import Sweep

_SAMPLE = 5  # curves of each kind that the intervals of a whole process rest on, per device


class Driver:
    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan, self._ledger, self.state = plan, ledger, ledger.state
        closing = len(plan.fitted) + 1
        self._reserve = closing if plan.budget >= 2 * closing else 0

    def run(self, after_stage: Callable[[State], None] = lambda _: None) -> None:
        for index in range(len(self.state.stages), len(self._plan.stages)):
            self._run_stage(index)
            after_stage(self.state)
        if not self.state.history:
            raise self._ledger.nothing_ran()

    def uncertainty(self) -> Uncertainty | None:
        """Of the parameters that the drain current sets, from one last Jacobian.

        None if the budget had no room for it.
        """
        if not self._reserve:
            return None
        plan, point = self._plan, np.array(self.state.point)
        seen = np.array([row.group not in PARASITIC_GROUPS for row in plan.space.free])
        if not (plan.last_dc_stage and seen.any()):
            return Uncertainty({}, {}, [], [], [])
        most = _SAMPLE if plan.extended and len(plan.targets) > 1 else None
        targets = plan.chosen(
            plan.last_dc_stage.model_copy(update={"devices": "all", "curves": most})
        )
        sweeps = prepared(plan, [Sweep.of(target.curves) for target in targets])

        def currents(points: Floats) -> Floats:
            full = np.tile(point, (len(points), 1))
            full[:, seen] = points
            found = self._ledger.simulate(full, sweeps)
            self._ledger.count(len(found), failures(found))
            return found

        space = Space(list(compress(plan.space.free, seen)), plan.guess)
        objective = yardstick(plan, targets)
        return estimate(objective, space, point[seen], *jacobian(currents, point[seen]))

    def _run_stage(self, index: int) -> None:
        plan, state, stage = self._plan, self.state, self._plan.stages[index]
        axes = [
            i for i, name in enumerate(plan.fitted) if name in (stage.parameters or plan.fitted)
        ]
        task, spent = make_task(plan, index), state.evaluations
        label = f"{index + 1}/{len(plan.stages)} {stage.name}: {stage.search}"
        evaluator = Evaluator(self._ledger, task, axes, self._allowance(index), label)
        self._ledger.open_stage()
        rng, handed = np.random.default_rng([plan.recipe.seed, index]), np.array(state.point)[axes]
        start = rng.random(len(axes)) if stage.start == "random" else handed
        problem = Problem(
            start=np.clip(start, 0, 1),
            rng=rng,
            residuals=evaluator.residuals,
            cost_of=task.objective.cost,
            groups=[plan.table[plan.fitted[axis]].group for axis in axes],
            judge=evaluator.costs,
            ahead=evaluator.promise,
        )
        optimizer = OPTIMIZERS[stage.search]
        with suppress(Spent):
            # A stage must beat what it was handed; only a first stage can have nothing.
            problem.residuals((handed if state.history else start)[None])
            optimizer.run(problem, **optimizer.settings(stage.options))
        state.stages.append(
            {
                "name": stage.name,
                "search": stage.search,
                "objective": stage.objective,
                "parameters": [plan.fitted[axis] for axis in axes],
                "evaluations": state.evaluations - spent,
                "cost": evaluator.best if math.isfinite(evaluator.best) else None,
            }
        )

    def _allowance(self, index: int) -> int:
        """What earlier stages left over goes to the later ones, by their shares."""
        stage, *later = self._plan.stages[index:]
        left = self._plan.budget - self._reserve - self.state.evaluations
        share = round(left * stage.share / (stage.share + sum(other.share for other in later)))
        return min(share, stage.evaluations or share)
