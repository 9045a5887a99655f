"""How far a fit has come."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

from spiceloop.fit.planning.plan import Plan


@dataclass
class State:
    point: list[float]  # the best so far, in the unit cube of the fitted parameters
    evaluations: int = 0
    failures: int = 0
    history: list[dict[str, float]] = field(default_factory=list)  # the errors of each new best
    stages: list[dict[str, Any]] = field(default_factory=list)  # the finished ones

    @classmethod
    def first(cls, plan: Plan) -> Self:
        return cls(plan.space.point(plan.guess).tolist())

    @property
    def error(self) -> float:
        """The combined objective at `point`, in percent."""
        return self.history[-1]["error"] if self.history else math.inf
