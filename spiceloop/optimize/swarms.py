"""Several DE-PSO swarms as islands. One is simulated while another is scored and moved."""

import itertools

from spiceloop.optimize.de_pso import HybridSwarm
from spiceloop.optimize.search import Problem


def swarms(problem: Problem, count: int, size: int, interval: int) -> None:
    """In every `interval`-th generation, each swarm takes the best leader of all for its own.

    They take turns in a fixed order, so the result does not depend on which is simulated first.
    """
    islands = [HybridSwarm(problem.start, problem.rng, size) for _ in range(count)]
    promises = [problem.promise(swarm.ask()) for swarm in islands]
    for generation in itertools.count(1):
        for turn, swarm in enumerate(islands):
            costs = promises[turn]()
            if generation % interval == 0:
                swarm.follow(*min((other.best() for other in islands), key=lambda best: best[1]))
            swarm.tell(costs)
            promises[turn] = problem.promise(swarm.ask())
