"""`convert` and `inspect`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.cli.options import (
    Biases,
    Columns,
    Current,
    Floor,
    Keep,
    Length,
    Record,
    Temperature,
    Type,
    Width,
    pairs,
)
from spiceloop.core.text import plain_messages, printable

_SOURCES = "Data files, folders and globs, or a recipe or bundled device."


def convert(
    files: Annotated[list[str], Argument(metavar="FILE...", help=_SOURCES)],
    out: Annotated[Path, Option(metavar="F.csv", help="The table to write.")],
    w: Width = None,
    l: Length = None,
    temp: Temperature = None,
    type: Type = None,
    biases: Biases = None,
    columns: Columns = None,
    current: Current = None,
    record: Record = None,
) -> None:
    """Write data files as one tidy table."""
    from spiceloop.data.curve import count_left_out
    from spiceloop.data.tidy import write_table

    curves = api.read(
        files, w=w, l=l, temp=temp, type=type, set=pairs("--set", biases),
        column=pairs("--column", columns), current=current, record=record,
    )  # fmt: skip
    with plain_messages():
        write_table(curves, out)
    notes = [*curves.notes]
    notes += [f"Points not written ({why}): {n}." for why, n in count_left_out(curves).items()]
    if curves.capacitances:
        notes.append(f"C-V sweeps not written (the table holds I-V): {len(curves.capacitances)}.")
    for note in notes:
        print(note, file=sys.stderr)
    print(f"{printable(out)}: {sum(map(len, curves))} points in {len(curves)} curves")


def inspect(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=_SOURCES)],
    plot: Annotated[
        Path | None, Option(metavar="F.png", help="Also draw the curves, as .png, .svg or .pdf.")
    ] = None,
    w: Width = None,
    l: Length = None,
    temp: Temperature = None,
    type: Type = None,
    floor: Floor = None,
    biases: Biases = None,
    columns: Columns = None,
    current: Current = None,
    record: Record = None,
    keep: Keep = None,
) -> None:
    """Show what is understood of the data, and what is wrong with them, without fitting."""
    from spiceloop.recipe.request import make_request
    from spiceloop.report.inspection import MOST_PLOTTED, describe, inspect_data, save_plot

    options = {
        "w": w, "l": l, "temp": temp, "type": type, "floor": floor, "set": pairs("--set", biases),
        "column": pairs("--column", columns), "current": current, "record": record,
        "keep": ",".join(keep).split(",") if keep else None,
    }  # fmt: skip
    with plain_messages():
        inspection = inspect_data(make_request(sources, options))
        if plot:
            save_plot(inspection, plot)
    print("\n".join(describe(inspection)))
    if plot:
        count = len(inspection.devices)
        part = f" (the first {MOST_PLOTTED} of {count} devices)" if count > MOST_PLOTTED else ""
        print(f"Plot: {printable(plot)}{part}")
