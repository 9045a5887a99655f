"""What a check reports."""

from dataclasses import dataclass
from typing import Literal

from spiceloop.core.arrays import Mask
from spiceloop.core.text import some_files
from spiceloop.data.curve import Curve

Severity = Literal["info", "warning"]
Points = dict[Curve, Mask]


@dataclass(frozen=True)
class Finding:
    check: str
    severity: Severity
    sources: tuple[str, ...]  # file names, fit to print
    points: int
    message: str  # the cause and the remedy

    def __str__(self) -> str:
        return f"{some_files(self.sources)}: {self.message}"


@dataclass(frozen=True)
class Flag:
    """One cause in all the curves that show it."""

    points: Points
    cause: str  # follows "12 points" or "1 point"
    remedy: str = ""
    reason: str | None = None  # set if the points must not be fitted
    severity: Severity = "warning"
