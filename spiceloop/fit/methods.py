"""Each `--method` is a list of stages over the two steps: core parameters first, then all."""

from dataclasses import dataclass

from spiceloop.optimize import SEARCHES

LEAST_SQUARES = "least-squares"


@dataclass(frozen=True)
class Method:
    budget: int
    stages: tuple[tuple[int, str, float], ...]  # step, search, share of the budget


METHODS = {
    "auto": Method(10_000, ((1, "de-pso", 1), (1, LEAST_SQUARES, 1), (2, LEAST_SQUARES, 8))),
} | {name: Method(30_000, ((1, name, 1), (2, name, 2))) for name in SEARCHES}
