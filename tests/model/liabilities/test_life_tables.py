"""Tables of unusual shapes, and what a run says about a table and about its policies."""

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.liabilities.life_tables import Deaths, soa_table
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.standard_mortality import standard_rate
from ballast.model.projection.model import CompanyModel
from tests.model.companies import TODAY, books_of, changed, months_on, plain_study, random_study
from tests.model.projection.by_hand.policy import Policy

CARVM = {"reserve": "carvm", "valuation_rates": [{"issue_year": 2000, "rate": 0.04}]}


def own(last=120, scale=1.0, select=()):
    rates = [
        {"age": age, "rate": min(scale * 0.012 * 1.1 ** (age - 60), 1)}
        for age in range(50, last + 1)
    ]
    rates += [{"age": age, "duration": year, "rate": rate} for age, year, rate in select]
    return {"basis": "own", "rates": rates}


FIFTHS = own(
    select=[(60, 1, 0.004), (60, 3, 0.009), (65, 1, 0.004 * 1.1**5), (65, 3, 0.009 * 1.1**5)]
)


def soa(number, age, years, **others):
    deaths = Deaths(Mortality(basis="soa", male_table=number, **others))
    return deaths.by_policy_year("M", age, 2012, range(years))


def study_of(mortality, *policies, **parts):
    rows = [{"account_value": 100.0, "sex": "M", **policy} for policy in policies]
    return plain_study(mortality=mortality, company={"policies": rows}, **parts)


def warnings(mortality, *policies, **parts):
    return CompanyModel(study_of(mortality, *policies, **parts)).warnings


def test_the_standard_is_the_2012_iam_basic_table():
    male, female = (soa_table(number, "").ultimate for number in (2581, 2582))
    for age in range(0, 121, 10):
        assert standard_rate(age) == pytest.approx((male[age] + female[age]) / 2, rel=0.02)


def test_select_rates_are_interpolated_by_issue_age_and_policy_year():
    study = study_of(FIFTHS, {"issue_age": 61, "count": 1000.0})
    account = books_of(study).year_ends("account_value")[:5, 0]
    assert 1 - account[1:] / account[:-1] == pytest.approx([0.0044, 0.0066, 0.0099, 0.012 * 1.1**4])
    (warning,) = CompanyModel(study).warnings
    assert "interpolated" in warning
    assert warning.endswith(" 1,000 policies, with account value of $0.10m.")


def test_the_plain_projection_interpolates_alike():
    study = random_study(0)
    rates = [r for r in study.mortality.rates if not r.duration or r.age in (72, 75, 79)]
    rates += [revised(r, duration=5) for r in rates if r.duration == 2 and r.age != 79]
    study = revised(study, mortality=revised(study.mortality, rates=rates))
    for age in range(70, 82):
        policy = revised(study.company.policies[0], issue_age=age, mva_index=0.03)
        plain = Policy(study, policy, None)
        found = Deaths(study.mortality).by_policy_year(policy.sex, age, 2020, range(20))
        assert found == pytest.approx([plain.death_rate(year) for year in range(20)])


def test_an_issue_age_without_select_rates_is_told_of_while_it_matters():
    (warning,) = warnings(FIFTHS, {"issue_age": 70})
    assert "issue ages 60 to 65. Policies issued at other ages get ultimate" in warning
    older = {"issue_age": 70, "issue_date": months_on(TODAY, -36), "credited_rate": 0.0}
    assert not warnings(FIFTHS, older)
    no_first_year = own(select=[(59, 2, 0.006), (60, 1, 0.004), (60, 2, 0.0066)])
    assert "get ultimate rates" in warnings(no_first_year, {"issue_age": 59})[0]


def test_a_blank_in_a_select_grid_is_interpolated():
    select = [(60, 1, 0.003), (60, 2, 0.004), (61, 1, 0.0035), (62, 1, 0.004), (62, 2, 0.009)]
    deaths = Deaths(Mortality(**own(select=select)))
    assert deaths.by_policy_year(None, 61, 2020, range(2)) == pytest.approx([0.0035, 0.006])


@pytest.mark.parametrize(("number", "below"), [(352, 57), (353, 60), (354, 57), (355, 57)])
def test_soa_tables_of_every_fifth_issue_age(number, below):
    younger, between, older = (soa(number, age, 15) for age in (below, 61, below + 5))
    assert np.all((younger < between) & (between < older))


def test_soa_tables_whose_ultimate_part_is_by_issue_age():
    # They extend table 363, so below its last age they have its rates.
    assert soa(3601, 47, 40) == pytest.approx(soa(363, 47, 40))
    assert soa(3601, 47, 16)[-2:] == pytest.approx([0.01185, 0.01457])
    for number in (3602, 3603, 3604):
        rates = soa(number, 47, 16)
        assert 1 < rates[15] / rates[14] < 1.3


def test_soa_tables_that_count_from_duration_0():
    table = soa_table(1455, "")
    assert (table.select_period, min(year for _, year in table.select)) == (15, 1)


def test_zeros_after_a_tables_last_age_are_not_rates():
    for issue_age in (70, 95):
        rates = soa(364, issue_age, 120 - issue_age)
        assert rates[-11] < 1
        assert np.all(rates[-9:] == 1)


def test_an_australian_scale_improves_mortality():
    # Table 1443 has -0.01242 at age 61.
    ratio = soa(2581, 60, 2, male_improvement=1443) / soa(2581, 60, 2)
    assert ratio == pytest.approx([1, 1 - 0.01242])


@pytest.mark.parametrize(("number", "words"), [(2718, "from 0 to 1"), (357, "is not laid out as")])
def test_soa_tables_that_are_refused(number, words):
    with pytest.raises(InputError, match=words):
        soa_table(number, "")


@pytest.mark.parametrize(
    ("mortality", "words"),
    [
        ({"basis": "soa", "male_table": 3139}, "do not look like yearly rates of death"),
        ({"basis": "soa", "male_table": 950}, "the rates fall with age"),
        ({"basis": "soa", "male_table": 895}, "the rate at age 64 is 0.070327"),
        (own(scale=0.01), "do not look like yearly rates of death"),
        (own(scale=30), "do not look like yearly rates of death"),
    ],
)
def test_a_run_warns_of_a_table_unlike_a_standard_one(mortality, words):
    assert words in warnings(mortality, {"issue_age": 55})[0]


@pytest.mark.parametrize("number", [2581, 2585, 887, 1136, 42])
def test_a_usual_table_has_no_warning(number):
    mortality = {"basis": "soa", "male_table": number}
    assert not warnings(mortality, {"issue_age": 65}, accounting=CARVM, years=50)


def test_a_products_own_table_is_judged_and_named():
    (warning,) = warnings({}, {"issue_age": 74}, product={"mortality": own(75)})
    assert (
        "(Annuity) > Product's own mortality > Your own table: the table ends at age 75" in warning
    )


@pytest.mark.parametrize("grouped", [False, True])
def test_a_table_that_ends_early_counts_the_policies_that_outlive_it(grouped):
    # In five years, a life of 71 is last projected at 75. The model point's age is 71.
    ages = {70: 600.0, 71: 5.0, 72: 300.0, 74: 20.0, 80: 4.0, 81: 0.0}
    policies = [{"issue_age": age, "count": count} for age, count in ages.items()]
    parts = {"run": {"group_policies": grouped, "age_band": 5}}
    (warning,) = warnings(own(75), *policies, **parts)
    assert warning.endswith(
        "before the horizon. This affects 324 policies, with account value of $32,400."
    )
    _, reserve = sorted(warnings(own(75), *policies, accounting=CARVM, **parts))
    assert reserve.endswith(
        "only their reserve. This affects 605 policies, with account value of $60,500."
    )
    matured = warnings(
        own(75), *policies[:4], product={"maturity_age": 76}, accounting=CARVM, **parts
    )
    assert not matured


@pytest.mark.parametrize("grouped", [False, True])
def test_other_warnings_count_policies_too(grouped):
    issued = {"issue_date": months_on(TODAY, -12), "premium": 100.0}
    study = study_of(
        {},
        {**issued, "issue_age": 70, "count": 0.0},
        {**issued, "issue_age": 70, "count": 1000.0},
        {**issued, "issue_age": 74, "count": 2.5, "premium": 200.0},
        product={"mva": True, "maturity_age": 75, "nonforfeiture_rate": 0.0},
    )
    model = CompanyModel(changed(study, run__group_policies=grouped, run__age_band=5))
    assert len(model.study.company.policies) == (1 if grouped else 3)
    index, rate, overdue, floor = model.warnings
    assert "MVA index" in index and "credited rate" in rate and "maturity age" in overdue
    assert index.endswith("1,002.5 policies, with account value of $0.10m.")
    assert rate.endswith("1,002.5 policies, with account value of $0.10m.")
    assert overdue.endswith(" 2.5 policies, with account value of $250.")
    assert " 2.5 policies, by $188 in all (the first is in row 3)" in floor
