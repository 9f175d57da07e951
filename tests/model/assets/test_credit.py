"""Spreads and default costs by notch and term, graded to long-run levels."""

import datetime

import numpy as np
import pytest

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.credit_grid import read_grid, with_figures
from ballast.model.assets.inputs import Assets
from ballast.model.assets.purchases import Purchase
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import Ledger
from ballast.model.rates.market import Market
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.contents import asset_context, credit_of, market_data
from ballast.model.study.stressing import stressed, stresses_without_effect
from tests.model.companies import books_of, changed, plain_study

BP = 1e-4
ZERO = {"par": 100.0, "rating": "A", "maturity": datetime.date(2035, 12, 31)}


def with_credit(*terms, holdings=(), step="annual", **assets):
    """Each term is in years, and has its figures in basis points."""
    rows = [
        {"rating": "A", "years": years, **{name: BP * x for name, x in figures.items()}}
        for years, figures in terms
    ]
    ratings = [{"name": "Treasury"}, {"name": "A"}]
    assets = {"ratings": ratings, "credit_terms": rows, **assets}
    return plain_study(holdings=holdings, yields=0.0, years=6, step=step, assets=assets)


def markets(study):
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, 1)
    data = market_data(study)
    return [Market(data, scenarios, date, 360) for date in range(data.timeline.steps + 1)]


def by_date(study, figure, months=60):
    rows, term = credit_of(study).rows_of(["A"]), np.array([months])
    return np.array([getattr(each.credit, figure)(rows, term)[0] / BP for each in markets(study)])


def test_vm20s_purchase_spreads_and_default_costs():
    """A2 at five years in the tables of 2009. The cost is VM-20's without its net spread test."""
    figures = {"spread": 175.1, "long_run_spread": 122.7, "default_cost": 20}
    study = with_credit((5, figures), spread_to_defaults=0.25, step="quarterly")
    spreads = np.repeat([175.1, 157.63, 140.17, 122.7, 122.7], 4)
    assert by_date(study, "spreads")[:20] == pytest.approx(spreads, abs=0.005)
    costs = 20 + 13.1 * np.array([1, 2 / 3, 1 / 3, 0, 0])
    assert by_date(study, "default_costs")[:20:4] == pytest.approx(costs)


def test_new_yorks_five_years():
    """What a net yield of 5.402% has over a Treasury yield of 4.43% and the A2 spread."""
    study = with_credit((5, {"spread": 69.92, "long_run_spread": 110.3}), grading_years=5)
    extra = np.maximum(540.2 - 443 - by_date(study, "spreads"), 0)
    assert extra[:5] == pytest.approx([27.3, 19.2, 11.1, 3.1, 0], abs=0.051)


@pytest.mark.parametrize(("spread", "cost"), [(900, 60), (0, 0)])
def test_the_default_cost_stays_within_nothing_and_three_times_itself(spread, cost):
    figures = {"spread": spread, "long_run_spread": 100, "default_cost": 20}
    study = with_credit((5, figures), spread_to_defaults=0.25)
    assert by_date(study, "default_costs")[0] == pytest.approx(cost)


def test_figures_are_linear_between_their_own_terms_and_flat_beyond():
    study = with_credit((10, {"spread": 140}), (5, {"default_cost": 9}), (2, {"spread": 60}))
    credit, months = credit_of(study), np.array([0, 24, 72, 120, 900])
    rows = credit.rows_of(["a"] * 5)
    assert credit.spreads(rows, months) / BP == pytest.approx([60, 60, 100, 140, 140])
    assert credit.default_costs(rows, months) / BP == pytest.approx([9] * 5)


def test_a_bond_keeps_its_excess_as_it_rolls_down_and_as_spreads_are_graded():
    terms = [(years, {"spread": 10 * years, "long_run_spread": 30 * years}) for years in (1, 10)]
    held = ZERO | {"market_value": 100 * np.exp(-0.015 * 10)}
    study = with_credit(*terms, holdings=[held])
    bond = ASSET_CLASSES["bond"].hold(study.assets.holdings, asset_context(study)).open(np.ones(1))
    book, value = np.empty((2, 1, 1))
    bond.value(markets(study)[4], book, value)
    assert value[0, 0] == pytest.approx(100 * np.exp(-(50 + 180) * BP * 6))


@pytest.mark.parametrize("valuation", ["curve", "current coupon"])
@pytest.mark.parametrize(("kind", "coupon"), [("bond", 0.025), ("mortgage", 0.0125 + 0.015)])
def test_a_purchase_earns_the_days_spread_and_is_worth_par(kind, coupon, valuation):
    study = with_credit((5, {"spread": 100, "long_run_spread": 250}), mortgage_valuation=valuation)
    model = ASSET_CLASSES[kind].buy(Purchase(kind=kind, term=60, rating="A"), asset_context(study))
    position, (start, end) = model.open(np.ones(1)), markets(study)[3:5]
    for market in markets(study)[1:4]:
        position.buy(np.array([100.0 * (market.date == 3)]), market)
    book, value = np.empty((2, 3, 1))
    position.value(start, book, value)
    position.roll(start, end, ledger := Ledger(1))
    assert (value.sum(), ledger["investment_income"][0]) == pytest.approx((100, 100 * coupon))


def test_stresses_reach_every_column_and_move_market_values():
    figures = {"spread": 200, "long_run_spread": 100, "default_cost": 30}
    held = [ZERO | {"market_value": 70.0}]
    study = with_credit(
        (5, figures | {"long_run_default_cost": 20}), holdings=held, spread_to_defaults=0.25
    )
    assert not {"spreads", "defaults"} & set(stresses_without_effect(study))
    for stress, figure in (("spreads", "spreads"), ("defaults", "default_costs")):
        doubled = stressed(changed(study, **{f"stress__{stress}": "200%"}))
        assert by_date(doubled, figure) == pytest.approx(2 * by_date(study, figure))
    surplus = books_of(changed(study, stress__spreads="200%")).balances["market_surplus"][0]
    assert surplus == pytest.approx(70 * np.exp(-0.02 * 10) - 100)


TABLE_F = [
    ["Table F. Current spreads", "", "", "", ""],
    ["WAL", "Rating", "", "", ""],
    ["(Weighted", "5", "6", "7", ""],
    ["Average Life)", "A1/A+", "A2/A", "A3/A-", "Mean"],
    ["1", "50", "60", "70", "60"],
    ["2", "51", "61", "71", "61"],
    ["Average", "50.5", "60.5", "70.5", "60.5"],
]
FIGURES = {
    ("A+", 1): "50", ("A", 1): "60", ("A-", 1): "70", ("A+", 2): "51", ("A", 2): "61", ("A-", 2): "71",
}  # fmt: skip


@pytest.mark.parametrize("cells", [TABLE_F, list(zip(*TABLE_F, strict=True))])
def test_a_grid_is_read_either_way_round(cells):
    assert read_grid(cells, ["Treasury", "A"]) == (FIGURES, ["Mean", "Average"])


def test_a_grid_takes_the_studys_own_names():
    cells = [["", "BBB", "agency"], ["6M", "1", "2"], [""], ["", "3.A", ""], ["30+", "3", ""]]
    expected = {("Baa2", 0.5): "1", ("Agency", 0.5): "2", ("BB+", 30): "3"}
    assert read_grid(cells, ["Baa2", "Agency"]).figures == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([["", "1", "2"], ["1", "50", "60"]], "There is no grid"),
        ([["", "A", "A2"], ["1", "50", "60"]], "A at 1 years: is given twice"),
    ],
)
def test_what_is_no_grid_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        read_grid(cells, ["A"])


def test_a_grid_replaces_its_own_column_and_a_new_notch_starts_as_its_nearest():
    assets = with_figures(Assets(), "spread", {("A", 1): 0.005, ("A", 7): 0.007})
    assets = with_figures(assets, "default_cost", {("A", 1): 0.001})
    assets = with_figures(assets, "spread", {("A-", 2): 0.009, ("A", 2): 0.006})
    assert [(x.rating, x.years, x.spread, x.default_cost) for x in assets.credit_terms] == [
        ("A", 1, None, 0.001), ("A", 2, 0.006, None), ("A-", 2, 0.009, None),
    ]  # fmt: skip
    assert (assets.ratings[-1].name, assets.ratings[-1].default_cost) == ("A-", 0.0008)
    with pytest.raises(InputError, match=r"A at 3 years.*Spread"):
        with_figures(assets, "spread", {("A", 3): 9.0})
