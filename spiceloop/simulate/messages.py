"""Pick the cause out of what ngspice printed."""

import re

_CAUSE = re.compile(r"(?i)fatal|error|out of bounds|singular|too small|unrecognized|failed")
_AFTER_EFFECT = re.compile(r"no such vector|detected during|errors occurred|measure |meas ")
_WARNING = re.compile(r"(?i)^\s*warning|unrecognized parameter")


def complaint(output: str) -> str:
    """The first few lines that name a fault."""
    lines = _distinct(output)
    causes = [line for line in lines if _CAUSE.search(line) and not _AFTER_EFFECT.search(line)]
    summary = "; ".join(line.rstrip(".!") for line in (causes or lines)[:3])
    return summary or "ngspice gave no result and no reason"


def warnings(output: str) -> list[str]:
    return [line for line in _distinct(output) if _WARNING.search(line)]


def _distinct(output: str) -> list[str]:
    lines = (" ".join(line.split()) for line in output.split("\n"))
    return list(dict.fromkeys(filter(None, lines)))
