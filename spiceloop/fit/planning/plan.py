"""A run with every default resolved: what the driver carries out."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import joblib
import numpy as np
import tomli_w

from spiceloop.core.arrays import Indices, Mask
from spiceloop.data.curve import Curve, Curves, by_device
from spiceloop.data.device import Device
from spiceloop.data.features import Features
from spiceloop.data.screening.finding import Finding
from spiceloop.fit.joint import PARASITIC_OBJECTIVES
from spiceloop.fit.objective import Objective
from spiceloop.fit.space import Space
from spiceloop.measurements.iv.metrics import Comparison
from spiceloop.measurements.iv.published import OBJECTIVES
from spiceloop.measurements.regions import in_region, kept_points, of_devices, sampled
from spiceloop.models.model import CompactModel
from spiceloop.models.parameter import PARASITIC_GROUPS, Parameter
from spiceloop.models.verilog_a.model import UserModel
from spiceloop.recipe.options import FREE_KEYS
from spiceloop.recipe.recipe import Recipe, Weights
from spiceloop.recipe.stage import Stage, keeping, weights_of


@dataclass(frozen=True)
class Plan:
    name: str
    model: CompactModel
    curves: Curves  # those to fit
    held_out: Curves
    features: Features
    floor: float
    tox: float
    diffusion: float  # m; the default length of the junctions
    switches: str  # on the card before the values
    extended: bool  # the table has the model's terms for a process and its parasitics
    budget: int  # of one fit; each refit for `without` gets as much
    reduce: int | None  # the most points of a curve that the fit sees
    weights: dict[str, float]  # those that differ from the objectives' defaults
    table: dict[str, Parameter]
    fitted: list[str]
    stages: list[Stage]
    recipe: Recipe  # as the user gave it
    hashes: dict[str, str]  # SHA-256 of each input file, by absolute path
    notes: list[str]  # what was assumed
    findings: list[Finding]  # of the data checks
    suspects: tuple[Device, ...] = ()  # where the card needs strict guards

    @property
    def method(self) -> str | None:
        """None where the recipe brings stages of its own."""
        return self.recipe.method or (None if self.recipe.stages else "auto")

    @property
    def jobs(self) -> int:
        return self.recipe.jobs or int(joblib.cpu_count())

    @property
    def guess(self) -> dict[str, float]:
        """The card that the search starts from."""
        return {name: parameter.start for name, parameter in self.table.items()}

    @cached_property
    def space(self) -> Space:
        leaders = {name: row.follows for name, row in self.table.items() if row.follows}
        return Space([self.table[name] for name in self.fitted], self.guess, leaders)

    @property
    def has_parasitics(self) -> bool:
        return any(row.group in PARASITIC_GROUPS for row in self.table.values())

    @property
    def fits_capacitances(self) -> bool:
        return any(stage.objective == "capacitance" for stage in self.stages)

    @property
    def last_dc_stage(self) -> Stage | None:
        own = (stage for stage in self.stages[::-1] if stage.objective not in PARASITIC_OBJECTIVES)
        return next(own, None)

    @cached_property
    def deepest_body(self) -> float:
        """The measured Vbs that lies furthest in reverse; 0 if none does."""
        sign = self.features.sign
        return sign * min(0.0, *(float(np.min(sign * curve.bias[2])) for curve in self.curves))

    @cached_property
    def kept(self) -> dict[Curve, Mask]:
        """The points of each curve that the fit may see."""
        masks = kept_points(self.curves.curves, self.floor, self.reduce)
        return dict(zip(self.curves, masks, strict=True))

    @cached_property
    def targets(self) -> list[Comparison]:
        """The points that the fit sees, device by device."""
        targets = []
        for curves in by_device(self.curves).values():
            if seen := [curve.only(self.kept[curve]) for curve in curves if self.kept[curve].any()]:
                targets.append(Comparison(seen, self.floor))
        return targets

    def chosen(self, stage: Stage) -> list[Comparison]:
        """The stage's devices, each with the stage's sample of its curves."""
        devices = of_devices(self.targets, stage.devices, self.features)
        if stage.curves is None:
            return devices
        return [
            Comparison(list(compress(device.curves, mask)), self.floor)
            for device, mask in zip(devices, sampled(devices, stage.curves), strict=True)
        ]

    def objective(self, stage: Stage) -> tuple[Objective, Indices]:
        """A stage's objective, and where its points stand among those of `chosen`."""
        devices, rows = in_region(self.chosen(stage), stage.points, self.features)
        return OBJECTIVES[stage.objective](
            devices, self.weights, self.recipe.loss == "robust"
        ), rows

    def without(self, name: str) -> "Plan":
        """The same fit with one parameter switched off."""
        return replace(
            self,
            table=self.table | {name: replace(self.table[name], start=self.recipe.without[name])},
            fitted=[other for other in self.fitted if other != name],
            stages=keeping(self.stages, lambda other: other != name),
        )

    def to_toml(self) -> str:
        """A recipe that repeats the run, wherever it is kept."""
        model, free = self.model, [self.table[name] for name in self.fitted]
        preset = set(self.recipe.fix) | ({self.model.oxide} - set(self.fitted))
        preset |= {name for name, row in self.table.items() if row.follows}
        resolved = {
            "name": self.name,
            "files": [path.absolute() for path in self.recipe.files],
            "from_": self.recipe.from_ and self.recipe.from_.absolute(),
            "model": str(model.files[0]) if isinstance(model, UserModel) else model.name,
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
            mode="json", exclude_none=True, exclude=FREE_KEYS, by_alias=True
        )
        for stage in keys["stages"]:
            if stage["devices"] == "all":
                del stage["devices"]
        return tomli_w.dumps(keys)

    def _all_weights(self) -> Weights:
        """With the objective's defaults, unless the stages differ in objective."""
        used = {stage.objective for stage in self.stages} - {*PARASITIC_OBJECTIVES}
        defaults = dict(weights_of(used.pop())) if len(used) == 1 else {}
        return Weights(**defaults | self.weights)
