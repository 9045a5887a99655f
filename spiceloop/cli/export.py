"""`export` and `relink`: a library for another simulator, and on another machine."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.core.text import plain_messages, printable

_Library = Annotated[Path, Argument(metavar="DIR|LIB", help="A run's folder or its model.lib.")]


def export(
    library: _Library,
    to: Annotated[str, Option(metavar="SIMULATOR", help="xyce, hspice or spectre.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: in out/.")] = None,
) -> None:
    """Write a run's card for Xyce, HSPICE or Spectre."""
    result = api.export(library, to, out=out)
    print(*result["notes"], f"Library: {printable(result['file'])}", sep="\n")


def relink(
    library: _Library,
    model: Annotated[
        Path | None, Option(metavar="F.va", help="The source of your own model, to build anew.")
    ] = None,
) -> None:
    """Make a library from another machine find its compiled model on this one."""
    from spiceloop.workflows.relink import relink_library

    with plain_messages():
        print(printable(relink_library(library, model)))
