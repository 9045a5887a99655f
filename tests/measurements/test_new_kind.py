"""A kind of measurement needs one entry of the table, and then is fitted, stored and shown."""

from typing import ClassVar

import numpy as np
import pytest

import spiceloop
from spiceloop.core.figures import grid
from spiceloop.measurements.catalogue import KINDS
from spiceloop.measurements.kind import Measurement, Section
from spiceloop.measurements.term import Term
from spiceloop.simulate.analyses import Sweep
from tests.support import OSHAPE, write

TARGET = 1.2e-4  # A; well above the data's on-current
RECIPE = f"""
files = ["{OSHAPE}"]
budget = 60
[[stages]]
name = "retarget"
search = "gauss-newton"
parameters = ["u0", "vsat"]
objective = "OBJECTIVE"
"""


def on_bias(data):
    return Sweep.over(data.features.device, np.array([[1.0], [1.0], [0.0]]))


class OnCurrentTerm(Term):
    @classmethod
    def of(cls, scope):
        term = cls()
        term.analyses = [on_bias(scope.data)]
        return term

    def residuals(self, results):
        return 1e3 * (results / TARGET - 1)


class OnCurrent(Measurement):
    terms: ClassVar = {"ion": OnCurrentTerm, "balanced": OnCurrentTerm}
    section = Section("ion", "ion", "On-current", "Against its target.", "One bar")

    def __init__(self, card):
        self.current = float(card.simulate(on_bias(card.data))[0][0])

    def record(self):
        return {"ion": self.current}

    def drawings(self):
        return {"ion": lambda: grid(1)[0]}

    def warnings(self):
        return ["The on-current was retargeted."]

    @staticmethod
    def summary(result):
        return [f"Ion is {1e6 * result['ion']:.0f} uA."]


@pytest.fixture
def registered():
    KINDS.append(OnCurrent)
    yield
    KINDS.remove(OnCurrent)


@pytest.mark.usefixtures("registered")
def test_its_own_objective_and_its_place_in_the_report():
    result = spiceloop.extract(write("r.toml", RECIPE.replace("OBJECTIVE", "ion")))
    assert result.details["ion"] == pytest.approx(TARGET, rel=1e-3)
    assert "The on-current was retargeted." in result.warnings
    page = (result.out / "report.html").read_text()
    assert '<h2 id="ion">On-current</h2>' in page and "Ion is 120 uA." in page


@pytest.mark.usefixtures("registered", "undrawn")
def test_it_is_added_to_the_drain_current():
    result = spiceloop.extract(write("r.toml", RECIPE.replace("OBJECTIVE", "balanced")))
    assert result.details["ion"] == pytest.approx(TARGET, rel=0.01)
    assert result.record.stages[0].cost > 10  # of the curves, which the target spoils
