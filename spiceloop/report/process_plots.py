"""The figures of a card for many devices: trends, the map of errors, C-V curves and leakage."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FormatStrFormatter, LogLocator, NullLocator

from spiceloop.curves.merits import MERITS, transfer_pair
from spiceloop.fit.scoring import CapacitanceScore, DeviceScore
from spiceloop.report.figures import grid
from spiceloop.units import engineering
from spiceloop.validate.scaling import Axis, Series

_AXES: dict[Axis, str] = {"l": "L (um)", "w": "W (um)", "temp": "temperature (C)"}
_LOGARITHMIC = ("ion", "ioff")
_MAPS = 3  # temperatures
_NUMBERED = 60  # the most devices on a map that get their error written beside them


def trends_figure(series: Sequence[Series]) -> Figure | None:
    """A row for each figure of merit, and a column for each axis."""
    columns = [axis for axis in _AXES if any(one.axis == axis for one in series)]
    shown = {name for one in series for _, found in one.data for name in found}
    rows = [name for name in MERITS if name in shown]
    if not rows:
        return None
    figure, axes = grid(len(rows) * len(columns), 12 / len(columns), len(columns), 2.7)
    for at, ax in enumerate(axes):
        name, axis = rows[at // len(columns)], columns[at % len(columns)]
        for colour, one in enumerate(one for one in series if one.axis == axis):
            _draw_series(ax, one, name, f"C{colour}")
        ax.set(xlabel=_AXES[axis], ylabel=MERITS[name])
        if name in _LOGARITHMIC and ax.has_data():
            ax.set_yscale("log")
            ax.yaxis.set_minor_locator(NullLocator())
        if axis != "temp":
            _in_microns(ax, "x")
        if at < len(columns):
            ax.legend(fontsize=8)
    return figure


def _draw_series(ax: Axes, series: Series, name: str, colour: str) -> None:
    device, scale = series.device, 1 if series.axis == "temp" else 1e6
    held = {
        "w": f"W {engineering(device.w, 'm')}",
        "l": f"L {engineering(device.l, 'm')}",
        "temp": f"{device.temp:g} C",
    }
    label = ", ".join(text for key, text in held.items() if key != series.axis)
    styles = (
        (series.model, {"linewidth": 1.1, "label": label}),
        (series.data, {"linestyle": "", "marker": "o", "markersize": 4}),
        (series.held_out, {"linestyle": "", "marker": "D", "markersize": 5, "fillstyle": "none"}),
    )
    for points, style in styles:
        x, y = [scale * x for x, _ in points], [found.get(name, np.nan) for _, found in points]
        ax.plot(x, y, color=colour, **style)  # type: ignore[arg-type]


def error_map(scores: Sequence[DeviceScore], held: Sequence[DeviceScore]) -> Figure | None:
    """One map per temperature, for those with the most sizes."""
    every = [*scores, *held]
    if len({(score.device.w, score.device.l) for score in every}) < 2:
        return None
    temps = [score.device.temp for score in every]
    most = sorted(set(temps), key=lambda temp: (-temps.count(temp), temp))[:_MAPS]
    figure = Figure(figsize=(12, 5.2 + 3.2 * (len(most) > 1)), layout="constrained")
    rows = [[most[0]] * max(len(most) - 1, 1), *([most[1:]] if most[1:] else [])]
    panels = figure.subplot_mosaic(rows, height_ratios=[5.2, 3.2][: len(rows)])  # type: ignore[arg-type]
    scale = Normalize(0, max(score.total for score in every))
    for temp, ax in panels.items():
        fitted = {score.device for score in scores}
        for group, marker in ((scores, "o"), ([s for s in held if s.device not in fitted], "D")):
            own = [score for score in group if score.device.temp == temp]
            x, y = ([1e6 * getattr(score.device, key) for score in own] for key in "lw")
            totals = [score.total for score in own]
            dots = ax.scatter(x, y, 90, totals, marker=marker, norm=scale, cmap="YlOrRd", ec="grey")
            for place, total in zip(zip(x, y, strict=True), totals, strict=True):
                if len(own) <= _NUMBERED:
                    text = f"{total:.2g}" if total < 10 else f"{total:.0f}"
                    ax.annotate(
                        text, place, (0, -14), textcoords="offset points", size=6.5, ha="center"
                    )
        ax.set(title=f"{temp:g} C", xlabel=_AXES["l"], ylabel=_AXES["w"])
        _in_microns(ax, "xy")
        ax.margins(0.03, 0.12)
    figure.colorbar(dots, ax=list(panels.values()), label="id_vg + gm + id_vd + gds (%)", aspect=40)
    return figure


def capacitance_figure(scores: Sequence[CapacitanceScore]) -> Figure | None:
    if not scores:
        return None
    figure, axes = grid(len(scores), 3, 4, 2.8)
    for ax, score in zip(axes, scores, strict=True):
        curve, device = score.curve, score.curve.device
        ax.plot(curve.axis, curve.c, ".", curve.axis, score.model, markersize=3, linewidth=1)
        size = f"L {engineering(device.l, 'm')}"
        if curve.of_junction and curve.junctions:
            drain = "d" in curve.high + curve.low
            edge = curve.junctions.drain_perimeter if drain else curve.junctions.source_perimeter
            size = f"edge {engineering(edge, 'm')}"
        title = f"{curve.high} to {curve.low}, {size}: {score.error:.2g} %"
        ax.set_title(title, size=10)
        ax.set_xlabel(f"{curve.swept} (V)".replace("$", ""))
        ax.yaxis.set_major_formatter(EngFormatter("F", sep=""))
    return figure


def leakage_figure(scores: Sequence[DeviceScore]) -> Figure | None:
    """Of the longest and the shortest of the widest devices, and that one when hottest."""
    usable = [score for score in scores if transfer_pair(score.comparison.curves)]
    if not usable:
        return None
    orders = (
        lambda s: (-abs(s.device.temp - 27), s.device.w, s.device.l),
        lambda s: (-abs(s.device.temp - 27), s.device.w, -s.device.l),
        lambda s: (s.device.temp, s.device.w, -s.device.l),
    )
    chosen = {score.device: score for score in (max(usable, key=order) for order in orders)}
    figure, axes = grid(len(chosen), 12 / max(len(chosen), 2))
    for ax, score in zip(axes, chosen.values(), strict=True):
        data = transfer_pair(score.comparison.curves)[-1]
        model = dict(score.pairs)[data]
        keys = [key for key in ("id", "ig", "ib") if getattr(data, key) is not None]
        for colour, key in enumerate(keys):
            ax.plot(data.vg, np.abs(getattr(data, key)), f"C{colour}.", markersize=3)
            ax.plot(
                data.vg, np.abs(getattr(model, key)), f"C{colour}", linewidth=1, label=key.title()
            )
        sizes = np.abs(np.concatenate([getattr(data, key) for key in keys]))
        ax.set_yscale("log", nonpositive="mask")
        ax.set(
            xlabel="Vg (V)",
            ylabel="current (A)",
            ylim=(sizes[sizes > 0].min() / 3, 3 * sizes.max()),
        )
        ax.set_title(f"{score.device}, Vd = {data.vd[0]:g} V", size=10)
        ax.yaxis.set_minor_locator(NullLocator())
        ax.legend(fontsize=8)
    return figure


def _in_microns(ax: Axes, which: str) -> None:
    for letter in which:
        ax.set(**{f"{letter}scale": "log"})
        axis = getattr(ax, f"{letter}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_locator(NullLocator())
