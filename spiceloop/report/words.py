"""Wording that the terminal and the report share."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from spiceloop.core.units import engineering

DELAY_NOTE = "No C-V data were fitted, so the delay rests on the model's default capacitances."
FITTED_DELAY_NOTE = "The delay rests on capacitances that were fitted to C-V curves."
_LEAKAGE = {"ig": "gate", "ib": "body", "id_off": "drain below the floor"}
_INVERTER = {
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


def tally(verdicts: Iterable[str]) -> str:
    return ", ".join(f"{verdict}: {count}" for verdict, count in Counter(verdicts).items())


def error_rows(result: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """The mean errors of result.json, each under its label."""
    count, held = len(result["devices"]), result["holdout"]
    rows = {f"mean of {count}" if count > 1 else "fitted": result["metrics"]}
    if held:
        rows[f"held out, {len(held['devices'])}"] = held["metrics"]
    if result["spread"]:
        rows["limit from repeats"] = result["spread"]
    return rows


def further_errors(result: Mapping[str, Any]) -> list[str]:
    """What result.json says of C-V curves, leakage and leads, as sentences."""
    lines = []
    if errors := [curve["error"] for curve in result["capacitances"]]:
        lines.append(
            f"C-V: RMS error of {min(errors):.2f} to {max(errors):.2f} % of the maximum, "
            f"in {len(errors)} curves."
        )
    if leakage := result["leakage"]:
        parts = (f"{_LEAKAGE[key]} {found['median']:.3g} %" for key, found in leakage.items())
        lines.append(f"Leakage, median error above the noise: {', '.join(parts)}.")
    if result["series"]:
        lines.append(f"Leads: {engineering(result['series'], 'ohm')} each, outside the card.")
    return lines


def effect_text(effect: Mapping[str, Any]) -> str:
    """One entry of `effects` in result.json, as a sentence."""
    errors = ", ".join(f"{k} {v:.3g} %" for k, v in effect["metrics"].items() if k != "log")
    worth = f"the objective is {effect['ratio']:.3g} times as large; " if effect["ratio"] else ""
    return (
        f"With {effect['parameter']} = {effect['value']:g} and the rest refitted, {worth}{errors}."
    )


def inverter_rows(figures: Mapping[str, float]) -> dict[str, str]:
    """Label and formatted value of each figure that the inverter gave."""
    return {
        label: engineering(figures[key], unit) if unit else f"{figures[key]:.3g}"
        for key, (label, unit) in _INVERTER.items()
        if key in figures
    }
