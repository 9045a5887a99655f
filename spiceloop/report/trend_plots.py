"""The figures of merit of data and model against length, width and temperature."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    EngFormatter,
    FormatStrFormatter,
    Formatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from spiceloop.core.figures import grid
from spiceloop.core.units import engineering
from spiceloop.data.merits import MERITS
from spiceloop.validate.trends import Axis, Trend

_AXES: dict[Axis, str] = {"l": "L (um)", "w": "W (um)", "temp": "temperature (C)"}
_LOGARITHMIC = ("ion", "ioff")


def trends_figure(trends: Sequence[Trend]) -> Figure | None:
    """A row for each figure of merit, and a column for each axis."""
    columns = [axis for axis in _AXES if any(one.axis == axis for one in trends)]
    shown = {name for one in trends for _, found in one.data for name in found}
    rows = [name for name in MERITS if name in shown]
    if not rows:
        return None
    figure, axes = grid(len(rows) * len(columns), 12 / len(columns), len(columns), 2.7)
    for at, ax in enumerate(axes):
        name, axis = rows[at // len(columns)], columns[at % len(columns)]
        for colour, one in enumerate(one for one in trends if one.axis == axis):
            _draw(ax, one, name, f"C{colour}")
        ax.set(xlabel=_AXES[axis], ylabel=MERITS[name])
        if name in _LOGARITHMIC and ax.has_data():
            _plain_log(ax, "y", EngFormatter())
        if axis != "temp":
            _plain_log(ax, "x", FormatStrFormatter("%g"))
        if at < len(columns):
            ax.legend(fontsize=8)
    return figure


def _draw(ax: Axes, trend: Trend, name: str, colour: str) -> None:
    device, scale = trend.device, 1 if trend.axis == "temp" else 1e6
    held = {
        "w": f"W {engineering(device.w, 'm')}",
        "l": f"L {engineering(device.l, 'm')}",
        "temp": f"{device.temp:g} C",
    }
    label = ", ".join(text for key, text in held.items() if key != trend.axis)
    styles = (
        (trend.model, {"linewidth": 1.1, "label": label}),
        (trend.data, {"linestyle": "", "marker": "o", "markersize": 4}),
        (trend.held_out, {"linestyle": "", "marker": "D", "markersize": 5, "fillstyle": "none"}),
    )
    for points, style in styles:
        x, y = [scale * x for x, _ in points], [found.get(name, np.nan) for _, found in points]
        ax.plot(x, y, color=colour, **style)  # type: ignore[arg-type]


def _plain_log(ax: Axes, letter: str, formatter: Formatter) -> None:
    """A log axis with enough labels, however little it spans."""
    ax.set(**{f"{letter}scale": "log"})
    axis = getattr(ax, f"{letter}axis")
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(5))
    elif high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(formatter)
    axis.set_minor_locator(NullLocator())
