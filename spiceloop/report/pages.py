"""The HTML pages of `check` and `compare`."""

from collections.abc import Mapping, Sequence
from typing import Any

from spiceloop.core.figures import data_url
from spiceloop.core.resources import template
from spiceloop.report import contrast
from spiceloop.report.check_plots import checks_figure
from spiceloop.report.circuit_plots import Contender, comparison_figure
from spiceloop.report.words import checks_summary, error_table
from spiceloop.validate.checks.verdict import Check
from spiceloop.validate.circuits.circuits import SIGNATURE
from spiceloop.validate.domain import Domain


def checks_section(checks: Sequence[Check], domain: Domain) -> dict[str, Any]:
    """The variables of checks.html.j2."""
    figure = checks_figure(checks)
    return {"checks": checks, "checks_domain": domain, "checks_plot": figure and data_url(figure)}


def check_page(result: Mapping[str, Any], checks: Sequence[Check], domain: Domain) -> str:
    return template("check_page.html.j2").render(
        result=result,
        summary=checks_summary(checks),
        errors=error_table(result),
        signature=SIGNATURE,
        **checks_section(checks, domain),
    )


def compare_page(result: Mapping[str, Any], cases: Mapping[str, Sequence[Contender]]) -> str:
    return template("compare_page.html.j2").render(
        result=result,
        setting=contrast.setting(result),
        tables=contrast.tables(result),
        plots={title: data_url(comparison_figure(rows)) for title, rows in cases.items()},
        signature=SIGNATURE,
    )
