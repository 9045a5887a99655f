"""Which parameters a run fits, over what ranges, and what the others are held at."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from spiceloop.curves.features import Coverage, Features
from spiceloop.fit.request import Request, suggestion
from spiceloop.models.model import Model, Parameter

_MANY_DEVICES = {Coverage.LENGTHS, Coverage.WIDTHS, Coverage.TEMPERATURES}


@dataclass(frozen=True)
class Selection:
    table: dict[str, Parameter]  # all that the card sets; `start` is the value of a held one
    fitted: list[str]
    notes: list[str]


def select(
    request: Request, model: Model, features: Features, tox: float, known: Callable[[], set[str]]
) -> Selection:
    """`known` gives the names that the simulator accepts; it is asked only beyond the table."""
    recipe, notes = request.recipe, []
    table = {parameter.name: parameter for parameter in model.table(features, tox)}
    _check_names(request, model, table, cache(known))
    staged = [name for stage in recipe.stages or () for name in stage.parameters or ()]
    for key, name in _fit_mentions(request):
        if name in recipe.fix:
            raise request.error(key, f"{name} is both fitted and fixed. Choose one.")
        if recipe.fit is not None and name not in recipe.fit:
            raise request.error(key, f"{name} is missing from fit. Add it there.")

    fitted = list(dict.fromkeys(staged if recipe.fit is None else recipe.fit))
    if recipe.fit is None and not (recipe.stages and all(s.parameters for s in recipe.stages)):
        usual = [p for p in table.values() if p.step and p.name not in (*recipe.fix, *fitted)]
        fitted += [p.name for p in usual if features.coverage >= set(p.needs)]
        notes += _unseen((p for p in usual if p.name not in fitted), features)
    if not fitted:
        raise request.error("fix", "no parameter is left to fit. Fix fewer, or name some in fit.")

    for name in fitted:
        table[name] = _fitted(request, name, table.get(name), notes)
        if missing := [need.value for need in table[name].needs if need not in features.coverage]:
            notes.append(f"{name} is fitted as asked, though the data lack {missing[0]}.")
    for name, value in (recipe.start | recipe.fix).items():
        if name not in fitted:
            row = table.get(name) or Parameter(name, "", "", "user", value, value, value, step=None)
            table[name] = replace(row, start=value)
    if idle := [name for name in recipe.ranges if name not in fitted]:
        notes.append(f"Not fitted, so the range has no effect: {', '.join(idle)}.")
    return Selection(table, [name for name in table if name in fitted], notes)


def _fit_mentions(request: Request) -> Iterator[tuple[str, str]]:
    """The key and the name of each parameter that the recipe asks to fit."""
    yield from (("fit", name) for name in request.recipe.fit or ())
    for number, stage in enumerate(request.recipe.stages or (), start=1):
        yield from ((f"stages[{number}].parameters", name) for name in stage.parameters or ())


def _check_names(
    request: Request, model: Model, table: dict[str, Parameter], known: Callable[[], set[str]]
) -> None:
    tables = ("fix", "start", "ranges")
    valued = [(f"{key}.{name}", name) for key in tables for name in getattr(request.recipe, key)]
    for key, name in (*_fit_mentions(request), *valued):
        if name in model.reserved:
            raise request.error(key, f"spiceloop sets {name} itself; use {model.reserved[name]}.")
        if name not in table and name not in known():
            hint = suggestion(name, table) or suggestion(name, known())
            raise request.error(key, f"{model.title} has no parameter {name}.{hint}")


def _fitted(request: Request, name: str, row: Parameter | None, notes: list[str]) -> Parameter:
    """The table's row, with the recipe's range and start."""
    recipe = request.recipe
    if name in recipe.ranges:
        low, high, scale = recipe.ranges[name]
        scale = scale or (row.scale if row and low > 0 else "linear")
        middle = (low * high) ** 0.5 if scale == "log" else (low + high) / 2
        row = row or Parameter(name, "", "", "user", middle, low, high)
        row = replace(row, low=low, high=high, scale=scale)
        if name not in recipe.start and not low <= row.start <= high:
            notes.append(
                f"{name} starts mid-range, since its first guess, {row.start:.3g}, is outside."
            )
            row = replace(row, start=middle)
    elif row is None:
        raise request.error(
            "fit",
            f"{name} has no default range. Give one in a recipe: ranges.{name} = [low, high].",
        )
    start = recipe.start.get(name, row.start)
    if not row.low <= start <= row.high:
        raise request.error(
            f"start.{name}",
            f"{start:g} is outside the range {row.low:g} to {row.high:g}. "
            f"Change it, or widen ranges.{name}.",
        )
    return replace(row, start=start)


def _unseen(held: Iterable[Parameter], features: Features) -> list[str]:
    """Scaling and temperature terms go unmentioned: nobody expects them from one device."""
    reasons: dict[Coverage, list[str]] = {}
    for parameter in held:
        missing = [need for need in parameter.needs if need not in features.coverage]
        if _MANY_DEVICES.isdisjoint(missing):
            reasons.setdefault(missing[0], []).append(parameter.name)
    return [
        f"The data lack {need.value}, so these stay at their first guess: {', '.join(names)}."
        for need, names in reasons.items()
    ]
