"""Draws the figures of a run."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from spiceloop.report import plots, process_plots
from spiceloop.report.check_plots import checks_figure
from spiceloop.report.figures import grid, png_url, saved, svg_url
from spiceloop.report.forking import side_by_side
from spiceloop.report.painter import Pictures, Scene

_VECTOR_POINTS = 3000  # beyond these, in all, the devices' plots are pixels


def rehearse() -> None:
    """A first figure also loads the back end and the fonts."""
    figure, (ax,) = grid(1)
    ax.plot([0, 1])
    svg_url(figure)


def draw(scene: Scene) -> Pictures:
    """The dearest figures come first."""
    devices, kind = scene.devices, scene.kind
    draws: dict[str, Callable[[], Figure | None]] = {
        "checks": partial(checks_figure, scene.checks),
        **{name: partial(plots.device_figure, score) for name, score in devices.items()},
        "trends": partial(process_plots.trends_figure, scene.series),
        "inverter": partial(plots.inverter_figure, scene.inverter),
        "error-map": partial(process_plots.error_map, scene.scores, scene.held_out),
        "convergence": partial(plots.convergence_figure, scene.state),
        "capacitances": partial(process_plots.capacitance_figure, scene.capacitances),
        "leakage": partial(process_plots.leakage_figure, scene.scores if scene.leakage else []),
    }
    in_pixels = sum(len(score.model) for score in devices.values()) > _VECTOR_POINTS

    def render(name: str) -> tuple[str | None, bytes | None]:
        if (figure := draws[name]()) is None:
            return None, None
        as_url = png_url if in_pixels and name in devices else svg_url
        return as_url(figure), saved(figure, kind) if kind else None

    tasks = [partial(render, name) for name in draws]
    done = dict(zip(draws, side_by_side(tasks, scene.jobs), strict=True))
    files = {f"figures/{name}.{kind}": file for name, (_, file) in done.items() if file}
    return {name: url for name, (url, _) in done.items()}, files
