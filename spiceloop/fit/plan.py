"""A request with every default resolved against its data."""

import hashlib
import math
import re
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import tomli_w

from spiceloop.curves.curve import Curves, by_device
from spiceloop.curves.features import Features, measure, noise_floor
from spiceloop.curves.polarity import find_polarity
from spiceloop.errors import InputError
from spiceloop.fit.methods import METHODS
from spiceloop.fit.metrics import Comparison
from spiceloop.fit.recipe import Recipe, Stage
from spiceloop.fit.request import Request
from spiceloop.fit.selection import Selection, select
from spiceloop.models import MODELS
from spiceloop.models.model import Model, Parameter, guess_oxide
from spiceloop.simulate.batch import parameter_names
from spiceloop.simulate.toolchain import find_toolchain
from spiceloop.units import engineering


@dataclass(frozen=True)
class Plan:
    name: str
    model: Model
    curves: Curves
    features: Features
    floor: float
    tox: float
    budget: int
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

    def comparisons(self) -> list[Comparison]:
        return [Comparison.of(group, self.floor) for group in by_device(self.curves).values()]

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
            "budget": self.budget,
            "fit": self.fitted,
            "start": {k: float(p.start) for k, p in self.table.items() if k not in preset},
            "ranges": {p.name: (float(p.low), float(p.high), p.scale) for p in free},
            "stages": self.stages,
        }
        keys = self.recipe.model_copy(update=resolved).model_dump(
            mode="json", exclude_none=True, exclude={"out", "jobs", "resume"}
        )
        return tomli_w.dumps(keys)


def make_plan(request: Request, curves: Curves) -> Plan:
    recipe, model, notes = request.recipe, MODELS[request.recipe.model], list(curves.notes)
    _check_sizes(curves)
    features, floor = _read_off(request, curves, notes)
    tox = _oxide(request, model, features, notes)
    selection = select(
        request, model, features, tox, lambda: parameter_names(find_toolchain(), model)
    )
    if (count := len(by_device(curves))) > 1:
        notes.append(
            f"{count} sizes or temperatures share one card with only the main scaling terms; "
            "expect larger errors than from each alone."
        )
    plan = Plan(
        name=recipe.name or _default_name(request),
        model=model,
        curves=curves,
        features=features,
        floor=floor,
        tox=tox,
        budget=recipe.budget or METHODS[recipe.method or "auto"].budget,
        table=selection.table,
        fitted=selection.fitted,
        stages=_stages(request, selection),
        recipe=recipe,
        hashes={
            str(p.absolute()): hashlib.sha256(p.read_bytes()).hexdigest() for p in recipe.files
        },
        notes=notes + selection.notes,
    )
    weights = recipe.weights.model_dump()
    if not any(weights[name] for c in plan.comparisons() for name in (*c.operators, "log")):
        raise request.error("weights", "every error that these data give has weight 0. Raise one.")
    return plan


def _check_sizes(curves: Curves) -> None:
    for curve in curves:
        if missing := [key for key in ("w", "l") if math.isnan(getattr(curve.device, key))]:
            example = " ".join({"w": "--w 10u", "l": "--l 130n"}[key] for key in missing)
            raise InputError(
                f"{curve.source}: the file does not say the device's "
                f"{' and '.join(missing).replace('w', 'W').replace('l', 'L')}. "
                f"Give the size like {example} (in a recipe: {', '.join(missing)})."
            )


def _read_off(request: Request, curves: Curves, notes: list[str]) -> tuple[Features, float]:
    """The features and the noise floor; the recipe's values win."""
    recipe = request.recipe
    polarity = find_polarity(curves, recipe.type)
    floor = recipe.floor or noise_floor(curves, polarity)
    if not any(abs(curve.id).max() > floor * curve.device.m for curve in curves):
        raise request.error("floor", f"no current in the data exceeds {floor:g} A. Lower it.")
    features = measure(curves, polarity, floor)
    found = {
        "type": f"{polarity}-channel",
        "supply": f"supply {features.supply:g} V",
        "floor": f"noise floor {engineering(floor, 'A')}",
    }
    if derived := [text for key, text in found.items() if getattr(recipe, key) is None]:
        notes.append(f"From the curves: {', '.join(derived)}.")
    return replace(features, supply=recipe.supply or features.supply), floor


def _oxide(request: Request, model: Model, features: Features, notes: list[str]) -> float:
    recipe = request.recipe
    key = "fix" if model.oxide in recipe.fix else "start"
    if (value := getattr(recipe, key).get(model.oxide)) is not None:
        if value <= 0:
            raise request.error(f"{key}.{model.oxide}", "the value must be above zero.")
        tox = model.oxide_thickness(value)
        if recipe.tox and not math.isclose(recipe.tox, tox, rel_tol=0.01):
            notes.append(f"{model.oxide} = {value:g} takes the place of tox = {recipe.tox:g}.")
        return tox
    if recipe.tox:
        return recipe.tox
    tox = guess_oxide(features)
    notes.append(
        f"Oxide thickness {engineering(tox, 'm')} assumed; DC curves cannot tell it from the "
        "mobility. Capacitances follow it, so give --tox if you know it."
    )
    return tox


def _stages(request: Request, selection: Selection) -> list[Stage]:
    recipe = request.recipe
    template = METHODS[recipe.method or "auto"].stages
    if recipe.stages is not None:
        searches = {search for _, search, _ in template}
        if recipe.method and any(stage.search not in searches for stage in recipe.stages):
            raise request.error("method", "it does not match the stages. Remove one of the two.")
        covered = {n for stage in recipe.stages for n in stage.parameters or selection.fitted}
        if left := [name for name in selection.fitted if name not in covered]:
            raise request.error("fit", f"{left[0]} is in no stage. Add it to one.")
        return recipe.stages
    core = [name for name in selection.fitted if selection.table[name].step == 1]
    names = {1: "core", 2: "all"}
    return [
        Stage(
            name=names[step],
            search=search,
            share=share,
            parameters=core or None if step == 1 else None,
        )
        for step, search, share in template
    ]


def _default_name(request: Request) -> str:
    """A SPICE name from the recipe's file name, or from what the data files' names share."""
    stems = [path.stem for path in ([request.file] if request.file else request.recipe.files)]
    columns = zip(*(re.findall(r"[a-z0-9]+", stem.lower()) for stem in stems), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, columns)
    name = "_".join(words[0] for words in shared)[:60] or "device"
    return name if name[0].isalpha() else f"device_{name}"
