"""The recipe: everything that defines a run. `docs/recipes.md` describes each key."""

import math
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from spiceloop.curves.reading import LIMITS
from spiceloop.fit.methods import LEAST_SQUARES, METHODS
from spiceloop.models import MODELS
from spiceloop.models.model import Scale
from spiceloop.optimize import SEARCHES
from spiceloop.units import parse_length, parse_number

FORMAT_VERSION = 1


def _number(value: object) -> float:
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a finite number")
    return float(value)


def _length(value: object) -> float:
    return parse_length(value) if isinstance(value, str) else _number(value)


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _between(low: float, high: float, unit: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}; give it {unit}")
        return value

    return AfterValidator(check)


def _one_of(*choices: str) -> AfterValidator:
    def check(value: str) -> str:
        if value not in choices:
            raise ValueError(f"{value!r} is unknown; choose from {', '.join(choices)}")
        return value

    return AfterValidator(check)


def _range(value: object) -> tuple[float, float, object]:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ValueError('write a range as [low, high] or [low, high, "log"]')
    low, high, scale = _number(value[0]), _number(value[1]), (*value, None)[2]
    if low > high:
        raise ValueError(f"the range [{low:g}, {high:g}] is reversed; put the lower end first")
    if low == high:
        raise ValueError(f"the range [{low:g}, {high:g}] is empty; use fix to hold a value")
    if scale == "log" and low <= 0:
        raise ValueError("a log range must lie above zero")
    return low, high, scale


def _version(value: int) -> int:
    if value != FORMAT_VERSION:
        raise ValueError(f"this spiceloop reads version {FORMAT_VERSION}, not {value}; upgrade it")
    return value


def _distinct_keys(table: object) -> object:
    if isinstance(table, dict):
        names = [_lower(key) for key in table]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{twice[0]} is given twice; names ignore case")
    return table


Number = Annotated[float, BeforeValidator(_number)]
Length = Annotated[float, BeforeValidator(_length)]
Word = Annotated[str, BeforeValidator(_lower)]
Identifier = Annotated[
    str, StringConstraints(pattern=r"^[a-z][a-z0-9_]*$"), BeforeValidator(_lower)
]
Names = Annotated[list[Identifier], Field(min_length=1)]
Values = Annotated[dict[Identifier, Number], BeforeValidator(_distinct_keys)]
Range = Annotated[tuple[float, float, Scale | None], BeforeValidator(_range)]
Weight = Annotated[Number, Field(ge=0, le=1e6)]
Terminal = Annotated[Word, _one_of("vg", "vd", "vs", "vb")]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Weights(_Table):
    id_vg: Weight = 1.0
    gm: Weight = 0.6
    id_vd: Weight = 1.0
    gds: Weight = 0.6
    log: Weight = 0.2
    prior: Weight = 0.1


class Stage(_Table):
    name: str
    search: Annotated[Word, _one_of(*SEARCHES, LEAST_SQUARES)]
    parameters: Names | None = None
    share: Annotated[Number, Field(gt=0, le=1e9)] = 1.0


class Recipe(_Table):
    format_version: Annotated[int, Field(strict=True), AfterValidator(_version)] = FORMAT_VERSION
    name: Identifier | None = None
    files: Annotated[list[Path], Field(min_length=1)]
    model: Annotated[Word, _one_of(*MODELS)] = "bsim4"
    method: Annotated[Word, _one_of(*METHODS)] | None = None
    w: Annotated[Length, _between(*LIMITS["w"])] | None = None
    l: Annotated[Length, _between(*LIMITS["l"])] | None = None
    temp: Annotated[Number, _between(*LIMITS["temp"])] | None = None
    type: Annotated[Literal["n", "p"], BeforeValidator(_lower)] | None = None
    tox: Annotated[Length, _between(1e-10, 1e-5, "in metres, like 2e-9 or 2n")] | None = None
    supply: Annotated[Number, _between(0.01, 2e3, "in volts, without a sign")] | None = None
    floor: Annotated[Number, _between(1e-30, 1.0, "in amperes, without a sign")] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    budget: Annotated[int, Field(ge=1, lt=2**63, strict=True)] | None = None
    jobs: Annotated[int, Field(ge=1, le=1024, strict=True)] | None = None
    out: Path | None = None
    resume: Annotated[bool, Field(strict=True)] = False
    fit: Names | None = None
    set: Annotated[dict[Terminal, Number], BeforeValidator(_distinct_keys)] = {}
    fix: Values = {}
    start: Values = {}
    ranges: Annotated[dict[Identifier, Range], BeforeValidator(_distinct_keys)] = {}
    weights: Weights = Weights()
    stages: Annotated[list[Stage], Field(min_length=1)] | None = None

    @property
    def given(self) -> dict[str, float]:
        """What the recipe states on behalf of the data files."""
        stated = {"w": self.w, "l": self.l, "temp": self.temp}
        return self.set | {key: value for key, value in stated.items() if value is not None}
