"""The real-coded genetic algorithm of Li."""

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.optimize.search import Problem, first_population, mirrored

_MOST_GENES = 3.0  # mutated per child, on average, once the population has collapsed


class GeneticAlgorithm:
    """Tournaments of two, uniform crossover, and a mutation rate that follows the diversity.

    The paper gives no constants. Here the rate rises from one gene per child to three as the
    population draws together, a mutation is a normal step whose size is log-uniform over three
    decades, and the best individual always survives. Only `mutable` genes mutate.
    """

    def __init__(self, problem: Problem, size: int, mutable: Mask | None = None) -> None:
        self._rng = problem.rng
        self._mutable = np.ones(len(problem.start), dtype=bool) if mutable is None else mutable
        self._asked = first_population(problem, size)
        self.population = np.empty((0, len(problem.start)))
        self.costs = np.empty(0)

    def ask(self) -> Floats:
        if len(self.population):
            self._asked = self.mutate(self.cross(self.tournament(), self.tournament()))
        return self._asked

    def tell(self, costs: Floats) -> None:
        elite = self.best() if len(self.costs) and self.costs.min() < costs.min() else None
        self.population, self.costs = self._asked.copy(), costs.copy()
        if elite:
            self.receive(*elite)

    def best(self) -> tuple[Floats, Floats]:
        """The best individual and its cost, as rows of one."""
        row = [int(np.argmin(self.costs))]
        return self.population[row], self.costs[row]

    def receive(self, points: Floats, costs: Floats) -> None:
        """Newcomers take the places of the worst."""
        worst = np.argsort(-self.costs, kind="stable")[: len(points)]
        self.population[worst], self.costs[worst] = points, costs

    @property
    def mutation_rate(self) -> float:
        diversity = min(float(self.population.std(axis=0).mean()) * 12**0.5, 1.0)  # 1 if uniform
        genes = _MOST_GENES - (_MOST_GENES - 1) * diversity
        return min(genes / int(self._mutable.sum()), 0.5)

    def tournament(self) -> Floats:
        first, second = self._rng.integers(len(self.costs), size=(2, len(self.costs)))
        return self.population[np.where(self.costs[first] <= self.costs[second], first, second)]

    def cross(self, mothers: Floats, fathers: Floats) -> Floats:
        return np.where(self._rng.random(mothers.shape) < 0.5, mothers, fathers)

    def mutate(self, children: Floats) -> Floats:
        shape = children.shape
        steps = self._rng.normal(size=shape) * 0.3 * 10 ** self._rng.uniform(-3, 0, shape)
        chosen = (self._rng.random(shape) < self.mutation_rate) & self._mutable
        return np.where(chosen, mirrored(children + steps), children)
