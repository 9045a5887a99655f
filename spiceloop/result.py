"""What `spiceloop.extract` gives back."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spiceloop.core.errors import SpiceloopError


@dataclass(frozen=True)
class Result:
    """A run's folder and the contents of its `result.json`."""

    out: Path
    parameters: dict[str, float]
    metrics: dict[str, float]
    evaluations: int
    warnings: list[str]
    details: dict[str, Any]  # all of result.json

    @property
    def library(self) -> Path:
        return self.out / "model.lib"

    @classmethod
    def load(cls, out: str | Path) -> Self:
        """Open the folder of an earlier run."""
        details = json.loads(Path(out, "result.json").read_text(encoding="utf-8"))
        keys = ("parameters", "metrics", "evaluations", "warnings")
        return cls(out=Path(out), details=details, **{key: details[key] for key in keys})


class CircuitError(SpiceloopError):
    """The fit ended with a card, but the inverter failed. `result` is the saved run."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])
