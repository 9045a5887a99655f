"""The command line: arguments in, messages and an exit status out."""

import json
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from spiceloop import api
from spiceloop.errors import InputError, SpiceloopError
from spiceloop.result import CircuitError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Width = Annotated[str | None, Option("--w", metavar="METRES", help="Channel width, like 160n.")]
Length = Annotated[str | None, Option("--l", metavar="METRES", help="Channel length, like 50n.")]
Temperature = Annotated[str | None, Option(metavar="CELSIUS", help="Temperature of the data.")]
Biases = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VOLTS", help="A bias that the files lack, like vd=0.05. Repeatable."
    ),
]

_METHODS = (
    "auto (default); a search alone: es, ga, de, pso, de-pso, cma-es; or a paper's recipe: xiao, "
    "xiao-single, li-tseng, li-tseng-steps, bartnik, cai, cai-lm, lm, li, li-islands."
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"spiceloop {version('spiceloop')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a MOSFET's I-V curves to a validated SPICE model."""


@app.command()
def setup() -> None:
    """Find or fetch ngspice and the compiled models. Safe to repeat."""
    from spiceloop.simulate import install

    install.setup(lambda text: print(text, flush=True))


@app.command()
def doctor(as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False) -> None:
    """Show the toolchain and run one transistor of each model."""
    from spiceloop.doctor import examine

    found = examine()
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        osdi = "with" if found["osdi"] else "without"
        print(f"ngspice  {found['version']} {osdi} OSDI ({found['origin']})")
        print(f"binary   {found['ngspice']}\nlibrary  {found['library']}")
        for name, model in found["models"].items():
            origin = model["file"] or "built in"
            good = (
                model["ok"] and f"ok, test transistor carries {model['current']:.3g} A ({origin})"
            )
            print(f"{name:9}{good or 'FAILED: ' + model['error']}")
    raise typer.Exit(0 if found["ok"] else 1)


@app.command()
def extract(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="A bundled device, a recipe, or data files.")
    ],
    model: Annotated[str | None, Option(help="bsim4 (default), psp, ekv or csm.")] = None,
    method: Annotated[str | None, Option(help=_METHODS)] = None,
    w: Width = None,
    l: Length = None,
    temp: Temperature = None,
    type: Annotated[str | None, Option(metavar="n|p", help="Polarity.")] = None,
    tox: Annotated[str | None, Option(metavar="METRES", help="Oxide thickness, like 2n.")] = None,
    supply: Annotated[str | None, Option(metavar="VOLTS", help="Supply of the inverter.")] = None,
    floor: Annotated[str | None, Option(metavar="AMPERES", help="Noise floor, like 1n.")] = None,
    biases: Biases = None,
    fit: Annotated[
        list[str] | None, Option(metavar="NAME,...", help="Fit only these parameters or @groups.")
    ] = None,
    fix: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Hold a parameter. Repeatable.")
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=VALUE]", help="Also refit with this held at 0, or VALUE. Repeatable."
        ),
    ] = None,
    loss: Annotated[
        str | None, Option(help="squared (default), or robust against outliers.")
    ] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same card.")] = None,
    jobs: Annotated[int | None, Option(help="Worker processes.")] = None,
    budget: Annotated[int | None, Option(help="At most this many candidates.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: out/NAME.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False,
) -> None:
    """Fit a model card to I-V curves and validate it in an inverter."""
    from spiceloop.terminal import show_summary

    try:
        result = api.extract(
            sources, model=model, method=method, w=w, l=l, temp=temp, type=type, tox=tox,
            supply=supply, floor=floor, set=_pairs("--set", biases), fix=_pairs("--fix", fix),
            fit=",".join(fit) if fit else None, seed=seed, jobs=jobs, budget=budget, out=out,
            without=_pairs("--without", without, "0"), loss=loss,
            resume=resume or None, progress=True,
        )  # fmt: skip
    except CircuitError as error:
        show_summary(error.result)
        raise
    except KeyboardInterrupt:
        raise SpiceloopError(
            "Interrupted. --resume goes on from the last finished stage."
        ) from None
    show_summary(result)


@app.command()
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

    curves = api.read(files, w=w, l=l, temp=temp, set=_pairs("--set", biases))
    write_table(curves, out)
    for note in curves.notes:
        print(note, file=sys.stderr)
    print(f"{out}: {sum(map(len, curves))} points in {len(curves)} curves")


def _pairs(option: str, items: list[str] | None, usual: str = "") -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals or usual):
            raise InputError(f"{option} {item}: write it as {option} NAME=VALUE.")
        if name in pairs:
            raise InputError(f"{option} {name}: given twice. Keep one.")
        pairs[name] = value if equals else usual
    return pairs or None


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    try:
        app(prog_name="spiceloop")
    except (SpiceloopError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
