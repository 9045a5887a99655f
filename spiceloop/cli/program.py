"""The command line: arguments in, messages and an exit status out."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer
from typer import Option

from spiceloop.cli import data, extract, library, toolchain
from spiceloop.core.errors import InputError, SpiceloopError
from spiceloop.core.version import version

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    toolchain.setup, toolchain.doctor, extract.extract, data.inspect, data.convert,
    library.check, library.circuit, library.compare, library.export, library.relink,
):  # fmt: skip
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spiceloop {version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a MOSFET's I-V curves to a validated SPICE model."""


def main() -> None:
    gc.set_threshold(50_000)  # imports and plots make many objects that stay; sweeps are wasted
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin on the workers' cores
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    try:
        app(prog_name="spiceloop")
    except (SpiceloopError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or the exit would search all that was imported for garbage
