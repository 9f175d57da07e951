"""Static validation, one policy's projection, and scaling to the reported reserve."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.policy_projection import project_policy
from ballast.model.analyses.static_validation import StaticValidation
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import SURRENDERS
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.liabilities.base import PolicyValues
from ballast.model.liabilities.deferred.model import DeferredModel
from ballast.model.liabilities.payout import model as payouts
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.policy_values import policy_values
from ballast.model.reports.exhibits import Table, Text
from ballast.model.reports.explain.static_validation import draw
from ballast.model.runs.opening import opening
from ballast.model.study.cash_flows import with_cash_flows
from ballast.model.study.sources import approximations
from tests.model.companies import books_of, changed, plain_study
from tests.model.validation.reference_companies import study_of

ISSUED = datetime.date(2025, 12, 31)


def company(*policies, **parts):
    """Each policy is its product, account value and reported reserve. A charges 10% to surrender."""
    products = [
        {"name": "A", "minimum_rate": 0.0, "surrender_charges": (0.1,) * 9, "free_withdrawal": 0.0},
        {"name": "B", "minimum_rate": 0.0},
    ]
    rows = [
        {"policy_id": f"P{k}", "product": product, "account_value": value, "issue_date": ISSUED,
         "credited_rate": 0.03, "reported_reserve": reported, **dict(*more)}
        for k, (product, value, reported, *more) in enumerate(policies, 1)
    ]  # fmt: skip
    given = {"company": {"products": products, "policies": rows}, "behaviour": {"lapse": "20%"}}
    return plain_study(**given | parts)


def validated(study, **options):
    exhibits = [
        each
        for result in StaticValidation(**options).run(study, None, SILENT)
        for section in draw(result)
        for each in section.exhibits
    ]
    tables = {
        table.title: {
            row[0]: {heading.title: x for heading, x in zip(table.headings, row, strict=True)}
            for row in zip(*table.columns, strict=True)
        }
        for table in exhibits
        if isinstance(table, Table)
    }
    return tables, " ".join(each.words for each in exhibits if isinstance(each, Text))


def test_each_amount_is_set_beside_the_reported_one():
    reported = {"reported_tax_reserve": 905.0, "reported_cash_value": 890.0, "count": 2.0}
    study = company(
        ("A", 1000.0, 980.0, reported),
        ("B", 500.0, 600.0),
        accounting={"tax_reserve_share": 0.9281},
    )
    tables, words = validated(study)
    assert tables["Reserve by product"]["Total"] == pytest.approx({
        "Product": "Total", "Policies": 3, "Account value": 2500, "Ballast's": 2500, "Reported": 2560,
        "Difference": -60, "Difference (%)": -60 / 2560, "Rows over 1% apart": 2,
    })  # fmt: skip
    assert "just the account value for A and B" in words
    assert "$2,500, which is $60 (2.34%) below the $2,560 reported" in words
    tax, cash = tables["Tax reserve by product"], tables["Cash value by product"]
    assert (tax["A"]["Ballast's"], tax["B"]["Ballast's"]) == pytest.approx((1856.2, 500))
    assert (tax["A"]["Difference"], cash["A"]["Difference"]) == pytest.approx((46.2, 20))
    assert list(tables["Largest differences in reserve"]) == ["P2", "P1"]
    assert list(validated(study, largest=1)[0]["Largest differences in reserve"]) == ["P2"]


def test_what_has_no_reported_figure_is_said_to_lack_it_and_is_not_compared():
    tables, words = validated(company(("A", 1000.0, 990.0), ("A", 300.0, None), ("B", 500.0, None)))
    rows = tables["Reserve by product"]
    assert (rows["B"]["Reported"], rows["B"]["Difference"]) == ("None reported", None)
    total = [
        rows["Total"][each]
        for each in ("Ballast's", "Ballast's for the reported rows", "Difference")
    ]
    assert total == [1800, 1000, 10]
    assert "missing from 2 rows of A and B. Ballast's $800" in words
    assert "No policy has a reported tax reserve" in words
    assert list(tables["Largest differences in reserve"]) == ["P1"]
    assert "has not been validated" in validated(company(("A", 1000.0, None)))[1]


@pytest.mark.parametrize("name", ["annuities", "deferred", "indexed", "outside", "payouts"])
def test_each_policy_has_the_values_of_a_model_of_its_own_and_they_add_up(name, monkeypatch):
    monkeypatch.setattr(payouts, "_POLICIES_AT_A_TIME", 2)
    study = with_cash_flows(study_of(name))
    values, rows = policy_values(study), range(len(study.company.policies))
    model = CompanyModel(study, itemised=Itemised(policies=rows))
    market = model.market_data.opening_market()
    alone = {x.row: x.model.open(market) for each in model.segments for x in each.business}
    for figure in PolicyValues._fields:
        expected = [np.sum(getattr(alone[row], figure)()) for row in rows]
        np.testing.assert_allclose(getattr(values, figure), expected, rtol=1e-12, err_msg=figure)
    assert values.reserve.sum() == pytest.approx(books_of(study).balances["reserve"][0, 0])
    taxed = changed(study, accounting__tax_reserve_share="92.81%")
    result = next(StaticValidation().run(taxed, None, SILENT))
    expected = [np.sum(alone[row].tax_reserve(0.9281)) for row in rows]
    np.testing.assert_allclose(result.tax_reserve.ballast, expected, rtol=1e-12)


def test_a_kind_that_gives_no_values_by_policy_is_valued_one_at_a_time(monkeypatch):
    monkeypatch.setattr(DeferredModel, "policy_values", lambda self, market: None)
    values = policy_values(company(("A", 1000.0, None), ("B", 500.0, None)))
    assert values.cash_value.tolist() == [900, 500]


def test_holdings_are_tied_through_accrued_interest_and_what_has_matured():
    bond = {"par": 1000.0, "coupon": 0.06, "maturity": datetime.date(2030, 3, 31), "rating": "A"}
    holdings = [
        bond | {"book_value": 990.0, "market_value": 1040.0},
        bond | {"book_value": 1010.0},
        bond | {"par": 70.0, "maturity": datetime.date(2025, 1, 1)},
        {"kind": "cap", "notional": 1e4, "strike": 0.03, "maturity": datetime.date(2029, 12, 31)},
    ]
    study = plain_study(holdings=holdings)
    tables, _ = validated(study)
    book, market = tables["Par and book value by class"], tables["Market value by class"]["Bonds"]
    columns = ["Par in the file", "Ballast's par", "Less matured", "Plus accrued interest"]
    assert [book["Bonds"][each] for each in columns] == [2070, 2000, 70, 2000 * 0.06 / 4]
    assert book["Caps"]["Plus accrued interest"] == 0 < book["Caps"]["Ballast's book value"]
    assert book["Total"]["Ballast's book value"] == pytest.approx(
        CompanyModel(study).initial_assets, abs=0.01
    )
    assert market["Holdings with no market value in the file"] == 1
    assert market["Ballast's for the others, without accrued interest"] == pytest.approx(1040)


def scaling(*policies):
    return changed(company(*policies), accounting__scale_to_reported="yes")


@pytest.mark.parametrize("group", ["no", "yes"])
def test_scaling_multiplies_each_product_by_its_own_factor(group):
    study = scaling(("A", 1000.0, 1030.0), ("A", 1000.0, None), ("B", 500.0, 450.0))
    study = changed(study, run__group_policies=group)
    model, books = CompanyModel(study), books_of(study)
    assert [each.factor for each in model.reserve_factors] == pytest.approx([1.015, 0.9])
    left = (1.03 * 0.8) ** np.arange(6)
    np.testing.assert_allclose(books.balances["reserve"][:, 0], (2030 + 450) * left)
    paid = (0.9 * 2030 + 450) * 1.03 * 0.2 * left[:-1]
    np.testing.assert_allclose(books.flows[SURRENDERS][:, 0], paid)
    assert CompanyModel(model.study).opening_reserve == pytest.approx(2480)
    assert opening(study).products["A"]["reported_reserve"] == 1030
    words = " ".join(model.warnings)
    assert "A by 1.0150; B by 0.9000" in words
    assert "A: The reported reserve is missing from 1 row" in words
    assert (
        "B: Scaling to the reported reserve changes account values and cash flows by -10.0%"
        in words
    )
    assert "The reserve basis of B is the account value" in words
    assert len(approximations(study)) == 1
    bridge = validated(study)[0]["From the reserve to the initial assets"]
    assert bridge["Scaling to the reported reserve"]["Amount"] == -20


def test_a_stress_keeps_the_factors_and_every_kind_opens_at_its_reported_reserve():
    for name in ("payouts", "indexed"):
        study = study_of(name)
        reserves = policy_values(study).reserve
        policies = [
            revised(each, reported_reserve=1.02 * reserve / each.count)
            for each, reserve in zip(study.company.policies, reserves.tolist(), strict=True)
        ]
        study = revised(study, company=revised(study.company, policies=policies))
        study = changed(study, accounting__scale_to_reported="yes")
        assert books_of(study).balances["reserve"][0, 0] == pytest.approx(1.02 * reserves.sum())
    stressed = CompanyModel(changed(study, stress__curve="300bp"))
    assert stressed.opening_reserve != pytest.approx(1.02 * reserves.sum())
    np.testing.assert_allclose([each.factor for each in stressed.reserve_factors], 1.02)


@pytest.mark.parametrize(
    ("reported", "message"),
    [
        (None, "no policy has a reported reserve"),
        (1.0, "too far to scale"),
        (0.0, "too far to scale"),
    ],
)
def test_scaling_is_refused_with_no_figures_or_absurd_ones(reported, message):
    study = scaling(("A", 1000.0, reported))
    with pytest.raises(InputError, match=f"Scale each product.*{message}"):
        CompanyModel(study)
    assert "A run will refuse to scale" in validated(study)[1]


@pytest.mark.parametrize(
    "settings", [{}, {"run__group_policies": "yes", "accounting__scale_to_reported": "yes"}]
)
def test_a_policy_is_projected_as_it_was_given(settings):
    study = company(("A", 700.0, 720.0), ("A", 1000.0, 1030.0), ("A", 900.0, 930.0))
    rows = validated(changed(study, **settings), policy=" p2 ")[0]["Projection by year"]
    left, value = 0.8**2, 1000 * 1.03**2
    expected = {
        "In force": left, "Account value": left * value, "Cash value": 0.9 * left * value,
        "Reserve": left * value, "Account value if in force": value, "Credited rate": 0.03,
        "Surrenders and maturities": 0.8 * 0.2 * 0.9 * value,
    }  # fmt: skip
    assert {name: rows["2027"][name] for name in expected} == pytest.approx(expected)


def test_the_policies_of_a_scenario_add_up_to_its_run():
    study = study_of("annuities")
    case, names = study.cases[0], [f"row {k + 1}" for k in range(len(study.company.policies))]
    second = case.source.scenarios[1].name
    total = sum(
        project_policy(study, x, case.name, second, SILENT).balances["reserve"] for x in names
    )
    np.testing.assert_allclose(total, books_of(study, 2).year_ends("reserve")[:, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "1"}, 'Policy "1": the study has no policy'),
        ({"policy": "P1", "scenario": "2"}, "Scenario: needs a case"),
        ({"policy": "P1", "case": "shifts", "scenario": "2"}, "has scenarios 1 to 1"),
        ({"case": "shifts"}, "Policy to project: is needed"),
    ],
)
def test_a_policy_or_scenario_that_is_not_there_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        validated(company(("A", 1000.0, None)), **options)


@pytest.mark.parametrize(
    "headings", ["TAX_RSV,CASH_SURR_VAL", "Tax Reserve,Cash Surrender Value", "tax_reserve,CSV"]
)
def test_an_import_keeps_the_reported_amounts_of_every_kind(headings):
    text = (
        "POL_NBR,PLAN_CD,ISS_DT,ISS_AGE,SEX_CD,ACCT_VAL,MODAL_PMT,PMT_MODE,CAP_RT,STAT_RSV,"
        f"{headings}\n"
        "1,FIXED,03/17/2024,64,F,9800,,,,9500,9400,9300\n"
        "2,INCOME,06/21/2022,70,M,,500,M,,66000,61000,\n"
        "3,INDEX,10/28/2021,61,M,5900,,,7.0,5700,5600,5500\n"
    )
    study = plain_study()
    imported = (
        Importer(Pasted(text), "policies", study)
        .preview(ImportMapping().answered("product", "new"))
        .applied_to(study)
    )
    kept = [
        (x.kind, x.reported_tax_reserve, x.reported_cash_value) for x in imported.company.policies
    ]
    assert kept == [("deferred", 9400, 9300), ("payout", 61000, None), ("indexed", 5600, 5500)]
