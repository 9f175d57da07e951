"""Workbooks as systems save them: the right values, or a message."""

import datetime
import struct
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import read_sheets
from ballast.model.files.workbooks import reader
from ballast.model.files.workbooks.details import UNCALCULATED
from ballast.model.files.workbooks.formats import NumberFormat, number_format
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from tests.model.files.reading import read_table

SAVED = Path(__file__).parent / "saved"
HEADINGS = ["Policy", "Account value"]


def preview(path, kind="policies", **answers):
    mapping = ImportMapping()
    for key, choice in answers.items():
        mapping = mapping.answered(key, choice)
    found = Importer(path, kind).preview(mapping)
    found.check_understood()
    return found


@pytest.fixture
def book(tmp_path):
    """Saves sheets of rows. A cell may be a pair of a value and its number format."""

    def save(*sheets, then=lambda sheet: None):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
            for rows in sheets:
                sheet = workbook.add_worksheet()
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        value, code = cell if isinstance(cell, tuple) else (cell, "General")
                        sheet.write(row, column, value, workbook.add_format({"num_format": code}))
            then(sheet)
        return tmp_path / "a.xlsx"

    return save


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(path, "w") as target:
        for name, content in parts.items():
            target.writestr(name, content.replace(old, new))
    return path


@pytest.mark.parametrize(
    ("name", "first_maturity"),
    [  # Day 48,001. LibreOffice wrote the xls and the ods, and SheetJS the xlsb.
        ("bonds_1904.xlsx", datetime.date(2035, 6, 3)),
        ("bonds_1904.xls", datetime.date(2035, 6, 3)),
        ("bonds_1904.ods", datetime.date(2035, 6, 3)),
        ("bonds.xlsb", datetime.date(2031, 6, 2)),
    ],
)
def test_every_format_gives_its_errors_formats_calendar_and_hidden_cells(name, first_maturity):
    found = Importer(SAVED / name, "holdings").preview()
    assert found.values["holding_id"][0] == "000001"
    assert found.values["par"] == [1e6, 2e6, 3e6, 4e6]
    assert found.values["maturity"][0] == first_maturity
    assert found.table.column("Book value").cells[:2] == ("#N/A", "#DIV/0!")
    assert {"currency:EUR", "currency:GBP", "currency:CAD"} <= {q.key for q in found.questions}
    assert "Row 3 is hidden or filtered out, and is read like the others." in found.table.warnings
    assert "Hidden columns are treated like the others: Coupon." in found.table.warnings


def test_an_xlsb_formulas_error_and_the_1904_calendar(tmp_path):
    def record(kind, body=b""):
        start = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*start, len(body)]) + body

    def string(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    with zipfile.ZipFile(tmp_path / "a.xlsb", "w") as archive:
        sheet = record(156, struct.pack("<II", 0, 1) + string("rId1") + string("S"))
        calendar = record(153, struct.pack("<III", 1, 0, 0))
        archive.writestr("xl/workbook.bin", calendar + sheet + record(144) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="rId1" Type="http://schemas.openxmlformats.org/office'
            'Document/2006/relationships/worksheet" Target="worksheets/s.bin"/></Relationships>',
        )
        cells = record(5, struct.pack("<IId", 0, 0, 1)) + record(
            11, struct.pack("<IIBHII", 1, 0, 0x17, 0, 0, 0)
        )
        start = record(148, struct.pack("<4I", 0, 0, 0, 1)) + record(145) + record(0, bytes(17))
        archive.writestr("xl/worksheets/s.bin", start + cells + record(146))
    (found,) = read_sheets(tmp_path / "a.xlsb")
    assert (found.rows, found.day_zero.year) == ([(1, [1, "#REF!"])], 1904)


@pytest.mark.parametrize("name", ["error_cells.xls", "error_cells_prefixed.xlsx"])
def test_errors_are_bad_rows(name):
    with pytest.raises(BadRows) as raised:
        preview(SAVED / name, "holdings")
    assert [problem.row for problem in raised.value.problems] == [3, 4, 5]


def test_a_workbook_whose_errors_cannot_be_seen_says_so(monkeypatch):
    monkeypatch.setattr(reader, "xls_details", lambda *_: 1 / 0)
    assert "#N/A looks like a blank" in read_table(SAVED / "error_cells.xls").warnings[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [(b'<c r="B3" t="e">', b"<c t='e'\n r='B3'>"), (b'<c r="B3"', b"<c")],
    ids=["other order and quotes", "no address"],
)
def test_an_error_is_found_however_its_cell_is_spelt(book, old, new):
    def fail(sheet):
        sheet.write_formula("B3", "=NA()", None, "#N/A")

    path = book([HEADINGS, ["A", (1, "0.0")], ["B"]], then=fail)
    assert read_table(rewritten(path, old, new)).rows == [["A", 1], ["B", "#N/A"]]


def test_formulas_that_were_never_calculated_are_refused_with_advice(book):
    with pytest.raises(BadRows, match="Open the workbook in Excel and save it"):
        preview(SAVED / "never_calculated.xlsx", "holdings")
    linked = book([HEADINGS, ["=X!A1", "=X!B1"], ["=X!A2", "=X!B2"]])
    assert read_table(rewritten(linked, b"<v>0</v></c></row>", b"</c></row>")).rows == (
        [[UNCALCULATED] * 2] * 2
    )


def test_a_calculated_zero_is_zero(book):
    path = rewritten(book([HEADINGS, ["A", "=1-1"]]), b' fullCalcOnLoad="1"', b"")
    table = read_table(path)
    assert (table.rows, table.warnings) == ([["A", 0]], ())


def test_a_zero_beside_formulas_that_have_values_is_read_with_a_warning(book):
    path = book([HEADINGS, ["A", "=1-1"], ["B"]], then=lambda s: s.write("B3", "=2", None, 2))
    table = read_table(path)
    assert table.rows == [["A", 0], ["B", 2]]
    assert "saved as 0" in table.warnings[0]


def test_a_total_that_was_never_calculated_does_no_harm(book):
    rows = [[*HEADINGS, "Sex"], ["A", 1, "M"], ["B", 5, "F"], ["Total in force", "=SUM(B2:B3)"]]
    assert preview(book(rows)).values["account_value"] == [1, 5]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("#,##0,", NumberFormat(power=3)),
        ('#,##0.0,,"M";(#,##0.0,,"M")', NumberFormat(power=6)),
        ('_("$"* #,##0,_);_("$"* \\(#,##0,\\)', NumberFormat(power=3, currency="USD")),
        ('#,##0", "', NumberFormat()),
        ("[$-409]mmmm d, yyyy", NumberFormat()),
        ("_-* #,##0.00\\ _€_-", NumberFormat()),
        ('#,##0.00\\ "€"', NumberFormat(currency="EUR")),
        ("[$CHF-807] #,##0", NumberFormat(currency="CHF")),
        ("[$$-C09]#,##0", NumberFormat(currency="AUD")),
        ('0.00"%"', NumberFormat()),
    ],
)
def test_number_formats(code, expected):
    assert number_format(code) == expected


def test_saved_holdings_in_thousands_in_1904_and_with_a_hidden_row():
    assert sum(preview(SAVED / "shown_in_thousands.xlsx", "holdings").values["par"]) == 10_000_000
    dates = preview(SAVED / "day_numbers_1904.xlsx", "holdings").values["maturity"]
    assert (str(min(dates)), str(max(dates))) == ("2029-01-15", "2040-06-15")
    hidden = preview(SAVED / "hidden_row.xlsx", "holdings")
    assert sum(hidden.values["par"]) == 10_000_000
    assert any("Row 3 is hidden" in warning for warning in hidden.warnings)


@pytest.mark.parametrize(
    ("title", "heading", "code", "dollars"),
    [
        ("", "Account value ($000)", "#,##0", 2.5e9),
        ("", "Account value ($ millions)", "0.0,,", 2.5e6),
        ("", "Account value ($ millions)", "#,##0,", 2.5e9),
        ("", "Account value ($M)", "#,##0,", 2.5e6),
        ("", "Account value", "#,##0,", 2.5e6),
        ("In force, in thousands", "Account value", "#,##0,", 2.5e6),
    ],
)
def test_a_format_in_thousands_is_not_scaled_again(book, title, heading, code, dollars):
    path = book([[title], ["Policy", heading], ["A", (2_500_000, code)]])
    (value,) = preview(path).values["account_value"]
    assert (value, type(value)) == (dollars, float)


def test_a_column_partly_shown_in_thousands_is_asked_about(book):
    path = book([["Policy", "Account value ($000)"], ["A", (2e6, "#,##0,")], ["B", 3e6]])
    with pytest.raises(Question, match="holds 2,000,000"):
        preview(path)
    assert preview(path, scale="dollars").values["account_value"] == [2e6, 3e6]


def test_an_amount_formatted_in_euros_can_be_left_out(book):
    path = book([HEADINGS, ["A", 100], ["B", (250, "[$€-2] #,##0")], ["C", (7, "$0")]])
    with pytest.raises(Question, match="EUR"):
        preview(path)
    assert preview(path, currency="leave-out").values["account_value"] == [100, 7]


def test_many_filtered_rows_make_one_warning(book):
    def hide(sheet):
        for row in range(2, 30):
            sheet.set_row(row, options={"hidden": True})

    table = read_table(book([HEADINGS, *([f"P{k}", k] for k in range(20))], then=hide))
    assert len(table.rows) == 20
    (warning,) = table.warnings
    assert warning.startswith("Rows 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 and 9 more are hidden")


def test_a_continued_sheet_is_named_with_its_rows():
    warnings = " ".join(preview(SAVED / "continued_sheet.xlsx").warnings)
    assert 'Sheet "Inforce (cont)" has 2 rows like the table\'s (rows 1 to 2)' in warnings


@pytest.mark.parametrize(
    ("other", "rows"),
    [
        ([["Continued"], ["", "C", 5, "M"], ["", "D", 6, "F"]], "rows 2 to 3"),
        ([["Sex", "Account value", "Policy"], ["M", 5, "C"]], "row 2"),
        ([["Prepared by", "Finance"], ["Count", 2]], None),
        ([["Year", "Rate", "Cap"], [1, 0.1, 0.2], [2, 0.1, 0.2]], None),
    ],
)
def test_only_a_sheet_like_the_table_is_mentioned(book, other, rows):
    path = book([[*HEADINGS, "Sex"], ["A", 1, "M"], ["B", 2, "F"]], other)
    warnings = read_table(path, {"sheet": "Sheet1"}).warnings
    assert [f"({rows})" in warning for warning in warnings] == [True] * bool(rows)
