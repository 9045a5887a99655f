"""Builds a user's Verilog-A file, and tables the parameters that the recipe asks to fit."""

import math
from collections.abc import Mapping
from pathlib import Path

from spiceloop.core.errors import InputError, ToolchainError
from spiceloop.core.text import suggestion
from spiceloop.data.device import Polarity
from spiceloop.fit.planning.start_card import StartCard, read_user_card
from spiceloop.fit.planning.user_wiring import choose_module, wire
from spiceloop.models.model import CompactModel
from spiceloop.models.parameter import Parameter
from spiceloop.models.verilog_a.model import UserModel
from spiceloop.models.verilog_a.source import declared_bounds, source_files
from spiceloop.recipe.request import Request
from spiceloop.simulate.batch import device_types
from spiceloop.simulate.pack import SERIES_RESISTANCE
from spiceloop.toolchain.compiled import build, modules_of
from spiceloop.toolchain.osdi import Module
from spiceloop.toolchain.toolchain import GET_NGSPICE, find_toolchain

_Bounds = Mapping[str, tuple[float, float]]


def user_model(
    request: Request, polarity: Polarity, notes: list[str]
) -> tuple[CompactModel, StartCard | None]:
    """The model, and the card that `from` names."""
    recipe, file = request.recipe, Path(request.recipe.model).absolute()
    if not (toolchain := find_toolchain()).osdi:
        raise ToolchainError(
            f"A Verilog-A model needs OSDI, which ngspice {toolchain.version} lacks. {GET_NGSPICE}"
        )
    osdi, source = build(file)
    module = choose_module(request, modules_of(osdi))
    if module.name.lower() in device_types(toolchain):
        raise InputError(f"{file}: ngspice has a device called {module.name}. Rename the module.")
    wiring = wire(request, module, polarity, notes)
    reserved = {name: "the device's size" for _, name in wiring.on_instance + wiring.on_card}
    reserved |= {wiring.type: "--type"} if wiring.type else {}
    numbers = {name for name, p in module.parameters.items() if p.kind in ("real", "integer")}
    files = tuple(source_files(file) if source else [file])
    model = UserModel(files, osdi, wiring, frozenset(numbers), reserved)
    free = [n for n, p in module.parameters.items() if p.kind == "real" and n not in reserved]
    if not recipe.fit or any(name.startswith("@") for name in recipe.fit):
        raise request.error(
            "fit",
            f"name the parameters of {file.name} to fit; it has no usual set and no groups. "
            f"It has {', '.join(free[:30])}{' and more' * (len(free) > 30)}.",
        )
    card = read_user_card(recipe.from_, model, polarity) if recipe.from_ else None
    bounds = declared_bounds(source, module.name)
    names = [
        n
        for n in recipe.fit
        if n not in reserved and (n != SERIES_RESISTANCE or recipe.series is None)
    ]
    model.rows = [_row(request, module, name, bounds) for name in names]
    if unranged := [row.name for row in model.rows if row.name not in recipe.ranges]:
        notes.append(f"Ranges as {file.name} declares them: {', '.join(unranged)}.")
    for key in ("fix", "start", "without"):
        for name, value in getattr(recipe, key).items():
            if name in numbers and module.parameters[name].kind == "integer" and value % 1:
                raise request.error(f"{key}.{name}", "the model takes a whole number for it.")
    return model, card


def _row(request: Request, module: Module, name: str, bounds: _Bounds) -> Parameter:
    declared = module.parameters.get(name)
    if not declared:
        hint = suggestion(name, module.parameters)
        raise request.error("fit", f"{module.name} has no parameter {name}.{hint}")
    if declared.kind != "real":
        raise request.error("fit", f"{name} is of the type {declared.kind}; only reals are fitted.")
    allowed, given = bounds.get(declared.name.lower()), request.recipe.ranges.get(name)
    if not (ends := given[:2] if given else allowed):
        raise request.error(
            "fit",
            f"{name} has no range, since the model gives no two finite bounds for it; its default "
            f"is {declared.default:g}. Give one in a recipe: ranges.{name} = [low, high].",
        )
    slack = 1e-5 * (allowed[1] - allowed[0]) if allowed else math.inf
    if allowed and not allowed[0] - slack <= ends[0] < ends[1] <= allowed[1] + slack:
        raise request.error(
            f"ranges.{name}", f"the model allows {allowed[0]:.4g} to {allowed[1]:.4g}. Narrow it."
        )
    return Parameter(name, declared.meaning, declared.unit, "user", declared.default, *ends, step=1)
