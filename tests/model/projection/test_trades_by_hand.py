"""Trades on the valuation date under a stress and under the letter's rules."""

import math
import random

import pytest

from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.study.settings import as_in_case
from tests.model.companies import books_of, changed, plain_study, random_study, shifted
from tests.model.letter.studies import run, under
from tests.model.letter.test_by_hand import with_shares
from tests.model.parts import trades
from tests.model.projection.agreement import assert_agreement, scenario_of
from tests.model.projection.by_hand.company import Company
from tests.model.projection.by_hand.equities import CompanyWithShares


def trading(seed):
    study = trades.at_random(random_study(seed), random.Random(seed))
    return changed(study, strategy__trades__sell_share="60%")


@pytest.mark.parametrize("seed", range(4))
def test_a_stress_of_the_curve_is_the_same_as_a_scenario_that_shifts_at_once(seed):
    popped = books_of(revised(trading(seed), cases=shifted([0.02])))
    level = changed(revised(trading(seed), cases=shifted([0.0])), stress__curve=0.02)
    for name, balance in books_of(level).balances.items():
        assert balance == pytest.approx(popped.balances[name], abs=0.01, nan_ok=True), name


@pytest.mark.parametrize("seed", range(4))
def test_spreads_widen_after_the_trades(seed):
    study = trading(seed)
    books = books_of(changed(study, stress__spreads=2))
    ratings = [revised(each, spread=2 * each.spread) for each in study.assets.ratings]
    wider = revised(study, assets=revised(study.assets, ratings=ratings, mortgage_spread=0.025))
    company = Company(wider, **scenario_of(books.scenarios, 0), priced_on=study)
    for date, expected in enumerate(company.balances):
        found = {name: books.balances[name][date, 0] for name in expected}
        assert found == pytest.approx(expected, abs=0.01), f"date {date}"


def test_shares_sold_escape_the_drop_and_those_bought_do_not():
    study = changed(
        with_shares(random_study(1)), company__step="annual", company__horizon_years=4,
        company__profits_paid_out=True, assets__initial_assets=1e7, accounting__opening_imr=0,
        accounting__imr=False, strategy__trades__sell_share="60%",
    )  # fmt: skip
    study = under(study, NewYork(), drop_volatile_assets=True, test_interim_surplus=True)
    case, own = run(study), as_in_case(study, study.cases[0])
    block = case.books.scenarios
    assert_agreement(case, [CompanyWithShares(own, **scenario_of(block, k)) for k in range(4)])


@pytest.mark.parametrize("kind", ["bond", "floater", "loan"])
def test_the_cap_on_net_yields_applies_to_what_is_bought_on_the_valuation_date(kind):
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.04, "maturity": "2035-12-31"}
    purchases = [{"kind": kind, "term": 60, "rating": "BBB"}]
    strategy = {"trades": {"sell_share": 1.0, "cost": 0.0, "purchases": purchases}}
    study = plain_study(holdings=[bond], strategy=strategy)
    spreads = {each.name: each.spread for each in study.assets.ratings}
    books = run(under(study, NewYork(), cap_net_yields=True)).books
    if kind == "loan":  # its spread is continuous, and the cap is on a bond-equivalent yield
        spreads["BBB"] = 2.04 * math.expm1(spreads["BBB"] / 2)
    assert books.flows["default_costs"][0] == pytest.approx(100 * (spreads["BBB"] - spreads["A"]))
