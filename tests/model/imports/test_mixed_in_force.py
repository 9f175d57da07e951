"""In-force files that mix kinds of policy. Each is made up."""

import datetime

import pytest

from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.templates import write_template
from ballast.model.liabilities.payout.spellings import form_of
from ballast.model.projection.model import CompanyModel
from tests.model.companies import in_two_segments, plain_study

RATES = {"valuation_rates": [{"issue_year": 2000, "rate": 0.04}]}
DEFERRED = plain_study(product={"name": "MYGA"}, accounting=RATES)
MIXED = """\
POL_NBR,PLAN_CD,ISS_DT,DOB,SEX_CD,TOT_PREM,ACCT_VAL,CURR_CRED_RT,MVA_IND,MODAL_PMT,PMT_MODE,CERTAIN_YRS,CAP_RT,GLWB_BASE
1,MYGA,09/25/2020,07/06/1951,F,50000,60000,2.7,Y,0,0,0,,
2,SPIA,09/08/2023,01/17/1953,F,76500,0,0,N,478.12,M,10,,
3,SPIA,03/10/2021,10/25/1951,M,56000,,,N,1050,Q,10,,
4,FIA,10/30/2021,08/22/1959,M,56600,66000,,N,,,,7.5,76000
5,FIA,06/14/2019,10/27/1949,M,17000,21000,,N,,,,,
"""


def with_products(study, *products):
    products = [*study.company.products, *products]
    return revised(study, company=revised(study.company, products=products))


def with_payout(**terms):
    payout = {"name": "SPIA", "kind": "payout", "mortality": {"basis": "iar"}, **terms}
    return with_products(DEFERRED, payout)


def preview(text, study, answers=()):
    mapping = ImportMapping()
    for key, choice in dict(answers).items():
        mapping = mapping.answered(key, choice)
    return Importer(Pasted(text), "policies", study).preview(mapping)


def payouts(headings, *rows, **terms):
    lines = [
        f"Plan,Issue date,Issue age,Sex,{headings}",
        *(f"SPIA,2020-03-15,70,M,{r}" for r in rows),
    ]
    return preview("\n".join(lines), with_payout(**terms))


def test_a_plan_code_is_offered_only_products_of_the_kind_that_its_rows_show():
    payout, indexed = preview(MIXED, with_payout(name="Income")).questions
    assert list(payout.choices) == ["Income", "new", "leave-out"]
    assert '"MODAL_PMT", which marks them as Payout annuity' in payout.cause
    assert list(indexed.choices) == ["new", "leave-out"]
    assert "2 rows" in indexed.cause


def test_new_products_are_of_those_kinds_and_are_listed():
    seen = preview(MIXED, DEFERRED, {"product": "new"})
    study = seen.applied_to(DEFERRED)
    assert [(p.name, p.kind) for p in study.company.products] == [
        ("MYGA", "deferred"), ("SPIA", "payout"), ("FIA", "indexed"),
    ]  # fmt: skip
    _, monthly, quarterly, *_ = study.company.policies
    assert (monthly.payment, monthly.certain_years, monthly.issue_age) == (478.12, 10, 71)
    assert quarterly.payment_frequency == "quarterly"
    assert study.company.products[1].mortality.basis == "iar"
    listed = [each.what for each in study.imported_files[0].approximations]
    assert [what.split()[2] for what in listed if "Ballast's defaults" in what] == ["FIA", "SPIA"]
    assert CompanyModel(study).opening_reserve > 250_000
    assert not preview(MIXED, study).questions


def test_a_new_product_is_put_in_a_segment():
    study = in_two_segments(DEFERRED, DEFERRED)
    text = "Plan,Payment,Issue age,Sex\nSPIA,100,70,M\n"
    (question,) = preview(text, study, {"product": "new"}).questions
    assert question.key == "segment:SPIA"
    (product,) = preview(text, study, {"product": "new", "segment:SPIA": "Second"}).added
    assert product.segment == "Second"


@pytest.mark.parametrize(
    ("row", "answers", "words"),
    [
        (
            "X,,100",
            {"product": "MYGA"},
            'Payout annuity, but the product "MYGA" is of the kind Deferred annuity',
        ),
        (
            "MYGA,0,100",
            {},
            'Payout annuity, but the product "MYGA" is of the kind Deferred annuity',
        ),
        ("SPIA,900,", {}, 'Deferred annuity, but the product "SPIA" is of the kind Payout annuity'),
    ],
)
def test_a_row_is_never_given_a_product_of_another_kind(row, answers, words):
    (question,) = preview(f"Plan,AV,Payment\n{row}\n", with_payout(), answers).questions
    assert "row 2" in question.place
    assert words in question.cause


def test_those_who_have_annuitised_may_keep_their_plan_code():
    text = "Plan,AV,Payment,Issue age,Sex\nMYGA,900,,60,F\nMYGA,0,100,70,M\n"
    study = preview(text, DEFERRED, {"product:MYGA": "new"}).applied_to(DEFERRED)
    assert [each.product for each in study.company.policies] == ["MYGA", "MYGA payout"]
    assert preview(text, study).records == study.company.policies


def test_another_kinds_column_is_listed_where_it_has_a_value():
    text = "Plan,AV,Valuation Rate,Form,Mode\nMYGA,900,4%,ICC-12,X\nMYGA,800,0,,\n"
    seen = preview(text, DEFERRED)
    assert seen.ready
    listed = [(each.what, each.extent.rows) for each in seen.source.approximations]
    for heading in ("Valuation Rate", "Form", "Mode"):
        assert (f'"{heading}" is not used where the kind is Deferred annuity.', 1) in listed
    seen = payouts("Payment,AV", "100,9000")
    assert seen.ready
    assert any('"AV" is not used for payout annuities' in note for note in seen.notes)


def test_the_usual_headings():
    headings = "Payment,Payment Frequency,Next Payment Date,Certain Years,Valuation Rate"
    (policy,) = payouts(headings, "250,Semi-annual,2026-03-15,7.5,3.25%").records
    assert (policy.payment, policy.payment_frequency) == (250, "half-yearly")
    assert (policy.certain_years, policy.valuation_rate) == (7.5, 0.0325)
    assert policy.next_payment_date == datetime.date(2026, 3, 15)


def test_a_years_payments_are_divided_by_their_frequency():
    seen = payouts("Annual income,Mode", "6000,Q", "6000,")
    assert [each.payment for each in seen.records] == [1500, 500]


def test_a_joint_annuity_with_no_second_life_is_refused_by_row():
    seen = payouts("Payment,Form,Joint DOB,Joint sex", "1,J&S 50%,1952-06-30,F", "1,J&S 50%,,")
    assert [(each.row, "needs a second life" in each.cause) for each in seen.problems] == [
        (3, True)
    ]
    assert (seen.values["second_issue_age"][0], seen.values["survivor_share"][0]) == (68, 0.5)


def test_a_second_life_or_a_survivor_share_makes_an_annuity_joint():
    seen = payouts("Payment,Joint age,Joint sex,Survivor %", "1,68,F,50", "1,0,,0", "1,,,50")
    assert seen.values["payout_form"] == ["joint", None, "joint"]
    assert [each.row for each in seen.problems] == [4]


def test_a_settlements_rows_are_one_policy():
    rows = "S1,5000,Lump sum,2030-01-01", "S1,100,M,", "S2,100,M,"
    seen = payouts("Policy,Payment,Frequency,First payment date", *rows)
    assert [each.further_row for each in seen.records] == [True, False, False]


@pytest.mark.parametrize(
    ("label", "terms"),
    [
        ("Life only", {"payout_form": "life", "certain_years": 0, "refund": "none"}),
        ("Life with 10 years certain", {"payout_form": "life", "certain_years": 10}),
        ("20-yr period certain", {"payout_form": "certain", "certain_years": 20}),
        ("Installment refund", {"payout_form": "life", "certain_years": 0, "refund": "instalment"}),
        ("Joint and 75% survivor", {"payout_form": "joint", "survivor_share": 0.75}),
        ("Joint and survivor", {"payout_form": "joint"}),
        ("Certain only", {"payout_form": "certain"}),
        ("Temporary life", None),
        ("Life 50%", None),
    ],
)
def test_a_forms_label_is_read_whole_or_not_at_all(label, terms):
    found = form_of(label)
    assert terms == (found and {name: x for name, x in found.items() if x is not None})


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_template_shows_each_kind_and_is_read_back(tmp_path, ending):
    write_template("policies", path := tmp_path / f"a.{ending}")
    records = Importer(path, "policies").preview().records
    assert {each.kind for each in records} == {"deferred", "payout", "indexed"}


def test_a_made_product_is_listed_by_later_imports_until_its_terms_are_entered():
    def made(study):
        listed = preview(MIXED, study).source.approximations
        return [each.what.split()[2] for each in listed if "Ballast's defaults" in each.what]

    study = preview(MIXED, DEFERRED, {"product": "new"}).applied_to(DEFERRED)
    assert made(study) == made(preview(MIXED, study).applied_to(study)) == ["FIA", "SPIA"]
    *others, indexed = study.company.products
    products = [*others, revised(indexed, surrender_charges=(0.05,))]
    assert made(revised(study, company=revised(study.company, products=products))) == ["SPIA"]


def test_the_flag_for_a_new_products_segment_does_not_also_place_the_holdings():
    study = in_two_segments(DEFERRED, DEFERRED)
    (question,) = preview("Plan,Payment\nSPIA,100\n", study, {"product": "new"}).questions
    assert str(question).endswith("or --segment SPIA=Second")


def test_a_joint_annuity_with_no_second_life_is_refused_without_a_study():
    text = "Payment,Form,Joint age\n1,J&S 50%,66\n1,J&S 50%,\n1,Life,\n"
    (problem,) = Importer(Pasted(text), "policies").preview().problems
    assert (problem.row, "needs a second life" in problem.cause) == (3, True)
