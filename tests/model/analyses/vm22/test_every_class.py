"""The reserve of a company that holds every class of asset, against what it must equal."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.vm22.stochastic import stochastic_reserve
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import EQUITIES
from ballast.model.study.naic.illustrative import with_illustrative_tables
from ballast.model.study.naic.inputs import Vm22Credit
from tests.model.analyses.vm22.reserve_companies import (
    METHODS,
    bond,
    in_scope,
    paying,
    random_rates,
    reserve_of,
    scenarios_of,
    valued,
    with_vm22,
)
from tests.model.assets.test_prescribed_credit import RATINGS, SAMPLE
from tests.model.companies import changed, plain_study

OLD, NEW = datetime.date(2023, 12, 31), datetime.date(2024, 12, 31)
NOTE = """Holding,Month,Interest,Principal,Loss,Par,Book value,Market value
Note,0,0,0,0,100,100,100
Note,12,6,0,0,100,100,99
Note,24,6,49,1,50,50,49
Note,36,3,50,0,0,0,0"""
RATED = {"par": 100.0, "rating": "A", "maturity": "2030-12-31"}
HEDGE = {"notional": 200.0, "maturity": "2028-12-31", "strike": 0.04, "index": "SOFR"}
HOLDINGS = [
    bond("Called", 2033, 0.06, rating="A", call_date="2027-12-31", market_value=101.0),
    bond("Sinking", 2031, 0.05, rating="BBB", sinking_rate=0.1, book_value=97.0),
    {"kind": "mortgage", "holding_id": "Pool", "coupon": 0.055, **RATED},
    {"kind": "floater", "holding_id": "Floater", "margin": 0.01, "index": "SOFR", **RATED},
    {"kind": "preferred", "holding_id": "Preferred", "par": 50.0, "coupon": 0.07, "rating": "BBB"},
    {"kind": "equity", "holding_id": "Shares", "par": 50.0},
    {"kind": "external", "holding_id": "Note", "par": 100.0},
    {"kind": "swap", "holding_id": "Swap", "side": "pay", "book_value": 1.0, **HEDGE},
    {"kind": "cap", "holding_id": "Cap", "market_value": 3.0, **HEDGE},
    {
        "kind": "swaption",
        "holding_id": "Option",
        "side": "receive",
        "expiry": "2026-12-31",
        **HEDGE,
    },
    {"kind": "cash", "par": -20.0},
]
MIX = [
    {"kind": "mortgage", "term": 120, "rating": "A", "share": 0.4},
    {"kind": "floater", "term": 36, "rating": "BBB", "share": 0.4},
    {"kind": "equity", "share": 0.2},
]


def company(**parts):
    """Three policies of 2023 and one of 2024, which are otherwise alike and mature in four years."""
    study = plain_study(
        holdings=HOLDINGS, years=4,
        product={"maturity_age": 70, "minimum_rate": 0.04},
        behaviour={"lapse": "10%", "crediting": "earned - 1%"},
        strategy={"purchases": MIX, "trades": {"sell_share": 0.3}, "sale_spread": 0.01},
        expenses={"investment": 0.001, "per_policy": 2.0}, **parts,
    )  # fmt: skip
    each = {"account_value": 150.0, "sex": "M", "credited_rate": 0.04}
    policies = [
        {**each, "count": 3, "issue_date": OLD, "issue_age": 64},
        {**each, "count": 1, "issue_date": NEW, "issue_age": 65},
    ]
    study = revised(
        study,
        company=revised(study.company, policies=policies),
        cash_flows=[{"name": "Note", "text": NOTE}],
    )
    return random_rates(in_scope(study))


def under_each(study, start):
    found = valued(study).under_each(scenarios_of(study), range(3), starting_assets=start)
    return np.array([each.reserves for each in found])


@pytest.mark.parametrize(
    "inputs",
    [
        {},
        {"additional_assets": "named", "named_holdings": "Pool, Note, Shares, Preferred"},
        {"method": "direct iteration"},
    ],
)
def test_a_quarter_of_a_segment_has_a_quarter_of_its_reserve(inputs):
    credit = revised(
        with_illustrative_tables(Vm22Credit()), holdings=[{"holding_id": "Note", "sp": "BBB"}]
    )
    whole = with_vm22(company(accounting={"opening_imr": 8.0}), credit=credit, **inputs)
    part = with_vm22(whole, scope=[{"issued_from": NEW}])
    reserves = under_each(whole, 640.0)
    assert np.isfinite(reserves).all() and (reserves[0] != reserves[1]).all()
    assert under_each(part, 160.0) == pytest.approx(reserves / 4, rel=1e-8)
    warnings = " ".join(valued(part).warnings)
    assert "overdrawn by $20" in warnings and "scaled to their par" not in warnings


@pytest.mark.parametrize("step", ["annual", "monthly"])
def test_a_run_that_starts_from_a_solved_reserve_just_pays_everything(step):
    study = with_vm22(company(step=step), method="direct iteration")
    reserve, model = reserve_of(study, "direct iteration", 600.0), CompanyModel(study)
    books = project_statements(model, scenarios_of(study).block(0, 1), reserve)
    left = books.balances["book_assets"] - books.balances["loan"]
    assert left[-1, 0] == pytest.approx(0, abs=1e-5)
    assert left[:-1].min() > 0


def first_year(holding, reinvestment="company", mix=({"kind": "cash"},), **inputs):
    """The earned rate, where yields are 4%, the tables are VM-20's samples and A's spread is 3%."""
    study = paying(
        (0, 0, 100), holdings=[holding], assets={"ratings": RATINGS, "equity_growth": 0.05,
        "dividend_yield": 0.02}, expenses={"investment": 0.001}, strategy={"purchases": mix},
    )  # fmt: skip
    if holding["kind"] == "external":
        study = revised(study, cash_flows=[*study.cash_flows, {"name": "Note", "text": NOTE}])
    credit = SAMPLE | {"holdings": [{"holding_id": "Note", "sp": "A"}]}
    group = valued(with_vm22(study, credit=credit, **inputs))
    return group.in_detail(scenarios_of(study).block(0, 1), reinvestment, 100.0).growth[0, 1, 0] - 1


AT_SEVEN = RATED | {"holding_id": "X", "coupon": 0.07, "frequency": 1}
NET_OF_COSTS = 0.07 - 0.010195 - 0.001


@pytest.mark.parametrize(
    ("holding", "earned"),
    [
        (AT_SEVEN | {"kind": "bond", "call_date": "2028-12-31"}, NET_OF_COSTS),
        (AT_SEVEN | {"kind": "preferred", "maturity": None}, NET_OF_COSTS),
        (AT_SEVEN | {"kind": "mortgage"}, NET_OF_COSTS),
        (AT_SEVEN | {"kind": "floater", "margin": 0.03, "day_count": "30/360"}, NET_OF_COSTS),
        ({"kind": "equity", "holding_id": "X", "par": 100.0}, 0.05 + 0.02 - 0.001),
        ({"kind": "external", "holding_id": "Note", "par": 100.0}, 0.06 - 0.00331 - 0.001),
    ],
)
def test_each_class_earns_its_yield_less_the_prescribed_cost(holding, earned):
    named = {"additional_assets": "named", "named_holdings": holding["holding_id"]}
    found = first_year(holding), first_year(holding, "guardrail", **named)
    assert found == pytest.approx((earned, earned), abs=1e-9)


@pytest.mark.parametrize("kind", ["mortgage", "floater", "loan"])
def test_the_guardrail_earns_the_blend_whatever_it_replaces(kind):
    """AA earns 150.2 bp less 5 and 10, and A earns 175.1 less 20 and 13.1. The equities stay."""
    mix = [
        {"kind": kind, "term": 60, "rating": "A", "share": 0.5},
        {"kind": "equity", "share": 0.5},
    ]
    found = first_year({"kind": "cash", "par": 1.0}, "guardrail", mix, additional_assets="cash")
    blend = 0.04 + 0.15 * 0.01352 + 0.8 * 0.0142
    assert found == pytest.approx((blend + 0.07) / 2 - 0.001, abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_at_negative_yields_the_reserve_is_more_than_the_benefits(method):
    mix = {"purchases": [{"term": 12}]}
    study = paying((0, 0, 100), yields=-0.01, strategy=mix)
    assert reserve_of(study, method) == pytest.approx(100 / 0.99**3)


@pytest.mark.parametrize("method", METHODS)
def test_a_segment_with_no_holdings_starts_with_cash(method):
    mix = {"purchases": [{"term": 12, "rating": "A"}]}
    ratings = [{"name": "AA"}, {"name": "A", "spread": 0.01}, {"name": "Treasury"}]
    study = paying((0, 100), (0, 100), strategy=mix, assets={"ratings": ratings})
    study = revised(study, assets=revised(study.assets, holdings=study.assets.holdings[1:]))
    study = with_vm22(study, scope=study.vm22.scope[:1])
    assert reserve_of(study, method) == pytest.approx(100 / 1.04 / 1.05)
    assert 'There are no holdings in segment "Block 1"' in valued(study).warnings[0]


@pytest.mark.parametrize(
    ("accounting", "why"),
    [({"opening_imr": -2.0}, "a negative IMR is not"), ({"opening_imr": 2.0, "imr": False}, "off")],
)
def test_an_imr_that_is_left_out_is_said_to_be(accounting, why):
    group = valued(paying((100,), accounting=accounting))
    assert group.pre_tax_imr == 0
    assert any(
        "The opening IMR of the company is left out" in x and why in x for x in group.warnings
    )


def test_a_stress_of_the_prescribed_tables_is_not_said_to_change_nothing():
    ratings = [{"name": "Treasury"}, {"name": "A"}]
    study = paying(
        (100,), holdings=[bond("B", 2030, 0.05, rating="A")], assets={"ratings": ratings}
    )
    study = changed(study, stress__defaults="200%", stress__spreads="200%")
    assert not any("changes nothing" in x for x in valued(with_vm22(study, credit=SAMPLE)).warnings)


@pytest.mark.parametrize("modelled", [True, False])
def test_equities_follow_the_scenarios_or_are_said_not_to(modelled):
    assets = {"dividend_yield": 0.0, "equity_growth": 0.05}
    study = paying((100,), holdings=[{"kind": "equity", "par": 1.0}], assets=assets)
    source = {"kind": "lognormal", "economy": {"equities": modelled}}
    study = revised(study, cases=[{"name": "walk", "source": source}])
    found = stochastic_reserve(valued(study), scenarios_of(study), 8)
    prices = scenarios_of(study).block(0, 8).series.get(EQUITIES)
    growth = prices[1] / prices[0] if modelled else np.full(8, 1.05)
    assert found.company.reserves == pytest.approx(100 / growth)
    assert any("grow at a fixed 5%" in each for each in found.warnings) != modelled
