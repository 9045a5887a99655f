"""Wording that the terminal and the report share."""

from collections.abc import Mapping
from typing import Any

from spiceloop.units import engineering

DELAY_NOTE = "No C-V data were fitted, so the delay rests on the model's default capacitances."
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
