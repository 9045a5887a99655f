"""Checks the sizes in C-V files against the oxide thickness that they imply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spiceloop.core.constants import EPSILON_OXIDE
from spiceloop.core.errors import InputError
from spiceloop.core.text import printable
from spiceloop.core.units import engineering
from spiceloop.data.curve import Capacitance
from spiceloop.data.screening.finding import Finding, Severity

_AGREE = 1.5  # ratio within which two thicknesses count as one oxide
_PLAUSIBLE = 2.5  # and within which the measured oxide is the expected one


@dataclass(frozen=True)
class Oxide:
    sweeps: tuple[Capacitance, ...]  # with a wrong length corrected
    thickness: float | None  # electrical, from the largest capacitance; None without gate curves
    findings: list[Finding]


def check_oxide(sweeps: Sequence[Capacitance], expected: float) -> Oxide:
    """W is read as the width over all fingers and M as the number of such transistors.

    The files must then agree on one oxide, and no other reading of M and NF may be the only one
    that comes near the thickness `expected`.
    """
    whole = [sweep for sweep in sweeps if _spans_the_oxide(sweep)]
    if not whole:
        return Oxide(tuple(sweeps), None, [])
    usual = float(np.median([_thickness(sweep) for sweep in whole]))
    plausible = _agree(usual, expected, _PLAUSIBLE)
    for sweep in whole:
        if not plausible and _other_reading(sweep, expected, _PLAUSIBLE):
            raise _refusal(sweep, expected, "is expected (see --tox)", _PLAUSIBLE)
    consistent = [sweep for sweep in whole if _agree(_thickness(sweep), usual)]
    corrected = {
        s: _with_corrected_length(s, consistent, usual) for s in whole if s not in consistent
    }
    found = sorted(_thickness(sweep) for sweep in (*consistent, *corrected.values()))
    message = (
        "With W as the width over all NF fingers, and M such transistors, the largest "
        f"capacitances give an electrical oxide of {engineering(found[0], 'm')} to "
        f"{engineering(found[-1], 'm')}."
    )
    if not plausible:
        message += f" {engineering(expected, 'm')} was expected (see --tox). Check W, L, NF and M."
    findings = [_finding("info" if plausible else "warning", whole, message)]
    for old, new in corrected.items():
        message = (
            f"L = {engineering(old.device.l, 'm')} in the header gives an oxide of "
            f"{engineering(_thickness(old), 'm')}, against {engineering(usual, 'm')} in the other "
            f"C-V files. L = {engineering(new.device.l, 'm')} is used, as in another file of the "
            "same structure. Correct the header."
        )
        findings.append(_finding("warning", [old], message))
    return Oxide(tuple(corrected.get(sweep, sweep) for sweep in sweeps), found[0], findings)


def _finding(severity: Severity, sweeps: Sequence[Capacitance], message: str) -> Finding:
    names = tuple(dict.fromkeys(printable(sweep.source.name) for sweep in sweeps))
    return Finding("oxide", severity, names, sum(map(len, sweeps)), message)


def _spans_the_oxide(sweep: Capacitance) -> bool:
    """Whether it lies between the gate and the whole channel, the body, or both."""
    other = {sweep.high, sweep.low} - {"g"}
    return len(other) == 1 and other <= {"b", "ds", "dsb"}


def _thickness(sweep: Capacitance) -> float:
    device = sweep.device
    return EPSILON_OXIDE * device.w * device.l * device.m / float(sweep.c.max())


def _agree(one: float, other: float, tolerance: float = _AGREE) -> bool:
    return 1 / tolerance < one / other < tolerance


def _other_reading(sweep: Capacitance, thickness: float, tolerance: float) -> str | None:
    m, nf = sweep.device.m, sweep.device.nf
    readings = {
        "the data are those of one transistor: set M to 1": 1 / m,
        "W is that of one finger: multiply it by NF": nf,
        "W is that of one finger and the data are those of one transistor": nf / m,
    }
    for text, factor in readings.items():
        if factor != 1 and _agree(factor * _thickness(sweep), thickness, tolerance):
            return text
    return None


def _with_corrected_length(
    sweep: Capacitance, consistent: Sequence[Capacitance], usual: float
) -> Capacitance:
    """Another file with the same width, fingers and junctions is of the same structure."""
    for other in consistent:
        corrected = replace(sweep, device=replace(sweep.device, l=other.device.l))
        alike = (corrected.device, corrected.junctions) == (other.device, other.junctions)
        if alike and sweep.junctions and _agree(_thickness(corrected), _thickness(other), 1.1):
            return corrected
    raise _refusal(sweep, usual, "is the median of the C-V files", _AGREE)


def _refusal(sweep: Capacitance, thickness: float, why: str, tolerance: float) -> InputError:
    reading = _other_reading(sweep, thickness, tolerance)
    return InputError(
        f"{sweep.source}: as {sweep.device}, its largest capacitance gives an oxide of "
        f"{engineering(_thickness(sweep), 'm')}, where {engineering(thickness, 'm')} {why}. "
        + (f"It would agree if {reading}. " if reading else "")
        + "Correct W, L, NF or M in the header, or leave the file out."
    )
