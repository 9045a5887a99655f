"""Searches on the unit cube. Nothing here knows of transistors."""

from collections.abc import Callable

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.optimize.de_pso import DifferentialEvolution, HybridSwarm, ParticleSwarm
from spiceloop.optimize.es import EvolutionStrategy
from spiceloop.optimize.ga import GeneticAlgorithm
from spiceloop.optimize.search import Search

SEARCHES: dict[str, Callable[[Floats, np.random.Generator], Search]] = {
    "es": EvolutionStrategy,
    "ga": GeneticAlgorithm,
    "de": DifferentialEvolution,
    "pso": ParticleSwarm,
    "de-pso": HybridSwarm,
}
