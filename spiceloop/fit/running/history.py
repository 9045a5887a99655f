"""The books of a fit: each simulation, the journal, the count of evaluations, and each new best."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import SimulationError
from spiceloop.core.progress import Progress
from spiceloop.fit.joint import PARASITIC_OBJECTIVES
from spiceloop.fit.planning.plan import Plan
from spiceloop.fit.running.journal import Journal
from spiceloop.fit.running.state import State
from spiceloop.measurements.iv.combined import Combined
from spiceloop.measurements.iv.metrics import Comparison, mean_errors
from spiceloop.simulate.analyses import Analysis
from spiceloop.simulate.simulator import Simulator

_GIVE_UP_AFTER = 200  # candidates, if not one of them could be simulated


def failures(currents: Floats) -> int:
    return int(np.isnan(currents).any(axis=1).sum())


def yardstick(plan: Plan, targets: Sequence[Comparison]) -> Combined:
    """Stages may differ in objective and points. Progress and intervals use this one."""
    own = all(stage.objective in ("combined", *PARASITIC_OBJECTIVES) for stage in plan.stages)
    return Combined(targets, plan.weights if own else {}, plan.recipe.loss == "robust")


class Ledger:
    """Its points lie in the unit cube of all fitted parameters."""

    def __init__(
        self,
        plan: Plan,
        simulator: Simulator,
        progress: Progress,
        state: State,
        journal: Journal | None,
    ) -> None:
        self._plan, self._simulator, self._progress = plan, simulator, progress
        self.state, self._journal = state, journal
        self.guess = plan.space.point(plan.guess)
        self._yardstick = yardstick(plan, plan.targets)

    def open_stage(self) -> None:
        if self._journal:
            self._journal.rewind()

    def simulate(self, points: Floats, sweeps: Sequence[Analysis]) -> Floats:
        space = self._plan.space
        return self._simulator.evaluate(space.names, space.values(points), sweeps)

    def start(self, points: Floats, sweeps: Sequence[Analysis]) -> Callable[[], Floats]:
        """As `simulate`, to be called for later. The workers begin, unless the journal may know."""
        space = self._plan.space
        batch = self._simulator.pack(space.names, space.values(points), sweeps)
        if not (self._journal and self._journal.has_more):
            self._simulator.start(batch)
        return partial(self._simulator.finish, batch)

    def recall(self, kind: bytes, points: Floats, compute: Callable[[], Floats]) -> Floats:
        """Until a candidate has run, there is no work to lose and only ngspice has the reason."""
        if not (self._journal and self.state.history):
            return compute().ravel()
        place = b"%d %d " % (len(self.state.stages), self.state.evaluations)
        return self._journal.recall(place + kind + points.tobytes(), compute)

    def count(self, evaluations: int, failed: int) -> None:
        self.state.evaluations += evaluations
        self.state.failures += failed
        if self.state.failures == self.state.evaluations >= _GIVE_UP_AFTER:
            raise self.nothing_ran()

    def adopt(self, point: Floats, cost: float, currents: Floats | None) -> None:
        """Without `currents` at all the data, a stage has only its own cost to show."""
        entry = {"evaluations": self.state.evaluations, "cost": cost, "error": cost}
        if currents is not None:
            targets = self._plan.targets
            found = self._yardstick.residuals(currents[None], (point - self.guess)[None])
            parts = np.split(currents, np.cumsum([len(target.current) for target in targets])[:-1])
            entry["error"] = float(self._yardstick.cost(found)[0])
            entry |= mean_errors([t.errors(part) for t, part in zip(targets, parts, strict=True)])
        self.state.point = point.tolist()
        self.state.history.append(entry)

    def tell(self, stage: str) -> None:
        self._progress.advance(stage, self.state.evaluations, self._plan.budget, self.state.error)

    def nothing_ran(self) -> SimulationError:
        return SimulationError(
            f"Not one of {self.state.evaluations} candidates could be simulated: "
            f"{self._simulator.last_failure}. Check the fixed values, the ranges and the size."
        )
