"""The (1 + lambda) and (mu + lambda) evolution strategies of Xiao et al."""

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.optimize.search import Problem

_FULL_PACK = 20  # candidates per generation that keep a netlist well used


class EvolutionStrategy:
    """Each child differs from a parent in one gene, and wins a tie with it.

    Eq. 2 adds a uniform number to the gene and draws again until the sum is in range. That is
    one uniform draw over the range. Lineages share nothing but the netlist; with 0, there are as
    many as fill it.
    """

    def __init__(self, problem: Problem, parents: int, children: int, lineages: int) -> None:
        self._rng, self._children = problem.rng, children
        lineages = lineages or max(_FULL_PACK // children, 1)
        self.parents = np.tile(problem.start, (lineages, parents, 1))
        self._costs: Floats | None = None
        self._asked = problem.start[None]

    def ask(self) -> Floats:
        if self._costs is not None:
            lineages, parents, genes = self.parents.shape
            chosen = self._rng.integers(parents, size=(lineages, self._children, 1))
            children = np.take_along_axis(self.parents, chosen, axis=1).reshape(-1, genes)
            changed = self._rng.integers(genes, size=len(children))
            children[np.arange(len(children)), changed] = self._rng.random(len(children))
            self._asked = children
        return self._asked

    def tell(self, costs: Floats) -> None:
        lineages, parents, genes = self.parents.shape
        if self._costs is None:
            self._costs = np.full((lineages, parents), costs[0])
            return
        # Children come first, so that a stable sort gives them the ties.
        pool = np.hstack([self._asked.reshape(lineages, -1, genes), self.parents])
        scores = np.hstack([costs.reshape(lineages, -1), self._costs])
        kept = np.argsort(scores, axis=1, kind="stable")[:, :parents]
        self.parents = np.take_along_axis(pool, kept[:, :, None], axis=1)
        self._costs = np.take_along_axis(scores, kept, axis=1)
