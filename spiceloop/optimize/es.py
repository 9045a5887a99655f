"""The (1 + lambda) evolution strategy of Xiao et al."""

import numpy as np

from spiceloop.arrays import Floats


class EvolutionStrategy:
    """Each child differs from the parent in one gene, and wins a tie with it.

    Eq. 2 adds a uniform number to the gene and draws again until the sum is in range. That is
    one uniform draw over the range.
    """

    def __init__(self, start: Floats, rng: np.random.Generator, children: int = 19) -> None:
        self._rng, self._children = rng, children
        self._parent, self._cost = start, np.inf
        self._asked = np.empty((0, len(start)))

    def ask(self) -> Floats:
        children = np.tile(self._parent, (self._children, 1))
        genes = self._rng.integers(len(self._parent), size=self._children)
        children[np.arange(self._children), genes] = self._rng.random(self._children)
        self._asked = children if len(self._asked) else np.vstack([self._parent, children])
        return self._asked

    def tell(self, costs: Floats) -> None:
        best = len(costs) - 1 - int(np.argmin(costs[::-1]))
        if costs[best] <= self._cost:
            self._parent, self._cost = self._asked[best], costs[best]
