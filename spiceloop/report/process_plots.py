"""The figures of a card for many devices: trends, the map of errors, C-V curves and leakage."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import (
    EngFormatter,
    FormatStrFormatter,
    Formatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from spiceloop.core.units import engineering
from spiceloop.data.merits import MERITS, transfer_pair
from spiceloop.measurements.iv.scores import CapacitanceScore, DeviceScore
from spiceloop.report.figures import grid
from spiceloop.validate.scaling import Axis, Series

_AXES: dict[Axis, str] = {"l": "L (um)", "w": "W (um)", "temp": "temperature (C)"}
_LOGARITHMIC = ("ion", "ioff")
_MAPS = 3  # temperatures
_NUMBERED = 30  # the most columns, over all maps, that leave room for numbers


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
            _plain_log(ax, "y", EngFormatter())
        if axis != "temp":
            _plain_log(ax, "x", FormatStrFormatter("%g"))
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
    """A grid of the measured lengths and widths, for each of the temperatures with most sizes."""
    apart = {score.device: score.total for score in held}
    fitted = {score.device: score.total for score in scores}
    totals = apart | fitted
    if len({(device.w, device.l) for device in totals}) < 2:
        return None
    temps = [device.temp for device in totals]
    most = sorted(set(temps), key=lambda temp: (-temps.count(temp), temp))[:_MAPS]
    groups = [[device for device in totals if device.temp == temp] for temp in most]
    spans = [len({device.l for device in group}) + 1.5 for group in groups]
    rows = max(len({device.w for device in group}) for group in groups)
    figure = Figure(figsize=(12, min(1.6 + 0.36 * rows, 8)), layout="constrained")
    axes = figure.subplots(1, len(most), width_ratios=spans, squeeze=False)[0]
    scale = Normalize(0, max(totals.values()))
    for ax, group in zip(axes, groups, strict=True):
        lengths, widths = sorted({d.l for d in group}), sorted({d.w for d in group})
        cells = np.full((len(widths), len(lengths)), np.nan)
        for device in group:
            x, y, total = lengths.index(device.l), widths.index(device.w), totals[device]
            cells[y, x] = np.fmax(cells[y, x], total)
            if sum(spans) <= _NUMBERED and cells[y, x] == total:
                text = f"{total:.2g}" if total < 10 else f"{total:.0f}"
                colour = "white" if scale(total) > 0.6 else "black"
                text = text if device in fitted else f"({text})"
                ax.text(x, y, text, size=9, ha="center", va="center", color=colour)
        image = ax.imshow(cells, "YlOrRd", scale, aspect="auto", origin="lower")
        ax.set(title=f"{group[0].temp:g} C", xlabel=_AXES["l"], ylabel=_AXES["w"])
        for axis, sizes in ((ax.xaxis, lengths), (ax.yaxis, widths)):
            at = range(0, len(sizes), -(-len(sizes) // 16))
            axis.set_ticks(at, [f"{1e6 * sizes[index]:.3g}" for index in at], size=9)
    figure.colorbar(image, ax=axes, label="id_vg + gm +\nid_vd + gds (%)", pad=0.01)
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
        title = f"{curve.high} to {curve.low}, {size}: {score.error:.2f} %"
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
