"""A holding keeps its own part of a spread. The rest, and its default cost, are the market's."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.purchases import Purchase
from ballast.model.core.ledger import Ledger
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.contents import asset_context
from tests.model.companies import plain_study

IN_FIVE_YEARS = datetime.date(2030, 12, 31)


def setting(holding, yields=0.0):
    study = plain_study(holdings=[{"par": 100.0, "rating": "A", **holding}], yields=yields)
    return study, asset_context(study)


def market_on(context, date, **credit):
    """The starting curve at a later date, with other tables of credit."""
    data = context.market.data
    data = replace(data, credit=replace(data.credit, **credit))
    level = np.repeat(context.market.scenarios.yields, 6, axis=0)
    scenario = Scenarios(np.ones(1, int), data.starting_curve.tenors, level, np.zeros(1, bool))
    return Market(data, scenario, date, 360)


def wider(context, date, by=0.01):
    return market_on(context, date, spread_table=context.market.credit.spread_table + by)


def value(position, market):
    book, found = np.empty((2, len(position.maturities(market.date)), 1))
    position.value(market, book, found)
    return found.sum()


def held(study, context):
    holdings = study.assets.holdings
    return ASSET_CLASSES[holdings[0].kind].hold(holdings, context).open(np.ones(1))


def test_a_priced_bond_falls_by_the_widening_of_its_ratings_spread():
    study, context = setting({"maturity": IN_FIVE_YEARS, "market_value": 80.0})
    bond = held(study, context)
    assert value(bond, context.market) == pytest.approx(80)
    assert value(bond, wider(context, 0)) == pytest.approx(80 * np.exp(-0.01 * 5))


def test_so_does_a_priced_pool():
    pool = {"kind": "mortgage", "maturity": datetime.date(2026, 12, 31), "market_value": 97.0}
    study, context = setting(pool | {"coupon": 0.05})
    assert value(held(study, context), wider(context, 0)) == pytest.approx(97 * np.exp(-0.01))


def test_a_bond_is_not_called_once_its_issuers_spread_has_widened():
    bond = {"maturity": IN_FIVE_YEARS, "coupon": 0.035, "call_date": datetime.date(2026, 6, 30)}
    study, context = setting(bond)
    for widening, left in ((0.0, 0), (0.01, 100)):
        position = held(study, context)
        position.roll(context.market, wider(context, 1, widening), Ledger(1))
        assert position.book_value(1)[0] == pytest.approx(left)


@pytest.mark.parametrize(("kind", "loss"), [("bond", 1.0), ("mortgage", 100 - 100 * np.exp(-0.01))])
def test_what_was_bought_at_par_falls_too(kind, loss):
    """It has one year to run, and Treasury yields are zero."""
    _, context = setting({"kind": "cash"})
    position = ASSET_CLASSES[kind].buy(Purchase(kind=kind, term=12, rating="A"), context)
    position = position.open(np.ones(1))
    position.buy(np.array([100.0]), market_on(context, 1))
    assert value(position, market_on(context, 1)) == pytest.approx(100)
    assert value(position, wider(context, 1)) == pytest.approx(100 - loss)


def test_spreads_and_default_costs_follow_the_remaining_term():
    study, context = setting({"maturity": IN_FIVE_YEARS})
    by_term = np.tile([0.01, 0.03], (len(context.market.credit.ratings), 1))
    credit = {"band_ends": np.array([48]), "spread_table": by_term, "default_cost_table": by_term}
    bond, markets = held(study, context), [market_on(context, date, **credit) for date in range(3)]
    for date, (spread, years) in enumerate([(0.03, 5), (0.01, 4)]):
        assert value(bond, markets[date]) == pytest.approx(100 * np.exp(-spread * years))
        bond.roll(markets[date], markets[date + 1], ledger := Ledger(1))
        assert ledger["default_costs"][0] == pytest.approx(100 * spread)
