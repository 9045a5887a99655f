"""report.html, and the same figures as files of their own."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import joblib
from matplotlib.figure import Figure

from spiceloop.fit.scoring import DeviceScore
from spiceloop.report import plots, process_plots, words
from spiceloop.report.check_plots import checks_figure
from spiceloop.report.check_words import summary
from spiceloop.report.figures import png_url, saved, svg_url
from spiceloop.report.forking import side_by_side
from spiceloop.report.outcome import Outcome
from spiceloop.resources import template
from spiceloop.units import engineering

_VECTOR_POINTS = 3000  # beyond these, in all, the devices' plots are pixels
_PLOTTED = 64  # devices, the worst first


_Draw = Callable[[], Figure | None]


def run_page(outcome: Outcome, result: Mapping[str, Any]) -> tuple[str, dict[str, bytes]]:
    """The page, and the files that `--figures` asks for."""
    plan, every = outcome.fit.plan, [*outcome.scores, *outcome.held_out]
    spreads = [*outcome.spreads, *[None] * len(outcome.held_out)]
    devices: list[dict[str, Any]] = [
        {"score": score, "held": at >= len(outcome.scores), "spread": spread}
        for at, (score, spread) in enumerate(zip(every, spreads, strict=True))
    ]
    devices.sort(key=lambda row: _order(row["score"], row["held"]))
    plotted = sorted(devices, key=lambda row: -row["score"].total)[:_PLOTTED]
    urls, files = _figures(
        outcome, {_file_name(r["score"], r["held"]): r["score"] for r in plotted}
    )
    for row in devices:
        row["url"] = urls.get(_file_name(row["score"], row["held"]))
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


def _figures(
    outcome: Outcome, devices: Mapping[str, DeviceScore]
) -> tuple[dict[str, str | None], dict[str, bytes]]:
    """Each figure's URL, and its file if one is asked for. The dearest come first."""
    recipe = outcome.fit.plan.recipe
    draws: dict[str, _Draw] = {
        "checks": partial(checks_figure, outcome.checks),
        **{name: partial(plots.device_figure, score) for name, score in devices.items()},
        "trends": partial(process_plots.trends_figure, outcome.series),
        "inverter": partial(plots.inverter_figure, outcome.inverter),
        "error-map": partial(process_plots.error_map, outcome.scores, outcome.held_out),
        "convergence": partial(plots.convergence_figure, outcome.fit.state),
        "capacitances": partial(process_plots.capacitance_figure, outcome.capacitances),
        "leakage": partial(process_plots.leakage_figure, outcome.scores if outcome.leakage else []),
    }
    in_pixels = sum(len(score.model) for score in devices.values()) > _VECTOR_POINTS

    def render(name: str) -> tuple[str | None, bytes | None]:
        if (figure := draws[name]()) is None:
            return None, None
        as_url = png_url if in_pixels and name in devices else svg_url
        return as_url(figure), saved(figure, recipe.figures) if recipe.figures else None

    tasks = [partial(render, name) for name in draws]
    done = dict(zip(draws, side_by_side(tasks, recipe.jobs or joblib.cpu_count()), strict=True))
    files = {f"figures/{name}.{recipe.figures}": file for name, (_, file) in done.items() if file}
    return {name: url for name, (url, _) in done.items()}, files


def _order(score: DeviceScore, held: bool) -> tuple[float, ...]:
    device = score.device
    return held, abs(device.temp - 27) > 5, device.temp, device.w, device.l


def _file_name(score: DeviceScore, held: bool) -> str:
    device = score.device
    counts = [f"_{key}{n:g}" for key in ("nf", "m") if (n := getattr(device, key)) != 1]
    size = f"w{1e6 * device.w:.9g}u_l{1e6 * device.l:.9g}u{''.join(counts)}"
    return f"device_{size}_{device.temp:.9g}C{'_held-out' * held}"
