"""Resolves every default of a request against its data."""

import hashlib
import math
import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from spiceloop.curves.curve import Curves, by_device
from spiceloop.curves.features import Features, measure, noise_floor
from spiceloop.curves.polarity import find_polarity
from spiceloop.errors import InputError
from spiceloop.fit.methods import METHODS
from spiceloop.fit.metrics import Comparison
from spiceloop.fit.plan import Plan
from spiceloop.fit.recipe import RESERVED_NAMES, Weights
from spiceloop.fit.regions import in_region, kept_points
from spiceloop.fit.request import Request
from spiceloop.fit.selection import select
from spiceloop.fit.stage import Stage
from spiceloop.fit.staging import resolve_stages
from spiceloop.models import MODELS
from spiceloop.models.model import Model, guess_oxide
from spiceloop.simulate.batch import parameter_names
from spiceloop.simulate.toolchain import find_toolchain
from spiceloop.units import engineering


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
    method, fits = METHODS[recipe.method or "auto"], 1 + len(recipe.without)
    if recipe.budget and recipe.budget < fits:
        raise request.error("budget", f"{fits} fits share it, so it must be at least {fits}.")
    reduce = recipe.reduce or (None if recipe.stages else method.reduce)
    usual = {} if recipe.stages else method.weights
    notes += _left_out(curves, floor, reduce) + _kept_despite_options(request)
    plan = Plan(
        name=recipe.name or _default_name(request),
        model=model,
        curves=curves,
        features=features,
        floor=floor,
        tox=tox,
        budget=recipe.budget // fits if recipe.budget else method.budget,
        reduce=reduce,
        weights={**usual, **recipe.weights.model_dump(exclude_none=True)},
        table=selection.table,
        fitted=selection.fitted,
        stages=resolve_stages(request, selection),
        recipe=recipe,
        hashes={
            str(p.absolute()): hashlib.sha256(p.read_bytes()).hexdigest() for p in recipe.files
        },
        notes=notes + selection.notes,
    )
    return _with_usable_stages(request, plan)


def _left_out(curves: Curves, floor: float, reduce: int | None) -> list[str]:
    masks, notes = kept_points(curves.curves, floor, reduce), []
    if dark := sum(not mask.any() for mask in masks):
        notes.append(
            f"Curves left out of the fit, having no drain voltage or no current above the floor: "
            f"{dark}. The errors still count them."
        )
    if reduce:
        kept = sum(mask.sum() for mask in masks)
        notes.append(f"The fit sees {kept} points, up to {reduce} of each curve; errors count all.")
    return notes


def _kept_despite_options(request: Request) -> list[str]:
    """These options shape defaults, which a recipe that spells them out does not have."""
    options = [f"--{key}" for key in ("method", "tox", "supply") if key in request.options]
    keys = [
        k
        for k in ("fit", "start", "ranges")
        if getattr(request.recipe, k) and k not in request.options
    ]
    if not (options and keys):
        return []
    return [
        f"The recipe's {' and '.join(keys)} stay as written, in spite of {' and '.join(options)}."
    ]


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
    if not any(Comparison([curve], floor).counted.any() for curve in curves):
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


def _with_usable_stages(request: Request, plan: Plan) -> Plan:
    """A method's stage with nothing to fit is left out and noted; a recipe's own is an error."""
    usable, notes = [], []
    for number, stage in enumerate(plan.stages, start=1):
        if _has_target(plan, stage):
            usable.append(stage)
        elif request.recipe.stages or stage.points == "all":
            key = "weights" if request.recipe.weights != Weights() else "method"
            raise request.error(
                f"stages[{number}]" if request.recipe.stages and key == "method" else key,
                f"the objective {stage.objective} has nothing to compare at the points "
                f"{stage.points!r} of these data. Change the stage or its weights.",
            )
        else:
            notes.append(f"The stage {stage.name!r} is left out: the data have no such points.")
    return replace(plan, stages=usable, notes=plan.notes + list(dict.fromkeys(notes)))


def _has_target(plan: Plan, stage: Stage) -> bool:
    if not in_region(plan.targets, stage.points, plan.features)[0]:
        return False
    objective, _ = plan.objective(stage)
    return bool(objective.residuals(2 * objective.current[None], np.empty((1, 0))).any())


def _default_name(request: Request) -> str:
    """A SPICE name from the recipe's file name, or from what the data files' names share."""
    stems = [path.stem for path in ([request.file] if request.file else request.recipe.files)]
    columns = zip(*(re.findall(r"[a-z0-9]+", stem.lower()) for stem in stems), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, columns)
    name = "_".join(words[0] for words in shared)[:60] or "device"
    return name if name[0].isalpha() and name not in RESERVED_NAMES else f"device_{name}"
