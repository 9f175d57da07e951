"""Mortality tables as actuaries and the SOA's site export them. Every file's figures are made up."""

from pathlib import Path

import pytest

from ballast.cli.main import run_command
from ballast.model.core.errors import InputError
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.liabilities.life_tables import soa_table
from tests.model.companies import plain_study

FILES = Path(__file__).with_name("mortality_files")
STUDY = plain_study()

BY_SEX = {
    ("M", 65, None): 0.011, ("M", 66, None): 0.012, ("F", 65, None): 0.008, ("F", 66, None): 0.009,
}  # fmt: skip
SELECT = {
    (None, 60, 1): 0.003, (None, 60, 2): 0.004, (None, 62, None): 0.006,
    (None, 61, 1): 0.0033, (None, 61, 2): 0.0044, (None, 63, None): 0.0066,
}  # fmt: skip


def preview(source, answers=(), columns=()):
    mapping = ImportMapping(answers=dict(answers), columns=dict(columns))
    source = Pasted(source) if "\n" in source else FILES / f"{source}.csv"
    return Importer(source, "mortality", STUDY).preview(mapping)


def table(source, answers=(), columns=()):
    rates = preview(source, answers, columns).applied_to(STUDY).mortality.rates
    return {(each.sex, each.age, each.duration): each.rate for each in rates}


def warnings(source, answers=()):
    return " ".join(preview(source, answers).warnings)


def listed(heading, rate_at, ages=range(55, 90)):
    return heading + "\n" + "".join(f"{age},{rate_at(age)}\n" for age in ages)


def gompertz(age):
    return round(0.008 * 1.1 ** (age - 60), 6)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sexes_one_above_another", BY_SEX),
        ("life_tables_side_by_side", BY_SEX),
        ("sex_above_three_columns", BY_SEX),
        ("ages_across", BY_SEX),
        ("named_after_the_table", BY_SEX),
        ("per_100000", BY_SEX),
        ("percent_with_age_setback", BY_SEX),
        ("select_notation", SELECT),
        ("select_notation_by_attained_age", SELECT),
        ("durations_from_zero", SELECT),
        ("soa_export", {
            (None, 60, 1): 0.003, (None, 60, 2): 0.004, (None, 60, 3): 0.005, (None, 63, None): 0.006,
            (None, 61, 1): 0.0033, (None, 61, 2): 0.0044, (None, 61, 3): 0.0055,
            (None, 64, None): 0.0066,
        }),
        ("select_grids_side_by_side", {
            ("M", 60, 1): 0.0041, ("M", 60, 2): 0.0052, ("M", 62, None): 0.0073,
            ("F", 60, 1): 0.0031, ("F", 60, 2): 0.0042, ("F", 62, None): 0.0049,
        }),
    ],
)  # fmt: skip
def test_a_layout_is_read_without_a_question(name, expected):
    assert table(name) == expected


@pytest.mark.parametrize(
    ("name", "count"), [("qx_qy", 24), ("age_in_upper_heading", 24), ("mort_rate_heading", 12)]
)
def test_each_sex_gets_its_own_rates(name, count):
    rates = table(name)
    assert (len(rates), rates["M", 65, None], rates["F", 65, None]) == (count, 0.012884, 0.008053)


def test_a_percentage_in_a_comment_is_not_a_unit():
    assert table("percent_in_note") == {(None, age, None): gompertz(age) for age in range(60, 72)}
    with pytest.raises(Question, match="--per"):
        table("Age,Male 90%\n65,1.1\n")


def test_rates_in_percent_are_asked_about():
    with pytest.raises(Question, match=r"0\.52, where 2012 IAM Basic .* if read as percent"):
        table("mortality_percent")
    assert table("mortality_percent", {"per": "100"})["M", 55, None] == 0.0035
    assert table("mortality_percent", {"per": "1"})["M", 55, None] == 0.35
    assert "used as yearly rates of death, though" in warnings("mortality_percent", {"per": "1"})


def test_chances_of_survival_are_asked_about():
    with pytest.raises(Question, match="--rates-of survival"):
        table("mortality_survival")
    assert table("mortality_survival", {"rates-of": "survival"})["F", 60, None] == 0.003
    assert table("mortality_survival", {"rates-of": "death"})["F", 60, None] == 0.997
    assert table("mortality_survival", {"per": "1"})["F", 60, None] == 0.997


@pytest.mark.parametrize(
    "text",
    [
        listed("Age,qx", lambda age: gompertz(age) / 12),
        listed("Age,1000qx", gompertz),
        listed("Age,Rate", lambda age: 0.015 - max(age - 65, 0) / 2500),
        listed("Age,Male,Female", lambda a: f"{gompertz(a)},{50 * gompertz(a)}", range(55, 65)),
        listed("Age,Rate", lambda age: 1e5 * gompertz(age), range(45, 62)),
        listed("Issue age,1,2,Ultimate", lambda a: f"0.4,0.5,{gompertz(a + 2)}", range(55, 60)),
    ],
    ids=["monthly", "not per 1,000", "improvement", "one sex", "per 100,000", "selection factors"],
)
def test_figures_unlike_a_standard_tables_are_asked_about(text):
    assert "per" in [each.topic for each in preview(text).questions]


def test_a_mistyped_rate_is_pointed_out():
    text = listed("Age,qx", lambda age: 0.2075 if age == 70 else gompertz(age))
    assert "the rate at age 70 is 0.2075, after 0.018864 at 69" in warnings(text)
    assert not warnings(listed("Age,qx", gompertz))


def test_a_grid_by_attained_age():
    with pytest.raises(Question, match="--ages issue or --ages attained"):
        table("select_by_attained_age")
    rates = table("select_by_attained_age", columns={"Age x": "attained_age"})
    assert [rates[None, *key] for key in ((60, 1), (59, 2), (60, None))] == [0.004, 0.006, 0.008]
    assert table("select_by_attained_age", {"ages": "attained"}) == rates
    rates = table("select_by_attained_age", {"ages": "issue"})
    assert [rates[None, *key] for key in ((60, 1), (60, 2), (62, None))] == [0.004, 0.006, 0.008]


def test_a_grid_whose_figures_suggest_attained_ages_is_asked_about():
    def grid(years):
        def row(age):
            return (
                f"{0.7 * gompertz(age)},{0.97 * gompertz(age + years)},{gompertz(age + 2 * years)}"
            )

        return listed("Age,1,2,Ultimate", row)

    assert [each.topic for each in preview(grid(0)).questions] == ["ages"]
    assert table(grid(1))[None, 62, None] == gompertz(62)
    steps = "Age,1,2,Ultimate\n60,0.003,,\n61,0.0033,0.004,\n62,,0.0044,0.006\n63,,,0.0066\n"
    assert [each.topic for each in preview(steps).questions] == ["ages"]
    assert table(steps, {"ages": "attained"}) == SELECT


def test_an_ultimate_column_at_the_rows_own_age_is_asked_about():
    text = listed("Issue age,1,10,Ultimate", lambda a: f"0.004,{gompertz(a + 9)},{gompertz(a)}")
    with pytest.raises(Question, match="--ultimate-ages"):
        table(text)
    assert table(text, {"ultimate-ages": "attained"})[None, 70, None] == gompertz(70)


def test_the_export_of_a_table_whose_ultimate_part_is_by_issue_age():
    source, years, ages = soa_table(3601, ""), range(1, 16), range(40, 70)
    heading = "Row\\Column," + ",".join(map(str, years))
    text = listed(heading, lambda age: ",".join(str(source.select[age, n]) for n in years), ages)
    text += "Table # ,2\n" + listed("Row\\Column,1", lambda age: source.ultimate[age + 15], ages)
    with pytest.raises(Question, match="jump after policy year 15"):
        table(text)
    assert table(text, {"ultimate-ages": "issue"})[None, 62, None] == 0.01457


def test_substitutes_are_told():
    assert "Select rates are interpolated" in warnings("select_every_fifth_age")
    assert "headed as female, but has no column of sexes" in warnings("soa_export")
    text = listed("Age,qx,Spouse", lambda age: f"{gompertz(age)},{gompertz(age - 4)}")
    assert '"Spouse" also looks like rates of death' in warnings(text)
    assert "also looks" not in warnings(text.replace("Spouse", "mx"))


def test_two_columns_are_chosen_with_a_flag_each(capsys):
    def read(*chosen):
        flags = [word for heading in chosen for word in ("--use", heading)]
        code = run_command(["read", str(FILES / "two_tables.csv"), "--as", "mortality", *flags])
        return code, capsys.readouterr().out.splitlines()

    assert read("Males")[0] == 2
    code, lines = read("Males", "Females")
    assert (code, len(lines), lines[1:3]) == (0, 25, ["M,60,0.008", "F,60,0.005"])
    assert read("females (2)", "male=Males (2)")[1][1:3] == ["M,60,0.0072", "F,60,0.0045"]


def test_headings_that_are_not_found_stop_the_import():
    seen = preview("age,sex,figure\n60,M,0.008\n")
    assert [each.field for each in seen.missing if each.required] == ["rate"]
    assert "Last age" not in " ".join(map(str, seen.totals))
    with pytest.raises(InputError, match="--column rate=HEADING"):
        seen.applied_to(STUDY)


@pytest.mark.parametrize(
    "text",
    [
        "Smokers\nAge,qx\n65,0.02\nNon-smokers\nAge,qx\n65,0.01\n",
        "Row\\Column,1,2\n60,0.003,0.004\n6l,0.003,0.004\nRow\\Column,1\n62,0.006\n",
    ],
)
def test_no_block_or_row_is_dropped(text):
    with pytest.raises(BadRows):
        table(text)


def test_a_select_table_by_attained_age_above_its_ultimate_rates():
    select = "Attained age,1,2\n60,0.003,\n61,0.0033,0.004\n62,,0.0044\n"
    assert table(select + "Age,qx\n62,0.006\n63,0.0066\n") == SELECT


def test_a_repeated_policy_year_is_not_a_later_one():
    text = "Issue age,1,Ultimate,1,Ultimate\n60,0.003,0.006,0.002,0.005\n"
    assert {each.key for each in preview(text).questions} == {"use:year_1", "use:ultimate"}


def test_columns_in_another_order():
    assert table("Male\nqx,Age\n0.011,65\n0.012,66\nFemale\nqx,Age\n0.008,65\n0.009,66\n") == BY_SEX
    with pytest.raises(Question, match="--use"):
        table(",Female,,Male\nqx,Age,qx,Age\n0.008,65,0.011,65\n")


def test_a_table_above_the_headings_is_told_of():
    text = "Alter,Eins\n60,0.003\n61,0.004\nAge,qx\n62,0.006\n"
    assert "Rows 2 to 3 hold figures" in warnings(text)
