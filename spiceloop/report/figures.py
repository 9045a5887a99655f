"""What all figures share: a grid of panels, and the way into an HTML page."""

import base64
import io

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def grid(count: int, width: float = 4) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(width * columns, 3.4 * rows))
    margin, below = 0.75 / figure.get_figwidth(), 0.55 / figure.get_figheight()
    figure.subplots_adjust(margin, below, 0.99, 1 - 0.6 * below, wspace=0.27, hspace=0.34)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for ax in axes:
        ax.grid(alpha=0.25)
    return figure, axes


def svg_url(figure: Figure) -> str:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "spiceloop"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
