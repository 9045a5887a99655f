from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from spiceloop import InputError, Result
from tests.support import PROJECT

PROCESS = PROJECT / "tests/releases/ee80cb3/runs/process"


def test_a_result_shows_its_errors_warnings_and_parameters(oshape):
    page = oshape._repr_html_()
    assert f"<td>{oshape.metrics['rel']:.3g} %</td>" in page
    assert f"<th>vth0</th><td>{oshape.parameters['vth0']:.5g}</td>" in page
    assert page.count("<li>Warning: ") == len(oshape.warnings) > 0
    assert "correlations" not in repr(oshape)


def test_its_text_is_escaped(oshape):
    page = replace(oshape, details=oshape.details | {"warnings": ["<script>"]})._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page


def test_the_oldest_result_shows_itself():
    page = Result.load(PROJECT / "tests/releases/checkpoint1_with_its_run")._repr_html_()
    assert "<td>11.7 %</td>" in page


def test_the_plot_has_the_data_and_the_model(oshape):
    figure, table = oshape.plot(), pd.read_csv(oshape.out / "fit.csv")
    titles = [ax.get_title() for ax in figure.axes]
    assert titles[:5] == ["Id-Vg", "Id-Vg, log", "gm", "Id-Vd", "gds, log"]
    dots, line = figure.axes[0].lines[:2]
    first = table[table.curve == 1]
    np.testing.assert_allclose(dots.get_xydata(), first[["vg", "id"]])
    np.testing.assert_allclose(line.get_ydata(), first.id_model)
    assert "<svg" in figure._repr_svg_()


def test_each_device_of_a_stored_process_has_its_own_plot():
    result = Result.load(PROCESS)
    assert len(result.record.devices) > 1
    for index, device in enumerate(result.record.devices):
        errors = result.plot(index).axes[-1].lines[0].get_ydata()
        assert np.abs(errors).mean() == pytest.approx(device.metrics["rel"])
    with pytest.raises(InputError, match=f"choose from 0 to {index}"):
        result.plot(index + 1)
