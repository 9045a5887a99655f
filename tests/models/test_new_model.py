"""A model needs its folder and one entry of the table, and then every command knows it."""

from pathlib import Path

import pytest

import spiceloop
from spiceloop.models.catalogue import MODELS
from tests import bench
from tests.models.mos1.model import Mos1

TRUE = {"vto": 0.55, "kp": 2e-4, "lambda": 0.06, "gamma": 0.45}


@pytest.mark.usefixtures("undrawn")
def test_a_new_model_is_fitted_checked_exported_and_read_back(toolchain, monkeypatch):
    monkeypatch.setitem(MODELS, "mos1", Mos1())
    card = "level=1 " + " ".join(f"{name}={value}" for name, value in TRUE.items())
    data = bench.table([bench.currents(toolchain, bench.library(card), 10e-6, 2e-6)])
    result = spiceloop.extract(data, model="mos1", floor="1n", budget=1500, out="run")
    assert {name: result.parameters[name] for name in TRUE} == pytest.approx(TRUE, rel=1e-3)
    assert result.record.circuits["inverter"].passed
    limits = [check.detail for check in result.record.checks if check.verdict == "known limit"]
    assert limits and all("Level 1" in detail for detail in limits)

    exported = spiceloop.export("run", "hspice")
    assert "Level 1 is the same everywhere." in exported["notes"]
    assert "_card nmos\n+ level=1 " in Path(exported["file"]).read_text()
    again = spiceloop.extract(data, from_=result.library, floor="1n", fit="vto", budget=20, out="b")
    assert again.record.model == "mos1" and again.parameters["kp"] == result.parameters["kp"]
