"""Edits of a pack's cards that spare ngspice work and change no result."""

import re
from collections.abc import Mapping

from spiceloop.models.card import Transistor

# A DC sweep also works out charges, which no current depends on.
_WITHOUT_CHARGES = {
    "bsim4": [("$", " xpart=-1")],
    "psp": [(r"\bswnud=1(\.0*)?(?!\S)", "swnud=2"), (r"\bswdelvtac=1(\.0*)?(?!\S)", "swdelvtac=0")],
}
# ngspice finds each BSIM4 name by a linear search, so a shorter card loads faster.
_ZERO_BY_DEFAULT = (
    "dvtp2 dvt0w minv cit cdscd cdscb ud prwb ags a1 pdiblcb pvag fprout pdits pditsd lint wint"
)
_THERMAL = "kt1 ute ua1 ub1 uc1 at"


def without_charges(model: str, settings: str) -> str:
    for pattern, edit in _WITHOUT_CHARGES.get(model, ()):
        settings = re.sub(pattern, edit, settings)
    return settings


def needless(transistor: Transistor, shared: Mapping[str, float], temp: float) -> set[str]:
    """The names that may stay off the cards, given the values that all of them share."""
    if transistor.model != "bsim4" or "version=4.8" not in transistor.switches:  # defaults differ
        return set()
    names = {name for name in _ZERO_BY_DEFAULT.split() if shared.get(name) == 0}
    return names | set(_THERMAL.split() if shared.get("tnom") == temp else ())
