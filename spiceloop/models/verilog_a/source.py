"""What only the source of a Verilog-A model says: the files it includes, and its bounds."""

import math
import re
from pathlib import Path

_COMMENT = re.compile(r'(?s)("(?:\\.|[^"\\\n])*")|//[^\n]*|/\*.*?\*/')
_FACTORS = dict(zip("TGMKkmunpfa", (12, 9, 6, 3, 3, -3, -6, -9, -12, -15, -18), strict=True))
_INSIDE = 1e-6  # of a range, kept clear of an end that the model excludes


def source_files(source: Path) -> list[Path]:
    """It, and the files that it includes. The standard headers are the compiler's own."""
    files = [source]
    for file in files:
        text = _COMMENT.sub(lambda found: found[1] or " ", file.read_text("utf-8", "replace"))
        for name in re.findall(r'`include\s*"([^"\n\0]+)"', text):
            included = (file.parent / name).resolve()
            if included.is_file() and included not in files:
                files.append(included)
    return files


def declared_bounds(expansion: str, module: str) -> dict[str, tuple[float, float]]:
    """By lower-case name, for parameters with one `from` whose ends are finite numbers."""
    text = _COMMENT.sub(" ", expansion)
    body = re.search(rf"(?s)\bmodule\s+{re.escape(module)}\b(.*?)\bendmodule\b", text)
    bounds = {}
    for statement in re.findall(r"\bparameter\s+(?:real\s)?([^;]*)", body[1] if body else ""):
        for name, rest in re.findall(r"(?s)(\w+)\s*=(?!=)(.*?)(?=,\s*\w+\s*=(?!=)|\Z)", statement):
            found = re.search(r"\bfrom\s*([\[(])([^:]*):([^\])]*)([\])])\s*$", rest)
            if not found or len(re.findall(r"\b(?:from|exclude)\b", rest)) > 1:
                continue
            low, high = _number(found[2]), _number(found[3])
            if low < high and math.isfinite(high - low):
                step = _INSIDE * (high - low)
                bounds[name.lower()] = (
                    low + step * (found[1] == "("),
                    high - step * (found[4] == ")"),
                )
    return bounds


def _number(text: str) -> float:
    text = "".join(text.split())
    try:
        return float(f"{text[:-1]}e{_FACTORS[text[-1]]}" if text[-1:] in _FACTORS else text)
    except ValueError:
        return math.nan
