"""`check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.cli.assessing import Json, Osdi, Supply, finish
from spiceloop.cli.options import Biases, Columns, Current, Floor, Record, Type, pairs

_RANGE = "LOW[:HIGH]"


def check(
    library: Annotated[Path, Argument(metavar="LIB", help="Any library, or a run's folder.")],
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE...]", help="Data to give its errors against.")
    ] = None,
    subckt: Annotated[
        str | None, Option(metavar="NAME", help="A subcircuit or .model. Default: the first.")
    ] = None,
    supply: Supply = None,
    w: Annotated[str | None, Option("--w", metavar=_RANGE, help="Widths, like 150n:10u.")] = None,
    l: Annotated[str | None, Option("--l", metavar=_RANGE, help="Lengths.")] = None,
    temp: Annotated[str | None, Option(metavar=_RANGE, help="In Celsius, like -40:125.")] = None,
    vbs: Annotated[str | None, Option(metavar=_RANGE, help="Body bias, like -1.2:0.")] = None,
    floor: Floor = None,
    biases: Biases = None,
    type: Type = None,
    columns: Columns = None,
    current: Current = None,
    record: Record = None,
    osdi: Osdi = None,
    out: Annotated[Path | None, Option(metavar="F.html", help="A page with the plots.")] = None,
    as_json: Json = False,
) -> None:
    """Run the quality checks on a library. Exits with 1 if one fails."""
    from spiceloop.cli.printing import show_check

    result = api.check(
        library, *files or (), subckt=subckt, supply=supply, w=w, l=l, temp=temp, vbs=vbs,
        floor=floor, set=pairs("--set", biases), type=type, column=pairs("--column", columns),
        current=current, record=record, osdi=osdi or (), out=out,
    )  # fmt: skip
    finish(result, show_check, as_json, out)
