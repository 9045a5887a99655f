"""Simulate a bundled device in DEVSIM and compare the result with its bundled curves."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from .engine import load_devsim
from .errors import TcadError
from .geometry import DEVICES, Device
from .mesh import build_mesh
from .plan import SWEEPS, Bias
from .stepping import run_sweeps
from .table import TOLERANCE, bundled_curves, compare, write_table
from .transistor import Transistor


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 if the curves agree, 2 for bad usage, 1 for anything else."""
    device, out = _arguments(argv)
    reference = bundled_curves(device)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_table(out, device, simulate(device, out.with_name(f"{out.name}.log")))
        agreement = compare(out, reference)
    except (TcadError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print(
        f"Wrote {out}. Largest relative difference from the bundled curves: "
        f"{agreement.difference:.1e} at Vg = {agreement.bias.vg:g} V, "
        f"Vd = {agreement.bias.vd:g} V (tolerance {TOLERANCE:.0e})."
    )
    if not agreement.within_tolerance:
        print(f"error: the simulation does not reproduce {reference}.", file=sys.stderr)
        return 1
    return 0


def simulate(device: Device, log: Path) -> dict[Bias, float]:
    """Run every sweep, with progress on the terminal and DEVSIM's output in the log."""
    progress = Progress(
        "{task.description}",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
    )
    with log.open("w", buffering=1, encoding="utf-8") as stream, redirect_stdout(stream):
        devsim = load_devsim()
        print(f"Simulating {device.name} takes minutes. DEVSIM logs to {log}.", file=sys.stderr)
        with progress:
            task = progress.add_task("Zero bias", total=sum(len(sweep.points) for sweep in SWEEPS))
            transistor = Transistor(devsim, build_mesh(device))
            return run_sweeps(
                transistor.solve,
                transistor.unbiased,
                SWEEPS,
                lambda sweep: progress.update(task, advance=1, description=sweep.title),
            )


def _arguments(argv: Sequence[str] | None) -> tuple[Device, Path]:
    parser = argparse.ArgumentParser(prog="python -m data.tcad", description=__doc__)
    parser.add_argument("device", choices=DEVICES)
    parser.add_argument("--out", type=Path, help="the table to write (out/tcad/DEVICE.csv)")
    arguments = parser.parse_args(argv)
    out = arguments.out or Path("out", "tcad", f"{arguments.device}.csv")
    target = out.resolve()
    if target.is_dir():
        parser.error(f"{out} is a folder. Give --out the name of a file.")
    if target.exists() and any(target.samefile(bundled_curves(one)) for one in DEVICES.values()):
        parser.error(f"{out} holds bundled curves, which are never overwritten. Change --out.")
    return DEVICES[arguments.device], out


if __name__ == "__main__":
    sys.exit(main())
