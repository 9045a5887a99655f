"""Find the sweeps in consecutive rows."""

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Swept

_DEVICE_KEYS = ("w", "l", "m", "temp", "nf")
_HELD_KEYS = ("vs", "vb", *_DEVICE_KEYS)


def split_sweeps(columns: dict[str, Floats]) -> list[tuple[slice, Swept | None]]:
    """Cut the rows into runs in which only `vg`, or only `vd`, moves, and in one direction.

    Every row ends up in one run. Neighbouring rows of one device that are part of no sweep share
    a run marked None.
    """
    gate, drain = (np.sign(np.diff(columns[key])) for key in ("vg", "vd"))
    other = np.any([np.diff(columns[key]) != 0 for key in _HELD_KEYS], axis=0)
    new_device = np.any([np.diff(columns[key]) != 0 for key in _DEVICE_KEYS], axis=0)
    # Per step between two rows: +-1 for a gate step, +-2 for a drain step, 0 for anything else.
    steps = np.where(other | ((gate != 0) & (drain != 0)), 0, gate + 2 * drain).tolist()

    runs: list[tuple[slice, Swept | None]] = []
    start = 0
    while start <= len(steps):
        end = start
        while end < len(steps) and steps[end] == steps[start] != 0:
            end += 1
        if end > start:
            runs.append((slice(start, end + 1), "vg" if abs(steps[start]) == 1 else "vd"))
        elif runs and runs[-1][1] is None and not new_device[start - 1]:
            runs[-1] = (slice(runs[-1][0].start, end + 1), None)
        else:
            runs.append((slice(start, end + 1), None))
        start = end + 1
    return runs
