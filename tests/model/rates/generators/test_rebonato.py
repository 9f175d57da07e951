import math
import pickle

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.rebonato import ForwardCurves, Rebonato
from ballast.model.rates.limits import BeyondLimits
from tests.model.rates.settings import TODAY, YEAR_2020, at, curve_of, generated, prepared

STILL = Rebonato(short_volatility=0, long_volatility=0)


def starting_forwards(curve, months):
    """Bills are simple interest; bonds are bootstrapped, with level forwards between coupons."""
    factors = [1 / (1 + curve.yield_at(month) * month / 12) for month in range(7)]
    annuity = factors[6]
    for month in range(12, months + 1, 6):
        coupon, last = curve.yield_at(month) / 2, factors[-1]
        factor = (1 - coupon * annuity) / (1 + coupon)
        annuity += factor
        factors += [last * (factor / last) ** (k / 6) for k in range(1, 7)]
    return -12 * np.diff(np.log(factors))


def par_yields(forwards, tenors):
    factors = np.exp(-np.cumsum(forwards) / 12)
    return [
        (1 - factors[t - 1]) / (factors[t - 1] * t / 12 if t < 6 else factors[5:t:6].sum() / 2)
        for t in tenors
    ]


def by_hand(model, curve, shocks, tenors):
    """One scenario, with a rate for every month however distant."""
    forwards, curves = starting_forwards(curve, len(shocks) + 360), []
    for shock in shocks:
        forwards = forwards[1:]
        weight = np.exp(-model.decay * np.arange(1, len(forwards) + 1) / 12)
        u = weight * model.short_volatility + (1 - weight) * model.long_volatility
        sigma = u * forwards
        drift = u * ((sigma.cumsum() - sigma / 2) / 12 - model.price_of_risk) - u**2 / 2
        forwards = forwards * np.exp(drift / 12 + u * shock / math.sqrt(12))
        forwards = np.minimum(forwards, model.forward_cap)
        curves.append(par_yields(forwards, tenors))
    return np.array(curves)


@pytest.mark.parametrize(
    ("model", "curve", "tolerance"),
    [
        (STILL, TODAY, 1e-11),
        # Otherwise the gap is from the months of a distant half-year sharing a rate, in proportion.
        (Rebonato(), TODAY, 3e-3),
        (Rebonato(price_of_risk=-0.5, forward_cap=0.08), TODAY, 3e-3),
        (Rebonato(short_volatility=0.1, long_volatility=0.3, decay=3), YEAR_2020, 3e-3),
    ],
)
def test_a_plain_implementation_agrees(model, curve, tolerance):
    block, shocks = generated(model, 6, curve, 4, 12), Draws(1, 0, 6).normal(0, 48)
    for k in range(6):
        expected = by_hand(model, curve, shocks[:, k], block.tenors)
        misses = np.abs(block.yields[1:, :, k] / expected - 1)
        assert misses.max() < tolerance and misses[:, block.tenors >= 120].max() < tolerance / 30


def test_with_no_price_of_risk_discounted_bonds_keep_their_mean_price():
    start, terms, pairs = starting_forwards(TODAY, 480), np.array([3, 27, 120, 360]), 3000
    model = Rebonato(short_volatility=0.3, long_volatility=0.08, price_of_risk=0, forward_cap=10)
    curves, earned = ForwardCurves(model, start, 2 * pairs), 0
    for shocks in Draws(3, 0, pairs).normal(0, 100):
        earned = earned + curves.exponents(np.array([1]))
        curves.step(np.append(shocks, -shocks))
    prices = np.exp(-earned - curves.exponents(terms)).reshape(2, pairs, -1).mean(axis=0)
    misses = prices.mean(axis=0) - np.exp(-start.cumsum()[99 + terms] / 12)
    assert (np.abs(misses) < 3.5 * prices.std(axis=0) / math.sqrt(pairs)).all()


def test_a_price_of_risk_lowers_near_rates_by_its_product_with_volatility():
    flat = {"short_volatility": 0.1, "long_volatility": 0.1}
    free, priced = (generated(Rebonato(price_of_risk=x, **flat), 50, TODAY, 1) for x in (0, 0.5))
    # Bill yields are not quite continuous rates, and the drift moves a little with their level.
    np.testing.assert_allclose(np.log(at(priced, 3)[1] / at(free, 3)[1]), -0.05, atol=5e-4)


def test_the_scenarios_that_the_cap_changes_are_counted():
    free, held = (generated(Rebonato(forward_cap=x), 600, TODAY, 2, 12) for x in (10, 0.09))
    changed = (held.yields != free.yields).any(axis=(0, 1))
    assert 0.05 < changed.mean() < 0.5 and not free.bounded.any()
    np.testing.assert_array_equal(held.bounded, changed)


def test_a_case_is_flagged_if_many_scenarios_reach_the_cap():
    assert not prepared(Rebonato(), years=10).warnings
    (milder,) = prepared(Rebonato(), years=17).warnings
    assert "reach the cap" in milder and not isinstance(milder, BeyondLimits)
    scenarios = prepared(Rebonato(), years=30)
    (warning,) = scenarios.warnings
    assert isinstance(warning, BeyondLimits)
    said = int(warning.split()[1].rstrip("%")) / 100
    assert said == pytest.approx(scenarios.block(0, 400).bounded.mean(), abs=0.12)  # 3 errors


def test_a_start_that_it_cannot_take_is_refused_by_name():
    positive_yields = curve_of([5, 5, 1], (3, 12, 24))
    with pytest.raises(InputError, match=r"Treasury yields.*forward rate of -\d.* for month 13"):
        prepared(Rebonato(), positive_yields)
    with pytest.raises(InputError, match=r"forward rate of 0\.00% for month 1\."):
        prepared(Rebonato(), curve_of([0, 1], (3, 120)))
    with pytest.raises(InputError, match="Cap on forward rates: is too low"):
        prepared(Rebonato(forward_cap=0.05))


@pytest.mark.parametrize("quotation", ["semiannual", "annual"])
def test_any_tenors_roll_along_a_flat_curve_for_a_century(quotation):
    curve = curve_of(4, (1, 9, 50, 1200), quotation)
    block = generated(STILL, 1, curve, 100, 4)
    bonds = block.tenors >= 12
    np.testing.assert_allclose(block.yields[4:, bonds], 0.04, rtol=0, atol=1e-12)


def test_chosen_scenarios_are_the_same_in_a_worker():
    scenarios = prepared(revised(Rebonato(), forward_cap=0.08), TODAY, 2, 4)
    positions = np.arange(599, 0, -2)
    found = pickle.loads(pickle.dumps(scenarios)).at(positions)  # noqa: S301
    wanted = scenarios.block(0, 600).pick(positions)
    for name in "numbers", "yields", "bounded":
        np.testing.assert_array_equal(getattr(found, name), getattr(wanted, name))
