"""What a run shows in the terminal: progress on standard error, the summary on standard output."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table

from spiceloop.core.progress import Progress
from spiceloop.core.units import engineering
from spiceloop.measurements.iv.metrics import METRICS
from spiceloop.report.quantities import error_text
from spiceloop.report.words import effect_text, error_rows, further_errors, inverter_rows, tally
from spiceloop.result import Result

_SECONDS_PER_LINE = 3.0


class _Lines(Progress):
    """For logs and pipes: a line at each new stage, and one every few seconds."""

    def __init__(self) -> None:
        self._stage, self._due = "", 0.0

    def note(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def advance(self, stage: str, evaluations: int, budget: int, error: float) -> None:
        if stage != self._stage or time.monotonic() > self._due:
            self._stage, self._due = stage, time.monotonic() + _SECONDS_PER_LINE
            self.note(f"{stage}, {evaluations} of {budget} evaluations, best error {error:.3g} %")


class _Bar(Progress):
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._task = display.add_task("starting ngspice", total=None, best="")

    def note(self, text: str) -> None:
        self._display.console.print(text)

    def advance(self, stage: str, evaluations: int, budget: int, error: float) -> None:
        best = f"best error {error:.3g} %"
        self._display.update(
            self._task, description=stage, completed=evaluations, total=budget, best=best
        )


@contextmanager
def show_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Lines()
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TextColumn("{task.fields[best]}"),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=_console(stderr=True), transient=True) as display:
        yield _Bar(display)


def show_summary(result: Result) -> None:
    console, details = _console(stderr=False), result.details
    table = Table("error", *result.metrics, box=box.SIMPLE_HEAD, pad_edge=False)
    for label, errors in error_rows(details).items():
        cells = (error_text(key, errors[key]) if key in errors else "" for key in result.metrics)
        table.add_row(label, *cells)
    console.print(table)
    floor = engineering(details["floor"], "A")
    rows = inverter_rows(details["circuits"]["inverter"])
    figures = [f"{k} {v}" for k, v in rows.items() if not k.startswith(("delay,", "load"))]
    lines = [
        f"{result.evaluations} evaluations in {details['seconds']:.0f} s; "
        f"rel and log count the points above {floor}.",
        *further_errors(details),
        *map(effect_text, details["effects"]),
        f"Checks: {tally(check['verdict'] for check in details['checks'])}.",
        f"Inverter: {', '.join(figures)}.",
        *([details["circuits"]["inverter"]["note"]] if "mean delay" in rows else []),
        *(f"Warning: {warning}" for warning in result.warnings),
        f"Card:   {result.library} (subcircuit {details['name']})",
        f"Report: {result.out / 'report.html'}",
    ]
    console.print("\n".join(lines), soft_wrap=True)


def show_ending(row: Mapping[str, Any]) -> None:
    """Of one run of a batch, from its row of the summary."""
    print(f"{row['name']}: {row['status']}. {row.get('reason', '')}".strip(), file=sys.stderr)


def show_batch(rows: Sequence[Mapping[str, Any]], summary: Path) -> None:
    table = Table("run", "status", *METRICS, box=box.SIMPLE_HEAD, pad_edge=False, padding=0)
    table.columns[0].overflow = "fold"
    for row in rows:
        errors = (error_text(key, row[key]) if key in row else "" for key in METRICS)
        table.add_row(row["name"], row["status"], *errors)
    _console(stderr=False).print(table)
    print(f"Summary: {summary}")


def _console(stderr: bool) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)
