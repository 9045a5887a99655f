"""What an optimiser is given, and the ask/tell form of the population searches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from spiceloop.core.arrays import Floats, Indices

Promise = Callable[[], Floats]


class Spent(Exception):
    """No evaluation is left. This is how a search ends; the caller has seen its best point."""


@dataclass(frozen=True)
class Problem:
    """A minimisation over the unit cube, a row per point. Evaluating may raise Spent."""

    start: Floats
    rng: np.random.Generator
    residuals: Callable[[Floats], Floats]  # NaN where a point failed
    cost_of: Callable[[Floats], Floats]  # from residuals; infinity where a point failed
    groups: Sequence[str]  # the physical group of each axis
    judge: Callable[[Floats], Floats] | None = None  # a cheaper way to `costs`, if there is one
    ahead: Callable[[Floats], Promise] | None = None  # a way to `promise` that does not wait

    def costs(self, points: Floats) -> Floats:
        return self.judge(points) if self.judge else self.cost_of(self.residuals(points))

    def promise(self, points: Floats) -> Promise:
        """Their costs, to be called for later. Promises must be called in the order given."""
        return self.ahead(points) if self.ahead else partial(self.costs, points)


class Search(Protocol):
    def ask(self) -> Floats:
        """The next points to evaluate, one per row."""

    def tell(self, costs: Floats) -> None:
        """The costs of the points last asked for; infinity marks a failure."""


def first_population(start: Floats, size: int, rng: np.random.Generator) -> Floats:
    """The starting point, and uniform draws."""
    return np.vstack([start, rng.random((size - 1, len(start)))])


def mirrored(points: Floats) -> Floats:
    """Fold points back into the unit cube."""
    return np.abs((points + 1) % 2 - 1)


def roulette(fitness: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Indices drawn in proportion to fitness, or evenly where all are unfit."""
    total = fitness.sum()
    return rng.choice(len(fitness), count, p=fitness / total if total > 0 else None)
