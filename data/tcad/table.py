"""Writes curves as the tidy table, and compares two such tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .equations import TEMPERATURE_C
from .errors import TcadError
from .geometry import GATE_LENGTH_NM, Device
from .plan import Bias

COLUMNS = ("vg", "vd", "vs", "vb", "id", "w", "l", "temp")
M_PER_NM = 1e-9
TOLERANCE = 1e-3  # relative; the solver settles the mobility no more finely than this


@dataclass(frozen=True)
class Agreement:
    """The largest relative difference in drain current, and where it is."""

    difference: float
    bias: Bias

    @property
    def within_tolerance(self) -> bool:
        return self.difference <= TOLERANCE


def bundled_curves(device: Device) -> Path:
    return Path(__file__).resolve().parents[1] / device.name / "curves.csv"


def write_table(path: Path, device: Device, currents_a: Mapping[Bias, float]) -> None:
    size = f"{device.channel_width_nm * M_PER_NM:g},{GATE_LENGTH_NM * M_PER_NM:g}"
    rows = [
        f"{bias.vg:g},{bias.vd:g},0,0,{current:.6e},{size},{TEMPERATURE_C:g}"
        for bias, current in currents_a.items()
    ]
    path.write_text("\n".join([",".join(COLUMNS), *rows, ""]), encoding="utf-8")


def compare(path: Path, reference: Path) -> Agreement:
    """Compare the currents of two tables, which must be alike in everything else."""
    ours, theirs = (np.genfromtxt(file, delimiter=",", names=True) for file in (path, reference))
    for column in COLUMNS:
        if column != "id" and not np.array_equal(ours[column], theirs[column]):
            raise TcadError(
                f"{path} and {reference} differ in column {column}, so their currents cannot be "
                "compared. Check any change to the bias plan or the geometry."
            )
    differences = np.abs(ours["id"] / theirs["id"] - 1)
    worst = differences.argmax()  # the first NaN if there is one, and that fails the tolerance
    bias = Bias(float(ours["vg"][worst]), float(ours["vd"][worst]))
    return Agreement(float(differences[worst]), bias)
