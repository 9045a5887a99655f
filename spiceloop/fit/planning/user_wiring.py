"""Finds the pins, sizes and polarity of a user's module, from its names and `[verilog_a]`."""

from collections.abc import Sequence

from spiceloop.core.errors import InputError
from spiceloop.data.device import JUNCTIONS, Polarity
from spiceloop.models.verilog_a.wiring import Wiring
from spiceloop.recipe.options import VerilogA
from spiceloop.recipe.request import Request
from spiceloop.toolchain.osdi import Module

_PINS = {"d": "d drain", "g": "g gate", "s": "s source", "b": "b bulk body sub substrate e"}
_ROLES = {name: role for role, names in _PINS.items() for name in names.split()}
_USUAL = {"w": ("w", "width"), "l": ("l", "length"), "nf": ("nf",), "type": ("type",)}
_MEANING = {"w": "width", "l": "length", "type": "polarity (1 for n, -1 for p)"}


def choose_module(request: Request, modules: Sequence[Module]) -> Module:
    """The one that is named, else the only one with three pins or more."""
    named = (request.recipe.verilog_a or VerilogA()).module
    fitting = [m for m in modules if (m.name.lower() == named if named else len(m.pins) > 2)]
    if len(fitting) == 1:
        return fitting[0]
    listed = ", ".join(f"{m.name} ({len(m.pins)} pins)" for m in modules) or "no module"
    raise _error(request, "module", f"the file holds {listed}. Name the transistor's module")


def wire(request: Request, module: Module, polarity: Polarity, notes: list[str]) -> Wiring:
    pins = _pins(request, module)
    named = {key: _parameter(request, module, key, polarity) for key in _USUAL}
    sign = named.pop("type")
    sizes = [(key, name) for key, name in named.items() if name]
    declared = module.parameters
    sizes += [(key, key) for key in JUNCTIONS if key in declared and declared[key].of_instance]
    used = [name for _, name in sizes] + [sign] * bool(sign)
    if twice := [key for key, name in named.items() if used.count(name) > 1]:
        raise _error(request, twice[0], f"{named[twice[0]]} has two roles. Name another parameter")
    wired = ", ".join(f"{pin} to {role}" for pin, role in zip(module.pins, pins, strict=True))
    taken = ", ".join(name if name == key else f"{key} as {name}" for key, name in sizes)
    notes.append(
        f"The module {module.name} is wired {wired.replace('to open', 'open')}, and gets "
        f"{taken or 'no size'}. "
        + (f"{sign} is its polarity." if sign else f"It is taken to be {polarity}-channel.")
        + " It has no body, so Vbs does not act." * ("b" not in pins)
        + " Grounding a thermal pin turns self-heating off."
        * any(pins[module.pins.index(pin)] == "ground" for pin in module.thermal)
    )
    return Wiring(
        module.name,
        pins,
        tuple(size for size in sizes if declared[size[1]].of_instance),
        tuple(size for size in sizes if not declared[size[1]].of_instance),
        sign,
    )


def _pins(request: Request, module: Module) -> tuple[str, ...]:
    given = (request.recipe.verilog_a or VerilogA()).pins
    # Without self-heating, an open thermal pin floats.
    heat = dict.fromkeys(module.thermal, "ground")
    pins = given or [heat.get(pin) or _ROLES.get(pin, "") for pin in module.pins]
    once = given or all(pins.count(role) <= 1 for role in "dgsb")
    if len(pins) == len(module.pins) and {*"dgs"} <= {*pins} and all(pins) and once:
        return tuple(pins)
    raise _error(
        request,
        "pins",
        f"{module.name} has the pins {', '.join(module.pins)}. List in this order what each is, "
        "from d, g, s, b, open and ground, with d, g and s among them",
    )


def _parameter(request: Request, module: Module, key: str, polarity: Polarity) -> str | None:
    given: str | None = getattr(request.recipe.verilog_a or VerilogA(), key)
    numbers = [name for name, p in module.parameters.items() if p.kind in ("real", "integer")]
    if found := [name for name in ([given] if given else _USUAL[key]) if name in numbers]:
        return found[0]
    if given == "none" or (not given and (key == "nf" or (key, polarity) == ("type", "n"))):
        return None
    raise _error(
        request,
        key,
        f"{module.name} has no numeric parameter {given or key}. Name the one for the "
        f'{_MEANING.get(key, "fingers")}, or write "none",',
    )


def _error(request: Request, key: str, cause: str) -> InputError:
    return InputError(f"{request.recipe.model}: {cause} as verilog_a.{key} in a recipe.")
