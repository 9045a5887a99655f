"""Options that several commands share."""

from typing import Annotated

from typer import Option

from spiceloop.errors import InputError

Width = Annotated[str | None, Option("--w", metavar="METRES", help="Channel width, like 160n.")]
Length = Annotated[str | None, Option("--l", metavar="METRES", help="Channel length, like 50n.")]
Temperature = Annotated[str | None, Option(metavar="CELSIUS", help="Temperature of the data.")]
Biases = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VOLTS", help="A bias that the files lack, like vd=0.05. Repeatable."
    ),
]


def pairs(option: str, items: list[str] | None, usual: str = "") -> dict[str, str] | None:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals or usual):
            raise InputError(f"{option} {item}: write it as {option} NAME=VALUE.")
        if name in found:
            raise InputError(f"{option} {name}: given twice. Keep one.")
        found[name] = value if equals else usual
    return found or None
