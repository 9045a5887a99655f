"""report.html, and the same figures as files of their own."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from spiceloop.core.resources import template
from spiceloop.core.units import engineering
from spiceloop.measurements.iv.scores import DeviceScore
from spiceloop.report import words
from spiceloop.report.check_words import summary
from spiceloop.results.run import FinishedRun

_PLOTTED = 64  # devices, the worst first


def run_page(outcome: FinishedRun, result: Mapping[str, Any]) -> tuple[str, dict[str, bytes]]:
    """The page, and the files that `--figures` asks for."""
    plan, every = outcome.fit.plan, [*outcome.scores, *outcome.held_out]
    spreads = [*outcome.spreads, *[None] * len(outcome.held_out)]
    devices: list[dict[str, Any]] = [
        {"score": score, "held": at >= len(outcome.scores), "spread": spread}
        for at, (score, spread) in enumerate(zip(every, spreads, strict=True))
    ]
    devices.sort(key=lambda row: _order(row["score"], row["held"]))
    plotted = sorted(devices, key=lambda row: -row["score"].total)[:_PLOTTED]
    named = {_file_name(row["score"], row["held"]): row["score"] for row in plotted}
    urls, files = _figures(outcome, named)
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
    outcome: FinishedRun, devices: Mapping[str, DeviceScore]
) -> tuple[dict[str, str | None], dict[str, bytes]]:
    from spiceloop.report import drawing  # matplotlib is slow to load

    scene = drawing.Scene(
        devices=devices,
        scores=outcome.scores,
        held_out=outcome.held_out,
        capacitances=outcome.capacitances,
        leakage=bool(outcome.leakage),
        series=outcome.series,
        checks=outcome.checks,
        inverter=outcome.inverter,
        state=outcome.fit.state,
        kind=outcome.fit.plan.recipe.figures,
    )
    return drawing.draw(scene)


def _order(score: DeviceScore, held: bool) -> tuple[float, ...]:
    device = score.device
    return held, abs(device.temp - 27) > 5, device.temp, device.w, device.l


def _file_name(score: DeviceScore, held: bool) -> str:
    device = score.device
    counts = [f"_{key}{n:g}" for key in ("nf", "m") if (n := getattr(device, key)) != 1]
    size = f"w{1e6 * device.w:.9g}u_l{1e6 * device.l:.9g}u{''.join(counts)}"
    return f"device_{size}_{device.temp:.9g}C{'_held-out' * held}"
