"""The real-coded genetic algorithm of Li."""

import numpy as np

from spiceloop.arrays import Floats

_MOST_GENES = 3.0  # mutated per child, on average, once the population has collapsed


class GeneticAlgorithm:
    """Tournaments of two, uniform crossover, and a mutation rate that follows the diversity.

    The paper gives no constants. Here the rate rises from one gene per child to three as the
    population draws together, a mutation is a normal step whose size is log-uniform over three
    decades, and the best individual always survives.
    """

    def __init__(self, start: Floats, rng: np.random.Generator, size: int = 50) -> None:
        self._rng = rng
        self._asked = np.vstack([start, rng.random((size - 1, len(start)))])
        self._population = np.empty((0, len(start)))
        self._costs = np.empty(0)

    def ask(self) -> Floats:
        if len(self._population):
            mothers, fathers = self._tournament(), self._tournament()
            crossed = np.where(self._rng.random(mothers.shape) < 0.5, mothers, fathers)
            self._asked = self._mutate(crossed)
        return self._asked

    def tell(self, costs: Floats) -> None:
        population, costs = self._asked.copy(), costs.copy()
        if len(self._costs) and self._costs.min() < costs.min():
            worst, elite = np.argmax(costs), np.argmin(self._costs)
            population[worst], costs[worst] = self._population[elite], self._costs[elite]
        self._population, self._costs = population, costs

    @property
    def mutation_rate(self) -> float:
        diversity = min(float(self._population.std(axis=0).mean()) * 12**0.5, 1.0)  # 1 if uniform
        genes = _MOST_GENES - (_MOST_GENES - 1) * diversity
        return min(genes / int(self._population.shape[1]), 0.5)

    def _tournament(self) -> Floats:
        first, second = self._rng.integers(len(self._costs), size=(2, len(self._costs)))
        return self._population[np.where(self._costs[first] <= self._costs[second], first, second)]

    def _mutate(self, children: Floats) -> Floats:
        shape = children.shape
        steps = self._rng.normal(size=shape) * 0.3 * 10 ** self._rng.uniform(-3, 0, shape)
        moved = children + steps * (self._rng.random(shape) < self.mutation_rate)
        return np.abs((moved + 1) % 2 - 1)  # mirrored at the walls
