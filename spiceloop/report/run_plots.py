"""The figures of a run's convergence and of its inverter."""

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullLocator

from spiceloop.core.figures import grid
from spiceloop.fit.running.state import State
from spiceloop.validate.circuits.inverter import Inverter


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
