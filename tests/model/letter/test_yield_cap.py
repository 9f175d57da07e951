"""The cap on net yields, against closed forms on a flat curve of 4%."""

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.reports.letter import letter_exhibits
from ballast.model.runs.letter_results import USUAL_CAP
from tests.model.companies import changed, in_two_segments, plain_study
from tests.model.letter.studies import in_years, run, under

BP = 1e-4
RATINGS = [
    {"name": "Treasury"},
    {"name": "AA", "spread": 40 * BP},
    {"name": "A", "spread": 60 * BP, "long_run_spread": 110 * BP},
    {"name": "BBB", "spread": 180 * BP, "default_cost": 25 * BP},
]
CAPS = np.array([60, 70, 80, 90, 100, 110, 110]) * BP
# Ten basis points for each year of average life, so that the cap shows the life that was used.
BY_LIFE = [
    {"rating": "A", "years": 1, "spread": 10 * BP, "long_run_spread": 10 * BP},
    {"rating": "A", "years": 19, "spread": 190 * BP, "long_run_spread": 190 * BP},
]
A_MONTH = 10 * BP / 12


def holding(kind, **terms):
    at_par = {"par": 100.0, "market_value": 100.0, "coupon": 0.06, "maturity": in_years(10)}
    return {"kind": kind, "rating": "BBB"} | at_par | terms


def company(*holdings, assets=(), years=7, **parts):
    assets = {"ratings": RATINGS, **dict(assets)}
    return plain_study(holdings=list(holdings), assets=assets, years=years, **parts)


def default_rates(study, balance, first=0, **rules):
    """A year, by step and scenario."""
    books = run(under(study, cap_net_yields=True, **rules)).books
    costs, held = books.flows["default_costs"][first:], books.balances[balance][first:-1]
    return costs / held * books.timeline.steps_per_year


def annually(rate, payments_a_year):
    """As the curve is quoted."""
    return 2 * ((1 + rate / payments_a_year) ** (payments_a_year / 2) - 1)


def life(rate, payments, per_year, speed=0.0, balloon_after=None):
    """By rolling the balance forward."""
    balance, total, i = 1.0, 0.0, rate / per_year
    for made in range(balloon_after or payments):
        total += balance / per_year
        balance -= balance * i / ((1 + i) ** (payments - made) - 1)
        balance *= (1 - speed) ** (1 / per_year)
    return total


@pytest.mark.parametrize(
    ("held", "balance", "frequency"),
    [
        (holding("bond"), "bond", 2),
        (holding("preferred", maturity=None), "preferred", 4),
        (holding("loan", frequency=12), "mortgage_loan", 12),
        (holding("mortgage"), "mortgage", 1),
    ],
)
def test_a_holdings_net_yield_is_held_to_the_graded_cap_in_every_scenario(held, balance, frequency):
    expected = annually(0.06, frequency) - 0.04 - CAPS
    found = default_rates(company(held), balance)
    np.testing.assert_allclose(found, np.tile(expected[:, None], 11), atol=0.01 * BP)


def test_a_pool_that_is_valued_at_the_current_coupon_has_the_same_yield():
    study = company(holding("mortgage"), assets={"mortgage_valuation": "current coupon"})
    expected = annually(0.06, 1) - 0.04 - CAPS
    np.testing.assert_allclose(default_rates(study, "mortgage")[:, 0], expected, atol=0.01 * BP)


def test_it_is_the_market_yield_that_counts_and_not_the_coupon():
    price = sum(1.5 / 1.035**k for k in range(1, 21)) + 100 / 1.035**20
    study = company(holding("bond", coupon=0.03, market_value=price))
    np.testing.assert_allclose(default_rates(study, "bond")[:, 0], 0.03 - CAPS, atol=1e-9)


def test_a_floater_is_capped_on_its_margin():
    floater = holding(
        "floater", coupon=0.06, margin=0.02, frequency=2, index="Treasury", day_count="30/360"
    )
    found = default_rates(company(floater), "floater")[:, 0]
    np.testing.assert_allclose(found, 0.02 - CAPS, atol=0.01 * BP)


def test_the_cap_never_lowers_a_default_cost_and_has_a_limit():
    modest = company(holding("bond", coupon=0.05))
    expected = np.maximum(0.01 - CAPS, 25 * BP)
    np.testing.assert_allclose(default_rates(modest, "bond")[:, 0], expected, atol=1e-9)
    found = default_rates(company(holding("bond")), "bond", cap_limit=75 * BP)[:, 0]
    np.testing.assert_allclose(found, 0.02 - np.minimum(CAPS, 75 * BP), atol=1e-9)


@pytest.mark.parametrize(
    ("held", "balance", "spread", "years"),
    [
        (holding("bond", sinking_rate=0.1), "bond", 0.02, 5.5),
        (holding("mortgage"), "mortgage", annually(0.06, 1) - 0.04, life(0.06, 10, 1, 0.1)),
    ],
)
def test_the_cap_is_that_of_the_opening_average_life(held, balance, spread, years):
    study = company(held, assets={"credit_terms": BY_LIFE}, behaviour={"prepayment": "10%"})
    found = default_rates(study, balance)[:, 0]
    np.testing.assert_allclose(found, spread - 10 * BP * years, atol=A_MONTH / 2 + 1e-9)


def buying(kind, assets=(), **terms):
    purchase = {"kind": kind, "term": 120, "rating": "BBB", **terms}
    return company(
        assets=assets, strategy={"purchases": [purchase]}, behaviour={"prepayment": "10%"}
    )


@pytest.mark.parametrize(
    ("kind", "balance", "spread"),
    [
        ("bond", "bond", 180 * BP),
        ("floater", "floater", 180 * BP),
        ("loan", "mortgage_loan", 2 * 1.02 * np.expm1(90 * BP)),  # a loan's spread is continuous
        ("mortgage", "mortgage", annually(0.04 + 0.0125, 1) - 0.04),
    ],
)
def test_purchases_are_capped(kind, balance, spread):
    expected = np.maximum(spread - CAPS[1:], 25 * BP)
    found = default_rates(buying(kind), balance, first=1)
    np.testing.assert_allclose(found, np.tile(expected[:, None], 11), atol=1e-9)


def test_an_amortising_loan_is_bought_with_its_average_life():
    study = buying("loan", {"credit_terms": BY_LIFE}, amortisation_term=180)
    expected = 2.04 * np.expm1(90 * BP) - 10 * BP * life(0.058, 180, 12, balloon_after=120)
    found = default_rates(study, "mortgage_loan", first=1)[:, 0]
    np.testing.assert_allclose(found, expected, atol=A_MONTH / 2)


def test_each_purchase_keeps_the_spread_of_its_own_day():
    ratings = [*RATINGS[:3], {**RATINGS[3], "long_run_spread": 270 * BP}]
    books = run(under(buying("bond", {"ratings": ratings}), cap_net_yields=True)).books
    bought, spreads = books.flows["purchases"][:, 0], np.array([210, 240, 270, 270, 270, 270]) * BP
    expected = [bought[:year] @ (spreads[:year] - CAPS[year]) for year in range(1, 7)]
    np.testing.assert_allclose(books.flows["default_costs"][1:, 0], expected)


def test_the_cap_steps_at_year_ends_whatever_the_step():
    study = company(holding("bond"), step="quarterly", years=3)
    found = default_rates(study, "bond")[:, 0]
    np.testing.assert_allclose(found, np.repeat(0.02 - CAPS[:3], 4), atol=1e-9)


def test_a_segment_of_payouts_may_have_the_alternative_and_both_are_shown():
    deferred = company(holding("bond"))
    terms = {"kind": "payout", "name": "Certain", "payout_form": "certain", "certain_years": 10}
    policy = {"kind": "payout", "payment": 0.1, "valuation_rate": 0.04}
    payouts = revised(
        deferred, company=revised(deferred.company, products=[terms], policies=[policy])
    )
    study = in_two_segments(deferred, payouts)
    case = run(under(study, cap_net_yields=True, payout_cap=True, payout_limit=20 * BP))
    mean = (CAPS + 40 * BP) / 2
    alternative = mean + np.minimum(20 * BP, 0.3 * mean)
    for name, caps in ("First", CAPS), ("Second", alternative):
        costs = case.books.segments[name].flows["default_costs"][:, 0]
        np.testing.assert_allclose(costs, 100 * (0.02 - caps))
    usual = run(under(study, cap_net_yields=True)).outcomes.present_value[:7]
    np.testing.assert_allclose(case.further_runs.sensitivities[USUAL_CAP].present_value, usual)
    np.testing.assert_allclose(letter_exhibits(case)[2].columns[1], alternative[:6])
    assert "In Second: the mean of AA and A" in str(letter_exhibits(case))


def test_a_study_without_the_rating_is_told_what_to_do():
    study = company(holding("bond"), assets={"ratings": [RATINGS[0], RATINGS[3]]})
    with pytest.raises(InputError, match=r'new-york.*Cap on net yields.*"A2".*Treasury, BBB'):
        run(under(study, cap_net_yields=True))
    assert run(under(study, floor_inflation=True))


def test_a_cap_with_nothing_to_grade_to_is_pointed_out():
    study = under(company(holding("bond")), cap_net_yields=True)
    assert not any("long-run" in each for each in run(study).warnings)
    flat = changed(study, **{"cases.new-york.source.rules.cap_rating": "Aa2"})
    assert any("rating AA to its long-term spread" in each for each in run(flat).warnings)
