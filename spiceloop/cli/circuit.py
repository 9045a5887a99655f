"""`circuit`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.cli.assessing import Json, Osdi, Supply, Temperature, finish
from spiceloop.cli.options import pairs

_KINDS = "inverter, nmos-inverter, cmos-inverter, ring, or your own netlist template."
_DEVICE = "A run's folder or a library, as [NAME=]PATH[,w=W][,l=L][,subckt=NAME]."


def circuit(
    kind: Annotated[str, Argument(metavar="CIRCUIT", help=_KINDS)],
    devices: Annotated[list[str], Argument(metavar="DEVICE...", help=_DEVICE)],
    supply: Supply = None,
    temp: Temperature = None,
    load: Annotated[str | None, Option(metavar="OHMS", help="The load resistor.")] = None,
    wire: Annotated[str | None, Option(metavar="FARADS", help="On each stage's output.")] = None,
    stages: Annotated[int | None, Option(help="Of the ring; odd. Default: 5.")] = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=NUMBER", help="For your template. Repeatable.")
    ] = None,
    osdi: Osdi = None,
    out: Annotated[Path | None, Option(metavar="F.cir", help="Default: out/CIRCUIT.cir.")] = None,
    plot: Annotated[Path | None, Option(metavar="F.svg", help="Or .pdf or .png.")] = None,
    as_json: Json = False,
) -> None:
    """Write a circuit's netlist, run it in ngspice, and print its figures."""
    from spiceloop.cli.printing import show_circuit

    result = api.circuit(
        kind, *devices, supply=supply, temp=temp, load=load, wire=wire, stages=stages,
        params=pairs("--param", param), osdi=osdi or (), out=out, plot=plot,
    )  # fmt: skip
    if result["failure"]:
        print(f"Error: The circuit failed: {result['failure']}.", file=sys.stderr)
    finish(result, show_circuit, as_json)
