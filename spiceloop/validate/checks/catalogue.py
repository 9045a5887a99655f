"""Runs every quality check over a card's domain."""

from collections.abc import Callable, Iterator
from functools import partial

from spiceloop.core.errors import SimulationError
from spiceloop.toolchain.toolchain import Toolchain
from spiceloop.validate.bench import Bench
from spiceloop.validate.checks import capacitances, kinks, robustness, slopes, symmetry, trends
from spiceloop.validate.checks.survey import Survey
from spiceloop.validate.checks.verdict import Check, Verdict, WorstCase
from spiceloop.validate.domain import Corner, Domain
from spiceloop.validate.library import Library

_NO_CHANNEL = "no channel current stands clear of the leakage"
# Name: title, and what it means if the check finds nothing to judge.
CHECKS = {
    "zero_current": ("No current at Vds = 0", _NO_CHANNEL),
    "gm": ("gm not negative", _NO_CHANNEL),
    "gds": ("gds not negative", _NO_CHANNEL),
    "kinks": ("No kinks", _NO_CHANNEL),
    "gm_id": ("gm/Id smooth and below q/kT", _NO_CHANNEL),
    "slope_ratio": ("Slope ratio", _NO_CHANNEL),
    "gummel": ("Gummel symmetry", _NO_CHANNEL),
    "length": ("Trend over L", _NO_CHANNEL),
    "width": ("Trend over W", _NO_CHANNEL),
    "temperature": ("Trend over temperature", "the gate sweep does not cross the threshold"),
    "capacitances": ("Capacitances", "the model has no gate charge"),
    "convergence": ("Convergence at 1.2 x supply", _NO_CHANNEL),
    "warnings": ("No parameter warnings", "the card turns them off with paramchk=0"),
}
_AT_EACH_CORNER = {
    "zero_current": slopes.zero_current,
    "gm": slopes.positive_gm,
    "gds": slopes.positive_gds,
    "kinks": kinks.no_kinks,
    "gm_id": slopes.gm_over_id,
    "slope_ratio": symmetry.slope_ratio,
    "gummel": symmetry.gummel_symmetry,
    "capacitances": capacitances.sane_capacitances,
    "convergence": robustness.convergence,
}
_ACROSS = {
    "length": trends.length_trend,
    "width": trends.width_trend,
    "temperature": trends.temperature_trend,
}


def run_checks(toolchain: Toolchain, library: Library | str, domain: Domain) -> list[Check]:
    """`library` may be a library's text. What ngspice cannot simulate is a failed check."""
    opened = Library.parse(library) if isinstance(library, str) else library
    bench = Bench(toolchain, opened, domain.sign)
    found: dict[str, list[WorstCase]] = {name: [] for name in CHECKS}
    surveys = []
    for corner in domain.corners():
        try:
            surveys.append(Survey.take(bench, domain, corner))
        except SimulationError as error:
            found["convergence"].append(_stopped(error, corner))
    for survey in surveys:
        for name, test in _AT_EACH_CORNER.items():
            found[name] += _attempt(partial(test, survey), survey.corner)
    for name, trend in _ACROSS.items() if surveys else ():
        found[name] += _attempt(partial(trend, bench, domain), None)
    found["warnings"] += robustness.parameter_warnings(bench)
    checks = [_verdict(name, findings, domain.sign) for name, findings in found.items()]
    if surveys:
        return checks
    blocked = "ngspice cannot simulate the card"
    return [c if c.failed else Check(c.name, c.title, "not applicable", blocked) for c in checks]


def _attempt(test: Callable[[], Iterator[WorstCase]], corner: Corner | None) -> list[WorstCase]:
    try:
        return list(test())
    except SimulationError as error:
        return [_stopped(error, corner)]


def _stopped(error: SimulationError, corner: Corner | None) -> WorstCase:
    return WorstCase(float("inf"), f"ngspice stops: {error}", corner._asdict() if corner else {})


def _verdict(name: str, findings: list[WorstCase], sign: int) -> Check:
    title, nothing = CHECKS[name]
    if not findings:
        return Check(name, title, "not applicable", nothing)
    worst = max(findings, key=lambda f: (f.share > 1 and not f.excuse, f.share))
    verdict: Verdict = "pass" if worst.share <= 1 else "known limit" if worst.excuse else "fail"
    detail = f"{worst.text}; {worst.excuse}" if verdict == "known limit" else worst.text
    where = {
        key: round(sign * float(value), 6) + 0.0 if key[0] == "v" else float(f"{value:.6g}")
        for key, value in worst.where.items()
    }
    return Check(name, title, verdict, detail, where, worst.plot)
