"""What the data checks find reaches the fit, the terminal, the report and fit.csv."""

import pandas as pd
import pytest

import spiceloop
from tests.support import cli, oshape_table


def test_points_at_compliance_stay_out_and_are_counted():
    source = oshape_table(change=lambda frame: frame.assign(id=frame.id.clip(upper=5e-5)))
    limited = int((pd.read_csv(source).id == 5e-5).sum())
    done = cli("extract", source, "--budget", 1500, "--out", "run")
    result, table = spiceloop.Result.load("run"), pd.read_csv("run/fit.csv")
    ((reason, count),) = result.details["left_out"].items()
    assert count == limited and "compliance" in reason
    assert f"Points left out ({reason}): {count}." in done.stderr
    assert reason in (result.out / "report.html").read_text()
    marked = table[table.left_out == reason]
    assert len(table) == 158 and len(marked) == count and set(marked.fitted) == {0}
    assert result.metrics["id_vd"] < 1 and marked.id_model.max() > 8e-5  # it follows the device


@pytest.mark.parametrize(
    ("sample", "options", "bar"),
    [
        ("b1500_short/nmos_idvg_vb.csv", {"w": "10u", "l": "10u"}, "id_vg"),
        ("keithley4200/nmos_idvd.xls", {"w": "100u", "l": "10u"}, "id_vd"),
        ("sentaurus/nmos_idvg_ramps.plt", {"w": "1u", "l": "1u"}, "id_vg"),
    ],
)
def test_files_as_users_bring_them_give_a_card(corpus, sample, options, bar):
    result = spiceloop.extract(corpus.CORPUS / "formats" / sample, budget=400, **options)
    assert result.metrics[bar] < 1
