"""Every kind of measurement, and the objectives that their terms add up to."""

from spiceloop.measurements.cv.kind import CV
from spiceloop.measurements.iv.kind import IV
from spiceloop.measurements.kind import Measurement
from spiceloop.measurements.leakage.kind import LeakageCurrents
from spiceloop.measurements.term import Term

KINDS: list[type[Measurement]] = [IV, CV, LeakageCurrents]


def objectives() -> list[str]:
    return list(dict.fromkeys(name for kind in KINDS for name in kind.terms))


def terms_of(objective: str) -> list[type[Term]]:
    """The first sets the objective's character, and it has nothing to compare without that one."""
    return [kind.terms[objective] for kind in KINDS if objective in kind.terms]


def main_term(objective: str) -> type[Term]:
    return terms_of(objective)[0]


def weights_of(objective: str) -> dict[str, float]:
    """Those that it uses, with their defaults."""
    return {name: value for term in terms_of(objective) for name, value in term.weights.items()}
