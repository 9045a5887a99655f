"""A run with every default resolved: what the driver carries out."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import tomli_w

from spiceloop.arrays import Indices
from spiceloop.curves.curve import Curves, by_device
from spiceloop.curves.features import Features
from spiceloop.fit.fitness import OBJECTIVES
from spiceloop.fit.metrics import Comparison
from spiceloop.fit.objective import Objective
from spiceloop.fit.recipe import Recipe, Weights
from spiceloop.fit.regions import in_region, kept_points
from spiceloop.fit.stage import Stage
from spiceloop.models.model import Model, Parameter


@dataclass(frozen=True)
class Plan:
    name: str
    model: Model
    curves: Curves
    features: Features
    floor: float
    tox: float
    budget: int  # of one fit; each refit for `without` gets as much
    reduce: int | None  # the most points of a curve that the fit sees
    weights: dict[str, float]  # those that differ from the objectives' defaults
    table: dict[str, Parameter]
    fitted: list[str]
    stages: list[Stage]
    recipe: Recipe  # as the user gave it
    hashes: dict[str, str]  # SHA-256 of each data file, by absolute path
    notes: list[str]  # what was assumed

    @property
    def method(self) -> str | None:
        """None where the recipe brings stages of its own."""
        return self.recipe.method or (None if self.recipe.stages else "auto")

    @property
    def guess(self) -> dict[str, float]:
        """The card that the search starts from."""
        return {name: parameter.start for name, parameter in self.table.items()}

    @cached_property
    def targets(self) -> list[Comparison]:
        """The points that the fit sees, device by device."""
        targets = []
        for curves in by_device(self.curves).values():
            masks = zip(curves, kept_points(curves, self.floor, self.reduce), strict=True)
            if seen := [curve.only(mask) for curve, mask in masks if mask.any()]:
                targets.append(Comparison(seen, self.floor))
        return targets

    def objective(self, stage: Stage) -> tuple[Objective, Indices]:
        """A stage's objective, and where its points stand among those of `targets`."""
        devices, rows = in_region(self.targets, stage.points, self.features)
        return OBJECTIVES[stage.objective](
            devices, self.weights, self.recipe.loss == "robust"
        ), rows

    def without(self, name: str) -> "Plan":
        """The same fit with one parameter switched off."""
        stages = [
            stage.model_copy(update={"parameters": [n for n in stage.parameters if n != name]})
            if stage.parameters
            else stage
            for stage in self.stages
        ]
        return replace(
            self,
            table=self.table | {name: replace(self.table[name], start=self.recipe.without[name])},
            fitted=[other for other in self.fitted if other != name],
            stages=[stage for stage in stages if stage.parameters != []],
        )

    def to_toml(self) -> str:
        """A recipe that repeats the run, wherever it is kept."""
        free = [self.table[name] for name in self.fitted]
        preset = set(self.recipe.fix) | ({self.model.oxide} - set(self.fitted))
        resolved = {
            "name": self.name,
            "files": [Path(path) for path in self.hashes],
            "method": self.method,
            "type": self.features.polarity,
            "tox": self.tox,
            "supply": self.features.supply,
            "floor": self.floor,
            "budget": self.budget * (1 + len(self.recipe.without)),
            "reduce": self.reduce,
            "weights": self._all_weights(),
            "fit": self.fitted,
            "start": {k: float(p.start) for k, p in self.table.items() if k not in preset},
            "ranges": {p.name: (float(p.low), float(p.high), p.scale) for p in free},
            "stages": self.stages,
        }
        keys = self.recipe.model_copy(update=resolved).model_dump(
            mode="json", exclude_none=True, exclude={"out", "jobs", "resume"}
        )
        return tomli_w.dumps(keys)

    def _all_weights(self) -> Weights:
        """With the objective's defaults, unless the stages differ in objective."""
        used = {stage.objective for stage in self.stages}
        defaults = dict(OBJECTIVES[used.pop()].weights) if len(used) == 1 else {}
        return Weights(**defaults | self.weights)
