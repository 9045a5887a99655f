"""What a stage's search evaluates its points with: within its budget, and through the journal."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.fit.running.history import Ledger, failures
from spiceloop.fit.tasks import Task
from spiceloop.optimize.search import Promise, Spent


class Evaluator:
    """Its points have only the stage's `axes`; the others stay where the stage began."""

    def __init__(
        self, ledger: Ledger, task: Task, axes: Sequence[int], allowance: int, label: str
    ) -> None:
        self._ledger, self._task, self._axes, self._label = ledger, task, axes, label
        self._base, self._left = np.array(ledger.state.point), allowance
        self.best = math.inf

    def residuals(self, points: Floats) -> Floats:
        ledger, full = self._ledger, self._afford(points)
        simulate = partial(ledger.simulate, full, self._task.sweeps)
        currents = ledger.recall(b"currents", full, simulate).reshape(len(full), -1)
        found = self._compare(full, currents)
        costs = self._task.objective.cost(found)
        self._account(len(points), full, failures(currents), costs, currents[costs.argmin()])
        return found

    def costs(self, points: Floats) -> Floats:
        full = self._afford(points)
        return self._judge(
            len(points), full, lambda: self._ledger.simulate(full, self._task.sweeps)
        )

    def promise(self, points: Floats) -> Promise:
        if self._left <= 0:
            return partial(self.costs, points)  # which ends the search, in its turn
        full = self._afford(points)
        return partial(self._judge, len(points), full, self._ledger.start(full, self._task.sweeps))

    def _judge(self, asked: int, full: Floats, simulate: Callable[[], Floats]) -> Floats:
        """A long search needs little of the journal: costs, and the currents of a new best."""

        def verdict() -> Floats:
            currents = simulate()
            costs = self._task.objective.cost(self._compare(full, currents))
            leader = currents[costs.argmin()] if costs.min() < self.best else np.empty(0)
            return np.concatenate([[failures(currents)], costs, leader])

        record, end = self._ledger.recall(b"costs", full, verdict), 1 + len(full)
        self._account(asked, full, int(record[0]), record[1:end], record[end:])
        return record[1:end]

    def _afford(self, points: Floats) -> Floats:
        """As many of them as the stage has left, with all axes."""
        if self._left <= 0:
            raise Spent
        full = np.tile(self._base, (min(len(points), self._left), 1))
        full[:, self._axes] = points[: len(full)]
        self._left -= len(full)
        return full

    def _compare(self, full: Floats, currents: Floats) -> Floats:
        task = self._task
        with np.errstate(over="ignore", invalid="ignore"):  # absurd currents count as failures
            found = task.objective.residuals(currents[:, task.rows], full - self._ledger.guess)
        found[np.isnan(currents[:, : task.vital]).any(axis=1)] = np.nan
        return found

    def _account(
        self, asked: int, full: Floats, failed: int, costs: Floats, leader: Floats
    ) -> None:
        self._ledger.count(len(full), failed)
        if costs.min() < self.best:
            self.best = float(costs.min())
            self._ledger.adopt(
                full[costs.argmin()], self.best, leader if self._task.complete else None
            )
        self._ledger.tell(self._label)
        if len(full) < asked:
            raise Spent
