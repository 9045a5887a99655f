"""What a reader hands over: named columns, before anything is assumed about them."""

from dataclasses import dataclass, field

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Polarity

COLUMNS = ("vg", "vd", "vs", "vb", "id", "ig", "ib", "w", "l", "temp", "m", "nf")


@dataclass(frozen=True)
class Block:
    """Consecutive points of one file. `columns` holds those of `COLUMNS` that the file states."""

    columns: dict[str, Floats]
    lines: list[int]
    polarity: Polarity | None = None
    notes: list[str] = field(default_factory=list)
    diffusion: float | None = None  # m; the drain's area over its width
