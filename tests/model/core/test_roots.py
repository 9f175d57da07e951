from decimal import Decimal

import numpy as np
import pytest

from ballast.model.core.compiled import kernel
from ballast.model.core.roots import persistency


@kernel
def _fill(rates, steps_per_year, out):
    persistency(rates, steps_per_year, out)


def by_step(rates, steps_per_year):
    out = np.empty(len(rates))
    _fill(np.array(rates, np.float64), steps_per_year, out)
    return out


@pytest.mark.parametrize("steps", [1, 4, 12])
def test_persistency_is_the_root_to_the_last_place(steps):
    rates = np.linspace(-0.7, 0.999, 400)
    exact = [float((1 - Decimal(rate)) ** (1 / Decimal(steps))) for rate in rates]
    assert by_step(rates, steps) == pytest.approx(exact, rel=5e-16, abs=0)


@pytest.mark.parametrize("steps", [1, 4, 12])
def test_nobody_or_everybody_leaves_and_an_error_stays_one(steps):
    np.testing.assert_array_equal(by_step([0, 1, np.nan], steps), [1, 0, np.nan])


def test_a_high_rate_does_not_change_its_neighbours():
    rates = np.linspace(0, 0.5, 37)
    alone = [by_step([rate], 12)[0] for rate in rates]
    assert by_step([*rates, 0.9], 12)[:-1].tolist() == alone
