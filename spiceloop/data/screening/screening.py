"""Runs the checks in turn. Each sees only the points that those before it left in."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spiceloop.core.errors import InputError
from spiceloop.core.text import printable
from spiceloop.data.curve import Curve, Curves, LeftOut
from spiceloop.data.device import Polarity
from spiceloop.data.screening.agreement import disagreement, hysteresis, repeats
from spiceloop.data.screening.finding import Finding, Flag, Points
from spiceloop.data.screening.instrument import compliance, leakage, noise
from spiceloop.data.screening.shape import jumps, series_resistance

Screen = Callable[[Sequence[Curve], float], Iterable[Flag]]  # curves, and the floor per transistor
_OF_INSTRUMENT: dict[str, Screen] = {"compliance": compliance, "leakage": leakage}
_OF_TRANSISTOR: dict[str, Screen] = {
    "hysteresis": hysteresis,
    "jumps": jumps,
    "disagreement": disagreement,
    "repeats": repeats,
    "series": series_resistance,
    "noise": noise,
}


@dataclass(frozen=True)
class Screened:
    curves: Curves
    findings: list[Finding]


def screen(
    curves: Curves, polarity: Polarity, floor: float, keep: Collection[str] = ()
) -> Screened:
    """Move what must not be fitted to `left_out`, except for the checks named in `keep`.

    Raises InputError, with the causes, if no point remains.
    """
    screened = examine(curves, polarity, floor, keep)
    if curves.curves and not screened.curves.curves:
        raise InputError(" ".join([*map(str, screened.findings), "No point is left to fit."]))
    return screened


def examine(
    curves: Curves, polarity: Polarity | None, floor: float, keep: Collection[str] = ()
) -> Screened:
    """As `screen`, but never refuses. Without a polarity, only the instrument is judged."""
    findings, left_out = [], list(curves.left_out)
    # Points that the user keeps are still hidden from later checks, which they would mislead.
    unflagged = {curve: np.ones(len(curve), dtype=bool) for curve in curves}
    dropped = {curve: np.zeros(len(curve), dtype=bool) for curve in curves}
    for name, check in (_OF_INSTRUMENT | (_OF_TRANSISTOR if polarity else {})).items():
        whole = {c.without(~rest): c for c, rest in unflagged.items() if rest.any()}
        places = {part: np.flatnonzero(unflagged[curve]) for part, curve in whole.items()}
        for flag in check(list(whole), floor):
            points = {part: mask for part, mask in flag.points.items() if mask.any()}
            if points:
                findings.append(_finding(name, flag, points, _fate(name, keep) if polarity else ""))
            for part, mask in points.items() if flag.reason else ():
                curve, at = whole[part], places[part][mask]
                unflagged[curve][at] = False
                if flag.reason and name not in keep:
                    dropped[curve][at] = True
                    left_out.append(LeftOut(part.without(~mask), flag.reason))
    kept = tuple(curve.without(gone) for curve, gone in dropped.items() if not gone.all())
    return Screened(replace(curves, curves=kept, left_out=tuple(left_out)), findings)


def _fate(check: str, keep: Collection[str]) -> str:
    if check in keep:
        return f"They are fitted, as --keep {check} asks."
    return f"They are left out (--keep {check} fits them)."


def _finding(check: str, flag: Flag, points: Points, fate: str) -> Finding:
    count = sum(int(mask.sum()) for mask in points.values())
    parts = [f"{count} point{'s' * (count != 1)} {flag.cause}.", flag.reason and fate, flag.remedy]
    sources = dict.fromkeys(curve.source for curve in points)
    names = tuple(printable(source.name) for source in sources)
    return Finding(check, flag.severity, names, count, " ".join(filter(None, parts)))
