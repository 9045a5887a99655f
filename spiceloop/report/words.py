"""Wording that the terminal and the report share."""

from collections.abc import Mapping

from spiceloop.units import engineering

DELAY_NOTE = "No C-V data were fitted, so the delay rests on the model's default capacitances."
_INVERTER = {
    "supply": ("supply", "V"),
    "load": ("load resistor", "ohm"),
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


def inverter_rows(figures: Mapping[str, float]) -> dict[str, str]:
    """Label and formatted value of each figure that the inverter gave."""
    return {
        label: engineering(figures[key], unit) if unit else f"{figures[key]:.3g}"
        for key, (label, unit) in _INVERTER.items()
        if key in figures
    }
