import datetime

import numpy as np
import pytest

from ballast.model.calibration.curves.rebonato import (
    VOLATILITY_FIELDS,
    fit_rebonato,
    forward_changes,
)
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import InputError
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories
from ballast.model.rates.generators.rebonato import Rebonato
from tests.model.rates.settings import TENORS, curve_of, generated

TRUTH = Rebonato(short_volatility=0.15, long_volatility=0.05, decay=0.3, price_of_risk=0.3)


def treasury(first, last):
    period = Selection(first=datetime.date(first, 1, 1), last=datetime.date(last, 12, 31))
    return select(bundled_history(histories.MONTH_END_CURVES), period).curves()


@pytest.mark.parametrize("per_year", [12, 4])
def test_known_parameters_are_recovered(per_year):
    block = generated(TRUTH, 16, curve_of(6), 40, per_year)
    fits = [fit_rebonato(block.tenors, y.T, per_year, replicates=0).model for y in block.yields.T]
    for name in (*VOLATILITY_FIELDS, "price_of_risk"):
        values, wanted = [getattr(fit, name) for fit in fits], getattr(TRUTH, name)
        # Three sampling errors, and 3% for interpolating between ten tenors.
        assert abs(np.mean(values) - wanted) < 3 * np.std(values) / 4 + 0.03 * wanted, name


def test_the_bootstraps_errors_are_those_of_a_standard_deviation_and_a_mean():
    block = generated(TRUTH, 1, curve_of(6), 40, 12)
    fit = fit_rebonato(block.tenors, block.yields[:, :, 0], 12, replicates=40)
    assert fit.estimate("long_volatility").standard_error == pytest.approx(0.05 / 960**0.5, rel=0.4)
    assert fit.estimate("price_of_risk").standard_error == pytest.approx(40**-0.5, rel=0.4)


def test_the_defaults_are_the_fit_that_the_form_names():
    fit = fit_rebonato(*treasury(1982, 2001), 12, replicates=0)
    for name in VOLATILITY_FIELDS:
        assert getattr(Rebonato(), name) == pytest.approx(getattr(fit.model, name), rel=0.01)
    assert "fits poorly from 20Y to 30Y" in fit.warnings[0]


def test_flat_curves_have_the_changes_of_their_continuous_rate():
    levels = np.random.default_rng(1).uniform(0.02, 0.06, 40)
    found = forward_changes(np.array(TENORS), np.tile(levels[:, None], 10), 365.25 / 28)
    wanted = np.diff(np.log(np.log1p(levels / 2)))
    np.testing.assert_allclose(found.changes[:, 2:], np.tile(wanted[:, None], 8), atol=1e-10)


def test_a_tenor_that_comes_and_goes_is_not_taken_for_a_move():
    tenors, yields = treasury(1994, 2001)
    whole = forward_changes(tenors, yields, 12)
    yields[30:40, 8] = yields[60] = np.nan
    gapped = forward_changes(tenors, yields, 12)
    assert gapped.counts.tolist() == [93] * 8 + [82] * 2
    # The last month of the period to 10 years depends a little on the 20-year yield.
    known = np.isfinite(gapped.changes)
    np.testing.assert_allclose(gapped.changes[known], whole.changes[known], atol=0.005)


def test_rates_at_or_near_zero_are_warned_of():
    warnings = " ".join(fit_rebonato(*treasury(2000, 2025), 12, replicates=0).warnings)
    assert "leaves out 1 change in which a forward rate was zero or below" in warnings
    assert "below 0.25% on 101 dates" in warnings


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (lambda t, y: (t, y[:24]), "at least 24 changes of the curve, and there are 23"),
        (lambda t, y: (t, y[:1]), "and there are 0"),
        (lambda t, y: (t[:2], y[:, :2]), "3 tenors or more on most dates, and has 2"),
        (lambda t, y: (t, y - 0.06), "needs rates above zero"),
        (lambda t, y: (t, np.tile(y[0], (50, 1))), "is constant"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(changed, words):
    with pytest.raises(InputError, match=words):
        fit_rebonato(*changed(*treasury(1994, 2001)), 12)
