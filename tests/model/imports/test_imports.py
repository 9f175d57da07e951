import datetime
from pathlib import Path

import pytest

from ballast.model.assets.inputs import Assets
from ballast.model.assets.spellings import rating_among
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.class_labels import class_of
from ballast.model.imports.importer import TARGETS, Importer, import_into
from ballast.model.imports.mapping import ImportMapping, remember, remembered
from ballast.model.imports.recalling import recalled
from ballast.model.imports.templates import write_template
from ballast.model.study.storage import load_example

KLEIN = load_example("klein-1993")
STUDY = revised(KLEIN, company=revised(KLEIN.company, valuation_date=datetime.date(2025, 12, 31)))


def preview(kind, text, **answers):
    mapping = ImportMapping()
    for key, choice in answers.items():
        mapping = mapping.answered(key, choice)
    return Importer(Pasted(text), kind, STUDY).preview(mapping)


def rows(kind, text, **answers):
    seen = preview(kind, text, **answers)
    seen.applied_to(STUDY)
    return seen.records


def test_an_in_force_extract():
    text = (
        "In force, Q4\n\nPolicy #;Gender;DOB;IssueDate;Fund Value ($);Crediting Rate (%);GMIR;Agent\n"
        "00123;Female;15.03.55;01.02.2020;1.234,50;4,45;0,25;Z\nTotal;;;;1.234,50;;;\n"
    )
    study, seen = import_into(STUDY, "policies", Pasted(text))
    (policy,) = study.company.policies
    assert (policy.policy_id, policy.product, policy.sex, policy.issue_age) == (
        "00123",
        "SPDA",
        "F",
        64,
    )
    assert (policy.account_value, policy.credited_rate, policy.minimum_rate) == (
        1234.5,
        0.0445,
        0.0025,
    )
    assert policy.issue_date == datetime.date(2020, 2, 1)
    assert seen.unused == ("Agent",)
    assert list(map(str, seen.totals)) == ["Rows: 1", "Policies: 1", "Account value: $1,234.50"]


def test_new_business_takes_its_premium_and_names_terms_left_out():
    text = "point_id,age_at_entry,premium,pols_if_init,declared_rate_initial,free_wd_rate\n"
    text += "1,55,500,1,0.03,0.1\n"
    seen = preview("policies", text)
    assert (seen.records[0].account_value, seen.records[0].issue_age) == (500, 55)
    assert any("could affect results: free_wd_rate" in note for note in seen.notes)
    with pytest.raises(InputError, match="--column account_value=HEADING"):
        rows("policies", "id,premium,issue date\n1,500,2020-01-31\n")


def test_amounts_of_model_points():
    with pytest.raises(Question, match="--amounts each or --amounts total"):
        rows("policies", "count,av\n4,100\n")
    assert rows("policies", "count,av\n4,100\n", amounts="total")[0].account_value == 25
    assert rows("policies", "count,Total AV\n4,100\n")[0].account_value == 25
    assert rows("policies", "count,Average AV ($000)\n4,100\n")[0].account_value == 100_000


def test_a_bare_age_is_asked_once_policies_have_aged():
    text = "age,av,issue date\n70,1,2020-06-30\n"
    with pytest.raises(Question, match="--age issue or --age attained"):
        rows("policies", text)
    assert [rows("policies", text, age=age)[0].issue_age for age in ("issue", "attained")] == [
        70,
        65,
    ]


def test_a_product_that_the_study_lacks_is_asked():
    with pytest.raises(Question, match=r'row 3.*no product "MYGA5".*--product SPDA'):
        rows("policies", "plan,av\nspda,1\nMYGA5,2\n")
    assert rows("policies", "plan,av\nMYGA5,2\n", product="SPDA")[0].product == "SPDA"


def test_every_bad_row_is_listed_once():
    text = "id,av,sex,issue age,count\n1,x,M,60,1\n2,(5),M,60,1\n3,5,X,60.5,1\n"
    text += "4,5,M,60,\n5,5,M,6,1,9\n6,5,M,6,1\n"
    with pytest.raises(BadRows) as raised:
        rows("policies", text)
    assert [(problem.row, problem.column) for problem in raised.value.problems] == [
        (2, "av"), (3, "av"), (4, "issue age"), (4, "sex"), (5, "count"), (6, ""),
    ]  # fmt: skip


def test_a_total_row_that_disagrees_is_reported():
    notes = preview("policies", "id,av\n1,100\n2,200\nTotal,450\n").notes
    assert any("adds up to 300.00, but the total in row 4 is 450.00" in note for note in notes)


@pytest.mark.parametrize(
    "text",
    [
        "id,av,sex\n1,100.10,M\n2,200.25,F\n,300.35,\n",
        "av;rate\n100,10;4,5\n200,25;3,5\n300,35;\n",
        "id,av,sex,rate\n1,100.10,M,4\n9999,100.10,Subtotal: men,\n2,200.25,F,4\n,300,,\n",
    ],
)
def test_a_total_is_known_by_its_sum(text):
    seen = preview("policies", text)
    assert [policy.account_value for policy in seen.records] == [100.1, 200.25]
    assert not seen.mismatches
    assert any("left out" in note for note in seen.notes)


@pytest.mark.parametrize(
    "text",
    [
        "av\n100\n200\n300\n",
        "id,av,issue date\n1,100,2020-01-31\n2,200,2020-01-31\nTotal Care,300,2020-01-31\n",
    ],
)
def test_a_policy_that_happens_to_equal_the_sum_is_kept(text):
    assert [policy.account_value for policy in rows("policies", text)] == [100, 200, 300]


def test_rows_that_only_mention_a_total_are_kept():
    text = "id,plan,av\n" + "".join(f"{k},Total Value 5,100\n" for k in range(20))
    assert len(rows("policies", text, product="SPDA")) == 20
    text = "Description,Par,Coupon,Term\nApple,10,4.5,5\nTotalEnergies,10,5.1,10\nIBM,5,4,7\n"
    assert len(rows("holdings", text)) == 3


@pytest.mark.parametrize(
    "total", ["2025-12-31,Total,,10000", "2025-12-31,Total / average,2020-06-30,10000"]
)
def test_a_total_may_have_a_date(total):
    text = "As of,id,issue date,av\n2025-12-31,A,2020-01-31,6000\n2025-12-31,B,2021-01-31,4000\n"
    assert [policy.policy_id for policy in rows("policies", text + total)] == ["A", "B"]


@pytest.mark.parametrize("last", ["TRAILER,,10000", "2,,10000", ",,10250", ",F,10000"])
def test_a_last_row_that_may_be_a_total_is_asked(last):
    text = f"id,sex,av\nA,M,6000\nB,F,4000\n{last}\n"
    with pytest.raises(Question, match=r"row 4.*--last-row total or --last-row data"):
        rows("policies", text)
    assert len(rows("policies", text, **{"last-row": "total"})) == 2
    assert len(rows("policies", text, **{"last-row": "data"})) == 3


def test_schedule_d():
    text = (
        "CUSIP Identification,Description,NAIC Designation,Fair Value,Par Value,Rate of,"
        "Stated Contractual Maturity Date\n"
        "000000-AA-1,ONE INC,1.B FE,490,500,4.375,05/13/2035\n"
        "0199999999,Subtotal - Utilities,XXX,490,500,XXX,XXX\n"
        "000000-BB-2,TWO INC,2FE,460,450,5.4,02/15/2034\n"
        "000000-CC-3,THREE INC,1.G PL,60,50,5.4,02/15/2034\n"
        "0299999999,Subtotal - Industrial,XXX,520,500,XXX,XXX\n"
        "0999999999,Total Bonds,XXX,1010,1000,XXX,XXX\n"
    )
    assert [(h.holding_id[-4:], h.rating, h.par, h.coupon) for h in rows("holdings", text)] == [
        ("AA-1", "AA", 500, 0.04375), ("BB-2", "BBB", 450, 0.054), ("CC-3", "A", 50, 0.054),
    ]  # fmt: skip


def test_headings_in_short_forms():
    text = "POL_NBR,PLAN_CD,ISS_DT,SEX_CD,INIT_PREM,ACCT_VAL,CUR_INT_RT\n"
    (policy,) = rows("policies", text + "007,SPDA,20220315,M,100,112,3.15\n")
    assert (policy.policy_id, policy.sex, policy.premium) == ("007", "M", 100)
    assert (policy.issue_date, policy.credited_rate) == (datetime.date(2022, 3, 15), 0.0315)


def test_withdrawals_come_off_a_gross_premium():
    text = "av,Single Premium,Cumulative Withdrawals\n40,100,85\n5,100,(120)\n110,100,\n"
    assert [policy.premium for policy in rows("policies", text)] == [15, 0, 100]
    assert rows("policies", text.replace("Single", "Net"))[0].premium == 100


def test_values_that_show_par_to_be_the_original_face_raise_the_question():
    text = "Class,Par Value,Factor,Coupon,Maturity,Market Value\nMBS,1000,0.45,3.5,2050-04-25,414\n"
    with pytest.raises(Question, match="--face current or --face original"):
        rows("holdings", text)
    assert rows("holdings", text, face="original")[0].par == 450
    assert rows("holdings", text.replace("414", "920"))[0].par == 1000


def test_a_value_that_is_not_its_price_times_par_is_reported():
    text = "Par,Coupon,Maturity,Price,Market Value\n1000,3.5,2050-04-25,92,414\n"
    (mismatch,) = preview("holdings", text).mismatches
    assert "Row 2 has 414, and its price gives 920" in mismatch
    assert not preview("holdings", text.replace("414", "921")).mismatches


@pytest.mark.parametrize(
    "none",
    ["01/01/1900", "1/0/1900", "12/30/1899", "1900-01-01 00:00:00", "00/00/0000", "0", "12/31/9999",
     "99991231", "99999999", "1/0/00", "0001-01-01", "1753-01-01", "1901-01-01", "1970-01-01",
     "#N/A Field Not Applicable"],
)  # fmt: skip
def test_a_placeholder_is_no_call_date(none):
    text = f"Par,Coupon,Maturity,Next Call Date,Call Price\n1,7,06/15/2035,{none},0\n"
    plain, callable_ = rows("holdings", text + "1,7,06/15/2035,01/01/2020,101\n")
    assert plain.call_date is None
    assert (callable_.call_date, callable_.call_price) == (datetime.date(2020, 1, 1), 101)


def test_what_the_study_keeps_from_its_old_rows_is_said():
    block = load_example("myga-block")
    holdings = Importer(Pasted("class,par\ncash,5\n"), "holdings", block).preview()
    assert any("maintenance reserve of $2,205,000" in note for note in holdings.notes)
    table = Importer(Pasted("age,qx\n65,0.01\n"), "mortality", block).preview()
    assert any("improves these rates from 2012" in note for note in table.notes)


def test_a_title_about_thousands_is_asked():
    text = "Amounts in thousands\nid,av\n1,1.1\n"
    with pytest.raises(Question, match="--scale thousands"):
        rows("policies", text)
    assert rows("policies", text, scale="thousands")[0].account_value == 1100


def test_an_answer_on_units_goes_to_the_column_in_doubt():
    (policy,) = rows("policies", "av,rate,gmir\n1,0.045,0.25\n", units="percent")
    assert (policy.credited_rate, policy.minimum_rate) == (0.045, 0.0025)
    assert rows("policies", "av,rate\n1,0.05\n", units="percent")[0].credited_rate == 0.0005
    with pytest.raises(Question, match="gmir"):
        rows("policies", "av,rate,gmir\n1,4.5,0.05\n")


def test_prices_are_per_100_of_current_par():
    text = (
        "CUSIP,Type,Original Face,Factor,Cpn,Maturity,Price,Book Price,Moody's\n"
        "036200AB1,GNMA,1000000,0.4,4.5,6/15/55,95,101,\n"
        "001,Corporate,200,1,5,1/2/2030,98.5%,100,Baa2\n"
    )
    pool, bond = rows("holdings", text)
    assert (pool.kind, pool.rating, pool.factor) == ("mortgage", "Treasury", 0.4)
    assert (pool.par, pool.market_value, pool.book_value) == (400_000, 380_000, 404_000)
    assert (pool.maturity, bond.maturity) == (datetime.date(2055, 6, 15), datetime.date(2030, 1, 2))
    assert (bond.holding_id, bond.rating, bond.market_value) == ("001", "BBB", 197)
    with pytest.raises(Question, match="--face current or --face original"):
        rows("holdings", text.replace("Original Face", "Face"))


def test_a_tenor_beside_a_maturity_is_the_coupon_period():
    text = "bond_id,face_value,bond_term,maturity_date,tenor,coupon_rate,z_spread\n"
    text += "1,5,10,2031-03-04,1Y,0.06,0.01\n"
    seen = preview("holdings", text)
    assert (seen.records[0].frequency, seen.records[0].maturity) == (1, datetime.date(2031, 3, 4))
    assert {each.field for each in seen.missing} == {"kind", "book_value", "market_value", "rating"}
    assert any("z_spread" in note for note in seen.notes)


def test_terms_in_years():
    for heading in ("Term", "Maturity", "Years to maturity"):
        (bond,) = rows("holdings", f"par,coupon,{heading}\n1,5,2.5\n")
        assert bond.maturity == datetime.date(2028, 6, 30)
    text = "par,coupon,term,issue date\n1,5,10Y,2020-02-29\n"
    with pytest.raises(Question, match="--term original"):
        rows("holdings", text)
    assert rows("holdings", text, term="original")[0].maturity == datetime.date(2030, 2, 28)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("par,maturity\n1,2030-01-31\n", "--constant coupon=VALUE"),
        ("par,coupon,maturity\n1,,2030-01-31\n", "write 0 for a zero coupon"),
        ("par,coupon,maturity,mv\n1000000,5,2030-01-31,98.5\n", "are the units right"),
        ("par,coupon,maturity,rating\n1,5,2030-01-31,NR\n", "--rating BBB"),
        ("par,coupon,maturity,class\n1,5,2030-01-31,CLO\n", "--class bond"),
        (
            "par,coupon,maturity,class,rating\n1,5,2030-01-31,Foreign Government,NR\n",
            "--rating BBB",
        ),
        ("par,coupon,maturity,mv\n1000,5,2030-01-31,12\n", "what you expect to recover"),
        ("par,coupon,maturity,call date,call price\n1,5,2030-01-31,2027-01-31,0\n", "call price"),
        ("par,par,coupon,maturity\n1,2,5,2030-01-31\n", "--use par"),
    ],
)
def test_holdings_are_not_guessed(text, message):
    with pytest.raises(InputError, match=message):
        rows("holdings", text)


def test_spellings():
    names = [rating.name for rating in Assets().ratings]
    expected = {"A-": "A", "Baa2": "BBB", "Aa1": "AA", "Aaa": "AAA", "UST": "Treasury", "2.C": "BBB",
                "BB+": "BB and below", "Caa1": "BB and below", "NAIC 1": None, "NR": None}  # fmt: skip
    assert {text: rating_among(text, names) for text in expected} == expected
    assert rating_among("Baa3", ["BBB", "BBB-"]) == "BBB-"
    classes = {"T-bill": "bill", "Agency MBS": "mortgage", "U.S. Treasury": "bond", "CMBS": None,
               "Treasury bill": "bill", "First mortgage bond": "bond", "Cash": "cash",
               "Collateralized Mortgage Obligation": None, "Agency REMIC": None, "Bond ETF": None,
               "Agency IO Strip": None, "Asset Backed Notes": None, "Variable Rate Loan": None,
               "Treasury Inflation Protected": None, "Money market fund": "cash"}  # fmt: skip
    assert {text: class_of(text) for text in classes} == classes


def test_mortality_layouts():
    def table(text, **answers):
        return [(r.sex, r.age, r.duration, r.rate) for r in rows("mortality", text, **answers)]

    assert table("Age,Male,Female\n65,0.01,0.008\n") == [
        ("M", 65, None, 0.01),
        ("F", 65, None, 0.008),
    ]
    assert table("Rates per 1,000\nIssue age,1,2,Ultimate\n60,3.1,4,6\n") == [
        (None, 60, 1, 0.0031), (None, 60, 2, 0.004), (None, 62, None, 0.006),
    ]  # fmt: skip
    with pytest.raises(Question, match="--per 1000"):
        table("age,qx\n65,9.5\n")
    with pytest.raises(BadRows, match=r"row 3.*repeats row 2"):
        table("age,qx\n65,0.01\n65,0.02\n")
    assert import_into(STUDY, "mortality", Pasted("age,qx\n65,0.01\n"))[0].mortality.basis == "own"


def test_a_select_table_and_its_ultimate_one_in_two_blocks():
    text = (
        "Table Name:,Made up\nTable # ,1\nMaxScaleValue:,61,2\n\nRow\\Column,1,2\n60,0.001,0.002\n"
        "61,0.003,0.004\n\nTable # ,2\nMaxScaleValue:,63\n\nRow\\Column,1\n62,0.005\n63,0.006\n"
    )
    assert [(r.age, r.duration, r.rate) for r in rows("mortality", text)] == [
        (60, 1, 0.001), (60, 2, 0.002), (61, 1, 0.003), (61, 2, 0.004),
        (62, None, 0.005), (63, None, 0.006),
    ]  # fmt: skip


def test_numbers_of_deaths_are_not_taken_for_rates():
    with pytest.raises(Question, match="give rates instead"):
        rows("mortality", "Age,Lives,Deaths\n60,100000,510\n")
    assert rows("mortality", "Age,Deaths per 1000\n60,5.1\n")[0].rate == 0.0051


def test_a_sex_that_lacks_rates_is_noted():
    (note,) = preview("mortality", "Age,Male,Female\n65,0.01,0.008\n66,,0.009\n").notes
    assert note.startswith("Rows with no rate for males: 1, from row 3.")
    assert preview("mortality", "Age,Male\n65,0.01\n").notes == (
        "There are no ultimate rates for females.",
    )


def test_a_row_of_units_under_the_headings_is_obeyed():
    text = "Par,Coupon,Maturity\n$000,%,yyyy-mm-dd\n250,0.25,2030-01-15\n"
    (holding,) = rows("holdings", text)
    assert (holding.par, holding.coupon) == (250_000, 0.0025)


def test_a_mapping_is_remembered_by_its_headings(tmp_path):
    importer = Importer(Pasted("K,W,Rate\n01,5,0.3\n"), "policies", STUDY)
    mapping = ImportMapping().with_column("W", "account_value").with_constant("sex", "female")
    (question,) = importer.preview(mapping).questions
    remember(
        importer.preview(mapping.answered(question.key, "percent")).mapping, tmp_path / "m.json"
    )

    later = Importer(Pasted("Next year\nK,W,Rate\n02,7,0.4\n"), "policies", STUDY)
    (policy,) = later.preview(later.recall(remembered(tmp_path / "m.json"))).records
    assert (policy.account_value, policy.credited_rate, policy.sex) == (7, 0.004, "F")
    other = Importer(Pasted("K,V\n02,7\n"), "policies", STUDY)
    assert other.recall(remembered(tmp_path / "m.json")) == ImportMapping()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("kind", TARGETS)
def test_templates_read_back(tmp_path, kind, suffix):
    write_template(kind, tmp_path / f"t{suffix}", STUDY)
    _, seen = import_into(STUDY, kind, tmp_path / f"t{suffix}")
    assert seen.unused == ()
    for record, example in zip(seen.records, seen.target.template_rows, strict=True):
        given = {name: value for name, value in example.items() if value is not None}
        assert {name: getattr(record, name) for name in given} == given


def test_cash_takes_its_par_from_its_value_but_is_not_valued_at_nothing():
    assert [h.par for h in rows("holdings", "class,par,bv,mv\ncash,,5,6\ncash,,,7\n")] == [5, 7]
    with pytest.raises(BadRows, match='column "mv": is zero, but par is not'):
        rows("holdings", "class,par,mv\ncash,5,0\n")


def test_a_factor_of_zero_is_a_blank_except_on_a_pool():
    text = "class,par,factor,coupon,maturity\nbond,5,0,4,2030-01-31\n"
    assert rows("holdings", text)[0].value_of("factor") == 1
    with pytest.raises(BadRows, match='column "factor": must be more than 0'):
        rows("holdings", text.replace("bond", "MBS"))


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (
            "policies",
            "K,Plan,Lives,W,Taken,Deposit,Rate,Issued,Age,Fund\n01,X5,4,400,20,360,0.3,01/02/2020,70,9\n",
            {"policy_id": "01", "product": "MYGA 5", "account_value": 100, "credited_rate": 0.003,
             "issue_date": datetime.date(2020, 2, 1), "issue_age": 65, "sex": "F", "premium": 85},
        ),
        (
            "holdings",
            "Ref,Type,Face,F,Coupon,Term,Issued,Quote,Rating,Portfolio\n"
            "A,Agency CMO,2,0.5,4.5,30,2020-06-30,95,NR,Life\n",
            {"holding_id": "A", "kind": "mortgage", "par": 1000, "market_value": 950, "rating": "AA",
             "maturity": datetime.date(2050, 6, 30), "frequency": 4, "factor": 0.5},
        ),
        ("mortality", "Alter,qx\n65,9.5\n", {"age": 65, "rate": 0.0095}),
    ],
)  # fmt: skip
def test_mappings_remembered_by_the_release_apply_whole(kind, text, expected):
    """The file was written by release 04b2033, and the expected rows are those that it read."""
    mappings = remembered(Path(__file__).parent / "saved" / "import-mappings-04b2033.json")
    found = recalled(Importer(Pasted(text), kind, load_example("myga-block")), mappings)
    assert found.preview.mapping in mappings
    (record,) = found.preview.records
    assert {name: getattr(record, name) for name in expected} == expected


@pytest.mark.parametrize("error", ["#N/A", "#NULL!", "#SPILL!", "#CALC!"])
def test_an_error_of_excels_is_no_identifier(error):
    (problem,) = preview("policies", f"Account value,Policy\n100,A1\n200,{error}\n").problems
    assert str(problem) == f'row 3, column "Policy": "{error}" is not a name'
