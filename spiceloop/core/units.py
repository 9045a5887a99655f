"""Numbers as SPICE users write them: `160n`, `2e-9`, `10u`, `1meg`."""

import math
import re

_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9, "t": 12}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,4}))?\s*(meg|[fpnumkgt])?")


def parse_number(text: str) -> float:
    """Read a finite number with an optional SPICE suffix; raise ValueError otherwise."""
    plain = text.strip().lower().replace("\N{MICRO SIGN}", "u").replace("\u03bc", "u")
    found = _NUMBER.fullmatch(plain)
    if found:
        exponent = int(found[2] or 0) + _EXPONENTS.get(found[3], 0)
        value = float(f"{found[1]}e{exponent}")
        if math.isfinite(value):
            return value
    raise ValueError(f"{text!r} is not a number; write it like 0.05, 1.6e-7 or 160n")


def parse_length(text: str) -> float:
    """As `parse_number`, and also `160nm` or `10um`."""
    return parse_number(re.sub(r"(?i)(?<=[nu\u00b5\u03bc])m\s*$", "", text))


def engineering(value: float, unit: str) -> str:
    """Three digits and an SI prefix, for people: `1.6e-7, "m"` gives `160 nm`."""
    rounded = float(f"{value:.3g}")
    if rounded == 0:
        return f"0 {unit}"
    step = min(max(math.floor(math.log10(abs(rounded)) / 3), -5), 3)
    return f"{rounded / 1000.0**step:g} {'fpnum kMG'[step + 5].strip()}{unit}"
