"""Trades on the valuation date, against closed forms."""

import datetime
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from ballast.model.analyses.durations import durations
from ballast.model.company.strategy import Strategy
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.coarse import coarse_copy
from ballast.model.projection.loop import Projection
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.trade_quotes import holdings_for_sale, quote_trades
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.study.editing import edited, segments_with_another
from ballast.model.study.paths import with_value
from tests.model.companies import books_of, changed, plain_study, random_study

TRADES = ("segments", 0, "strategy", "trades")
FREE = {"sell_share": 1.0, "cost": 0.0}


def bond(years, **more):
    """On a coupon date, with a book value of 100."""
    maturity = datetime.date(2025 + years, 12, 31)
    return {"kind": "bond", "par": 100.0, "coupon": 0.04, "maturity": maturity, **more}


def trading(trades, holdings=None, **parts):
    return with_value(plain_study(holdings=holdings or [bond(10)], **parts), TRADES, trades)


def quote(study, assets=None):
    (only,) = quote_trades(CompanyModel(study), assets)
    return only


def market_values(study):
    """Before and after the trades, on the first scenario's valuation date."""
    model, scenario = CompanyModel(study), prepare_scenarios(study, study.cases[0]).block(0, 1)
    projection = Projection(model, scenario, np.array([model.initial_assets]))
    before = projection.net_market_value().item()
    projection.make_opening_trades()
    return before, projection.net_market_value().item()


@pytest.mark.parametrize("kind", ["bond", "bill", "mortgage", "floater", "loan", "equity", "cash"])
def test_with_no_cost_and_no_tax_market_value_is_unchanged(kind):
    hedges = [
        {"kind": each, "notional": 40.0, "strike": 0.05, "cost": 0.0}
        for each in ("payer swap", "cap", "floor", "receiver swaption")
    ]
    purchases = [{"kind": kind, "term": 12 if kind == "bill" else 84, "rating": "BBB"}]
    trades = FREE | {"sell_share": 0.6, "purchases": purchases, "hedges": hedges}
    before, after = market_values(trading(trades, [bond(10, market_value=93.0)]))
    assert before == pytest.approx(93, abs=1e-9)
    assert after == pytest.approx(93, abs=1e-9)


def test_tax_imr_and_cost_on_a_known_gain():
    trades = {"sell_share": 0.5, "cost": 0.01, "purchases": [{"term": 24}]}
    study = trading(trades, [bond(10, market_value=120.0)], accounting={"taxed": True})
    bought = (60 - 0.21 * 10 - 0.79 * 0.6) / (1 + 0.79 * 0.01)
    cost, found = 0.01 * (60 + bought), quote(study)
    assert (found.book_sold, found.market_sold, found.gain) == pytest.approx((50, 60, 10))
    assert (found.bought, found.cost, found.cash_used) == pytest.approx((bought, cost, 0))
    assert (found.tax, found.imr) == pytest.approx((0.21 * (10 - cost), 7.9))
    assert quote(study, 300).gain == pytest.approx(30)

    books = books_of(study)
    assert books.balances["book_assets"][0, 0] == pytest.approx(100)
    assert books.balances["imr"][:3, 0] == pytest.approx([0, 7.9 * 0.9, 7.9 * 0.8])
    assert books.flows["trading_costs"][:2, 0] == pytest.approx([cost, 0])


def test_only_holdings_within_the_range_of_terms_are_sold():
    held = [bond(years, par=float(years)) for years in (2, 3, 5, 10)]
    study = trading(FREE | {"sell_from": 24, "sell_to": 60}, held)
    assert quote(study).book_sold == pytest.approx(3 + 5)
    listed = holdings_for_sale(CompanyModel(study))
    assert {each.row: each.months_left for each in listed} == {0: 24, 1: 36, 2: 60, 3: 120}
    assert [each.market for each in listed] == pytest.approx([2, 3, 5, 10])
    nothing = CompanyModel(trading(FREE | {"sell_from": 120}, held))
    assert any("sells nothing" in each for each in nothing.warnings)
    with pytest.raises(InputError, match="at most: must be longer than 5Y"):
        CompanyModel(trading(FREE | {"sell_from": 60, "sell_to": 60}))


def test_an_at_the_money_swaption_costs_what_bacheliers_formula_gives():
    row = {"kind": "payer swaption", "notional": 1e3, "expiry": 24, "volatility": 0.012}
    (hedge,) = quote(trading({"hedges": [row]})).hedges
    annuity = sum(1.02 ** (-2 * year) for year in range(3, 8)) * 365 / 360
    assert hedge.premium == pytest.approx(1e3 * annuity * 0.012 * 2**0.5 * norm.pdf(0))
    assert hedge.cost == pytest.approx(0.5)


@pytest.mark.parametrize("tenor", [1, 3, 12, 120, 360])
def test_a_swap_on_any_index_is_struck_at_its_expected_rate(tenor):
    """In Ho and Lee's model, where bonds over the one due at a payment are lognormal martingales."""
    shocks, weights = np.polynomial.hermite_e.hermegauss(40)
    period = (tenor if tenor <= 12 else 6) / 12
    terms = np.arange(0, tenor / 12 + 1e-9, period)[:, None]
    excess = 0.0
    for reset in np.arange(40) / 4:
        spread = (terms - 0.25) * 0.01 * reset**0.5
        for sign, moves in ((1, np.exp(-spread * shocks - spread**2 / 2)), (-1, np.ones(40))):
            bonds = 1.02 ** (-2 * terms) * moves
            index = (bonds[0] - bonds[-1]) / (period * bonds[1:].sum(axis=0))
            excess += sign * 1.02 ** (-2 * reset - 0.5) * np.average(index, weights=weights) / 4
    excess /= sum(1.02 ** (-2 * year) for year in range(1, 11))
    row = {"kind": "payer swap", "notional": 1, "term": 120, "index_tenor": tenor}
    found, plain = (
        quote(trading({"hedges": [row | {"volatility": each}]})).hedges[0] for each in (0.01, 0.0)
    )
    assert found.premium == 0
    # The adjustment is the first term of a series in the variance.
    assert found.strike - plain.strike == pytest.approx(excess, rel=0.05, abs=1e-9)


def test_policies_do_not_pay_for_a_swaption_whose_payoff_the_company_keeps():
    row = {"kind": "payer swaption", "notional": 100.0, "expiry": 36, "strike": 0.0, "cost": 0.0}
    study = trading({"hedges": [row]}, [{"kind": "cash", "par": 100.0}])
    books = books_of(changed(study, behaviour__crediting="earned"))
    assert quote(study).premiums > 15
    assert books.rates["earned"][:, 0] == pytest.approx([1.02**2 - 1] * 5)


@pytest.mark.parametrize(
    ("value", "crediting", "taxed", "words"),
    [
        (120.0, "earned - 1%", "no", "realises a gain of $20"),
        (120.0, "credited", "yes", ""),
        (80.0, "earned - 1%", "yes", "realises a loss of $20"),
        (80.0, "earned - 1%", "no", ""),
        (100.05, "earned - 1%", "yes", ""),
    ],
)
def test_a_run_warns_of_what_a_sale_gains_from_crediting_or_tax(value, crediting, taxed, words):
    study = trading(FREE, [bond(10, market_value=value)], run={"solve": False})
    (case,) = run_study(
        changed(study, behaviour__crediting=crediting, accounting__taxed=taxed)
    ).cases
    found = [each for each in case.warnings if each.startswith("The sale")]
    assert len(found) == bool(words)
    assert all(words in each for each in found)


@pytest.mark.parametrize(("cash", "assets"), [(50.0, None), (1.0, None), (1.0, 2.0)])
def test_a_hedge_is_paid_for_by_cash_then_sales_then_a_loan(cash, assets):
    held = [bond(10), {"kind": "cash", "par": cash}]
    study = trading({"cost": 0.0, "hedges": [{"notional": 300.0, "cost": 0.001}]}, held)
    found = quote(study, assets)
    scale = 1 if assets is None else assets / (100 + cash)
    outlay = found.premiums + found.dealers_costs
    sold = np.clip(outlay - cash * scale, 0, 100 * scale)
    assert 3 < outlay < 50
    assert (found.market_sold, found.cash_used) == pytest.approx((sold, outlay - sold))
    before, after = market_values(study)
    assert after == pytest.approx(before - 0.3)


def test_a_rebalancing_too_small_to_pay_for_the_hedges_is_followed_by_a_further_sale():
    trades = {"sell_share": 0.1, "sell_from": 60, "cost": 0.01, "hedges": [{"notional": 1e3}]}
    study = trading(trades, [bond(2), bond(10, market_value=120.0)], accounting={"taxed": True})
    found = quote(study)
    assert found.market_sold > 12
    assert (found.bought, found.cash_used) == pytest.approx((0, 0), abs=1e-9)
    assert found.market_sold == pytest.approx(
        found.premiums + found.dealers_costs + found.cost + found.tax
    )


@pytest.mark.parametrize(
    "shock", [{"stress__curve": "100bp"}, {"stress__spreads": "200%"}, {}], ids=str
)
def test_trades_come_before_a_stress_and_before_a_scenarios_own_shift(shock):
    """So selling a bond to buy the same one saves none of the loss."""
    spread = 0.0085 * ("stress__spreads" in shock)
    rating = "A" if spread else "Treasury"
    trades = FREE | {"purchases": [{"term": 120, "rating": rating}]}
    calm = trading(trades, [bond(10)])
    study = changed(calm, **shock)
    assert quote(study) == quote(calm)
    rate = 0.02 if spread else 0.025
    annuity = (1 - (1 + rate) ** -20) / rate
    value = 100 * ((0.04 - spread) / 2 * annuity + (1 + rate) ** -20)
    model = CompanyModel(study)
    scenario = model.market_data.opening_market().scenarios
    if not shock:
        scenario = replace(scenario, yields=scenario.yields + 0.01)
    projection = Projection(model, scenario, np.array([100.0]))
    projection.make_opening_trades()
    assert projection.net_market_value().item() == pytest.approx(value)


def test_durations_are_those_after_the_trades():
    def of_assets(study):
        return durations(CompanyModel(study), 1e-4, 0.0, SILENT).duration[0]

    shortened = trading(FREE | {"purchases": [{"term": 24}]})
    assert of_assets(shortened) == pytest.approx(of_assets(trading({}, [bond(2)])))
    assert of_assets(trading({})) > 4 * of_assets(shortened)


def test_the_scenario_reserve_sees_the_trades_without_tax():
    trades = {"sell_share": 0.5, "hedges": [{"notional": 50.0}]}
    untaxed = trading(trades, [bond(10, market_value=120.0)])
    taxed = CompanyModel(changed(untaxed, accounting__taxed="yes"))
    assert quote_trades(taxed.before_tax()) == (quote(untaxed),) != quote_trades(taxed)


@pytest.mark.parametrize("seed", range(3))
def test_another_strategy_gives_what_a_new_model_does(seed):
    plain = random_study(seed)
    trades = {"sell_share": 0.5, "purchases": [{"term": 360}], "hedges": [{"notional": 1e5}]}
    other = Strategy(bill_share=0.2, trades=trades)
    study = with_value(plain, TRADES[:-1], other)
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, 3)

    def surplus(model, block=scenarios):
        return project_statements(model, block, model.initial_assets).balances["market_surplus"][-1]

    first, expected = CompanyModel(plain), CompanyModel(study)
    swapped = pickle.loads(pickle.dumps(first.with_strategies([other])))  # noqa: S301
    assert surplus(swapped).tolist() == surplus(expected).tolist() != surplus(first).tolist()
    assert surplus(swapped, scenarios.pick(np.array([2]))) == surplus(expected)[2]
    back = expected.with_strategies([plain.segments[0].strategy])
    assert surplus(back).tolist() == surplus(first).tolist()
    assert quote_trades(coarse_copy(expected).model)[0].hedges == quote(study).hedges
    with pytest.raises(InputError, match='there is no rating "Z"'):
        first.with_strategies([revised(other, trades=trades | {"purchases": [{"rating": "Z"}]})])


def test_edits_follow_a_renamed_rating_and_do_not_copy_hedges():
    study = trading(FREE | {"purchases": [{"rating": "AAA"}], "hedges": [{"notional": 5.0}]})
    renamed = edited(study, ("assets", "ratings", 1, "name"), "Prime")
    assert renamed.segments[0].strategy.trades.purchases[0].rating == "Prime"
    assert segments_with_another(study)[1].strategy.trades.hedges == ()
