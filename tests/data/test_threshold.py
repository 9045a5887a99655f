import numpy as np
import pytest

from spiceloop.data.threshold import at_current, extrapolated

VGS = np.linspace(0, 1, 41)


@pytest.mark.parametrize("options", [{}, {"span": 4, "through": 0}])
def test_the_tangent_of_a_linear_region(options):
    current = 2e-4 * np.maximum(VGS - 0.425, 0)
    assert extrapolated(VGS, current, **options) == pytest.approx((0.425, 2e-4))


def test_a_flat_curve_has_a_threshold_only_with_a_least_slope():
    assert np.isnan(extrapolated(VGS, np.ones(41))[0])
    assert extrapolated(VGS, np.ones(41), through=0, least=4) == (-0.25, 4)


def test_a_constant_current_in_weak_inversion():
    current = 1e-7 * 10 ** ((VGS - 0.31) / 0.08)
    assert at_current(VGS, current, 1e-7) == pytest.approx(0.31)
    assert np.isnan([at_current(VGS, current, level) for level in (1e-15, 1e3)]).all()
    assert np.isnan(at_current(VGS, current, 1e-7, least=9e-8))
