"""The C-V curves of data and model."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from spiceloop.core.figures import grid
from spiceloop.core.units import engineering
from spiceloop.measurements.cv.terms import CapacitanceScore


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
