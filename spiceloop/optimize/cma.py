"""CMA-ES, from the `cmaes` library."""

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.optimize.search import Problem, mirrored


class CovarianceAdaptation:
    """Samples are folded into the cube, so the bounds do not distort the distribution.

    Once it has converged, it begins again from the best point with twice the population.
    """

    def __init__(self, problem: Problem, size: int, sigma: float) -> None:
        self._rng, self._size, self._sigma = problem.rng, size, sigma
        self._best, self._cost = problem.start, np.inf
        self._samples = np.empty((0, len(problem.start)))
        self._begin()

    def ask(self) -> Floats:
        self._samples = np.array([self._cma.ask() for _ in range(self._size)])
        return mirrored(self._samples)

    def tell(self, costs: Floats) -> None:
        if costs.min() < self._cost:
            self._best, self._cost = mirrored(self._samples[np.argmin(costs)]), costs.min()
        ranks = np.argsort(np.argsort(costs, kind="stable")).astype(float)  # finite, and unit-free
        self._cma.tell(list(zip(self._samples, ranks, strict=True)))
        if self._cma.should_stop():
            self._size *= 2
            self._begin()

    def _begin(self) -> None:
        from cmaes import CMA

        seed = int(self._rng.integers(2**31))
        self._cma = CMA(self._best.copy(), self._sigma, seed=seed, population_size=self._size)
