"""A user's `.model` card as the start of a fit. What is not fitted stays as the card has it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from spiceloop.core.errors import InputError
from spiceloop.core.units import parse_number
from spiceloop.data.device import Polarity
from spiceloop.models import MODELS
from spiceloop.models.model import Parameter
from spiceloop.spice.parser import (
    SETTING,
    card_type,
    mosfet_cards,
    read_library,
    settings_of,
    statements,
)

_TYPES = {model.device_type: name for name, model in MODELS.items() if model.compiled}
_BSIM4_LEVELS = ("14", "54")
_SWITCHES = ("level", "version", "swgeo", "swnud", "swimpact")  # kept as they are written
_ROOM = 0.25  # of a range, left beyond a card's value that lies outside it


@dataclass(frozen=True)
class StartCard:
    path: Path
    model: str
    switches: dict[str, str]
    values: dict[str, float]

    @property
    def starts(self) -> dict[str, float]:
        """The values in the units of the tables."""
        in_cm = self.model == "bsim4" and self.values.get("u0", 0) > 1
        return self.values | ({"u0": 1e-4 * self.values["u0"]} if in_cm else {})

    def allows(self, row: Parameter) -> bool:
        """BSIM4's size terms are tabled in microns, which `binunit` may change."""
        in_metres = self.values.get("binunit", 1) != 1
        return not (in_metres and re.match(r"(length|width|area) on ", row.meaning))


def read_card(path: Path, polarity: Polarity) -> StartCard:
    """The file's one card of that polarity."""
    lines = [statement.line for statement in statements(read_library(path), path)]
    cards = [_parse(path, text) for text in mosfet_cards(lines)]
    if not cards:
        raise InputError(f"{path}: no MOSFET .model card. Give a file that holds one.")
    fitting = [(name, kind, settings) for name, kind, own, settings in cards if own == polarity]
    if not fitting:
        raise InputError(f"{path}: the data are {polarity}-channel, and no card in it is.")
    if len(fitting) > 1:
        names = ", ".join(name for name, _, _ in fitting[:6])
        raise InputError(
            f"{path}: {len(fitting)} {polarity}-channel cards ({names}). "
            "Copy the card or bin to start from into a file of its own."
        )
    name, kind, settings = fitting[0]
    model = "bsim4" if kind in ("nmos", "pmos") else _TYPES.get(kind)
    if model is None or (model == "bsim4" and settings.get("level") not in _BSIM4_LEVELS):
        raise InputError(
            f"{path}: {name} is a card of the type {kind}, level {settings.get('level', '1')}. "
            f"Give a BSIM4 card (level 14 or 54), or one of the types {', '.join(_TYPES)}."
        )
    settings.pop("type", None)
    switches = {key: settings.pop(key) for key in _SWITCHES if key in settings}
    values = {}
    for key, text in settings.items():
        try:
            values[key] = parse_number(text.strip("{}'"))
        except ValueError:
            raise InputError(
                f"{path}: {key} = {text} in {name} is not a plain number. Put its value there."
            ) from None
    return StartCard(path, model, switches, values)


def check_card(card: StartCard, known: Collection[str], names_given: bool) -> None:
    """`known` are the names that ngspice accepts; `names_given`, whether the user chose the fit."""
    if unknown := [name for name in card.values if name not in known]:
        shown = ", ".join(unknown[:8]) + " and more" * (len(unknown) > 8)
        raise InputError(
            f"{card.path}: ngspice's {MODELS[card.model].title} has no parameter {shown}. "
            "Remove them from the card."
        )
    if card.switches.get("swgeo", "1").rstrip("0.") != "1" and not names_given:
        raise InputError(
            f"{card.path}: with swgeo = {card.switches['swgeo']}, PSP ignores the global "
            "parameters that are fitted by default. Name those to fit, with ranges, in a recipe."
        )


def _parse(path: Path, text: str) -> tuple[str, str, Polarity, dict[str, str]]:
    _, name, rest = text.split(maxsplit=2)
    kind = card_type(text)
    if stray := SETTING.sub("", rest.removeprefix(kind)).strip(" (),"):
        raise InputError(f"{path}: {stray[:40]!r} in the card {name} is no NAME=VALUE. Mend it.")
    settings = settings_of(rest)
    negative = kind == "pmos" or settings.get("type", "1").startswith("-")
    return name, kind, "p" if negative else "n", settings


def started(
    card: StartCard, table: Mapping[str, Parameter], fitted: Collection[str], notes: list[str]
) -> dict[str, Parameter]:
    """The fitted rows, starting from the card's values, and the card's other values as they are."""
    rows, widened, switched = {}, [], []
    for name, row in table.items():
        value = card.starts.get(name)
        if name in fitted:
            rows[name] = row if value is None else _around(row, value)
            widened += [name] * (value is not None and not row.low <= value <= row.high)
        elif (
            row.follows and row.follows in fitted and value in (None, card.starts.get(row.follows))
        ):
            rows[name] = row
        elif row.switch and not value:
            rows[name] = row
            switched.append(f"{name} = {row.start:g}")
    for name, value in card.values.items():
        row = table.get(name) or Parameter(name, "", "", "card", value, value, value, step=None)
        rows.setdefault(name, replace(row, start=value, follows=None, group="card"))
    if widened:
        notes.append(f"Ranges widened to take in the card's value: {', '.join(widened)}.")
    if switched:
        notes.append(f"Set for the effects that the data show: {', '.join(switched)}.")
    return rows


def _around(row: Parameter, value: float) -> Parameter:
    if row.low <= value <= row.high:
        return replace(row, start=value)
    if row.scale == "log" and value > 0:
        return replace(row, start=value, low=min(row.low, value / 3), high=max(row.high, value * 3))
    low, high = min(row.low, value), max(row.high, value)
    room = _ROOM * (high - low)
    # Most rows that start at zero may not go below it.
    low, high = low - room * (value < min(row.low, 0)), high + room * (value > row.high)
    return replace(row, start=value, low=low, high=high, scale="linear")
