"""The binary genetic algorithm of Cai et al."""

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.optimize.search import Problem, first_population, roulette

_CROSSOVER = 0.8


def encode(points: Floats, bits: int) -> Mask:
    levels = np.rint(points * (2**bits - 1)).astype(np.int64)
    return (levels[:, :, None] >> np.arange(bits)[::-1] & 1).astype(bool).reshape(len(points), -1)


def decode(strings: Mask, bits: int) -> Floats:
    return strings.reshape(len(strings), -1, bits) @ 2.0 ** np.arange(bits)[::-1] / (2**bits - 1)


class BinaryGeneticAlgorithm:
    """Roulette on `const - g`, an elite of one, one-point crossover and bit flips.

    The paper gives neither `const` nor the rates. Here `const` is the generation's median cost
    doubled, four pairs in five cross, and one bit per child flips on average.
    """

    def __init__(self, problem: Problem, size: int, bits: int) -> None:
        self._rng, self._bits = problem.rng, bits
        self.strings = encode(first_population(problem, size), bits)

    def ask(self) -> Floats:
        return decode(self.strings, self._bits)

    def tell(self, costs: Floats) -> None:
        size, length = self.strings.shape
        mothers, fathers = (self.strings[roulette(fitness(costs), size, self._rng)] for _ in "mf")
        children = self.cross(mothers, fathers) ^ (self._rng.random((size, length)) < 1 / length)
        children[0] = self.strings[np.argmin(costs)]
        self.strings = children

    def cross(self, mothers: Mask, fathers: Mask) -> Mask:
        size, length = mothers.shape
        crossing = self._rng.random(size) < _CROSSOVER
        cuts = np.where(crossing, self._rng.integers(1, length, size), length)
        return np.where(np.arange(length) < cuts[:, None], mothers, fathers)


def fitness(costs: Floats) -> Floats:
    """The worst cost would make a poor constant: one wild candidate would level all the others."""
    finite = costs[np.isfinite(costs)]
    return np.maximum((2 * np.median(finite) if len(finite) else 0) - costs, 0)
