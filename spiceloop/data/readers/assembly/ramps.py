"""Tell a simulator's sweeps from the steps that only lead to them."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from spiceloop.core.arrays import Floats, Mask
from spiceloop.data.curve import TERMINALS

_WEAK = 0.1  # of the file's largest current


@dataclass(frozen=True)
class _Leg:
    """Steps that move the same terminals the same way. Neighbours share their corner."""

    moves: tuple[float, ...]  # -1, 0 or 1 for each of TERMINALS
    rows: slice

    @property
    def swept(self) -> int | None:
        """0 for a sweep of the gate and 1 for one of the drain. One step alone is a jump."""
        moving = [at for at, move in enumerate(self.moves) if move]
        return moving[0] if moving in ([0], [1]) and self.rows.stop - self.rows.start > 2 else None


def find_ramps(columns: dict[str, Floats]) -> dict[str, Mask]:
    """The rows to leave out, by reason. A file without any sweep keeps all of them."""
    volts = np.array([columns[key] for key in TERMINALS])
    repeated = np.append(~np.diff(volts).any(axis=0), False)  # the last solve is the settled one
    volts, current = volts[:, ~repeated], np.abs(columns["id"][~repeated])
    legs, start = [], 0
    for moves, steps in groupby(map(tuple, np.sign(np.diff(volts)).T.tolist())):
        end = start + len(list(steps))
        legs.append(_Leg(moves, slice(start, end + 1)))
        start = end
    swept = np.zeros(len(current), dtype=bool)
    for at, leg in enumerate(legs):
        if leg.swept is not None and not _leads_on(leg, legs[at + 1 : at + 2], volts, current):
            swept[leg.rows] = True
    if not swept.any():
        return {}
    ramp = np.zeros(len(repeated), dtype=bool)
    ramp[~repeated] = ~swept
    return {"start-up solve": repeated, "bias ramp": ramp}


def _leads_on(leg: _Leg, following: list[_Leg], volts: Floats, current: Floats) -> bool:
    if leg.swept == 0 and not (volts[1, leg.rows] - volts[2, leg.rows]).any():
        return True  # the gate rises before the drain has any voltage
    for after in following:
        if after.swept == leg.swept:  # the way to the start of a sweep that passes here again
            axis = volts[leg.swept]
            return bool(np.ptp(axis[leg.rows]) < 0.99 * np.ptp(axis[after.rows]))
        if after.swept == 0:  # the drain rises while the transistor is off
            return bool(current[leg.rows].max() < _WEAK * current.max())
    return False
