"""`extract`."""

from pathlib import Path
from typing import Annotated, Any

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
from spiceloop.core.errors import InputError, SpiceloopError
from spiceloop.result import CircuitError, Result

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
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Simulate on the workers of this Dask scheduler."),
    ] = None,
    budget: Annotated[int | None, Option(help="At most this many candidates.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: out/NAME.")] = None,
    name: Annotated[
        str | None, Option(help="The subcircuit's name. Default: from the files' names.")
    ] = None,
    figures: Annotated[
        str | None, Option(metavar="svg|pdf", help="Also save each figure, in DIR/figures.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False,
    each: Annotated[
        bool,
        Option("--each", help="A batch: one run for each SOURCE in DIR/NAME, and DIR/summary.csv."),
    ] = False,
) -> None:
    """Fit a model card to I-V curves and validate it in an inverter."""
    options: dict[str, Any] = dict(  # noqa: C408
        model=model, method=method, w=w, l=l, temp=temp, type=type, tox=tox,
        supply=supply, floor=floor, set=pairs("--set", biases), fix=pairs("--fix", fix),
        fit=",".join(fit) if fit else None, seed=seed, jobs=jobs, budget=budget, out=out,
        without=pairs("--without", without, "0"), loss=loss, from_=from_,
        holdout=holdout or None, series=series, column=pairs("--column", columns),
        current=current, record=record, keep=",".join(keep) if keep else None,
        name=name, figures=figures, resume=resume or None, scheduler=scheduler,
    )  # fmt: skip
    try:
        (_batch if each else _single)(sources, options)
    except KeyboardInterrupt as stop:
        said = " ".join(["Interrupted.", *stop.args, "--resume goes on from here."])
        raise SpiceloopError(said) from None


def _single(sources: list[str], options: dict[str, Any]) -> None:
    try:
        _show(api.extract(sources, **options, progress=True))
    except CircuitError as error:
        _show(error.result)
        raise


def _show(result: Result) -> None:
    from spiceloop.cli.terminal import show_summary

    show_summary(result)


def _batch(sources: list[str], options: dict[str, Any]) -> None:
    from spiceloop.cli.terminal import show_batch, show_ending
    from spiceloop.workflows.batch import SUMMARY, extract_each

    out = options["out"] or Path("out")
    entries = extract_each(sources, options, out, lambda entry: show_ending(entry.row()))
    show_batch([entry.row() for entry in entries], out / SUMMARY)
    if failed := [entry for entry in entries if isinstance(entry.ending, SpiceloopError)]:
        bad_input = all(isinstance(entry.ending, InputError) for entry in failed)
        raise (InputError if bad_input else SpiceloopError)(
            f"{len(failed)} of {len(entries)} runs failed, for the reasons in {out / SUMMARY}. "
            "--resume repeats only those."
        )
