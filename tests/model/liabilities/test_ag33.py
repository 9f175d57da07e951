"""Valuation rates, AG 33 and the tax reserve of deferred annuities."""

import itertools
import random

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import build, revised
from ballast.model.liabilities.valuation import ValuationRate, valuation_rate
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.checks import check
from tests.model.companies import TODAY, books_of, months_on, plain_study, shifted
from tests.model.projection.by_hand import ag33
from tests.model.projection.by_hand.policy import Policy
from tests.model.projection.by_hand.rates import Curve

AT_4 = [{"issue_year": 2000, "rate": 0.04}]
NO_DEATHS = {"basis": "none"}
MALE = {"sex": "M", "issue_age": 60}
CHARGED = {"guarantee_years": 3, "surrender_charges": (0.08,) * 3}


def study_of(product=(), policy=(), rates=AT_4, table=NO_DEATHS, payout=None, **parts):
    accounting = {"reserve": "ag33", "valuation_rates": rates, "valuation_mortality": table}
    products = [{"name": "Annuity", "minimum_rate": 0.0, **dict(product)}]
    products += [{"kind": "payout", "name": "Income", **payout}] if payout else []
    return plain_study(
        policy={"product": "Annuity", "credited_rate": 0.03, **dict(policy)},
        company={"products": products},
        accounting=accounting | parts.pop("accounting", {}),
        **parts,
    )


def reserve(*terms, **more):
    return books_of(study_of(*terms, **more)).balances["reserve"][0, 0]


def own_table(*rates):
    rows = [{"sex": "M", "age": 60 + k, "rate": q} for k, q in enumerate(rates)]
    return {"basis": "own", "rates": rows}


@pytest.mark.parametrize(
    ("reference", "plan", "duration", "single", "percent"),
    [
        (0.056, "A", 5, True, 5.25),
        (0.056, "B", 5, True, 4.75),
        (0.056, "C", 5, True, 4.50),
        (0.056, "C", 5, False, 4.25),  # 3 + 0.50 × 2.6
        (0.070, "A", 10, False, 6.00),  # 3 + 0.75 × 4
        (0.120, "A", 10, False, 9.75),  # no part is halved up to 10 years
        (0.120, "A", 11, False, 7.50),  # 3 + 0.65 × 6 + 0.325 × 2, on the 36-month average
        (0.070, "B", 21, True, 4.50),  # 3 + 0.40 × 4
        (0.056, "payout", 0, True, 5.00),  # 3 + 0.80 × 2.6
        (0.0525, "C", 5, False, 4.00),  # 4.125
    ],
)
def test_the_standard_valuation_law(reference, plan, duration, single, percent):
    rows = [ValuationRate(issue_year=2010, reference_rate=reference, long_reference_rate=0.11)]
    assert 100 * valuation_rate(rows, 2015, plan, duration, single) == pytest.approx(percent)


def test_the_formula_is_not_for_payouts_from_2018_and_yields_to_a_given_rate():
    rows = [ValuationRate(issue_year=2010, reference_rate=0.056)]
    assert valuation_rate(rows, 2018, "payout") is None
    assert valuation_rate([rows[0].model_copy(update={"rate": 0.0})], 2018, "A") == 0
    with pytest.raises(InputError, match="a valuation rate or a reference rate"):
        build(ValuationRate, {"issue_year": 2010})


@pytest.mark.parametrize("step", ["annual", "monthly"])
@pytest.mark.parametrize(("free", "expected"), [(0.0, 97.143), (0.1, 97.676)])
def test_surrender_alone_and_with_free_withdrawals(step, free, expected):
    found = reserve({**CHARGED, "free_withdrawal": free}, step=step)
    assert found == pytest.approx(expected, abs=0.0005)


def test_deaths_are_on_the_statutory_table_at_their_own_rate():
    rates = [*AT_4, {"issue_year": 2000, "plan_type": "A", "guarantee_years": 5, "rate": 0.06}]
    product = {"guarantee_years": 2, "surrender_charges": (0.08, 0.08)}
    found = reserve(product, MALE, rates, own_table(0.1, 0.2, 0.3), mortality=own_table(0.5, 0.5))
    deaths = 0.1 * 103 / 1.06 + 0.9 * 0.2 * 106.09 / 1.06**2
    assert found == pytest.approx(deaths + 0.72 * 106.09 / 1.04**2)


@pytest.mark.parametrize(("years", "rate"), [(3, 0.04), (5, 0.05)])
def test_annuitisation_has_the_plan_type_of_its_certain_years(years, rate):
    rates = [*AT_4, {"issue_year": 2000, "plan_type": "A", "rate": 0.05}]
    option = {"payout_product": "Income", "guaranteed_purchase_rate": 0.07}
    form = {"payout_form": "certain", "certain_years": float(years), "payment_frequency": "yearly"}

    def annuity(i):
        return (1 - (1 + i) ** -years) / i

    found = reserve(CHARGED | option, MALE, rates, payout=form | {"payment_timing": "arrears"})
    assert found == pytest.approx(103 / (1 + rate) * annuity(rate) / annuity(0.07))


def test_a_promise_of_current_rates_holds_93_percent():
    product = {"guarantee_years": 10, "surrender_charges": (0.1,) * 10}
    assert reserve(product, {"credited_rate": 0.01}) == pytest.approx(90)
    product["promises_current_rates"] = True
    assert reserve(product, {"credited_rate": 0.01}) == pytest.approx(93)


def test_the_nonforfeiture_value_is_reserved_for():
    product = {
        **CHARGED,
        "nonforfeiture_rate": 0.05,
        "nonforfeiture_share": 1.0,
        "maturity_age": 70,
    }
    assert reserve(product, MALE) == pytest.approx(100 * (1.05 / 1.04) ** 10)


def test_a_free_withdrawal_may_come_before_the_nonforfeiture_value():
    """Take 10 today. Half then die with 90, and the rest surrender for 87.5 less the 10."""
    product = {"surrender_charges": (0.5,) * 40, "free_withdrawal": 0.1, "nonforfeiture_rate": 0.0}
    found = reserve(product, {**MALE, "credited_rate": 0.0}, table=own_table(0.5, *[0.0] * 40))
    assert found == pytest.approx(10 + (90 + 77.5) / 2 / 1.04)


@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_best_of_every_stream_of_withdrawals(seed):
    r = random.Random(seed)
    product = {
        "guarantee_years": r.choice([1, 4]),
        "minimum_rate": r.choice([0.01, 0.045]),
        "surrender_charges": (0.12, 0.1, 0.1, 0.08, 0.06, 0.05),
        "free_withdrawal": 0.15,
    }
    policy = {**MALE, "credited_rate": r.uniform(0.01, 0.07), "issue_date": months_on(TODAY, -3)}
    study = study_of(product, policy, table=own_table(*[0.03] * 8), step="quarterly")
    plain = Policy(study, study.company.policies[0], Curve(study, (12,), (0.04,)))
    ahead = list(ag33.stops(plain))
    streams = itertools.product((0, 1), repeat=len(ahead))
    best = max(ag33.best_ending(plain, ahead, stream, 0) for stream in streams)
    assert books_of(study).balances["reserve"][0, 0] == pytest.approx(best, rel=1e-12)


def test_a_scenarios_reserve_does_not_depend_on_its_block():
    """The nonforfeiture value binds only where renewal rates fall."""
    product = {"renewal_years": 4, "surrender_charges": (0.08,) * 9, "free_withdrawal": 0.1}
    product |= {"nonforfeiture_rate": 0.03}
    study = study_of(product, behaviour={"crediting": "TREASURY(5)"}, step="quarterly")
    study = revised(study, cases=shifted([0, 0.03], [0, -0.039], [0, -0.02]))
    model, scenarios = CompanyModel(study), prepare_scenarios(study, study.cases[0])

    def reserves(first, count):
        block = scenarios.block(first, count)
        return project_statements(model, block, model.initial_assets).balances["reserve"]

    assert np.array_equal(reserves(0, 3), np.hstack([reserves(k, 1) for k in range(3)]))


def test_carvm_takes_the_rate_of_its_plan_type_and_guarantee():
    rates = [
        {"issue_year": 2000, "plan_type": plan, "guarantee_years": years, "rate": rate}
        for plan, years, rate in (("B", 2, 0.02), ("B", 5, 0.035), ("C", 5, 0.01))
    ]
    found = reserve({**CHARGED, "plan_type": "B"}, rates=rates, accounting={"reserve": "carvm"})
    assert found == pytest.approx(100 * (1.03 / 1.035) ** 3)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"table": {"basis": "iar"}}, "is needed for the valuation mortality"),
        ({"rates": [{**AT_4[0], "plan_type": "A"}]}, r"2025 \(plan type C, guarantee of 1 year\)"),
        (
            {"rates": [{**AT_4[0], "plan_type": "C"}], "table": own_table(0.1), "policy": MALE},
            r"for deaths under policies issued in 2025 \(plan type A",
        ),
        ({"product": {"minimum_rate": 0.05}}, "give it a maturity age"),
        ({"product": {"guaranteed_purchase_rate": 0.01}}, "must name a payout product"),
    ],
)
def test_what_the_basis_lacks_is_named(terms, words):
    with pytest.raises(InputError, match=words):
        check(study_of(**terms))


@pytest.mark.parametrize("method", ["account value", "carvm", "ag33"])
def test_the_tax_reserve_is_floored_policy_by_policy(method):
    """At 4% on both sides every reserve is 100. One policy's cash value is 80, and the other's 100."""
    policies = [
        {"account_value": 100.0, "credited_rate": 0.04, "issue_date": months_on(TODAY, -months)}
        for months in (0, 60)
    ]
    study = plain_study(
        product={"guarantee_years": 3, "surrender_charges": (0.2,) * 3},
        company={"policies": policies},
        accounting={"reserve": method, "valuation_rates": AT_4, "valuation_mortality": NO_DEATHS},
    )
    model = CompanyModel(study)
    annuities = model.segments[0].business[0].model.open(model.market_data.opening_market())
    assert annuities.reserve() == pytest.approx([200])
    assert annuities.tax_reserve(0.9281) == pytest.approx([192.81])
