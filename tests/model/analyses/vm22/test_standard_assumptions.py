"""Each prescribed assumption by itself in a real projection, against section 6's own figures."""

import datetime

import numpy as np
import pytest

from ballast.model.core.validating import revised
from ballast.model.liabilities.life_tables import soa_scale, soa_table
from ballast.model.liabilities.prescribed.inputs import StandardAssumptions
from ballast.model.liabilities.prescribed.lapses import fixed_base_lapses
from ballast.model.study.vm22.standard import market_spreads, with_standard_assumptions
from tests.model.companies import books_of, plain_study, random_study
from tests.model.liabilities.indexed.studies import RIDER, dying_at, indexed_study

TODAY = datetime.date(2027, 1, 1)
MALE = {"sex": "M", "issue_age": 70}
STEADY = {"credited_rate": 0.0, **MALE}
THREE_YEARS = {"guarantee_years": 3, "surrender_charges": (0.05,) * 3}
LOW_BILLS = [0.01] + [0.04] * 6
PAYOUT_RATES = {"valuation_rates": [{"issue_year": 2000, "rate": 0.04, "plan_type": "payout"}]}


def on(study, *which, spread=0.0, **figures):
    """The books, with these assumptions prescribed and A and AA spreads that average `spread`."""
    ratings = [{"name": "AA", "spread": spread - 0.002}, {"name": "A", "spread": spread + 0.002}]
    vm22 = revised(study.vm22, credit={"prescribed": False}, standard=figures)
    study = revised(study, vm22=vm22, assets=revised(study.assets, ratings=ratings))
    return books_of(with_standard_assumptions(study, which))


def yearly(books, line):
    return books.yearly_flows()[line][:, 0]


def fixed(product=(), policy=(), **parts):
    return plain_study(product=product, policy=STEADY | dict(policy), **{"today": TODAY, **parts})


def with_rider(product=(), policy=(), **parts):
    parts = {"today": TODAY, "mortality": dying_at(119), "yields": LOW_BILLS, **parts}
    return indexed_study(RIDER | dict(product), {"benefit_base": 100.0, **dict(policy)}, **parts)


def payout(policy=(), **parts):
    terms = {"kind": "payout", "payment_frequency": "yearly", "payment_timing": "arrears"}
    study = plain_study(today=TODAY, accounting=PAYOUT_RATES, mortality={"basis": "iar"}, **parts)
    rows = [{"kind": "payout", "payment": 1000.0, **MALE, **dict(policy)}]
    company = revised(study.company, products=[{"name": "SPIA", **terms}], policies=rows)
    return revised(study, company=company)


def q(sex, age, year, factor):
    basic, scale = {"M": (2581, 2583), "F": (2582, 2584)}[sex]
    improvement = soa_scale(scale, "").rates[min(age, 105), 0]
    return min(soa_table(basic, "").rate(age, 0) * (1 - improvement) ** (year - 2012) * factor, 1)


def annuity(age, year, rate):
    """Of 1 at each later anniversary, for a man with a rider."""
    table = StandardAssumptions().accumulation_factors
    factors = [row.age for row in table], [row.male_with_rider for row in table]
    alive, value = 1.0, 0.0
    for k in range(121 - age):
        alive *= 1 - q("M", age + k, year + k, np.interp(age + k, *factors))
        value += alive / (1 + rate) ** (k + 1)
    return value


def test_with_none_switched_on_nothing_changes():
    study = random_study(4)
    own, same = books_of(study), books_of(with_standard_assumptions(study, ()))
    assert np.array_equal(own.balances["book_surplus"], same.balances["book_surplus"])


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_expenses_of_a_fixed_annuity(step):
    study = fixed(policy={"account_value": 1e5}, today=datetime.date(2026, 12, 31), step=step)
    paid = yearly(on(study, "expenses"), "expenses")
    assert paid[0] == pytest.approx(168.41, abs=0.005)
    assert paid[2] == pytest.approx(75 * 1.025**13 + 70)
    elsewhere = on(study, "expenses", administered_elsewhere="annuity")
    assert yearly(elsewhere, "expenses")[0] == pytest.approx(35 * 1.025**11)


def test_expenses_of_a_payout_are_on_its_benefits():
    study = payout({"payout_form": "certain", "certain_years": 3.0})
    values = [1000 * (1 - 1.04**-left) / 0.04 for left in (3, 2, 1)]
    expected = [50 * 1.025 ** (12 + k) + 0.0007 * value for k, value in enumerate(values)]
    assert yearly(on(study, "expenses"), "expenses")[:3] == pytest.approx(expected)
    elsewhere = on(study, "expenses", administered_elsewhere="SPIA")
    assert yearly(elsewhere, "expenses")[0] == pytest.approx(35 * 1.025**12)
    assert not yearly(on(study, "expenses", structured_settlements="SPIA"), "expenses").any()


def test_expenses_of_a_rider_whose_account_is_spent():
    study = with_rider(policy={"account_value": 0.0, "rider_income": 5000.0, "benefit_base": 1e5})
    expected = 100 * 1.025**12 + 0.0007 * 5000 * annuity(65, 2027, 0.04)
    assert yearly(on(study, "expenses"), "expenses")[0] == pytest.approx(expected)


def test_expenses_follow_those_who_annuitise():
    rates = {"payout_product": "Income", "annuitisation_rates": [{"rate": 1.0}]}
    study = fixed(policy={"account_value": 1e5}, accounting=PAYOUT_RATES, years=6)
    income = {"name": "Income", "kind": "payout", "payout_form": "certain", "certain_years": 3.0}
    income |= {"payment_frequency": "yearly", "payment_timing": "arrears"}
    products = [revised(study.company.products[0], **rates), income]
    policies = [revised(study.company.policies[0], product="Annuity")]
    study = revised(study, company=revised(study.company, products=products, policies=policies))
    books = on(study, "expenses")
    value = yearly(books, "annuity_payments")[1] * (1 - 1.04**-3) / 0.04
    assert yearly(books, "expenses")[1] == pytest.approx(50 * 1.025**13 + 0.0007 * value)
    assert not yearly(on(study, "elections"), "annuity_payments").any()


def dying(books):
    return 1 - books.year_ends("policies")[1, 0]


def test_mortality_by_kind_of_contract():
    assert dying(on(fixed(), "mortality")) == pytest.approx(0.0107433, abs=5e-8)
    woman = fixed(policy={"sex": "F", "issue_age": 58})
    assert dying(on(woman, "mortality")) == pytest.approx(q("F", 58, 2027, 1.44))
    assert dying(on(payout(), "mortality")) == pytest.approx(q("M", 70, 2027, 1.018))
    assert dying(on(with_rider(policy=MALE), "mortality")) == pytest.approx(q("M", 70, 2027, 0.91))
    without = with_rider(policy={"benefit_base": 0.0, **MALE})
    assert dying(on(without, "mortality")) == pytest.approx(0.0107433, abs=5e-8)


def test_mortality_by_age_last_birthday():
    now, later = q("M", 70, 2027, 1.068), q("M", 71, 2027, 1.074)
    expected = (now + (1 - now) * later) / (2 - now)
    assert dying(on(fixed(), "mortality", age_basis="last")) == pytest.approx(expected)


def lapses(study, **options):
    return 100 * on(study, "lapses", **options).rates["lapse"][:, 0]


@pytest.mark.parametrize(
    ("renewal", "expected"),
    [
        ({}, [1, 1, 1, 75, 10, 7.5, 3]),
        ({"renewal_years": 3, "charges_restart": True}, [1, 1, 1, 75, 1, 1, 75]),
    ],
)
def test_base_lapses_of_a_three_year_guarantee(renewal, expected):
    product = THREE_YEARS | renewal | {"minimum_rate": 0.02, "shock_lapse": 0.3}
    parts = {"product": product, "policy": {"credited_rate": 0.04}, "years": 7}
    for step in ("annual", "quarterly"):
        left = on(fixed(**parts, step=step), "lapses").year_ends("policies")[:, 0]
        assert 100 * (1 - left[1:] / left[:-1]) == pytest.approx(expected)


def test_base_lapses_when_yearly_guarantees_renew_for_two():
    rates = fixed_base_lapses(StandardAssumptions().fixed_lapses, [1, 1, 1, 2, 2], 3, False)
    assert 100 * rates[:6] == pytest.approx([2.5, 2.5, 2.5, 25, 2, 65])


def test_dynamic_lapses_of_a_fixed_annuity():
    product, policy = THREE_YEARS | {"minimum_rate": 0.01}, {"credited_rate": 0.03}
    rates = lapses(fixed(product, policy), spread=0.01)
    assert rates[[0, 3, 4]] == pytest.approx([1.25 + 2.1094, 90, 15.9446], abs=5e-5)
    assert lapses(fixed(product | {"mva": True}, policy), spread=0.01)[0] == pytest.approx(1.25)
    generous = fixed(THREE_YEARS | {"minimum_rate": 0.03}, {"credited_rate": 0.05})
    assert lapses(generous)[[0, 4]] == pytest.approx([0.5, 7 - 1.25])


@pytest.mark.parametrize(
    ("guarantee", "three_month", "market"),
    [(1, 0.07, 0.07), (1, 0.01, 0.05), (4, 0.07, 0.05), (5, 0.01, 0.054), (7, 0.01, 0.06)],
)
def test_the_market_rate_follows_the_guarantee(guarantee, three_month, market):
    yields = [three_month, 0.04, 0.04, 0.04, 0.04, 0.05, 0.05]
    product = {"guarantee_years": guarantee, "minimum_rate": 0.02}
    rate = lapses(fixed(product, {"credited_rate": 0.04}, yields=yields), spread=0.01)[0]
    base = 25 if guarantee == 1 else 6
    assert rate == pytest.approx(base + 1.25 * (100 * market - 4.5) ** 2.5)


def test_the_market_spread_is_graded_on_the_prescribed_tables():
    def table(aa, a):
        rows = [{"years": y, "rating_3": aa * y, "rating_6": a * y} for y in (1.0, 10.0)]
        return {"rows": rows}

    study = fixed(
        product={"guarantee_years": 10, "minimum_rate": 0.02}, policy={"credited_rate": 0.04}
    )
    credit = {"table_f": table(0.001, 0.002), "table_h": table(0.002, 0.004)}
    study = revised(study, vm22=revised(study.vm22, credit=credit))
    assert market_spreads(study)[7] == pytest.approx([0.0105, 0.014, 0.0175, 0.021])
    rates = 100 * books_of(with_standard_assumptions(study, ["lapses"])).rates["lapse"][:, 0]
    gaps = np.array([1.5, 2, 2.5, 3, 3]) - 0.5
    assert rates == pytest.approx(np.array([6, 2, 2, 2, 2]) + 1.25 * gaps**2.5)


def indexed_lapses(study, gap):
    """With the market rate this far above the first year's option budget."""
    budget = books_of(study).rates["credited"][0, 0]
    return lapses(study, spread=float(budget + gap - 0.04))


@pytest.mark.parametrize(
    ("moneyness", "expected"), [(1.5, 5.5171), (1.0, 7.9446), (0.5, 7.9446 * 2.25), (0.1, 90)]
)
def test_lapses_with_a_rider_in_payment(moneyness, expected):
    policy = {"issue_age": 72, "issue_date": datetime.date(2024, 1, 1)}
    income = moneyness * 100 / annuity(75, 2027, 0.04)
    study = with_rider(policy=policy | {"rider_income": income})
    assert indexed_lapses(study, 0.02)[0] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(("roll_up", "base"), [("compound", 300 * 1.1**2), ("simple", 320.0)])
def test_moneyness_before_income_is_of_the_earliest_start(roll_up, base):
    terms = {"roll_up": roll_up, "roll_up_rate": 0.1, "roll_up_years": 2, "first_income_year": 3}
    study = with_rider(terms, {"benefit_base": 300.0, "roll_up_base": 100.0})
    first, second = 1 - q("M", 65, 2027, 0.84), 1 - q("M", 66, 2028, 0.86)
    moneyness = 0.05 * base * first * second / 1.04**2 * annuity(67, 2029, 0.04) / 100
    assert indexed_lapses(study, 0.002)[0] == pytest.approx(14 * (1.25 / moneyness) ** 2)


def test_indexed_base_lapses_by_age_and_year():
    study = indexed_study(
        {"surrender_charges": (0.05,) * 6}, {"issue_age": 64}, years=13, yields=LOW_BILLS
    )
    expected = [2.5, 2.5, 2.5, 2, 3.5, 3.5, 37, 13.5, 9, 7, 6.5, 6, 6]
    assert indexed_lapses(study, 0.002) == pytest.approx(expected)


def test_none_lapse_once_the_account_is_empty():
    study = with_rider(policy={"account_value": 0.0, "rider_income": 5.0})
    assert on(study, "lapses").year_ends("policies")[-1, 0] == 1


def shares_withdrawn(books):
    return 100 * yearly(books, "withdrawals") / books.year_ends("account_value")[:-1, 0]


@pytest.mark.parametrize("step", ["annual", "quarterly"])
@pytest.mark.parametrize(
    ("policy", "figures", "expected"),
    [
        ({"qualified": True}, {}, [3, 3, 3.95, 4.8, 4.8]),
        ({}, {"unknown_tax_status": "qualified"}, [3, 3, 3.95, 4.8, 4.8]),
        ({"qualified": False}, {"unknown_tax_status": "qualified"}, [1.6] * 5),
        ({}, {}, [1.6] * 5),
        ({"qualified": True, "automatic_withdrawal": 8.0}, {}, [7.75, 7.75, 8, 8, 8]),
    ],
)
def test_withdrawals(step, policy, figures, expected):
    """An automatic one pays the charge of 5% on what is over the free 3%."""
    product = {
        "surrender_charges": (0.05, 0.05),
        "free_withdrawal": 0.03,
        "partial_withdrawal": 0.2,
    }
    policy = policy | {"issue_age": 72}
    for study in (fixed(product, policy, step=step), indexed_study(product, policy, step=step)):
        assert shares_withdrawn(on(study, "withdrawals", **figures)) == pytest.approx(expected)


def test_policies_that_differ_only_in_tax_status_are_not_pooled():
    study = fixed()
    policies = [revised(study.company.policies[0], qualified=each) for each in (True, False)]
    for grouped in (False, True):
        study = revised(
            study,
            company=revised(study.company, policies=policies),
            run=revised(study.run, group_policies=grouped),
        )
        assert yearly(on(study, "withdrawals"), "withdrawals")[0] == pytest.approx(3.95 + 1.6)


def test_the_free_amount_of_an_indexed_annuity_is_on_the_opening_value():
    product = {"surrender_charges": (0.05,), "free_withdrawal": 0.03}
    study = indexed_study(product, {"issue_age": 80, "qualified": True}, returns=(0.2,))
    books = on(study, "withdrawals")
    assert yearly(books, "withdrawals")[0] == pytest.approx(3)
    assert books.year_ends("account_value")[1, 0] == pytest.approx(103)


def test_a_rider_withdraws_less_until_its_income_starts():
    study = with_rider({"step_up": False}, {"issue_age": 70, "qualified": True, "income_age": 73})
    taken = yearly(on(study, "withdrawals"), "withdrawals")
    assert taken[:4] == pytest.approx([2.7, 2.7 * 0.973, 5 * 0.973**2, 5 * 0.973**2])


@pytest.mark.parametrize(
    ("qualified", "age", "started"),
    [
        (True, 70, {2: 0.2, 10: 1.0}),
        (True, 60, {12: 0.2, 15: 1.0}),
        (False, 70, {2: 0.2, 15: 0.95, 18: 0.975}),
        (False, 60, {12: 0.2, 20: 0.95}),
        (True, 83, {1: 1.0}),
    ],
)
def test_rider_income_starts_by_the_deadline(qualified, age, started):
    starts = [{"age": 72, "share": 0.2}, {"age": 88, "share": 0.4}]
    product = {"income_starts": starts, "excess_withdrawal": 0.1}
    books = on(
        with_rider(product, {"issue_age": age, "qualified": qualified}, years=20), "rider use"
    )
    expected = [
        max([x for y, x in started.items() if y <= year], default=0) for year in range(1, 21)
    ]
    assert yearly(books, "withdrawals") / 5 == pytest.approx(expected)


def test_no_further_premiums():
    study = fixed({"planned_premium": 10.0})
    assert yearly(books_of(study), "premiums").all()
    assert not yearly(on(study, "elections"), "premiums").any()


@pytest.mark.parametrize(("own", "spread"), [(0.04, 0.0225), (0.01, 0.01)])
def test_the_spread_on_renewal_is_capped(own, spread):
    study = fixed({"guarantee_years": 2}, yields=0.06, behaviour={"crediting": f"=earned - {own}"})
    rates = on(study, "crediting").rates
    assert rates["credited"][1, 0] == 0
    assert (rates["earned"] - rates["credited"])[2:, 0] == pytest.approx([spread] * 3)


def test_the_spread_of_an_indexed_annuity_allows_for_its_bonus():
    product = {
        "lever": "cap",
        "target_spread": 0.04,
        "bonus": 0.015,
        "surrender_charges": (0.05,) * 3,
    }
    expected = [0.0275, 0.0275, 0.0225, 0.0225]
    rates = on(indexed_study(product, yields=0.06), "crediting").rates
    assert rates["earned"][:-1, 0] - rates["credited"][1:, 0] == pytest.approx(expected, abs=1e-7)
    books = on(indexed_study(product | {"fixed_share": 1.0}, yields=0.06), "crediting")
    credited = books.yearly_rates()["credited"][1:, 0]
    assert books.rates["earned"][:-1, 0] - credited == pytest.approx(expected)
