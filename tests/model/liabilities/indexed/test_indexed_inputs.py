"""Importing indexed annuities, the messages about them, and their model points."""

import datetime
import random

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files.questions import BadRows
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.model_points import grouped
from ballast.model.study.paths import with_value
from tests.model.companies import books_of, changed, plain_study, random_study
from tests.model.liabilities.indexed.studies import RIDER, dying_at, indexed_study
from tests.model.parts import indexed
from tests.model.projection.agreement import assert_agreement, both_ways

EXTRACT = (
    "POL_NBR,PLAN_CD,ISS_DT,ISS_AGE,SEX_CD,TOT_PREM,ACCT_VAL,GMIR,CAP_RT,GLWB_BASE\n"
    "X1,{plan},10/30/2021,62,M,50000,61000,1.5,7.5,70000\n"
    "X2,{plan},06/24/2019,69,F,90000,118000,1.5,6.25,\n"
)


def with_rider(product=(), policy=()):
    return indexed_study(RIDER | dict(product), policy, mortality=dying_at(100))


def approximations(study):
    return " ".join(each.what for file in study.imported_files for each in file.approximations)


def test_an_extract_with_few_columns_runs_and_lists_what_was_filled_in():
    study, _ = import_into(with_rider(), "policies", Pasted(EXTRACT.format(plan="Annuity")))
    first, second = study.company.policies
    assert (first.index_cap, first.minimum_rate, first.premium) == (0.075, 0.015, 50_000)
    assert (first.benefit_base, second.benefit_base) == (70_000, 0)
    for words in ("blank benefit base", "index's change", "fixed account", "drawing it yet"):
        assert words in approximations(study)
    assert books_of(study).balances["account_value"][0, 0] == pytest.approx(179_000)


def test_a_benefit_base_is_not_lost_under_a_product_with_no_rider():
    study, seen = import_into(indexed_study(), "policies", Pasted(EXTRACT.format(plan="Annuity")))
    assert "whose product has no rider" in " ".join(seen.warnings)
    with pytest.raises(InputError, match=r"X1.*would be lost, since Annuity has no lifetime"):
        CompanyModel(study)


def test_a_new_plan_code_becomes_an_indexed_product_that_runs():
    text, answers = Pasted(EXTRACT.format(plan="FIA10")), ImportMapping(answers={"product": "new"})
    study, _ = import_into(plain_study(), "policies", text, answers)
    product = study.company.products[-1]
    assert (product.kind, product.name, product.rider) == ("indexed", "FIA10", True)
    assert "pays 5% from age 70" in approximations(study)
    assert books_of(study).flows["rider_charges"][0, 0] == pytest.approx(700)


def test_index_levels_and_income_statuses():
    text = (
        "Plan,AV,Issue age,Starting index,Current index,Benefit base,GLWB income,Income status\n"
        "Annuity,100,70,4000,4200,120,6,{}\nAnnuity,100,70,5000,4500,120,{},Y\n"
    )
    study, _ = import_into(with_rider(), "policies", Pasted(text.format("N", 7)))
    assert [p.index_gain for p in study.company.policies] == pytest.approx([0.05, -0.1])
    assert [p.rider_income for p in study.company.policies] == [None, 7]
    with pytest.raises(BadRows, match=r"row 3.*income has started, but it has no amount"):
        import_into(with_rider(), "policies", Pasted(text.format("N", "")))


@pytest.mark.parametrize(
    ("product", "policy", "cause"),
    [
        ({"payout_factors": ()}, {}, "the rider needs at least one"),
        ({"payout_factors": RIDER["payout_factors"] * 2}, {}, "has two rows for age 60"),
        ({"income_starts": [{"age": 70, "share": 0.6}] * 2}, {}, "add up to 120%"),
        ({"mortality": {"basis": "none"}}, {}, "would pay for ever"),
        ({"volatility_by_strike": [{"strike": 1.1, "added": -0.2}]}, {}, "below 1%"),
        ({"lever": "cap", "index_cap": None}, {}, "until the next reset"),
        ({"reserve": "ag33"}, {}, "needs at least one valuation rate"),
        ({}, {"fixed_value": 101.0}, "is more than the account value"),
        ({}, {"second_issue_age": 60, "second_sex": "F"}, "needs a rate for joint lives"),
        ({}, {"second_sex": "F"}, "since the policy has a second life's sex"),
        ({}, {"rider_income": 5.0, "benefit_base": 0.0}, "which means no rider"),
        ({}, {"issue_age": None}, "is needed for the mortality table"),
        ({}, {"issue_date": datetime.date(2026, 1, 1)}, "up to the valuation date"),
    ],
)
def test_messages(product, policy, cause):
    with pytest.raises(InputError, match=cause):
        CompanyModel(with_rider(product, policy))


def test_warnings_of_what_a_rider_lacks():
    said = " ".join(CompanyModel(with_rider()).warnings)
    for words in ("benefit base is not given", "no ages at which", "moneyness", "10-year Treasury"):
        assert words in said


def test_model_points_keep_totals_and_do_not_mix_riders():
    study = with_rider({"income_starts": [{"age": 67, "share": 0.5}]})
    rows = [
        revised(study.company.policies[0], account_value=account, benefit_base=base, count=count)
        for account, base, count in (
            (100.0, 120.0, 1.0),
            (210.0, 250.0, 3.0),
            (100.0, 0.0, 1.0),
            (100.0, 300.0, 1.0),
        )
    ]
    study = with_value(study, ("company", "policies"), tuple(rows))
    points = grouped(study).company.policies
    assert [p.count * p.benefit_base for p in points] == pytest.approx([870, 0, 300])
    apart, together = (books_of(changed(study, run__group_policies=x)) for x in (False, True))
    assert together.flows["withdrawals"] == pytest.approx(apart.flows["withdrawals"])


@pytest.mark.parametrize("seed", [3, 7])
def test_agreement_when_share_prices_swing(seed):
    r = random.Random(seed)
    study = indexed.at_random(random_study(seed), r)
    for path in range(3):
        returns = tuple(r.gauss(0.08, 0.18) for _ in range(8))
        study = with_value(
            study, ("cases", 0, "source", "scenarios", path, "equity_returns"), returns
        )
    assert_agreement(*both_ways(study))


def test_a_scenario_is_the_same_in_any_block():
    study = indexed.at_random(random_study(7), random.Random(7))
    source = {"kind": "lognormal", "economy": {"equities": True, "equity_model": "academy"}}
    study = revised(study, cases=[{"name": "Random", "source": source}])
    model, scenarios = CompanyModel(study), prepare_scenarios(study, study.cases[0])
    many, one = (
        project_statements(model, scenarios.block(first, count), model.initial_assets)
        for first, count in ((0, 19), (17, 1))
    )
    for name, values in many.balances.items():
        np.testing.assert_array_equal(values[:, 17], one.balances[name][:, 0], name)


@pytest.mark.parametrize(("step", "warns"), [("annual", True), ("quarterly", False)])
def test_a_run_says_when_the_step_puts_off_an_anniversary(step, warns):
    study = indexed_study(policy={"issue_date": datetime.date(2023, 1, 15)}, step=step)
    assert any("Annual steps delay" in each for each in CompanyModel(study).warnings) == warns
