"""What must be asked about in an in-force file, beside look-alikes that must not. All are made up."""

import random

import pytest

from ballast.model.core.errors import InputError
from ballast.model.files.delimited import split
from tests.model.imports.test_in_force_files import FOUR, asked, preview, totals

PLANS = {
    "M3": [52310.55, 118004.10, 75250.00] * 5,
    "M5": [240118.75],
    "M7": [33090.20, 0, 91200.40, 18000.15] * 4,
}
HEADINGS = "Policy,Plan,AV,Credited rate\n"
WHOLE = 5 * 245_564.65 + 240_118.75 + 4 * 142_290.75


def rows_of(plan):
    return "".join(f"{plan}-{k},{plan},{value},4%\n" for k, value in enumerate(PLANS[plan]))


def summed(form, plan):
    return form.format(plan=plan, total=round(sum(PLANS[plan]), 2)) + "\n"


def check_only_the_policies_are_read(text, summaries):
    (question,) = preview(text).questions
    assert question.topic == "last-row"
    assert f"affects {summaries} rows" in question.cause
    seen = preview(text, last_row="total")
    assert totals(seen)["Policies"] == 32
    assert totals(seen)["Account value"] == pytest.approx(WHOLE)
    assert not seen.mismatches


@pytest.mark.parametrize(
    "form",
    [
        ",{plan},{total},",
        "{plan},,{total},",
        "15,{plan},{total},4%",
        "Total {plan},{plan},{total},4%",
    ],
)
@pytest.mark.parametrize("place", ["below", "above", "at the end", "at the top"])
def test_subtotals_by_plan_do_not_double_the_block(form, place):
    sums, groups = [summed(form, plan) for plan in PLANS], list(map(rows_of, PLANS))
    parts = {
        "below": map(str.__add__, groups, sums),
        "above": map(str.__add__, sums, groups),
        "at the end": groups + sums,
        "at the top": sums + groups,
    }
    check_only_the_policies_are_read(HEADINGS + "".join(parts[place]), 3)


def test_subtotals_with_a_grand_total_that_is_not_called_so():
    groups = "".join(rows_of(plan) + summed(",{plan},{total},", plan) for plan in PLANS)
    check_only_the_policies_are_read(f"{HEADINGS}{groups}99999,,{WHOLE:.2f},\n", 4)


def test_a_sum_a_mean_and_a_count_with_no_labels():
    text = FOUR + ",10000000,\n,2500000,\n,4,\n"
    seen = preview(text, last_row="total")
    assert (totals(seen)["Policies"], totals(seen)["Account value"]) == (4, 10_000_000)
    assert any('Under "AV" they have 2500000; 4.' in note for note in seen.notes)


def test_round_amounts_that_add_up_by_chance_are_not_subtotals():
    draw = random.Random(12)
    for _ in range(100):
        values = [10_000 * draw.randint(1, 4) for _ in range(draw.randint(6, 10))]
        rows = "".join(f"P{k},{value}\n" for k, value in enumerate(values))
        assert totals(preview(f"Policy,AV\n{rows}"))["Account value"] == sum(values)


@pytest.mark.parametrize(
    ("text", "policies"),
    [
        ("Model point,AV\nLow,10000\nAverage,20000\nHigh,30000\n", 3),
        ("Policy,AV,Premium\nA,10.5,10\nB,20.5,20\nC,30.5,30\nD,35.5,60\n", 4),
        ("Policy,AV,Reserve\nA,100,90\nB,200,90\nC,400,90\n,700,300\n", 3),
        ("Status,Final,Currency,USD\n\nPolicy,AV\nA,100\nB,250\n", 2),
    ],
)
def test_look_alikes_of_summaries_and_headings_raise_no_question(text, policies):
    assert totals(preview(text))["Policies"] == policies


def with_column(heading, first, second):
    return f"Policy,AV,{heading}\n1,50000,{first}\n2,120000,{second}\n"


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Status", "Active - Deferred", "Active - RMD"),
        ("Status", "Renewed", "Reinstated"),
        ("Billing status", "Active", "Inactive"),
        ("Source", "Matured", "New money"),
        ("Termination reason", "00", "None"),
        ("Payments", "45000", "100000"),
        ("Last payment amount", "1000", "0"),
        ("Planned payment", "100", "0"),
        ("Projected monthly income", "500", "800"),
        ("Vesting type", "Immediate", "Graded"),
        ("MVA reference", "Treasury", "5Y CMT"),
    ],
)
def test_ordinary_columns_raise_no_question(heading, first, second):
    assert totals(preview(with_column(heading, first, second)))["Account value"] == 170_000


@pytest.mark.parametrize(
    ("heading", "kept", "gone", "topic"),
    [
        ("Account status", "A", "T", "status"),
        ("CNTRCT_STTS_CD", "AC", "SU", "status"),
        ("Term reason", "", "DTH", "status"),
        ("Phase", "Accumulation", "Payout", "payouts"),
        ("Annuity type", "Deferred", "Immediate", "payouts"),
        ("Payment", "0", "650", "payouts"),
    ],
)
def test_a_column_that_changes_what_a_row_is_raises_one(heading, kept, gone, topic):
    text = with_column(heading, kept, gone)
    assert [each for each, _ in asked(preview(text))] == [topic]
    assert totals(preview(text, **{topic: "leave-out"}))["Account value left out"] == 120_000


def test_what_is_passed_over_is_an_approximation_and_a_failed_index_is_a_bad_row():
    for heading, cell in (("Planned payment", "100"), ("MVA reference", "Treasury")):
        kept = preview(with_column(heading, cell, cell)).source.approximations
        assert any(heading in each.what for each in kept)
    assert preview(with_column("MVA reference rate", "#N/A", "#N/A")).problems


def test_an_empty_policy_is_asked_about_unless_its_plan_has_account_values():
    text = "Policy,Plan,AV,Premium\n1,M5,100,90\n2,{},0,7000\n"
    assert asked(preview(text.format("SPIA"))) == [("payouts", "no value")]
    spent = preview(text.format("M5"))
    assert totals(spent)["Policies"] == 2
    assert any("$7,000" in each.what for each in spent.source.approximations)


def test_a_table_of_no_deaths_has_no_units_to_ask_about():
    seen = preview("Age,Rate\n" + "".join(f"{age},0\n" for age in range(121)), kind="mortality")
    assert totals(seen)["Ultimate rates"] == 121
    assert seen.source.approximations


@pytest.mark.parametrize(
    "comment", ["One, two, three\nfour, five, six", "Ages 20, 30, 40\nand 50, too"]
)
def test_a_quoted_comment_may_have_lines_and_commas(comment):
    lines = f'Name:,T\nComments:,"{comment}"\n60,0.008\n'.splitlines(keepends=True)
    assert list(split(lines, ",", "t.csv"))[1:] == [
        (2, ["Comments:", comment]),
        (4, ["60", "0.008"]),
    ]


@pytest.mark.parametrize(
    "later", ['2,"Jones",200', '2,"Jones, J",200', '2,Jones 6",200', "2,Jones,200"]
)
def test_a_stray_quotation_mark_is_still_refused(later):
    lines = f'Policy,Owner,AV\n1,"Smith,100\n{later}\n3,Brown,300\n'.splitlines(keepends=True)
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        list(split(lines, ",", "t.csv"))
