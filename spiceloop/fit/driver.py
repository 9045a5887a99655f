"""Runs the stages of a plan: each goes on from the best point of the one before."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.errors import SimulationError
from spiceloop.fit.combined import Combined
from spiceloop.fit.joint import PARASITIC_OBJECTIVES
from spiceloop.fit.journal import Journal
from spiceloop.fit.metrics import mean_errors
from spiceloop.fit.plan import Plan
from spiceloop.fit.space import Space
from spiceloop.fit.state import State
from spiceloop.fit.tasks import Task, make_task, prepared
from spiceloop.fit.uncertainty import Uncertainty, estimate
from spiceloop.models.model import PARASITIC_GROUPS
from spiceloop.optimize.catalogue import OPTIMIZERS
from spiceloop.optimize.local import jacobian
from spiceloop.optimize.search import Problem, Spent
from spiceloop.progress import Progress
from spiceloop.simulate.deck import Measurement, Sweep
from spiceloop.simulate.pool import Simulator

_SAMPLE = 5  # curves of each kind that the intervals of a whole process rest on, per device
_GIVE_UP_AFTER = 200  # candidates, if not one of them could be simulated


def _failures(currents: Floats) -> int:
    return int(np.isnan(currents).any(axis=1).sum())


class Driver:
    def __init__(
        self,
        plan: Plan,
        simulator: Simulator,
        progress: Progress,
        state: State | None = None,
        journal: Journal | None = None,
    ) -> None:
        self._plan, self._simulator, self._progress = plan, simulator, progress
        self._space, self._journal = plan.space, journal
        self._guess = self._space.point(plan.guess)
        self.state = state or State.first(plan)
        # Stages may differ in objective and points. Progress and intervals use this one.
        own = all(s.objective in ("combined", *PARASITIC_OBJECTIVES) for s in plan.stages)
        self._weights, self._robust = plan.weights if own else {}, plan.recipe.loss == "robust"
        self._yardstick = Combined(plan.targets, self._weights, self._robust)
        closing = len(plan.fitted) + 1
        self._reserve = closing if plan.budget >= 2 * closing else 0

    def run(self, after_stage: Callable[[State], None] = lambda _: None) -> None:
        for index in range(len(self.state.stages), len(self._plan.stages)):
            self._run_stage(index)
            after_stage(self.state)
        if not self.state.history:
            raise self._nothing_ran()

    def uncertainty(self) -> Uncertainty | None:
        """Of the parameters that the drain current sets, from one last Jacobian.

        None if the budget had no room for it.
        """
        if not self._reserve:
            return None
        plan, point = self._plan, np.array(self.state.point)
        seen = np.array([row.group not in PARASITIC_GROUPS for row in self._space.free])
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
            found = self._simulate(full, sweeps)
            self._count(len(found), _failures(found))
            return found

        space = Space(list(compress(self._space.free, seen)), plan.guess)
        objective = Combined(targets, self._weights, self._robust)
        return estimate(objective, space, point[seen], *jacobian(currents, point[seen]))

    def _run_stage(self, index: int) -> None:
        plan, state, stage = self._plan, self.state, self._plan.stages[index]
        axes = [
            i for i, name in enumerate(plan.fitted) if name in (stage.parameters or plan.fitted)
        ]
        task = make_task(plan, index)
        objective, rows = task.objective, task.rows
        base, spent, best = np.array(state.point), state.evaluations, math.inf
        limit = spent + self._allowance(index)
        label = f"{index + 1}/{len(plan.stages)} {stage.name}: {stage.search}"

        def compare(full: Floats, currents: Floats) -> Floats:
            with np.errstate(over="ignore", invalid="ignore"):  # absurd currents count as failures
                found = objective.residuals(currents[:, rows], full - self._guess)
            found[np.isnan(currents[:, : task.vital]).any(axis=1)] = np.nan
            return found

        def afford(points: Floats) -> Floats:
            full = np.tile(base, (min(len(points), limit - state.evaluations), 1))
            if not len(full):
                raise Spent
            full[:, axes] = points[: len(full)]
            return full

        def account(asked: int, full: Floats, failed: int, costs: Floats, leader: Floats) -> None:
            nonlocal best
            self._count(len(full), failed)
            if costs.min() < best:
                best = float(costs.min())
                self._adopt(task, full[costs.argmin()], leader, best)
            self._progress.advance(label, state.evaluations, plan.budget, state.error)
            if len(full) < asked:
                raise Spent

        def residuals(points: Floats) -> Floats:
            full = afford(points)
            currents = self._recall(b"currents", full, lambda: self._simulate(full, task.sweeps))
            currents = currents.reshape(len(full), -1)
            found = compare(full, currents)
            costs = objective.cost(found)
            account(len(points), full, _failures(currents), costs, currents[costs.argmin()])
            return found

        def judge(points: Floats) -> Floats:
            """A long search needs little of the journal: costs, and the currents of a new best."""
            full = afford(points)

            def verdict() -> Floats:
                currents = self._simulate(full, task.sweeps)
                costs = objective.cost(compare(full, currents))
                leader = currents[costs.argmin()] if costs.min() < best else np.empty(0)
                return np.concatenate([[_failures(currents)], costs, leader])

            record, end = self._recall(b"costs", full, verdict), 1 + len(full)
            account(len(points), full, int(record[0]), record[1:end], record[end:])
            return record[1:end]

        if self._journal:
            self._journal.rewind()
        rng = np.random.default_rng([plan.recipe.seed, index])
        start = rng.random(len(axes)) if stage.start == "random" else base[axes]
        groups = [plan.table[plan.fitted[axis]].group for axis in axes]
        optimizer = OPTIMIZERS[stage.search]
        with suppress(Spent):
            # A stage must beat what it was handed; only a first stage can have nothing.
            residuals((base[axes] if state.history else start)[None])
            problem = Problem(np.clip(start, 0, 1), rng, residuals, objective.cost, groups, judge)
            optimizer.run(problem, **optimizer.settings(stage.options))
        state.stages.append(
            {
                "name": stage.name,
                "search": stage.search,
                "objective": stage.objective,
                "parameters": [plan.fitted[axis] for axis in axes],
                "evaluations": state.evaluations - spent,
                "cost": best if math.isfinite(best) else None,
            }
        )

    def _allowance(self, index: int) -> int:
        """What earlier stages left over goes to the later ones, by their shares."""
        stage, *later = self._plan.stages[index:]
        left = self._plan.budget - self._reserve - self.state.evaluations
        share = round(left * stage.share / (stage.share + sum(other.share for other in later)))
        return min(share, stage.evaluations or share)

    def _simulate(self, points: Floats, sweeps: Sequence[Measurement]) -> Floats:
        return self._simulator.evaluate(self._space.names, self._space.values(points), sweeps)

    def _recall(self, kind: bytes, points: Floats, compute: Callable[[], Floats]) -> Floats:
        """Until a candidate has run, there is no work to lose and only ngspice has the reason."""
        if not (self._journal and self.state.history):
            return compute().ravel()
        place = b"%d %d " % (len(self.state.stages), self.state.evaluations)
        return self._journal.recall(place + kind + points.tobytes(), compute)

    def _count(self, evaluations: int, failures: int) -> None:
        self.state.evaluations += evaluations
        self.state.failures += failures
        if self.state.failures == self.state.evaluations >= _GIVE_UP_AFTER:
            raise self._nothing_ran()

    def _adopt(self, task: Task, point: Floats, currents: Floats, cost: float) -> None:
        """A stage that does not simulate all the data has only its own cost to show."""
        entry = {"evaluations": self.state.evaluations, "cost": cost, "error": cost}
        if task.complete:
            targets, yardstick = self._plan.targets, self._yardstick
            found = yardstick.residuals(currents[None], (point - self._guess)[None])
            parts = np.split(currents, np.cumsum([len(target.current) for target in targets])[:-1])
            entry["error"] = float(yardstick.cost(found)[0])
            entry |= mean_errors([t.errors(part) for t, part in zip(targets, parts, strict=True)])
        self.state.point = point.tolist()
        self.state.history.append(entry)

    def _nothing_ran(self) -> SimulationError:
        return SimulationError(
            f"Not one of {self.state.evaluations} candidates could be simulated: "
            f"{self._simulator.last_failure}. Check the fixed values, the ranges and the size."
        )
