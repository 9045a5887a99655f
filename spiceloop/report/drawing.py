"""Draws the figures of a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from spiceloop.fit.running.state import State
from spiceloop.measurements.iv.scores import CapacitanceScore, DeviceScore
from spiceloop.report import plots, process_plots
from spiceloop.report.check_plots import checks_figure
from spiceloop.report.figures import png_url, saved, svg_url
from spiceloop.validate.checks.verdict import Check
from spiceloop.validate.circuits.inverter import Inverter
from spiceloop.validate.scaling import Series

_VECTOR_POINTS = 3000  # beyond these, in all, the devices' plots are pixels


@dataclass(frozen=True)
class Scene:
    devices: Mapping[str, DeviceScore]  # those that get a figure, by its name
    scores: Sequence[DeviceScore]
    held_out: Sequence[DeviceScore]
    capacitances: Sequence[CapacitanceScore]
    leakage: bool
    series: Sequence[Series]
    checks: Sequence[Check]
    inverter: Inverter
    state: State
    kind: str | None  # of the files, if any are asked for


def draw(scene: Scene) -> tuple[dict[str, str | None], dict[str, bytes]]:
    """The URL of each figure, and the files that are asked for."""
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

    done = {name: render(name) for name in draws}
    files = {f"figures/{name}.{kind}": file for name, (_, file) in done.items() if file}
    return {name: url for name, (url, _) in done.items()}, files
