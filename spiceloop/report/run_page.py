"""report.html, and the same figures as files of their own."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from spiceloop.fit.scoring import DeviceScore
from spiceloop.report import plots, process_plots, words
from spiceloop.report.check_plots import checks_figure
from spiceloop.report.check_words import summary
from spiceloop.report.figures import png_url, saved, svg_url
from spiceloop.report.outcome import Outcome
from spiceloop.resources import template
from spiceloop.units import engineering

_VECTOR_POINTS = 3000  # beyond these, in all, the devices' plots are pixels
_PLOTTED = 64  # devices, the worst first


def run_page(outcome: Outcome, result: Mapping[str, Any]) -> tuple[str, dict[str, bytes]]:
    """The page, and the files that `--figures` asks for. One figure is in memory at a time."""
    plan, every = outcome.fit.plan, [*outcome.scores, *outcome.held_out]
    files: dict[str, bytes] = {}

    def show(name: str, draw: Callable[[], Figure | None], as_url: Any = svg_url) -> str | None:
        if (figure := draw()) is None:
            return None
        if kind := plan.recipe.figures:
            files[f"figures/{name}.{kind}"] = saved(figure, kind)
        return as_url(figure)

    draws: dict[str, Callable[[], Figure | None]] = {
        "trends": partial(process_plots.trends_figure, outcome.series),
        "error-map": partial(process_plots.error_map, outcome.scores, outcome.held_out),
        "capacitances": partial(process_plots.capacitance_figure, outcome.capacitances),
        "leakage": partial(process_plots.leakage_figure, outcome.scores if outcome.leakage else []),
        "checks": partial(checks_figure, outcome.checks),
        "inverter": partial(plots.inverter_figure, outcome.inverter),
        "convergence": partial(plots.convergence_figure, outcome.fit.state),
    }
    urls = {name: show(name, draw) for name, draw in draws.items()}
    as_url = svg_url if sum(len(score.model) for score in every) <= _VECTOR_POINTS else png_url
    worst = sorted(range(len(every)), key=lambda at: -every[at].total)[:_PLOTTED]
    devices: list[dict[str, Any]] = []
    for at, score in enumerate(every):
        held = at >= len(outcome.scores)
        draw = partial(plots.device_figure, score)
        url = show(_file_name(score, held), draw, as_url) if at in worst else None
        spread = None if held else outcome.spreads[at]
        devices.append({"score": score, "held": held, "url": url, "spread": spread})
    devices.sort(key=lambda row: _order(row["score"], row["held"]))
    page = template("report.html.j2").render(
        outcome=outcome,
        plan=plan,
        result=result,
        urls=urls,
        devices=devices,
        checks=outcome.checks,
        checks_domain=outcome.domain,
        checks_plot=urls["checks"],
        checks_summary=summary(outcome.checks),
        mean_errors=words.error_rows(result),
        further_errors=words.further_errors(result),
        inverter_rows=words.inverter_rows(outcome.inverter.figures),
        effects=[words.effect_text(asdict(effect)) for effect in outcome.effects],
        engineering=engineering,
    )
    return page, files


def _order(score: DeviceScore, held: bool) -> tuple[float, ...]:
    device = score.device
    return held, abs(device.temp - 27) > 5, device.temp, device.w, device.l


def _file_name(score: DeviceScore, held: bool) -> str:
    name = str(score.device).replace(" / ", "_by_").replace(" at ", "_").replace(" ", "")
    return f"device_{name}{'_held-out' * held}"
