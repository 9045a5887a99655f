"""Labels and units for the figures of transistors and circuits."""

from collections.abc import Mapping

from spiceloop.core.units import engineering
from spiceloop.report.words import inverter_rows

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
}


def figure_rows(figures: Mapping[str, float]) -> dict[str, str]:
    """Label and formatted value of each figure of a transistor or a bundled circuit."""
    known = {key: entry for key, entry in _LABELS.items() if key in figures}
    own = {label: engineering(figures[key], unit) for key, (label, unit) in known.items()}
    return own | inverter_rows(figures)


def error_text(name: str, value: float) -> str:
    return f"{value:.3g} {'dec' if name == 'log' else '%'}"
