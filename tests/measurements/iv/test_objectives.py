"""Each objective against its equations, written out on a few points."""

import numpy as np
import pytest

import spiceloop
from spiceloop.fit.objective import Objective
from spiceloop.measurements.iv.combined import Combined
from spiceloop.measurements.iv.kind import IV
from spiceloop.measurements.iv.metrics import Comparison
from tests.support import write

OBJECTIVES = {name: term for name, term in IV.terms.items() if not term.extended}
VOLTS = np.array([0.2, 0.4, 0.8])
TRANSFER, OUTPUT = np.array([1e-8, 2e-6, 9e-6]), np.array([3e-6, 5e-6, 6e-6])
DATA = np.concatenate([TRANSFER, OUTPUT])
MODEL = DATA * [1.5, 0.9, 1.02, 1.1, 1, 0.97]


@pytest.fixture
def device():
    rows = [f"{v},0.05,{i}" for v, i in zip(VOLTS, TRANSFER, strict=True)]
    rows += [f"1,{v},{i}" for v, i in zip(VOLTS, OUTPUT, strict=True)]
    return Comparison(spiceloop.read(write("t.csv", "\n".join(["vg,vd,id", *rows]))).curves, 1e-13)


def cost(name, device, model=MODEL, offset=0.0, robust=False, **weights):
    term = OBJECTIVES[name]([device], weights, robust)
    objective = Objective([term], term.weight.get("prior"))
    return objective.cost(objective.residuals(model[None], np.array([[offset]])))[0]


def slope(current):
    return np.gradient(current, VOLTS)


def rms_errors():
    pairs = [(MODEL[:3], TRANSFER), (MODEL[3:], OUTPUT)]
    pairs += [(slope(model), slope(data)) for model, data in pairs]
    return np.array([100 * np.sqrt(np.mean((m - d) ** 2)) / d.max() for m, d in pairs])


def test_xiao_eq_3(device):
    assert cost("relative", device) == pytest.approx(0.5 + 0.1 + 0.02 + 0.1 + 0.03)


def test_li_and_tseng_eq_26(device):
    assert cost("four-term", device) == pytest.approx(rms_errors().sum())


def test_bartnik_eq_1(device):
    assert cost("mse", device) == pytest.approx(np.mean((DATA - MODEL) ** 2), abs=0)


def test_cai_eq_4_to_8(device):
    def g(model, data):
        return np.sum(((data - model) / data.sum()) ** 2)

    g1, g2 = g(MODEL[3:], OUTPUT), g(slope(MODEL[3:]), slope(OUTPUT))
    g3, g4 = g(np.log10(MODEL[:3]), np.log10(TRANSFER)), g(slope(MODEL[:3]), slope(TRANSFER))
    assert cost("cai", device) == pytest.approx(g1 + g2 + g3 + g4)
    assert cost("cai", device, gds=3, log=5) == pytest.approx(g1 + 3 * g2 + 5 * g3 + g4)


def test_combined_is_a_weighted_root_sum_with_a_prior(device):
    plain = np.linalg.norm(rms_errors() * [1, 1, 0.6, 0.6])
    assert cost("combined", device, log=0) == pytest.approx(plain)
    assert cost("combined", device, log=0, offset=2) == pytest.approx(plain * 1.04**0.5)
    assert cost("combined", device, DATA, offset=2) == 0
    only_log = dict.fromkeys(("id_vg", "gm", "id_vd", "gds"), 0)
    assert cost("combined", device, DATA * 1.001, **only_log) == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_failed_candidate_costs_infinity(device, name):
    assert cost(name, device, np.full(6, np.nan)) == np.inf


@pytest.mark.parametrize("robust", [False, True])
def test_influence_gives_the_gradient_of_the_misfit(device, robust):
    slopes = (DATA * [1, -2, 1, 3, 0.5, -1])[:, None]
    gradients, _ = Combined([device], {}, robust).influence(MODEL, slopes)
    up, down = (
        cost("combined", device, MODEL + h * slopes[:, 0], robust=robust) for h in (1e-6, -1e-6)
    )
    assert gradients.sum() == pytest.approx((up**2 - down**2) / 4e-6, rel=1e-5)
