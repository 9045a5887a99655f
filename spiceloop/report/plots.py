"""The figures of every run: data against model, convergence and the inverter."""

from collections.abc import Callable

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullLocator

from spiceloop.core.arrays import Floats
from spiceloop.data.curve import Curve
from spiceloop.fit.running.state import State
from spiceloop.measurements.iv.scores import DeviceScore
from spiceloop.report.figures import grid
from spiceloop.validate.circuits.inverter import Inverter

_Pairs = list[tuple[Curve, Floats]]
_Quantity = Callable[[Curve, Floats], Floats]
_LEGEND_ENTRIES = 7


def device_figure(score: DeviceScore) -> Figure:
    """Data as dots and the model as lines."""
    pairs = [(data, model.id) for data, model in score.pairs]
    transfer = [pair for pair in pairs if pair[0].swept == "vg"]
    output = [pair for pair in pairs if pair[0].swept == "vd"]
    panels = [
        ("Id-Vg", transfer, _current, "|Id| (A)", False),
        ("Id-Vg, log", transfer, _current, "|Id| (A)", True),
        ("gm", transfer, _slope, "gm (S)", False),
        ("Id-Vd", output, _current, "|Id| (A)", False),
        ("gds, log", output, _slope, "gds (S)", True),
    ]
    panels = [panel for panel in panels if panel[1]]
    figure, axes = grid(len(panels) + 1)
    for ax, (title, curves, quantity, label, log) in zip(axes, panels, strict=False):
        _draw(ax, curves, quantity, log)
        ax.set_title(title, y=1)
        ax.set_ylabel(label)
    if transfer and score.comparison.floor > axes[1].get_ylim()[0]:
        axes[1].axhline(score.comparison.floor, color="grey", linestyle=":", label="noise floor")
        axes[1].legend(
            fontsize=8, loc="lower right" if transfer[0][0].id.sum() > 0 else "lower left"
        )

    counted = score.comparison.counted
    data = score.comparison.current[counted]
    axes[-1].semilogx(np.abs(data), 100 * (score.model[counted] / data - 1), ".", markersize=3)
    axes[-1].xaxis.set_minor_locator(NullLocator())
    axes[-1].xaxis.set_major_locator(LogLocator(numticks=5))
    axes[-1].xaxis.set_major_formatter(EngFormatter())
    axes[-1].set_title("Error above the floor", y=1)
    axes[-1].set(xlabel="|Id| (A)", ylabel="model / data - 1 (%)")
    return figure


def convergence_figure(state: State) -> Figure:
    figure, (ax,) = grid(1, width=12)
    evaluations = [*(entry["evaluations"] for entry in state.history), state.evaluations]
    costs = [*(entry["error"] for entry in state.history), state.error]
    ax.step(evaluations, costs, where="post", color="black")
    start = 0
    for index, stage in enumerate(state.stages):
        label = f"{stage['name']}: {stage['search']}".replace("$", r"\$")
        end = start + stage["evaluations"]
        ax.axvspan(start, end, color=f"C{index % 10}", alpha=0.15, label=f"{index + 1}. {label}")
        start = end
    ax.set(yscale="log", xlabel="candidates evaluated", ylabel="error (%)")
    ax.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if max(costs) < 300 * min(costs) else (1,))
    )
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_locator(NullLocator())
    ax.legend(fontsize=8, ncols=1 + len(state.stages) // 4)
    return figure


def inverter_figure(inverter: Inverter) -> Figure:
    figure, (transfer, transient) = grid(2, width=6)
    transfer.plot(*inverter.transfer)
    transfer.axline((0, 0), slope=1, color="grey", linestyle=":")
    transfer.set(title="Transfer curve", xlabel="input (V)", ylabel="output (V)")
    for wave, label in zip(inverter.transient[1:], ("input", "output"), strict=True):
        transient.plot(inverter.transient[0], wave, label=label)
    transient.set(title="Transient", xlabel="time (s)", ylabel="V")
    transient.xaxis.set_major_formatter(EngFormatter())
    transient.legend(fontsize=8)
    return figure


def _current(_: Curve, current: Floats) -> Floats:
    return np.abs(current)


def _slope(curve: Curve, current: Floats) -> Floats:
    slope: Floats = np.gradient(current, curve.axis)
    return slope


def _draw(ax: Axes, pairs: _Pairs, quantity: _Quantity, log: bool) -> None:
    """One colour per held voltage; curves at further body biases share it."""
    swept, held = ("Vg", "vd") if pairs[0][0].swept == "vg" else ("Vd", "vg")
    volts = [float(getattr(curve, held)[0]) for curve, _ in pairs]
    levels = sorted(set(volts), key=abs)
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(levels)))
    unnamed = set(levels[:: -(-len(levels) // _LEGEND_ENTRIES)])
    for (curve, model), level in zip(pairs, volts, strict=True):
        colour = colours[levels.index(level)]
        label = f"{held.title()} = {level:g} V" if level in unnamed and not log else None
        unnamed.discard(level)
        ax.plot(curve.axis, quantity(curve, curve.id), ".", color=colour, markersize=3)
        ax.plot(curve.axis, quantity(curve, model), color=colour, linewidth=0.9, label=label)
    ax.set_xlabel(f"{swept} (V)")
    data = np.concatenate([quantity(curve, curve.id) for curve, _ in pairs])
    if log and (data > 0).any():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(data[data > 0].min() / 3, data.max() * 3)
        ax.yaxis.set_minor_locator(NullLocator())
    elif not log:
        ax.legend(fontsize=8)
    ax.yaxis.set_major_formatter(EngFormatter())
