"""Differential evolution, particle swarm and their hybrid, with the constants of Li and Tseng."""

import itertools

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.optimize.search import Problem, first_population

F, CR = 0.8, 0.3
W, C = 0.7298, 1.49618  # the inertia weight, and both acceleration coefficients


def differential_trials(targets: Floats, donors: Floats, rng: np.random.Generator) -> Floats:
    """Eq. 19 to 21: cross each target with a mutant made of three other donors.

    A gene that leaves its range is put on the bound, as the paper does for particles.
    """
    order = rng.random((len(targets), len(donors)))
    order[np.arange(len(targets)), np.arange(len(targets))] = np.inf
    base, plus, minus = donors[np.argsort(order, axis=1)[:, :3].T]
    mutants = np.clip(base + F * (plus - minus), 0, 1)
    return np.where(rng.random(targets.shape) < CR, mutants, targets)


def fly(
    positions: Floats, velocities: Floats, own: Floats, leader: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Eq. 24 and 25. A particle stops at a bound, and is sent slowly back (Fig. 3c)."""
    r1, r2, bounce = rng.random((3, *positions.shape))
    velocities = W * velocities + C * (r1 * (own - positions) + r2 * (leader - positions))
    moved = positions + velocities
    velocities = np.where(moved < 0, 0.1 * bounce, np.where(moved > 1, -0.1 * bounce, velocities))
    return np.clip(moved, 0, 1), velocities


class DifferentialEvolution:
    """A trial replaces its target when it is better."""

    def __init__(self, problem: Problem, size: int) -> None:
        self._rng = problem.rng
        self._population = self._asked = first_population(problem, size)
        self._costs = np.full(size, np.inf)

    def ask(self) -> Floats:
        return self._asked

    def tell(self, costs: Floats) -> None:
        better = costs < self._costs
        self._population = np.where(better[:, None], self._asked, self._population)
        self._costs = np.minimum(costs, self._costs)
        self._asked = differential_trials(self._population, self._population, self._rng)


class ParticleSwarm:
    """Each particle is drawn to its own best position and to the swarm's."""

    def __init__(self, problem: Problem, size: int) -> None:
        self._rng = problem.rng
        self._positions = first_population(problem, size)
        self._velocities = self._rng.random(self._positions.shape) - 0.5
        self._own, self._own_costs = self._positions.copy(), np.full(size, np.inf)
        self._leader, self._leader_cost = problem.start, np.inf

    def ask(self) -> Floats:
        return self._positions

    def tell(self, costs: Floats) -> None:
        better = costs < self._own_costs
        self._own[better], self._own_costs[better] = self._positions[better], costs[better]
        self.follow(self._positions[np.argmin(costs)], costs.min())
        self._move(costs)

    def best(self) -> tuple[Floats, float]:
        return self._leader, self._leader_cost

    def follow(self, point: Floats, cost: float) -> None:
        """It becomes the swarm's leader if it is better."""
        if cost < self._leader_cost:
            self._leader, self._leader_cost = point, cost

    def _move(self, costs: Floats) -> None:
        self._positions, self._velocities = fly(
            self._positions, self._velocities, self._own, self._leader, self._rng
        )


class HybridSwarm(ParticleSwarm):
    """Fig. 3b: the better half flies on, and its differential trials replace the worse half.

    Donors come from the whole population, as the paper's text says. A trial keeps the
    velocity of the particle that it was made from, and starts a memory of its own.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        super().__init__(problem, size + size % 2)  # two equal halves

    def _move(self, costs: Floats) -> None:
        order = np.argsort(costs, kind="stable")
        kept = order[: len(order) // 2]
        trials = differential_trials(self._positions[kept], self._positions[order], self._rng)
        flown, velocities = fly(
            self._positions[kept], self._velocities[kept], self._own[kept], self._leader, self._rng
        )
        self._positions = np.vstack([flown, trials])
        self._velocities = np.vstack([velocities, self._velocities[kept]])
        self._own = np.vstack([self._own[kept], trials])
        self._own_costs = np.append(self._own_costs[kept], np.full(len(kept), np.inf))


def swarms(problem: Problem, count: int, size: int, interval: int) -> None:
    """Several DE-PSO swarms as islands. One is simulated while another is scored and moved.

    In every `interval`-th generation, each swarm takes the best leader of all for its own.
    They take turns in a fixed order, so the result does not depend on which is simulated first.
    """
    islands = [HybridSwarm(problem, size) for _ in range(count)]
    promises = [problem.promise(swarm.ask()) for swarm in islands]
    for generation in itertools.count(1):
        for turn, swarm in enumerate(islands):
            costs = promises[turn]()
            if generation % interval == 0:
                swarm.follow(*min((other.best() for other in islands), key=lambda best: best[1]))
            swarm.tell(costs)
            promises[turn] = problem.promise(swarm.ask())
