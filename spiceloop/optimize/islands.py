"""Li's parallel genetic algorithms: populations on a grid, and five ways to migrate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.optimize.ga import GeneticAlgorithm
from spiceloop.optimize.search import Problem

TOPOLOGIES = ("diffusion", "isolated", "ring", "neighbourhood", "unrestricted")


class Islands:
    """A generation of all islands is one batch. A migrant is a copy of its island's best.

    Migration happens every `interval` generations; diffusion happens in each, and there each
    column of the grid mutates only its share of the parameter groups.
    """

    def __init__(
        self, problem: Problem, topology: str, rows: int, columns: int, size: int, interval: int
    ) -> None:
        self._rng, self._topology, self._shape = problem.rng, topology, (rows, columns)
        self._interval = 1 if topology == "diffusion" else interval
        self._generation = 0
        self.islands: list[GeneticAlgorithm] = []
        for index in range(rows * columns):
            start = self._rng.random(len(problem.start)) if index else problem.start
            genes = column_genes(problem.groups, index % columns, columns)
            mutable = genes if topology == "diffusion" else None
            self.islands.append(GeneticAlgorithm(replace(problem, start=start), size, mutable))

    def ask(self) -> Floats:
        return np.vstack([island.ask() for island in self.islands])

    def tell(self, costs: Floats) -> None:
        for island, share in zip(self.islands, np.split(costs, len(self.islands)), strict=True):
            island.tell(share)
        self._generation += 1
        if self._generation % self._interval == 0:
            migrants = [island.best() for island in self.islands]
            for sender, migrant in enumerate(migrants):
                for receiver in self.destinations(sender):
                    self.islands[receiver].receive(*migrant)

    def destinations(self, island: int) -> list[int]:
        (rows, columns), count = self._shape, len(self.islands)
        row, column = divmod(island, columns)
        if self._topology == "diffusion":
            steps = ((-1, 0), (1, 0), (0, -1), (0, 1))
            found = {(row + i) % rows * columns + (column + j) % columns for i, j in steps}
        elif self._topology == "unrestricted":
            found = {(island + int(self._rng.integers(1, max(count, 2)))) % count}
        else:
            offsets = {"isolated": (), "ring": (1,), "neighbourhood": (-1, 1)}[self._topology]
            found = {(island + offset) % count for offset in offsets}
        return sorted(found - {island})


def column_genes(groups: Sequence[str], column: int, columns: int) -> Mask:
    """Deal the groups out to the columns in turn; with fewer groups than columns, they repeat."""
    names = list(dict.fromkeys(groups))
    return np.isin(groups, names[column % len(names) :: columns])
