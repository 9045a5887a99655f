"""What spiceloop knows about a compact model. The equations themselves are ngspice's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from spiceloop.core.arrays import Floats
from spiceloop.core.constants import CHARGE, EPSILON_OXIDE, EPSILON_SILICON
from spiceloop.data.features import Coverage, Features
from spiceloop.models.verilog_a.wiring import Wiring

Scale = Literal["linear", "log"]

# Short forms for the tables' `needs`; they add up.
GATE, DRAIN, SAT = (Coverage.GATE,), (Coverage.DRAIN,), (Coverage.SATURATION,)
BODY, CURVE, SUB = (Coverage.BODY,), (Coverage.BODY_CURVE,), (Coverage.SUBTHRESHOLD,)
LENGTHS, WIDTHS, TEMPS = (Coverage.LENGTHS,), (Coverage.WIDTHS,), (Coverage.TEMPERATURES,)
LENGTH_CURVE, WIDTH_CURVE = (Coverage.LENGTH_CURVE,), (Coverage.WIDTH_CURVE,)
AREAS = (Coverage.AREAS,)
TEMP_LENGTHS = (*TEMPS, Coverage.TEMPERATURE_LENGTHS)
TEMP_WIDTHS = (*TEMPS, Coverage.TEMPERATURE_WIDTHS)
IG, IB = (Coverage.GATE_CURRENT,), (Coverage.BODY_CURRENT,)
GIDL, OFF = (Coverage.GIDL,), (Coverage.OFF_CURRENT,)
CGATE, CLENGTHS = (Coverage.GATE_CAPACITANCE,), (Coverage.CAPACITANCE_LENGTHS,)
CJUNCTION = (Coverage.JUNCTION_CAPACITANCE,)

# Groups that the drain current above the floor does not settle. "oxide" acts on it all the same.
CHARGE_GROUPS = ("capacitance", "junction")
PARASITIC_GROUPS = ("oxide", "leakage", *CHARGE_GROUPS)


@dataclass(frozen=True)
class Parameter:
    """One row of a model's table, with its first guess and range for the curves at hand.

    `step` is the first step of the driver that fits it; None leaves it at `start` unless the
    user asks for it. `needs` is what the data must cover for it to move. A row that `follows`
    another takes that one's value.
    """

    name: str
    meaning: str
    unit: str
    group: str
    start: float
    low: float
    high: float
    scale: Scale = "linear"
    step: Literal[1, 2] | None = 2
    needs: tuple[Coverage, ...] = ()
    follows: str | None = None
    switch: bool = False  # without it, the rest of its block does nothing


# Rows that extend a model's table. Its switches and followers enter the card with the others.
Rows = list[Parameter]


@dataclass(frozen=True)
class Own:
    """What a user's Verilog-A model has beyond a built-in one."""

    sources: tuple[Path, ...]  # the file that was named, then those that it includes
    osdi: Path
    wiring: Wiring
    names: frozenset[str]  # of the parameters that a card can set


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    device_type: str  # ngspice's name for it
    compiled: bool  # loaded through OSDI
    table: Callable[[Features, float], list[Parameter]]  # from the features and the oxide thickness
    oxide: str  # the parameter that holds the oxide
    oxide_thickness: Callable[[float], float]  # from the value of that parameter
    reserved: Mapping[str, str]  # names that the card sets itself, and what to use instead
    switches: str = ""  # on every card, after the type
    # Each takes what `table` takes. `scaling` goes over the table of the shortest length.
    scaling: Callable[[Features, float], Rows] = lambda features, tox: []
    parasitics: Callable[[Features, float], list[Rows]] = lambda features, tox: []
    # From columns of values, to columns that are negative where a size leaves the valid range.
    margins: Callable[[Mapping[str, Floats], Features], list[Floats]] = lambda values, features: []
    # Set on a card that says nothing of them, because the model's own default is not neutral.
    neutral: Mapping[str, float] = field(default_factory=dict)
    own: Own | None = None


def held(
    name: str, meaning: str, group: str, value: float, follows: str | None = None
) -> Parameter:
    """A constant or a follower."""
    return Parameter(name, meaning, "", group, value, value, value, step=None, follows=follows)


def guess_oxide(features: Features) -> float:
    """An oxide thickness for DC curves, which show only its product with the mobility.

    Processes run their oxides near 4.5 MV/cm, so the supply gives a thickness. It is thinned
    where the measured gain would otherwise need a mobility above 0.1 m^2/Vs.
    """
    by_supply = 2.0e-9 * max(features.supply, 0.6) ** 1.1
    by_gain = 0.1 * by_supply / mobility(features, by_supply)
    return float(f"{max(min(by_supply, by_gain), 5e-10):.2g}")


def mobility(features: Features, tox: float) -> float:
    """The mobility in m^2/Vs that the measured gain implies."""
    return features.gain * features.device.l / features.device.w * tox / EPSILON_OXIDE


def body_factor(features: Features) -> float:
    """In V^0.5: measured where there is body bias, else a typical value for the supply."""
    if features.body_factor is None:
        return within(0.25 * features.supply**0.6, 0.1, 1.0)
    return within(features.body_factor, 0.05, 3.0)


def doping(features: Features, tox: float) -> float:
    """The uniform doping in m^-3 that gives `body_factor`."""
    density = (body_factor(features) * EPSILON_OXIDE / tox) ** 2 / (2 * CHARGE * EPSILON_SILICON)
    return within(density, 1e21, 1e25)


def within(guess: float, low: float, high: float) -> float:
    """Keep a rough first guess plausible."""
    return min(max(guess, low), high)


def switch(name: str, meaning: str, group: str, value: float) -> Parameter:
    return replace(held(name, meaning, group, value), switch=True)
