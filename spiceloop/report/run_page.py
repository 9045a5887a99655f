"""report.html, and the same figures as files of their own."""

from functools import partial

from spiceloop.core.resources import template
from spiceloop.core.units import engineering
from spiceloop.measurements.kind import Drawings
from spiceloop.report import words
from spiceloop.results.run import FinishedRun


def run_page(run: FinishedRun) -> tuple[str, dict[str, bytes]]:
    """The page, and the files that `--figures` asks for."""
    urls, files = _figures(run)
    page = template("report.html.j2").render(
        run=run,
        plan=run.fit.plan,
        result=run.record,
        urls=urls,
        devices=[{"score": s, "held": held, "url": urls.get(n)} for n, s, held in run.iv.devices],
        sections=[k.section for k in run.measurements if k.section and urls.get(k.section.figure)],
        checks=run.checks,
        checks_domain=run.domain,
        checks_plot=urls["checks"],
        words=words,
        engineering=engineering,
    )
    return page, files


def _figures(run: FinishedRun) -> tuple[dict[str, str | None], dict[str, bytes]]:
    """The URL of each figure, and its file. matplotlib is slow to load, so that waits until now."""
    from spiceloop.core.figures import data_url, saved
    from spiceloop.report import check_plots, run_plots, trend_plots

    drawings: Drawings = {
        "checks": partial(check_plots.checks_figure, run.checks),
        "trends": partial(trend_plots.trends_figure, run.trends),
        "inverter": partial(run_plots.inverter_figure, run.inverter),
        "convergence": partial(run_plots.convergence_figure, run.fit.state),
    }
    for measurement in run.measurements:
        drawings |= measurement.drawings()
    urls, files, ending = {}, {}, run.fit.plan.recipe.figures
    for name, draw in drawings.items():
        figure = draw()
        urls[name] = data_url(figure) if figure else None
        if figure and ending:
            files[f"figures/{name}.{ending}"] = saved(figure, ending)
    return urls, files
