"""Assets and strategy, one rule at a time, against figures worked by hand."""

import datetime

import numpy as np
import pytest

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.measures.outcomes import Event
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.run import run_study
from tests.model.companies import books_of, plain_study

STEPS = ["annual", "quarterly", "monthly"]


def bond(**fields):
    return {"par": 100.0, "coupon": 0.06, "maturity": "2035-12-31", **fields}


def books(*holdings, yields=0.0, step="monthly", **parts):
    """At yields of zero cash earns nothing, so receipts are the holdings' own."""
    return books_of(plain_study(holdings=holdings, yields=yields, step=step, **parts))


def paid(statements):
    """Receipts by the step's number, from 1."""
    receipts = statements.flows["receipts"][:, 0]
    return {int(k) + 1: pytest.approx(receipts[k]) for k in np.flatnonzero(receipts)}


@pytest.mark.parametrize(
    ("first_call", "receipts"),
    [
        ("2026-06-12", {6: 3 + 100.25}),
        ("2026-06-15", {6: 3 + 100.25}),
        ("2026-06-18", {6: 3 + 100.25}),
        ("2026-07-02", {6: 3, 7: 100.75}),
        ("2026-05-28", {5: 102.75}),
    ],
)
def test_a_call_near_a_coupon_date_pays_interest_to_the_day_and_no_more(first_call, receipts):
    assert paid(books(bond(maturity="2035-06-15", call_date=first_call))) == receipts


@pytest.mark.parametrize(("first_call", "days"), [("2026-06-12", 177), ("2026-06-18", 183)])
def test_a_bond_priced_to_a_call_near_a_coupon_date_has_no_extra_coupon(first_call, days):
    result = books(bond(maturity="2035-06-15", call_date=first_call))
    assert result.balances["market_assets"][0, 0] == pytest.approx(100 + 6 * days / 360)


@pytest.mark.parametrize(
    ("price", "rate", "called"),
    [(100.0, 0.04, True), (100.0, 0.0401, False), (102.0, 0.0301, False), (102.0, 0.03, True)],
)
def test_a_bond_is_called_two_points_in_the_money_or_three_with_a_premium(price, rate, called):
    result = books(bond(call_date="2026-12-31", call_price=price), yields=rate, years=2)
    assert result.year_ends("bond")[1, 0] == pytest.approx(0 if called else 100)
    assert result.flows["realised_gains"].sum() == pytest.approx(called * (price - 100), abs=1e-9)


def test_a_bond_that_sinks_and_is_callable_is_called_for_what_is_left():
    result = books(bond(frequency=1, sinking_rate=0.2, call_date="2028-06-30", call_price=101.0))
    assert paid(result) == {12: 6 + 20, 24: 4.8 + 20, 30: 60.6 + 1.8}


def test_a_sinking_fund_repays_no_more_than_par():
    result = books(bond(coupon=0.0, sinking_rate=0.4, sinking_start="2027-01-01"))
    assert paid(result) == {24: 40, 36: 40, 48: 20}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("maturity", ["2026-01-01", "2026-01-31"])
def test_a_bond_that_matures_in_the_first_step_pays_once(step, maturity):
    assert paid(books(bond(maturity=maturity), step=step)) == {1: 103}


def test_a_bond_that_has_matured_is_left_out_with_a_warning():
    holdings = [bond(holding_id="Old", maturity="2025-12-31"), {"kind": "cash", "par": 50.0}]
    model = CompanyModel(plain_study(holdings=holdings))
    assert model.initial_assets == 50
    assert "matured: 1, with par of $100. The first is Old" in model.warnings[0]


def test_tomorrows_coupon_is_not_lost_on_the_30th_of_december():
    result = books(bond(maturity="2026-12-31"), today=datetime.date(2025, 12, 30))
    assert paid(result) == {1: 3, 7: 3, 13: 103}
    assert result.balances["bond"][0, 0] == pytest.approx(100 + 3 * 179 / 180)


def test_a_price_typed_as_a_value_gets_a_warning():
    model = CompanyModel(plain_study(holdings=[bond(par=1e6, market_value=98.5)]))
    assert "market value gives a spread" in model.warnings[0]


@pytest.mark.parametrize("price", [0.8, 0.999, 1.001, 1.08])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"kind": "mortgage", "factor": 0.4},
        {"call_date": "2020-06-30"},
        {"call_date": "2026-01-02"},
        {"call_date": "2028-03-15", "call_price": 101.0, "sinking_rate": 0.1},
    ],
)
def test_market_value_is_the_users_on_the_unshifted_curve(terms, price):
    holding = bond(par=40.0, market_value=40 * price, rating="A", **terms)
    result = books(holding, yields=0.04, behaviour={"prepayment": "8%"}, years=1)
    assert result.balances["market_assets"][0, 0] == pytest.approx(40 * price, rel=1e-12)


def test_a_pop_moves_market_value_at_once():
    result = books(bond(market_value=100.0), yields=0.06, shifts=[0.03], years=1)
    expected = 3 * (1 - 1.045**-20) / 0.045 + 100 * 1.045**-20
    assert result.balances["market_assets"][0, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rating", "spread", "cost"),
    [
        ("Treasury", 0, 0),
        ("AAA", 45, 1),
        ("AA", 60, 3),
        ("A", 85, 8),
        ("bbb", 130, 25),
        ("BB and below", 250, 100),
    ],
)
def test_a_rating_gives_the_spread_and_the_default_cost(rating, spread, cost):
    result = books(bond(coupon=0.0, rating=rating), years=1, step="annual")
    assert result.balances["market_assets"][0, 0] == pytest.approx(100 * np.exp(-spread / 1000))
    assert result.flows["default_costs"].sum() == pytest.approx(cost / 100)


def test_a_pool_at_150_psa():
    pool = bond(kind="mortgage", maturity="2055-12-31", factor=0.5)
    speed = PREPAYMENT.presets["PSA 100"].replace("100%", "150%")
    balances = books(pool, behaviour={"prepayment": speed}).balances["mortgage"][1:, 0]
    month = np.arange(1, 61)
    scheduled = (1.005**360 - 1.005**month) / (1.005**360 - 1)
    surviving = np.cumprod((1 - 0.09 * np.minimum(1, month / 30)) ** (1 / 12))
    assert balances == pytest.approx(100 * scheduled * surviving, rel=1e-12)


@pytest.mark.parametrize("today", [datetime.date(2025, 12, 31), datetime.date(2026, 1, 1)])
def test_seasonal_factors_start_in_the_month_ahead(today):
    pool = bond(kind="mortgage", coupon=0.0, maturity="2055-12-31")
    result = books(pool, behaviour={"prepayment": "season / 10"}, today=today, years=1)
    surviving = result.balances["mortgage"][:, 0] / (360 - np.arange(13))
    seasons = 10 * (1 - (surviving[1:] / surviving[:-1]) ** 12)
    assert 100 * seasons == pytest.approx([94, 76, 73, 96, 98, 92, 99, 110, 118, 121, 123, 97])


@pytest.mark.parametrize("step", STEPS)
def test_the_portfolio_yield_is_annual_effective_whatever_the_step(step):
    earned = books(bond(coupon=0.0, book_value=100 / 1.06**10), step=step).rates["earned"]
    assert earned[:, 0] == pytest.approx(0.06)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("rate", [-0.02, 0.0, 0.5])
@pytest.mark.parametrize("kind", ["bill", "bond", "mortgage"])
def test_a_purchase_is_worth_what_it_cost_at_any_yield(kind, rate, step):
    purchase = {"kind": kind, "term": 7 if kind == "bill" else 120, "rating": "BBB"}
    holding = bond(coupon=0.0, maturity="2026-12-31")
    result = books(holding, yields=rate, step=step, strategy={"purchases": [purchase]}, years=1)
    assert result.balances[kind][-1, 0] == pytest.approx(100)
    assert result.balances["market_assets"][-1, 0] == pytest.approx(100)


# Zero-coupon bonds on the books at par. At the end of year 1, at yields of 10%, they are worth:
SHORT, LONG = 100 / 1.05**2, 100 / 1.05**8
LADDER = (
    bond(coupon=0.0, maturity="2027-12-31"),
    bond(coupon=0.0, maturity="2030-12-31"),
)


def after_a_run_on_the_block(*holdings, size=50.0, **parts):
    behaviour, policy = {"lapse": "year = 1"}, {"account_value": size}
    return books(
        *holdings or LADDER, yields=0.1, step="annual", behaviour=behaviour, policy=policy, **parts
    )


@pytest.mark.parametrize(
    ("order", "book_sold"),
    [
        ("pro rata", 50 * 200 / (SHORT + LONG)),
        ("shortest first", 50 * 100 / SHORT),
        ("least loss first", 50 * 100 / SHORT),
    ],
)
def test_sale_orders(order, book_sold):
    result = after_a_run_on_the_block(strategy={"sale_order": order})
    assert result.flows["sales"][0, 0] == pytest.approx(50)
    assert result.flows["realised_gains"][0, 0] == pytest.approx(50 - book_sold)


def test_least_loss_first_sells_a_long_bond_that_stands_at_a_gain():
    cheap = bond(coupon=0.0, maturity="2030-12-31", book_value=100 / 1.2**5)
    result = after_a_run_on_the_block(LADDER[0], cheap, strategy={"sale_order": "least loss first"})
    assert result.flows["realised_gains"][0, 0] == pytest.approx(50 * (1 - 100 / 1.2**4 / LONG))


@pytest.mark.parametrize("negative_counts", [True, False])
def test_a_loss_after_tax_is_released_over_the_life_of_the_bond_sold(negative_counts):
    accounting = {"taxed": True, "negative_imr": negative_counts}
    result = after_a_run_on_the_block(LADDER[1], accounting=accounting)
    loss = (100 - LONG) * 50 / (LONG + 0.21 * (100 - LONG))  # the tax credit meets part of the need
    balance = -0.79 * loss * np.array([0, 1, 0.75, 0.5, 0.25, 0])
    assert result.flows["tax"][0, 0] == pytest.approx(-0.21 * loss)
    assert result.balances["imr_balance"][:, 0] == pytest.approx(balance)
    assert result.balances["imr"][:, 0] == pytest.approx(balance * negative_counts)


def test_tax_is_on_statutory_income():
    result = books(
        bond(frequency=1), step="annual", policy={"credited_rate": 0.04}, accounting={"taxed": True}
    )
    assert result.flows["tax"][0, 0] == pytest.approx(0.21 * (6 - 4))


def test_borrowing_stops_at_the_limit_and_costs_the_spread():
    strategy = {"shortfall": "borrow", "borrowing_limit": 0.1, "borrowing_spread": 0.02}
    result = after_a_run_on_the_block(strategy=strategy)
    assert (result.balances["loan"][1, 0], result.flows["sales"][0, 0]) == pytest.approx((20, 30))
    assert result.flows["loan_interest"][1, 0] == pytest.approx(20 * (0.1025 + 0.02))


@pytest.mark.parametrize("order", ["pro rata", "shortest first", "least loss first"])
def test_when_assets_run_out_the_rest_is_borrowed_and_the_scenario_fails(order):
    study = plain_study(
        holdings=LADDER,
        yields=0.1,
        policy={"account_value": 500.0},
        behaviour={"lapse": "100%", "crediting": "earned"},
        strategy={"sale_order": order},
    )
    case = run_study(study).cases[0]
    assert case.outcomes.surplus[0] == pytest.approx((SHORT + LONG - 500) * 1.05**8)
    assert case.outcomes.had(Event.RAN_OUT)[0]
    assert case.outcomes.failed[0]
    assert case.books.balances["book_assets"][1:, 0].tolist() == [0] * 5
