"""Lapse tables in each layout. Each is made up."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import NO_CHOICES, Importer, import_into
from ballast.model.imports.templates import write_template
from tests.model.companies import plain_study

PRODUCTS = [
    {"name": "MYGA2", "guarantee_years": 2, "surrender_charges": (0.07, 0.06), "shock_lapse": 0.3},
    {"name": "FPDA", "shock_lapse": 0.1},
    {"name": "FIA", "kind": "indexed"},
    {"name": "SPIA", "kind": "payout"},
]
STUDY = plain_study()
STUDY = revised(STUDY, company=revised(STUDY.company, products=PRODUCTS, policies=()))
LONG = [(plan, *each) for plan, rates in (("MYGA2", (1, 2, 45, 10)), ("FPDA", (6, 6, 6, 5)))
        for each in enumerate(rates, 1)]  # fmt: skip


def preview(text, answers=(), study=STUDY):
    return Importer(Pasted(text), "lapses", study).preview(
        NO_CHOICES.changed(answers=dict(answers))
    )


def lapses(text, answers=()):
    products = preview(text, answers).applied_to(STUDY).company.products
    return [each.base_lapses for each in products[:3]]


@pytest.mark.parametrize(
    "text",
    [
        "Policy Year,MYGA2,FPDA\n1,1,6\n2,2,6\n3,45,6\n4,10,5",
        "Lapse study\n\nDuration,myga-2 (%),FPDA lapse rate,Exposure\n"
        "0,1,6,.01\n1,2,6,9\n2,45,6,9\n3+,10,5,9",
        ",MYGA2,FPDA\n1,.01,.06\n2,.02,.06\n3,.45,.06\nUltimate,.1,.05",
        "Year;MYGA2;FPDA\nYear 1;1,0%;6%\nYear 2;2%;6%\nYear 3;45%;6%\n4 and later;10%;5%",
        "Plan,1.0,2.0,3.0,4.0\nMYGA2,1,2,45,10\nFPDA,6,6,6,5",
        "Base lapses\n,Policy year,,,\n,1,2,3,4+\nMYGA2,1,2,45,10\nFPDA,6,6,6,5",
        "Policy year,Year 1,Year 2,Year 3,Ult\nMYGA2,1,2,45,10\nFPDA,6,6,6,5",
        "Plan,Year,Rate\n" + "\n".join(f"{p},{y},{r / 100}" for p, y, r in reversed(LONG)),
        "Plan,Year,Rate\nMYGA2,1,1\nMYGA2,2,2\nMYGA2,3,45\nMYGA2,4+,10\nFPDA,1-3,6\nFPDA,Ultimate,5",
    ],
)
def test_every_layout_gives_the_same_rates(text):
    assert lapses(text) == [(0.01, 0.02, 0.45, 0.1), (0.06, 0.06, 0.06, 0.05), (0.05,)]


def test_what_matches_nothing_is_named_and_a_shock_is_not_counted_twice():
    text = "Year,MYGA2,FPDA,SPIA,Old\n1,1,6,0,3\n2,2,,0,3\n3,45,,0,3"
    study, seen = import_into(STUDY, "lapses", Pasted(text))
    unknown, left = map(str, study.imported_files[0].approximations)
    assert "for SPIA and Old are not used" in unknown
    assert "no rates for FIA," in left
    myga, flexible, *_ = study.company.products
    assert (myga.lapses_include_shock, myga.shock_lapse) == (True, 0)
    assert (flexible.base_lapses, flexible.shock_lapse) == ((0.06,), 0.1)
    assert any("MYGA2 in year 3" in note for note in seen.notes)


@pytest.mark.parametrize("rows", ["1,0.5,1\n2,0.75,1", "1,0.02,6\n2,0.45,6"])
def test_doubtful_units_are_asked_once(rows):
    text = f"Year,MYGA2,FPDA\n{rows}"
    assert [each.key for each in preview(text).questions] == ["units"]
    assert lapses(text, {"units": "percent"})[0][1] < 0.01


def test_rates_that_name_no_product_are_asked_about():
    text = "Year,Lapse rate\n1,3\n2,4"
    assert [each.key for each in preview(text).questions] == ["lapses-for:Lapse rate"]
    assert lapses(text, {"lapses-for": "FPDA"}) == [(0.05,), (0.03, 0.04), (0.05,)]
    assert lapses(text, {"lapses-for": "all"}) == [(0.03, 0.04)] * 3


@pytest.mark.parametrize(
    ("rows", "row", "words"),
    [
        ("1,2\n3,4", 3, "FPDA has no rate for policy year 2"),
        ("2,2\n3,4", 2, "FPDA has no rate for policy year 1"),
        ("1,2\n1,4", 3, "already has a rate for policy year 1, in row 2"),
        ("1+,2\n2,4", 3, "already has a rate for policy year 2"),
        ("1,2\n2025,4", 3, '"2025" is not a policy year'),
        ("1,2\n2,400", 3, "400% is not a lapse rate"),
        ("1,2\n2,high\n3,4", 3, "high"),
    ],
)
def test_a_bad_cell_is_refused_by_its_row(rows, row, words):
    seen = preview(f"Year,FPDA\n{rows}")
    (problem,) = seen.problems
    assert (problem.row, words in problem.cause, seen.ready) == (row, True, False)


def test_a_list_without_rates_says_so():
    seen = preview("Plan,Year\nFPDA,1\nFPDA,2")
    assert ([each.field for each in seen.missing], seen.problems) == (["rate"], ())


def test_the_template_is_read_without_a_question(tmp_path):
    write_template("lapses", path := tmp_path / "lapses.xlsx", STUDY)
    study, _ = import_into(STUDY, "lapses", path)
    assert study.company.products[2].base_lapses == (0.01, 0.02, 0.03, 0.4, 0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Year,MYGA2\n1,1\n2,45\n3,10", "peak for MYGA2 in year 2, not 3."),
        ("Year,MYGA2\n0,1\n1,1\n2,2\n3,45\n4,10", "peak for MYGA2 in year 4, not 3."),
        ("Year,FPDA\n1,1\n2,2\n3,45", "FPDA in year 3, though it has no surrender charges."),
        ("Year,MYGA2,FPDA\n1,1,2\n2,2,6\n3,45,6", ""),
    ],
)
def test_a_shock_in_another_year_than_the_products_is_pointed_out(text, words):
    study, _ = import_into(STUDY, "lapses", Pasted(text))
    said = " ".join(map(str, study.imported_files[0].approximations))
    assert words in said
    assert ("peak for" in said) == bool(words)
