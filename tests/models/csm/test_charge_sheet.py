"""The Verilog-A charge-sheet model against limits that theory gives in closed form."""

import numpy as np
import pandas as pd
import pytest

from tests.support import synthetic

IDEAL = {"tox": 4e-9, "nsub": 3e17, "vfb": -0.9, "mu0": 500, "mu1": 0, "cs": 0, "xcor": 0}
COX, PHIT = 3.9 * 8.854e-12 / 4e-9, 0.025865
GAMMA = (2 * 1.602e-19 * 11.7 * 8.854e-12 * 3e23) ** 0.5 / COX
GAIN = 0.05 * COX * 10 / 2


@pytest.fixture
def currents(toolchain):
    def simulate(bias, **values):
        return pd.read_csv(synthetic(toolchain, "csm", IDEAL | values, bias)).id.to_numpy()

    return simulate


def test_strong_inversion_has_the_gain_of_mu_cox_w_over_l(currents):
    low, high = currents([(4.9, 0.01, 0), (5, 0.01, 0)])
    assert (high - low) / 0.1 / 0.01 == pytest.approx(GAIN, rel=0.02)


def test_weak_inversion_is_exponential_with_the_slope_factor(currents):
    first, second, saturated = currents([(0, 0.02, 0), (0.01, 0.02, 0), (0, 0.5, 0)])
    root = (0.905 - PHIT + GAMMA**2 / 4) ** 0.5 - GAMMA / 2
    assert 0.01 / np.log(second / first) == pytest.approx(PHIT * (1 + GAMMA / 2 / root), rel=0.03)
    assert first / saturated == pytest.approx(1 - np.exp(-0.02 / PHIT), rel=1e-3)


def test_source_and_drain_are_alike(currents):
    forward, reverse, rest = currents([(1.2, 0.4, -0.3), (0.8, -0.4, -0.7), (1.2, 0, 0)], xcor=0.1)
    assert reverse == pytest.approx(-forward, rel=1e-9) and abs(rest) < 1e-18


def test_mobility_terms_of_eq_3(currents):
    bias = [(0.2, 0.001, 0), (3, 0.001, 0), (3, 0.001, -2)]
    ideal = currents(bias)
    weak, strong, _ = ideal / currents(bias, cs=2) - 1
    assert weak == pytest.approx(2, rel=0.01) and strong < 0.05
    assert (currents(bias, xcor=0.1) / ideal)[2] == pytest.approx(1.2 / 1.04, rel=1e-3)
    field = COX / (11.7 * 8.854e-12) * (GAMMA * 1.02**0.5 + ideal[1] / GAIN / 0.001 / 2) / 1e8
    slowed = (ideal / currents(bias, mu1=1.5, theta=2))[1]
    assert slowed == pytest.approx(1 + (1.5 * field) ** 2, rel=0.03)
