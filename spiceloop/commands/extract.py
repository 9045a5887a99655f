"""`extract`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spiceloop import api
from spiceloop.commands.options import (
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
from spiceloop.errors import SpiceloopError
from spiceloop.result import CircuitError

_METHODS = (
    "auto (default); a search alone: es, ga, de, pso, de-pso, cma-es; or a paper's recipe: xiao, "
    "xiao-single, li-tseng, li-tseng-steps, bartnik, cai, cai-lm, lm, li, li-islands."
)


def extract(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...",
            help="A bundled device, a recipe, or data files, folders and globs.",
        ),
    ],
    model: Annotated[
        str | None, Option(help="bsim4 (default), psp, ekv, csm, or a .va or .osdi file.")
    ] = None,
    method: Annotated[str | None, Option(help=_METHODS)] = None,
    w: Width = None,
    l: Length = None,
    temp: Temperature = None,
    type: Type = None,
    tox: Annotated[str | None, Option(metavar="METRES", help="Oxide thickness, like 2n.")] = None,
    supply: Annotated[str | None, Option(metavar="VOLTS", help="Supply of the inverter.")] = None,
    floor: Floor = None,
    biases: Biases = None,
    columns: Columns = None,
    current: Current = None,
    record: Record = None,
    keep: Keep = None,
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
    from_: Annotated[
        Path | None, Option("--from", metavar="CARD", help="Start from this .model card.")
    ] = None,
    holdout: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT",
            help="Keep curves out of the fit and report their errors apart: a size like 10u/130n, "
            "values like l=500n,temp=125, or file names like '*_vth*'. Repeatable.",
        ),
    ] = None,
    series: Annotated[
        str | None,
        Option(metavar="OHMS|fit", help="Resistance of each of the source and drain leads."),
    ] = None,
    loss: Annotated[
        str | None, Option(help="squared (default), or robust against outliers.")
    ] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same card.")] = None,
    jobs: Annotated[int | None, Option(help="Worker processes.")] = None,
    budget: Annotated[int | None, Option(help="At most this many candidates.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: out/NAME.")] = None,
    figures: Annotated[
        str | None, Option(metavar="svg|pdf", help="Also save each figure, in DIR/figures.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False,
) -> None:
    """Fit a model card to I-V curves and validate it in an inverter."""
    from spiceloop.terminal import show_summary

    try:
        result = api.extract(
            sources, model=model, method=method, w=w, l=l, temp=temp, type=type, tox=tox,
            supply=supply, floor=floor, set=pairs("--set", biases), fix=pairs("--fix", fix),
            fit=",".join(fit) if fit else None, seed=seed, jobs=jobs, budget=budget, out=out,
            without=pairs("--without", without, "0"), loss=loss, from_=from_,
            holdout=holdout or None, series=series, column=pairs("--column", columns),
            current=current, record=record, keep=",".join(keep) if keep else None,
            figures=figures, resume=resume or None, progress=True,
        )  # fmt: skip
    except CircuitError as error:
        show_summary(error.result)
        raise
    except KeyboardInterrupt:
        raise SpiceloopError(
            "Interrupted. --resume goes on from the last finished stage."
        ) from None
    show_summary(result)
