"""Wording that the terminal, the pages and the libraries share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spiceloop.core.units import engineering
from spiceloop.data.device import Device
from spiceloop.measurements.catalogue import KINDS
from spiceloop.results.record import Metrics, RunRecord
from spiceloop.validate.checks.verdict import Check

# The label and the unit of each figure of a transistor or a bundled circuit.
_LABELS = {
    "w": ("W", "m"),
    "l": ("L", "m"),
    "on_current": ("on-current", "A"),
    "on_current_per_width": ("on-current per width", "A/m"),
    "off_current": ("off-current", "A"),
    "threshold": ("threshold", "V"),
    "dibl": ("DIBL", "V/V"),
    "peak_gm": ("peak gm", "S"),
    "frequency": ("frequency", "Hz"),
    "stage_delay": ("delay per stage", "s"),
    "power": ("power", "W"),
    "supply": ("supply", "V"),
    "load": ("load resistor", "ohm"),
    "wire": ("load capacitor", "F"),
    "switching_point": ("switching point", "V"),
    "gain": ("gain", ""),
    "output_high": ("output high", "V"),
    "output_low": ("output low", "V"),
    "noise_margin_high": ("noise margin high", "V"),
    "noise_margin_low": ("noise margin low", "V"),
    "delay_fall": ("delay, output falling", "s"),
    "delay_rise": ("delay, output rising", "s"),
    "delay": ("mean delay", "s"),
}


def figure_rows(figures: Mapping[str, float]) -> dict[str, str]:
    return {
        label: engineering(figures[key], unit) if unit else f"{figures[key]:.3g}"
        for key, (label, unit) in _LABELS.items()
        if key in figures
    }


def error_text(name: str, value: float) -> str:
    return f"{value:.3g} {'dec' if name == 'log' else '%'}"


def error_row(errors: Mapping[str, float], names: Iterable[str]) -> list[str]:
    return [error_text(name, errors[name]) if name in errors else "" for name in names]


def mean_rows(run: RunRecord) -> dict[str, Metrics]:
    """A run's mean errors, each under its label."""
    rows = {f"mean of {len(run.devices)}" if len(run.devices) > 1 else "fitted": run.metrics}
    if run.holdout:
        rows[f"held out, {len(run.holdout.devices)}"] = run.holdout.metrics
    return rows | ({"limit from repeats": run.spread} if run.spread else {})


def error_cells(run: RunRecord) -> dict[str, list[str]]:
    return {label: error_row(errors, run.metrics) for label, errors in mean_rows(run).items()}


def further_errors(run: RunRecord) -> list[str]:
    """What it says of the other measurements, the series resistance and the refits."""
    keys = run.model_dump()
    lines = [line for kind in KINDS for line in kind.summary(keys)]
    if run.series:
        ohms = engineering(run.series, "ohm")
        lines.append(f"Series resistance: {ohms} at the source and the drain, outside the card.")
    for effect in run.effects:
        errors = ", ".join(f"{k} {v:.3g} %" for k, v in effect.metrics.items() if k != "log")
        worth = f"the objective is {effect.ratio:.3g} times as large; " if effect.ratio else ""
        held = f"{effect.parameter} = {effect.value:g}"
        lines.append(f"With {held} and the rest refitted, {worth}{errors}.")
    return lines


def findings(run: RunRecord) -> list[str]:
    """All that follows the table of errors, in short."""
    inverter = run.circuits["inverter"]
    figures = inverter.model_dump(exclude={"load", "wire", "delay_fall", "delay_rise"})
    return [
        f"{run.evaluations} evaluations in {run.seconds:.0f} s; "
        f"rel and log count the points above {engineering(run.floor, 'A')}.",
        *further_errors(run),
        f"Checks: {_tally(check.verdict for check in run.checks) or 'none'}.",
        f"Inverter: {', '.join(map(' '.join, figure_rows(figures).items()))}.",
        *([inverter.note] if "delay" in figures and inverter.note else []),
        *(f"Warning: {warning}" for warning in run.warnings),
    ]


def _tally(verdicts: Iterable[str]) -> str:
    return ", ".join(f"{verdict}: {count}" for verdict, count in Counter(verdicts).items())


def checks_summary(checks: Sequence[Check]) -> str:
    counts = _tally(check.verdict for check in checks)
    failed = "; ".join(check.title for check in checks if check.failed)
    return f"{f'Failed: {failed}' if failed else 'No check fails'} ({counts})."


def error_table(result: Mapping[str, Any]) -> dict[str, list[str]]:
    """Per device, a cell for each of `result["metrics"]`."""
    rows = {
        str(Device(**{k: v for k, v in device.items() if k != "metrics"})): device["metrics"]
        for device in result["devices"]
    }
    if len(rows) > 1:
        rows["mean"] = result["metrics"]
    return {label: error_row(errors, result["metrics"]) for label, errors in rows.items()}
