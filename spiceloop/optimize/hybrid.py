"""Li's hybrid: a genetic algorithm, Levenberg-Marquardt from its best, and a neural guide."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.optimize.ga import GeneticAlgorithm
from spiceloop.optimize.local import levenberg_marquardt
from spiceloop.optimize.search import Problem, mirrored

_MEMORY = 1000  # the latest evaluations, on which the network learns
_GUESSES = 2000  # points that the network ranks for each proposal


class _PolishSpent(Exception):
    """Levenberg-Marquardt has had its turn."""


def hybrid(problem: Problem, size: int, generations: int, iterations: int) -> None:
    """Take turns. What the other two find joins the population with its true cost."""
    search = GeneticAlgorithm(problem, size)
    points, costs = np.empty((0, len(problem.start))), np.empty(0)

    def evaluate(batch: Floats) -> Floats:
        nonlocal points, costs
        found = problem.costs(batch)
        points, costs = np.vstack([points, batch])[-_MEMORY:], np.append(costs, found)[-_MEMORY:]
        return found

    while True:
        for _ in range(generations):
            search.tell(evaluate(search.ask()))
        search.receive(*_polish(problem, *search.best(), iterations))
        if np.isfinite(costs).sum() > 1:
            proposals = propose(points, costs, search.best()[0][0], max(size // 5, 1), problem.rng)
            search.receive(proposals, evaluate(proposals))


def propose(
    points: Floats, costs: Floats, centre: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """The points around `centre` that a network, trained on log cost, expects to be best."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    known = np.isfinite(costs)
    target = np.log(costs[known] + 1e-300)
    network = MLPRegressor(
        hidden_layer_sizes=(32,), solver="lbfgs", max_iter=60, random_state=int(rng.integers(2**31))
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough ranking is enough
        network.fit(4 * (points[known] - centre), (target - target.mean()) / (target.std() or 1))
    reach = 0.2 * 10 ** rng.uniform(-2, 0, (_GUESSES, 1))
    guesses = mirrored(centre + reach * rng.normal(size=(_GUESSES, len(centre))))
    return guesses[np.argsort(network.predict(4 * (guesses - centre)))[:count]]


def _polish(
    problem: Problem, point: Floats, cost: Floats, iterations: int
) -> tuple[Floats, Floats]:
    left = iterations * (point.size + 2)

    def residuals(batch: Floats) -> Floats:
        nonlocal left, point, cost
        if left <= 0:
            raise _PolishSpent
        left -= len(batch)
        rows = problem.residuals(batch)
        found = problem.cost_of(rows)
        if found.min() < cost[0]:
            point, cost = batch[[found.argmin()]], found[[found.argmin()]]
        return rows

    def costs(batch: Floats) -> Floats:
        return problem.cost_of(residuals(batch))

    limited = replace(problem, start=point[0], residuals=residuals, costs=costs)
    with suppress(_PolishSpent):
        levenberg_marquardt(limited, bounded=True)
    return point, cost
