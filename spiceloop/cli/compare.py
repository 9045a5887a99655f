"""`compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.cli.assessing import Json, Supply, Temperature, finish

_RUNS = "Finished runs, as [NAME=]DIR[,w=W][,l=L]. The first is the reference."


def compare(
    runs: Annotated[list[str], Argument(metavar="DIR DIR...", help=_RUNS)],
    supply: Supply = None,
    temp: Temperature = None,
    out: Annotated[Path, Option(metavar="F.html", help="The page.")] = Path("out/compare.html"),
    as_json: Json = False,
) -> None:
    """Set finished runs side by side, in curves and in an inverter."""
    from spiceloop.cli.printing import show_comparison

    finish(api.compare(*runs, supply=supply, temp=temp, out=out), show_comparison, as_json, out)
