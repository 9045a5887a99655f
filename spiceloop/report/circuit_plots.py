"""Figures of circuits, alone and side by side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullLocator, ScalarFormatter

from spiceloop.core.figures import grid
from spiceloop.validate.characteristics import Characteristics
from spiceloop.validate.circuits.circuit import Wave

_DASHES = ("-", "--", "-.", ":")  # so that curves which coincide both show


def waves_figure(waves: Sequence[Wave]) -> Figure:
    figure, axes = grid(len(waves), width=6)
    for ax, wave in zip(axes, waves, strict=True):
        for label, y in wave.curves.items():
            ax.plot(wave.x, y, label=label)
        ax.set(title=wave.title.replace("$", r"\$"), xlabel=wave.xlabel, ylabel=wave.ylabel)
        ax.xaxis.set_major_formatter(EngFormatter())
        if len(wave.curves) > 1:
            ax.legend(fontsize=8)
    return figure


def inverter_figure(waves: Sequence[Wave]) -> Figure:
    """The transfer curve meets the diagonal at the switching point."""
    figure = waves_figure(waves)
    figure.axes[0].axline((0, 0), slope=1, color="grey", linestyle=":")
    figure.axes[0].xaxis.set_major_formatter(ScalarFormatter())
    return figure


def comparison_figure(runs: Sequence[Characteristics]) -> Figure:
    """A colour per run: its curves above, its inverter below."""
    figure, (linear, log, output, transfer, falling, rising) = grid(6)
    for index, run in enumerate(runs):
        colour, dash = f"C{index}", _DASHES[index % len(_DASHES)]
        for k, (gate, drain) in enumerate(zip(run.transfer, run.output, strict=True)):
            linear.plot(gate.volts[1], gate.drain, dash, color=colour, label=str(run.part) * k)
            log.semilogy(gate.volts[1], np.abs(gate.drain), dash, color=colour)
            output.plot(drain.volts[0], drain.drain, dash, color=colour)
        curve, pulse = run.inverter.waves
        transfer.plot(curve.x, curve.curves["output"], dash, color=colour)
        for ax in (falling, rising):
            ax.plot(pulse.x, pulse.curves["input"], color="lightgrey", zorder=1)
            ax.plot(pulse.x, pulse.curves["output"], dash, color=colour)

    timed = [run.inverter for run in runs if "delay" in run.inverter.figures]
    for ax, edge, key in ((falling, 0, "delay_fall"), (rising, -1, "delay_rise")):
        ax.set(title=f"Inverter, input (grey) {'falls' if edge else 'rises'}", xlabel="time (s)")
        ax.set_ylabel("V")
        ax.xaxis.set_major_formatter(EngFormatter())
        ax.locator_params("x", nbins=5)
        if timed:
            wave = timed[0].waves[1]
            start = wave.x[np.flatnonzero(np.diff(wave.curves["input"] > 0.01))[edge]]
            longest = max(wave.x[-1] / 400, *(circuit.figures[key] for circuit in timed))
            ax.set_xlim(start - longest, start + 5 * longest)
    drains = " and ".join(f"{trace.volts[0, 0]:.2g}" for trace in runs[0].transfer)
    gates = " and ".join(f"{trace.volts[1, 0]:.2g}" for trace in runs[0].output)
    linear.set(title=f"Id-Vg at Vds = {drains} V", xlabel="|Vgs| (V)", ylabel="|Id| (A)")
    log.set(title="Id-Vg, log", xlabel="|Vgs| (V)", ylabel="|Id| (A)")
    output.set(title=f"Id-Vd at Vgs = {gates} V", xlabel="|Vds| (V)", ylabel="|Id| (A)")
    transfer.set(title="Inverter, transfer curve", xlabel="input (V)", ylabel="output (V)")
    for ax in (linear, output):
        ax.yaxis.set_major_formatter(EngFormatter())
    log.yaxis.set_minor_locator(NullLocator())
    linear.legend(fontsize=8)
    return figure
