"""Options that several commands share."""

from typing import Annotated

from typer import Option

from spiceloop.core.errors import InputError
from spiceloop.core.text import printable

Width = Annotated[str | None, Option("--w", metavar="METRES", help="Channel width, like 160n.")]
Length = Annotated[str | None, Option("--l", metavar="METRES", help="Channel length, like 50n.")]
Temperature = Annotated[str | None, Option(metavar="CELSIUS", help="Temperature of the data.")]
Biases = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VOLTS",
        help="A bias that the files lack, like vd=0.05; or one for each curve, like vg=0.5,1,1.5 "
        "or vg=0.5:1.5:0.5. Repeatable.",
    ),
]
Type = Annotated[
    str | None, Option(metavar="n|p", help="Polarity. With p, data saved as magnitudes get signs.")
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME=COLUMN",
        help="Which column is which, by name or number, like id=I2 or vg=1. Repeatable.",
    ),
]
Current = Annotated[
    str | None, Option(metavar="UNIT", help="The unit of currents that have none: A, mA, A/um...")
]
Record = Annotated[
    int | None, Option(metavar="N", help="Read only this record or sheet of each file, from 1.")
]
Floor = Annotated[str | None, Option(metavar="AMPERES", help="Noise floor, like 1n.")]
Keep = Annotated[
    list[str] | None,
    Option(
        metavar="CHECK,...",
        help="Fit the points that these checks leave out: compliance, leakage, hysteresis.",
    ),
]


def pairs(option: str, items: list[str] | None, usual: str = "") -> dict[str, str] | None:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals or usual):
            raise InputError(f"{option} {printable(item)}: write it as {option} NAME=VALUE.")
        if name in found:
            raise InputError(f"{option} {printable(name)}: given twice. Keep one.")
        found[name] = value if equals else usual
    return found or None
