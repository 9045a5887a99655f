"""The recipe: everything that defines a run. `docs/recipes.md` describes each key."""

from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from spiceloop.data.limits import LIMITS
from spiceloop.data.screening.finding import KEEPABLE
from spiceloop.models import MODELS
from spiceloop.recipe.fields import (
    Biases,
    Columns,
    Count,
    CurrentUnit,
    Identifier,
    Length,
    Names,
    Number,
    Range,
    TomlTable,
    Values,
    Weight,
    Whole,
    Word,
    between,
    distinct_keys,
    lower,
    number,
    one_of,
)
from spiceloop.recipe.methods import METHODS
from spiceloop.recipe.stage import Stage

FORMAT_VERSION = 1
RESERVED_NAMES = ("gnd", "temper")  # a subcircuit so named confuses ngspice
FREE_KEYS = {"out", "jobs", "scheduler", "resume", "figures"}  # they change no parameter


def _version(value: int) -> int:
    if value != FORMAT_VERSION:
        raise ValueError(f"this spiceloop reads version {FORMAT_VERSION}, not {value}; upgrade it")
    return value


def _free_name(name: str) -> str:
    if name in RESERVED_NAMES:
        raise ValueError(f"{name!r} has a meaning to ngspice; choose another name")
    return name


def _series(value: object) -> object:
    if lower(value) == "fit":
        return "fit"
    if not 0 <= (ohms := number(value)) <= 1e9:
        raise ValueError(f'{ohms:g} is outside 0 to 1e9; give the ohms in each lead, or "fit"')
    return ohms


def _model(value: object) -> object:
    """A built-in model's name, or a file's path with its case kept."""
    if isinstance(value, str | PathLike) and Path(value).suffix.lower() in (".va", ".osdi"):
        return fspath(value)
    if not isinstance(value, str) or lower(value) not in MODELS:
        raise ValueError(
            f"{value!r} is unknown; choose from {', '.join(MODELS)}, or name a .va or .osdi file"
        )
    return lower(value)


class VerilogA(TomlTable):
    """What cannot be told from the names in a user's module."""

    module: Word | None = None
    pins: list[Annotated[Word, one_of("d", "g", "s", "b", "open", "ground")]] | None = None
    w: Identifier | None = None
    l: Identifier | None = None
    nf: Identifier | None = None
    type: Identifier | None = None


class Weights(TomlTable):
    """Each objective has defaults of its own."""

    id_vg: Weight | None = None
    gm: Weight | None = None
    id_vd: Weight | None = None
    gds: Weight | None = None
    log: Weight | None = None
    prior: Weight | None = None
    capacitance: Weight | None = None
    mismatch: Weight | None = None


_Width = Annotated[Length, between(*LIMITS["w"])]
_Length = Annotated[Length, between(*LIMITS["l"])]
_Temperature = Annotated[Number, between(*LIMITS["temp"])]
_Type = Annotated[Literal["n", "p"], BeforeValidator(lower)]


class FileKeys(TomlTable):
    """The keys that may differ from file to file."""

    w: _Width | None = None
    l: _Length | None = None
    temp: _Temperature | None = None
    type: _Type | None = None
    current: CurrentUnit | None = None
    record: Count | None = None
    set: Biases | None = None
    column: Columns | None = None


class Recipe(TomlTable):
    format_version: Annotated[int, Field(strict=True), AfterValidator(_version)] = FORMAT_VERSION
    name: Annotated[Identifier, AfterValidator(_free_name)] | None = None
    files: Annotated[list[Path], Field(min_length=1)]
    model: Annotated[str, BeforeValidator(_model)] = "bsim4"
    verilog_a: VerilogA | None = None
    method: Annotated[Word, one_of(*METHODS)] | None = None
    w: _Width | None = None
    l: _Length | None = None
    temp: _Temperature | None = None
    type: _Type | None = None
    tox: Annotated[Length, between(1e-10, 1e-5, "in metres, like 2e-9 or 2n")] | None = None
    supply: Annotated[Number, between(0.01, 2e3, "in volts, without a sign")] | None = None
    floor: Annotated[Number, between(1e-30, 1.0, "in amperes, without a sign")] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    budget: Count | None = None
    jobs: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    scheduler: Annotated[str, Field(min_length=1)] | None = None
    out: Path | None = None
    resume: Annotated[bool, Field(strict=True)] = False
    figures: Annotated[Word, one_of("svg", "pdf")] | None = None
    loss: Annotated[Word, one_of("squared", "robust")] = "squared"
    reduce: Annotated[Whole, Field(ge=3)] | None = None
    fit: Names | None = None
    from_: Path | None = Field(default=None, alias="from")
    holdout: list[Annotated[str, Field(min_length=1)]] | None = None
    series: Annotated[float | Literal["fit"], BeforeValidator(_series)] | None = None
    current: CurrentUnit | None = None
    record: Count | None = None
    keep: list[Annotated[Word, one_of(*KEEPABLE)]] | None = None
    set: Biases = Field(default_factory=dict)
    column: Columns | None = None
    per_file: dict[Annotated[str, Field(min_length=1)], FileKeys] | None = None
    fix: Values = Field(default_factory=dict)
    without: Values = Field(default_factory=dict)
    start: Values = Field(default_factory=dict)
    ranges: Annotated[dict[Identifier, Range], BeforeValidator(distinct_keys)] = Field(
        default_factory=dict
    )
    weights: Weights = Weights()
    stages: Annotated[list[Stage], Field(min_length=1)] | None = None

    @property
    def given(self) -> dict[str, float]:
        """What the recipe states on behalf of the data files."""
        stated = {**self.set, "w": self.w, "l": self.l, "temp": self.temp}
        return {key: value for key, value in stated.items() if isinstance(value, float)}
