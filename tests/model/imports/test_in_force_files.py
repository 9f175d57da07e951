"""In-force files as administration systems export them. Each is made up."""

import pytest

from ballast.model.core.errors import InputError
from ballast.model.files.questions import BadRows
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.study.storage import load_example

MYGA = load_example("myga-block")
FOUR = "Policy,AV,Credited rate\nA1,2000000,7%\nA2,3500000,7%\nA3,1500000,7%\nA4,3000000,7%\n"


def preview(text, study=None, kind="policies", leave_out=None, **answers):
    mapping = ImportMapping(leave_out=leave_out or {})
    for key, choice in answers.items():
        mapping = mapping.answered(key.replace("_", "-"), choice)
    return Importer(Pasted(text), kind, study).preview(mapping)


def totals(seen):
    seen.check_understood()
    return {total.label: total.value for total in seen.totals}


def asked(seen):
    return [(question.topic, question.column) for question in seen.questions]


@pytest.mark.parametrize(
    "rows",
    [
        "Average,2500000,7%",
        "All policies,10000000,\nPer ledger,10000000,",
        "Weighted average,2650000,7%",
        "Count,4,",
        "Moyenne,2500000,7%",
        "Max,3500000,7%\nMin,1500000,7%\nMedian,2500000,7%",
        "Total,10000000,\nPer GL,10000120,\nDifference,-120,",
        "Total,10000000,\nSuspense items,4100,\nHauptbuch,10004100,",
        "Admin system,10031000,",
        "Record count,4,\nHash total,10000000,",
    ],
)
def test_rows_that_sum_up_the_others_are_asked_about_once(rows):
    text = f"{FOUR}{rows}\n"
    assert asked(preview(text)) == [("last-row", "")]
    found = totals(preview(text, last_row="total"))
    assert (found["Policies"], found["Account value"]) == (4, 10_000_000)


def test_summaries_above_and_among_the_rows():
    text = (
        "Policy,Plan,AV\nWhole block,,2100\nA1,M3,100\nA2,M3,200\nA3,M3,300\nThree-year plan,,600\n"
        "B1,M5,400\nB2,M5,500\nB3,M5,600\nFive-year plan,,1500\n"
    )
    assert "3 rows" in preview(text).questions[0].cause
    assert totals(preview(text, last_row="total"))["Account value"] == 2100


def test_the_ledgers_figure_is_compared_and_a_mean_is_not():
    assert not preview(FOUR + "Average,2500000,7%\n", last_row="total").mismatches
    (mismatch,) = preview(FOUR + "Per ledger,10031000,\n", last_row="total").mismatches
    assert "10,031,000.00" in mismatch


@pytest.mark.parametrize(
    "text",
    [
        FOUR + "A5,2500000,7%\n",
        "Id,AV,Rate\nA,400,\nB,300,4%\nC,100,4%\nD,700,\nE,200,4%\nF,500,4%\n",
        "Id,AV,Credited rate\nA0,200000,4%\nA1,400000,\nA2,200000,4%\n",
        "Id,AV,Credited rate\nAlder,100000,4%\nBirch,200000,4%\nCedar,300000,\nFir,200000,4%\n",
        "Policy,AV\nSmith,100\nJones,300\nBrown,500\nMax Meyer,300\n",
        "Policy,AV\nA1,100\nA2,100\nA3,100\nOld block,100\n",
        "Id,AV,Issued\nA1,100,2020-01-31\nA2,200,2020-01-31\nA3,300,2020-01-31\nGroup,200,2021-01-31",
    ],
)
def test_a_policy_that_happens_to_equal_the_mean_is_kept(text):
    assert totals(preview(text))["Policies"] == text.strip().count("\n")


@pytest.mark.parametrize(
    ("heading", "kept", "gone"),
    [
        ("STATUS", "A", "T"),
        ("POL_STAT_CD", "IF", "SU"),
        ("Contract Status", "In Force", "Pending death claim"),
        ("Status", "Active", "Active - surrender pending"),
        ("INFORCE_FLAG", "Y", "N"),
        ("Terminated", "No", "Yes"),
        ("Situation", "Active", "Suspended"),
        ("Phase", "Accumulation", "Annuitized"),
        ("TERM_DT", "", "2025-11-14"),
        ("Date of death", "", "11/14/2025"),
    ],
)
def test_a_status_is_known_whole_or_asked_about(heading, kept, gone):
    text = f"Policy,AV,{heading}\n1,100,{kept}\n2,250,{gone}\n3,400,{kept}\n4,700,{gone}\n"
    (question,) = preview(text).questions
    assert question.topic == "status"
    assert "2 rows, with account value $950" in question.cause
    found = totals(preview(text, status="leave-out"))
    assert (found["Account value"], found["Account value left out"]) == (500, 950)
    kept_all = preview(text, status="keep")
    assert totals(kept_all)["Account value"] == 1450
    assert any("taken as in force" in note and "$950" in note for note in kept_all.notes)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Status", "Active", "Paid-up"),
        ("Status", "22", "22"),
        ("Status", "AFS", "HTM"),
        ("Tax status", "Q", "NQ"),
        ("Agent status", "Active", "Terminated"),
        ("Block", "Open", "Closed"),
        ("Term date", "2024-01-31", "2030-01-31"),
        ("Termination date", "1900-01-01", "12/31/9999"),
        ("Currency", "USD", "US$"),
        ("Purchase payment", "90", "80"),
        ("Payment mode", "12", "4"),
        ("Reserve", "#N/A", "n/a yet"),
    ],
)
def test_what_does_not_change_a_row_raises_no_question(heading, first, second):
    text = f"Policy,AV,{heading}\n1,100,{first}\n2,250,{second}\n"
    assert totals(preview(text))["Account value"] == 350


def test_a_code_is_settled_by_its_description_and_an_empty_terminated_row_by_itself():
    text = "Id,AV,Status code,Status desc\n1,100,22,Active\n2,0,44,Surrendered\n3,5,23,Active\n"
    found = totals(preview(text))
    assert (found["Policies"], found["Rows left out"]) == (2, 1)


def test_the_files_own_date_is_compared_with_the_studys_and_with_itself():
    text = "Policy,AV,VAL_DT\n1,100,2025-12-31\n2,250,2025-12-31\n"
    assert not preview(text, MYGA, product="SPDA").mismatches
    (late,) = preview(text.replace("2025", "2026"), MYGA, product="SPDA").mismatches
    assert "2026-12-31, but the study's valuation date is 2025-12-31" in late
    stacked = text + "1,90,2025-09-30\n2,240,2025-09-30\n"
    assert asked(preview(stacked)) == [("status", "VAL_DT")]
    assert totals(preview(stacked, status="leave-out"))["Account value"] == 350


def test_other_currencies_are_asked_about_unless_the_whole_file_is_in_one():
    text = "Policy,AV,Ccy\n1,100,USD\n2,250,CAD\n"
    assert (
        asked(preview(text)) == asked(preview(text.replace("Ccy", "Unit"))) == [("currency", "CAD")]
    )
    assert totals(preview(text, currency="leave-out"))["Account value"] == 100
    assert asked(preview("Id,AV,FX Rate\n1,100,1\n2,250,0.79\n")) == [("currency", "FX Rate")]
    euros = preview("Policy,AV,Currency\n1,100,EUR\n2,250,EUR\n")
    assert not euros.questions
    assert any("taken as dollars" in note for note in euros.notes)


PAYOUTS = (
    "POL_NBR,PLAN_CD,TOT_PREM,ACCT_VAL,STAT_RSV,MODAL_PMT\n1,M5,90,100,95,\n"
    "2,SPIA,7000,{0},6500,40\n3,SPIA,5000,{0},4100,35\n4,M5,80,0,0,\n"
)


@pytest.mark.parametrize("value", ["0.0", ""])
def test_payout_annuities_do_not_vanish(value):
    assert totals(preview(PAYOUTS.format(value)))["Payment"] == 75
    text = PAYOUTS.format(value).replace("MODAL_PMT", "NET_PMT")  # which is not read
    (question,) = preview(text).questions
    for words in ("premium $12,000", "payment $75", "reserve $10,600", "2 rows"):
        assert words in question.cause
    assert totals(preview(text, payouts="leave-out"))["Reported reserve left out"] == 10_600
    assert totals(preview(text, payouts="keep"))["Policies"] == 4
    assert totals(preview(text, leave_out={"plan code": ("spia",)}))["Policies"] == 2


def test_a_policy_with_both_a_value_and_a_payment_is_asked_about():
    assert asked(preview("Policy,AV,Monthly benefit\n1,100,0\n2,6500,40\n")) == [
        ("payouts", "payment")
    ]


def test_model_points_that_are_left_out_are_totalled_as_policies():
    text = "Cell,Status,Policies,Total AV,Reserve\n1,A,10,1000,900\n2,T,30,6000,5000\n"
    found = totals(preview(text, status="leave-out"))
    assert (found["Policies left out"], found["Account value left out"]) == (30, 6000)
    assert (found["Reported reserve"], found["Reported reserve left out"]) == (900, 5000)


def test_nothing_is_asked_or_refused_about_rows_that_are_left_out():
    text = "Policy,Plan,AV,Issue date\n1,MYGA 5,100,2024-01-31\n2,VA,oops,2031-01-31\n"
    assert totals(preview(text, MYGA, leave_out={"Plan": ("VA",)}))["Policies"] == 1
    assert totals(preview(text, MYGA, product="leave-out"))["Policies"] == 1


def test_leaving_out_by_a_wrong_column_or_value_or_everything_is_not_passed_over():
    text = "Policy,Plan,AV\n1,M5,100\n"
    with pytest.raises(InputError, match='no column "Plann"'):
        preview(text, leave_out={"Plann": ("M5",)})
    assert "M6" in preview(text, leave_out={"Plan": ("M6",)}).mismatches[0]
    with pytest.raises(BadRows, match="every row is left out"):
        preview(text, leave_out={"Plan": ("M5",)}).check_understood()


@pytest.mark.parametrize("heading", ["MVA_REF_RT", "MVA Index", "mvaRefYld"])
def test_the_adjustment_index_at_issue(heading):
    assert preview(f"Policy,AV,{heading}\n1,100,3.6\n").values["mva_index"] == [0.036]


def test_rows_with_one_cause_make_one_message():
    rows = "".join(f"P{k},100,2026-{1 + k % 12:02}-15\n" for k in range(132))
    seen = preview(f"Policy,AV,Issue date\n{rows}X,oops,2020-01-31\n", MYGA, product="SPDA")
    with pytest.raises(BadRows) as refusal:
        seen.check_understood()
    count, dates, amount = refusal.value.cause.splitlines()
    assert count == "133 rows cannot be read"
    assert dates.startswith('row 2, column "Issue date"') and dates.endswith("row 12 and 121 more")
    assert amount.startswith("row 134")
    assert len(refusal.value.problems) == 133


def test_control_totals_by_product_class_and_rating():
    def added(seen, by, label):
        groups = seen.subtotals[by].items()
        return {name: next(t.value for t in its if t.label == label) for name, its in groups}

    policies = preview("Plan,Policies,AV each\nM5,2,100\nM3,1,50\nM5,3,10\n")
    assert added(policies, "Product", "Account value") == {"M3": 50, "M5": 230}
    text = (
        "Class,Par,Coupon,Maturity,Rating\nBond,10,5,2030-01-15,A\nBond,20,5,2031-01-15,BBB\n"
        "MBS,40,5,2050-01-15,A\n"
    )
    holdings = preview(text, kind="holdings")
    assert added(holdings, "Class", "Par") == {"Bond": 30, "Mortgage pool": 40}
    assert added(holdings, "Rating", "Par") == {"A": 50, "BBB": 20}
