"""The starting curve, from the files that people have."""

import datetime

import openpyxl
import pytest

from ballast.model.core.errors import InputError
from ballast.model.files.questions import Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.curves import read_curve
from ballast.model.study.new_study import new_study

TODAY = datetime.date(2026, 12, 31)
YIELDS = {3: 0.0388, 12: 0.0375, 120: 0.0425, 360: 0.0478}
HEADINGS = 'Date,"3 Mo","1 Yr","10 Yr","30 Yr"\n'
TREASURY = HEADINGS + "12/31/2026,3.88,3.75,4.25,4.78\n12/30/2026,3.87,3.74,4.22,4.76\n"
PLAIN = "3M,3.88\n1Y,3.75\n10Y,4.25\n30Y,4.78\n"


def read(text, today=TODAY, **answers):
    return read_curve(Pasted(text), new_study("year-end", today), answers)


def yields_of(found):
    return {point.tenor: point.par_yield for point in found.curve.points}


@pytest.mark.parametrize(
    "text",
    [
        TREASURY,
        HEADINGS + "12/31/2026,3.88,3.75,4.25,4.78\n",
        HEADINGS + "01/04/2027,1,2,3,4\n12/31/2026,3.88,3.75,4.25,4.78\n",
        PLAIN,
        "Tenor,Yield\n" + PLAIN,
        "Tenor,12/31/2026\n" + PLAIN,
        "Treasury curve as of December 31, 2026\n\nTerm\tRate\n" + PLAIN.replace(",", "\t"),
        "Yield,Maturity\n4.78%,30 years\n4.25%,10 years\n3.75%,1 year\n3.88%,3 months\n",
        "Years;Par yield\n0,25;3,88\n1;3,75\n10;4,25\n30;4,78\n",
        "Term (months),Rate\n3,0.0388\n12,0.0375\n120,0.0425\n360,0.0478\n",
        "Tenor,Yield (bp)\n3M,388\n1Y,375\n10Y,425\n30Y,478\n",
        "3M\t1Y\t10Y\t30Y\n3.88\t3.75\t4.25\t4.78\n",
        "Tenor,12/30/2026,12/31/2026\n3M,1,3.88\n1Y,2,3.75\n10Y,3,4.25\n30Y,4,4.78\n",
        "Date,Tenor,Yield\n" + "".join(f"2026-12-31,{line}\n" for line in PLAIN.split()),
    ],
)
def test_every_layout_gives_the_same_curve(text):
    found = read(text)
    assert yields_of(found) == YIELDS
    assert found.curve.date == TODAY
    assert found.warnings == ()


def test_a_workbook_with_percent_cells_and_a_dated_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["As of", TODAY])
    book.active.append([])
    book.active.append(["Tenor (years)", "Yield (%)"])
    for months, rate in YIELDS.items():
        book.active.append([months / 12, rate])
        book.active.cell(book.active.max_row, 2).number_format = "0.00%"
    book.save(path := tmp_path / "curve.xlsx")
    found = read_curve(path, new_study("models", TODAY))
    assert (yields_of(found), found.notes) == (YIELDS, ())


@pytest.mark.parametrize("text", [TREASURY, "Curve of 12/31/2026\nTenor,Yield\n" + PLAIN])
def test_a_file_without_the_valuation_date_is_asked_about_and_keeps_its_own(text):
    later = datetime.date(2027, 3, 31)
    with pytest.raises(Question, match="no yields for the valuation date, 2027-03-31") as asked:
        read(text, later)
    assert next(iter(asked.value.choices)) == "2026-12-31"
    found = read(text, later, date="2026-12-31")
    assert (yields_of(found), found.curve.date) == (YIELDS, TODAY)
    assert "but the valuation date is 2027-03-31" in found.warnings[0]


def test_a_date_in_a_title_can_be_overruled():
    found = read("Printed 01/15/2027\nTenor,Yield\n" + PLAIN, date="2026-12-31")
    assert (yields_of(found), found.curve.date, found.warnings) == (YIELDS, TODAY, ())


def test_a_sunday_takes_fridays_yields_and_says_so():
    sunday = datetime.date(2028, 12, 31)
    found = read(HEADINGS + "12/29/2028,3.88,3.75,4.25,4.78\n12/28/2028,1,2,3,4\n", sunday)
    assert (yields_of(found), found.curve.date) == (YIELDS, sunday)
    assert "those of 2028-12-29" in found.notes[0]


def test_what_is_left_out_is_said():
    text = "Date,1.5 Month,3 Mo,1 Yr,30 Yr\n12/31/2026,3.9,3.88,3.75,\n12/30/2026,3.9,3.8,3.7,4.7\n"
    found = read(text)
    assert yields_of(found) == {3: 0.0388, 12: 0.0375}
    for words in ("on that date: 30Y", "whole months: 1.5M", "longest tenor is 1Y"):
        assert words in " ".join(found.warnings)
    assert "spot" in read("Tenor,Spot rate\n" + PLAIN).warnings[0]


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("Tenor,Yield\n1,3.75\n10,4.25\n", {"tenors": "years"}, {12: 0.0375, 120: 0.0425}),
        (
            "Tenor,Bid,Ask\n1Y,3.7,3.75\n10Y,4.2,4.25\n",
            {"yields": "Ask"},
            {12: 0.0375, 120: 0.0425},
        ),
        ("Tenor,Yield\n1Y,0.15\n10Y,0.45\n", {"units": "percent"}, {12: 0.0015, 120: 0.0045}),
    ],
)
def test_what_is_ambiguous_is_asked(text, answer, expected):
    with pytest.raises(Question) as asked:
        read(text)
    assert [asked.value.topic] == list(answer)
    assert yields_of(read(text, **answer)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tenor,Yield\n" + PLAIN + "12M,3.7\n", 'row 6, column "Tenor": the tenor "12M" is given'),
        ("Tenor,Yield\n" + PLAIN + "Long,4.9\n", '"Long" is not a tenor'),
        ("Tenor,Yield\n" + PLAIN + "5Y,3.9x\n", '"3.9x" is not a number'),
        ("Tenor,Yield\n" + PLAIN + "5Y,390\n", "row 6"),
        ("Tenor,Real yield\n" + PLAIN, "not nominal"),
        ("Date,Prime\n12/31/2026,7.5\n12/30/2026,7.5\n", "names no tenors"),
    ],
)  # fmt: skip
def test_a_bad_file_is_refused_with_its_place(text, words):
    with pytest.raises(InputError, match=words):
        read(text)
