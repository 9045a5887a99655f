"""How far a fit has come. Saved after each stage, it is the checkpoint."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from spiceloop.errors import InputError
from spiceloop.fit.plan import Plan

FORMAT_VERSION = 2  # 1 has the same keys, but its `auto` knew neither processes nor leakage


@dataclass
class State:
    point: list[float]  # the best so far, in the unit cube of the fitted parameters
    evaluations: int = 0
    failures: int = 0
    history: list[dict[str, float]] = field(default_factory=list)  # the errors of each new best
    stages: list[dict[str, Any]] = field(default_factory=list)  # the finished ones

    @property
    def error(self) -> float:
        """The combined objective at `point`, in percent."""
        return self.history[-1]["error"] if self.history else math.inf

    def save(self, path: Path, plan: Plan) -> None:
        version = 1 if plan.first_format else FORMAT_VERSION
        keys = {"format_version": version, **_identity(plan), "state": asdict(self)}
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(keys))
        draft.replace(path)

    @classmethod
    def load(cls, path: Path, plan: Plan) -> Self:
        again = "Leave out --resume to start afresh."
        try:
            keys = json.loads(path.read_text())
            if keys["format_version"] not in (1, FORMAT_VERSION):
                raise InputError(f"{path}: written by a later spiceloop. {again}")
            for part, digest in _identity(plan).items():
                if keys[part] != digest:
                    raise InputError(f"{path}: the {part} changed since this checkpoint. {again}")
            return cls(**keys["state"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: the checkpoint is damaged. {again}") from None


def is_first_format(path: Path) -> bool:
    try:
        return bool(json.loads(path.read_text())["format_version"] == 1)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _identity(plan: Plan) -> dict[str, str]:
    texts = {"data": " ".join(plan.hashes.values()), "recipe": plan.to_toml()}
    return {part: hashlib.sha256(text.encode()).hexdigest() for part, text in texts.items()}
