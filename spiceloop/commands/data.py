"""`convert`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.commands.options import Biases, Length, Temperature, Width, pairs


def convert(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Tables or IC-CAP MDM files.")],
    out: Annotated[Path, Option(metavar="F.csv", help="The table to write.")],
    w: Width = None,
    l: Length = None,
    temp: Temperature = None,
    biases: Biases = None,
) -> None:
    """Write data files as one tidy table."""
    from spiceloop.curves.table import write_table

    curves = api.read(files, w=w, l=l, temp=temp, set=pairs("--set", biases))
    write_table(curves, out)
    for note in curves.notes:
        print(note, file=sys.stderr)
    print(f"{out}: {sum(map(len, curves))} points in {len(curves)} curves")
