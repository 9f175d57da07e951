import numpy as np
import pytest

from ballast.model.rates.draws import Draws
from ballast.model.rates.economy import Economy
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.lognormal import Lognormal
from tests.model.rates.settings import TODAY, at, curve_of, generated, prepared

BOTH = Economy(inflation=True, equities=True)
FLAT = curve_of(4, (12,))


def test_one_quarter_by_hand():
    economy, calm = Economy(past_inflation=1.0075**4 - 1), np.zeros((1, 1))
    spreads = (np.full((2, 1), spread) for spread in (0.01, 0.003, 0.0015))
    assert economy.price_growth(*spreads, calm)[-1, 0] == pytest.approx(1.0078506, abs=1e-7)
    growth, short = np.array([[1.0], [1], [1], [1], [1.002]]), np.array([[0.002], [0.001]])
    found = economy.share_growth(growth, np.zeros((2, 1)), short, calm)
    assert found[0, 0] == pytest.approx(1.0296064, abs=1e-7)


def test_against_venters_equations():
    block = generated(Academy(economy=BOTH), 20, TODAY, 3, 4)
    slope, long, short = (at(block, a) - at(block, b) for a, b in ((120, 12), (120, 60), (6, 3)))
    e1, e2 = (Draws(1, 0, 20).normal(stream, 12) for stream in (100, 101))
    g = dict.fromkeys(range(-3, 1), 1.03**0.25)
    for t in range(1, 13):
        g[t] = 0.9994 * sum(g[t - lag] for lag in (1, 2, 3, 4)) / 4 - 0.2668 * slope[t]
        g[t] += 0.8486 * long[max(t - 2, 0)] + 0.7182 * short[max(t - 3, 0)] + 0.0051 * e1[t - 1]
        twist = long[t - 1] - long[max(t - 2, 0)] - (short[t] - short[t - 1])
        w = 1.02316 - 2.7113 * (g[t] - g[t - 4]) + 11.869 * twist + 0.0721 * e2[t - 1]
        assert block.series["prices"][t] / block.series["prices"][t - 1] == pytest.approx(
            g[t], rel=1e-12
        )
        assert block.series["equities"][t] / block.series["equities"][t - 1] == pytest.approx(
            w, rel=1e-12
        )


def test_inflation_spreads_like_a_random_walk():
    prices = generated(Lognormal(volatility=0, economy=BOTH), 20_000, FLAT, 30).series["prices"]
    spread = 100 * np.diff(np.log(prices), axis=0)[[0, 4, 9, 29]].std(axis=1)
    # The figures are rounded to 0.1, and the sampling error is 0.5%.
    assert spread == pytest.approx([1.6, 3.7, 5.2, 9.0], abs=0.15)


def test_every_step_gives_the_same_year_ends_while_spreads_stand_still():
    model = Lognormal(shift="par", economy=BOTH)
    annual = generated(model, 20, TODAY, 3)
    assert (annual.series["prices"][0] == 1).all() and (annual.series["equities"][0] == 1).all()
    for per_year in 4, 12:
        finer = generated(model, 20, TODAY, 3, per_year)
        assert finer.series["prices"][::per_year] == pytest.approx(annual.series["prices"])
        assert finer.series["equities"][::per_year] == pytest.approx(annual.series["equities"])


def test_monthly_share_returns_are_independent_thirds_of_a_quarters():
    model = Lognormal(volatility=0, economy=Economy(equities=True, inflation_noise=0))
    block = generated(model, 20_000, FLAT, 1, 12)
    returns = np.diff(np.log(block.series["equities"]), axis=0)
    # Four standard errors, and the 2% by which logarithms differ from ratios.
    assert returns.std(axis=1) == pytest.approx(0.0721 / 3**0.5, rel=0.04)
    assert np.abs(np.corrcoef(returns) - np.eye(12)).max() < 0.04
    assert "prices" not in block.series


def test_the_options_leave_the_yields_alone_and_warn_beyond_five_years():
    plain = generated(Academy(), 5)
    assert not plain.series
    np.testing.assert_array_equal(generated(Academy(economy=BOTH), 5).yields, plain.yields)
    assert not prepared(Academy(economy=BOTH), years=5).warnings
    assert "random walk" in prepared(Academy(economy=BOTH), years=6).warnings[0]
