"""The mutation-only evolutionary algorithm of Bartnik and Arabas."""

from spiceloop.core.arrays import Floats
from spiceloop.optimize.search import Problem, first_population, mirrored, roulette


class EvolutionaryAlgorithm:
    """Fitness-proportional selection with no elite, then a normal step in every gene.

    The paper names no fitness for its minimisation; here it is the reciprocal of the cost.
    """

    def __init__(self, problem: Problem, size: int, sigma: float) -> None:
        self._rng, self._sigma = problem.rng, sigma
        self._population = first_population(problem, size)

    def ask(self) -> Floats:
        return self._population

    def tell(self, costs: Floats) -> None:
        parents = self._population[roulette(1 / (costs + 1e-300), len(costs), self._rng)]
        self._population = mirrored(parents + self._rng.normal(0, self._sigma, parents.shape))
