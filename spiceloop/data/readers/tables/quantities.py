"""Units as headers and cells write them: `mV`, `uA/um`, `nm`, `K`."""

import re
from dataclasses import dataclass
from functools import lru_cache

from spiceloop.core.constants import ZERO_CELSIUS

_PREFIXES = {"": 0, "k": 3, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_UNIT = re.compile(r"([kmunpf]?)(?:(v)(?:olts?)?|(a)(?:mps?|mperes?)?(?:/([cmun]?)m)?|(s))")
_LENGTH = re.compile(r"([cmun]?)m")
_CELSIUS = ("c", "\N{DEGREE SIGN}c", "degc", "celsius", "\N{DEGREE CELSIUS}")
_KINDS = {"v": "voltage", "i": "current", "w": "length", "l": "length", "t": "temperature"}


@dataclass(frozen=True)
class Unit:
    kind: str
    exponent: int = 0
    per: float = 0.0  # m; for a current per width
    offset: float = 0.0


def kind_of(quantity: str) -> str:
    """What one of the tidy table's columns measures."""
    return _KINDS.get(quantity[0], "count")


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """Letter case is ignored, since no transistor is measured in megavolts."""
    plain = text.casefold().replace("\u03bc", "u").replace(" ", "")
    if found := _UNIT.fullmatch(plain):
        kind = "voltage" if found[2] else "current" if found[3] else "time"
        per = 0.0 if found[4] is None else float(f"1e{_PREFIXES[found[4]]}")
        return Unit(kind, _PREFIXES[found[1]], per)
    if found := _LENGTH.fullmatch(plain):
        return Unit("length", _PREFIXES[found[1]])
    if plain in _CELSIUS:
        return Unit("temperature")
    return Unit("temperature", offset=-ZERO_CELSIUS) if plain in ("k", "kelvin") else None
