"""What the user says about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spiceloop.data.device import Polarity

COLUMNS = ("vg", "vd", "vs", "vb", "id", "ig", "ib", "w", "l", "temp", "m", "nf")


@dataclass(frozen=True)
class Settings:
    given: Mapping[str, float] = field(default_factory=dict)  # biases, size, temperature
    steps: Mapping[str, list[float]] = field(default_factory=dict)  # a bias for each curve
    column: Mapping[str, str] = field(default_factory=dict)  # quantity to a name or numbers
    current: str | None = None  # the unit of currents that have none
    record: int | None = None
    polarity: Polarity | None = None
    own_polarity: bool = False  # stated for this file, and not for the whole run

    def states(self, key: str) -> bool:
        return key in self.given or key in self.steps
