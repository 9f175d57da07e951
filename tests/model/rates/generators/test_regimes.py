import math

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.regimes import Regime, Regimes
from tests.model.rates.settings import KLEIN, TODAY, generated, log_moves, prepared


def regimes(*rows, **inputs):
    return Regimes(regimes=[Regime(monthly_volatility=v, months=m) for v, m in rows], **inputs)


@pytest.mark.parametrize("per_year", [1, 4, 12])
@pytest.mark.parametrize("lengths", [(7,), (1, 5, 30)])
def test_equal_volatilities_give_the_lognormal_walk_path_for_path(lengths, per_year):
    shared = {"reversion": 0.4, "drift": 0.02, "long_run_level": 0.06, "cap": 0.07}
    walk = Lognormal(volatility=0.05 * math.sqrt(12), **shared)
    equal = regimes(*((0.05, months) for months in lengths), **shared)
    found, wanted = (generated(model, 50, TODAY, 5, per_year) for model in (equal, walk))
    np.testing.assert_allclose(found.yields, wanted.yields, rtol=0, atol=1e-13)


def test_regimes_end_at_their_own_rates_and_the_others_follow_equally():
    model = regimes((0.01, 2), (0.02, 5), (0.03, 10), (0.04, 3))
    paths = np.array(list(model.regime_paths(Draws(1, 0, 20_000), 20)))
    counts = np.zeros((4, 4))
    np.add.at(counts, (paths[:-1], paths[1:]), 1)
    ending = 1 / np.array([2, 5, 10, 3])[:, None]
    wanted = np.where(np.eye(4), 1 - ending, ending / 3)
    # Each tolerance is three or four sampling errors.
    np.testing.assert_allclose(counts / counts.sum(axis=1, keepdims=True), wanted, atol=0.008)
    for month in paths[0], paths[-1]:
        np.testing.assert_allclose(np.bincount(month) / 20_000, [0.1, 0.25, 0.5, 0.15], atol=0.012)


@pytest.mark.parametrize("per_year", [1, 12])
@pytest.mark.parametrize("start", [1, 2])
def test_variance_follows_the_starting_regime(start, per_year):
    model = regimes((0.01, 6), (0.06, 3), starting_regime=start, reversion=1.5)
    moves = log_moves(generated(model, 20_000, KLEIN, 1, per_year))[-1]
    months = np.arange(12)
    volatile = 1 / 3 + (start - 1 - 1 / 3) * 0.5**months  # a two-state chain's closed form
    variances = 0.01**2 + volatile * (0.06**2 - 0.01**2)
    weights = (np.exp(-0.25 * (11 - months)) - np.exp(-0.25 * (12 - months))) / 0.25
    assert moves.var() == pytest.approx(variances @ weights, rel=0.045)  # three sampling errors


def test_the_first_month_is_in_the_starting_regime():
    moves = log_moves(generated(regimes((0, 1), (0.05, 1), starting_regime=1), 20, KLEIN, 1, 12))
    changes = np.abs(np.diff(moves, axis=0))
    assert changes[::2].max() < 1e-12 < changes[1::2].min()


def test_a_starting_regime_that_is_not_in_the_table_is_refused():
    with pytest.raises(InputError, match=r"Starting regime: is 4, but .* only 3 rows"):
        prepared(Regimes(starting_regime=4))
