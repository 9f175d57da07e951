import numpy as np
import pytest
from scipy.special import ndtri

from ballast.model.rates.normal import to_normal

_TAIL = np.geomspace(2.0**-54, 0.5, 2000)
CHANCES = np.concatenate(
    [np.random.default_rng(1).random(20_000), _TAIL, 1 - _TAIL[_TAIL > 2.0**-53], [0.075, 0.925]]
)


def quantiles(chances):
    values = chances.copy()
    to_normal(values)
    return values


def test_the_quantile_agrees_with_scipy_from_the_middle_to_the_furthest_draw():
    assert quantiles(CHANCES) == pytest.approx(ndtri(CHANCES), rel=2e-15, abs=0)


def test_a_quantile_does_not_depend_on_its_place():
    assert np.array_equal(quantiles(CHANCES[::-1])[::-1], quantiles(CHANCES))
