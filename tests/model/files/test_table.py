import datetime
import zipfile

import openpyxl
import pytest

from ballast.model.core.errors import InputError
from ballast.model.files import limits
from ballast.model.files.dates import read_dates
from ballast.model.files.numbers import read_numbers, read_rates
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import Pasted
from ballast.model.files.table import text_of
from tests.libreoffice import recalculate
from tests.model.files.reading import read_table

CLEAN = "Id,Name,Amount\n007,Société,1234.5\n008,B,-20\n"


def column(*cells, heading="x"):
    text = f"id\t{heading}\n" + "".join(f"{k}\t{cell}\n" for k, cell in enumerate(cells))
    return read_table(Pasted(text), {"header-row": "1"}).column(heading)


def saved(tmp_path, **pages):
    book = openpyxl.Workbook()
    for name, rows in pages.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.dat")
    return tmp_path / "book.dat"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "   ").encode(),
        CLEAN.replace("Amount\n", "Amount\n-,,USD\n").encode(),
        f"```\n{CLEAN}```\n".encode(),
        "sep=;\nId;Name;Amount\n007;Société;1.234,5\n008;B;20-\n".encode(),
        'Report, final\n\nId,Name,Amount,\n="007",Société,"$1,234.50",\n,,,\n008,B,(20),\n'
        "Total,,1214.5,\nSource: our ledger\n".encode(),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, content):
    (tmp_path / "a.xls").write_bytes(content)
    table = read_table(tmp_path / "a.xls")
    assert table.headings == ("Id", "Name", "Amount")
    assert [text_of(cell) for cell in table.column("Id").cells] == ["007", "008"]
    assert table.rows[0][1] == "Société"
    assert read_numbers(table.column("Amount")).values == [1234.5, -20]


def test_a_plain_number_that_is_too_large_is_refused_wherever_it_repeats():
    huge = "1" + "0" * 120
    parsed = read_numbers(column("7", huge, "7", huge))
    assert parsed.values == [7, None, 7, None]
    assert [problem.cause for problem in parsed.problems] == ["1e+120 is too large"] * 2


def test_problems_keep_the_row_numbers_of_the_file():
    table = read_table(Pasted("Title\n\na,b\n1,2\n\n3,x\n4,1e999\n"))
    assert [problem.row for problem in read_numbers(table.column("b")).problems] == [6, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3,1,000\n5,6\n", "row 3: has 3 cells"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", "row 4: stops short"),
        ('a,b\n1,"2\n3,4\n', "row 2: a quotation mark"),
        ("a,b\n", "no rows of data"),
        ("\n", "is empty"),
    ],
)
def test_a_broken_table_is_refused_at_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read_table(Pasted(text))


def test_a_holding_called_total_is_not_a_total():
    table = read_table(Pasted("name,par,due\nTotal Capital,5,2030-01-15\nTotal,5,\n"))
    assert (table.numbers, [number for number, _ in table.totals]) == ([2], [3])


def test_a_workbook_is_told_by_content_and_its_data_sheet_is_found(tmp_path):
    day = datetime.date(2020, 3, 24)
    table = read_table(saved(tmp_path, Notes=[["Read me"]], Data=[[], ["d", "y"], [day, 0.84]]))
    assert (table.sheet, table.numbers, table.rows) == ("Data", [3], [[day, 0.84]])


def test_two_likely_sheets_are_a_question(tmp_path):
    path = saved(tmp_path, A=[["x", "y"], [1, 2]], B=[["x", "y"], [3, 4]])
    with pytest.raises(Question, match="--sheet A or --sheet B"):
        read_table(path)
    assert read_table(path, {"sheet": "b"}).rows == [[3, 4]]


def test_excel_errors_are_not_blanks_and_formatted_zeros_are_kept(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y"], [42, "#DIV/0!", 1], [43, "=1+1", 2]):
        book.active.append(row)
    book.active["A2"].number_format = "00000"
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert table.rows[0][0] == "00042"
    first, second = read_numbers(table.column("x")).problems
    assert "#DIV/0!" in first.cause
    assert "no saved value" in second.cause


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_formatted_zeros_are_kept_in_the_other_kinds_of_workbook(tmp_path, kind):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y"], [], [42, 7, 7], [42, 7, 7], [123456, 0.5, 0]):
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = "00000"
    book.save(tmp_path / "a.xlsx")
    recalculate([tmp_path / "a.xlsx"], tmp_path / "out", kind)
    table = read_table(tmp_path / "out" / f"a.{kind}")
    assert [text_of(cell) for cell in table.column("id").cells] == ["00042", "00042", "123456"]
    assert table.column("x").cells == (7, 7, 0.5)


def test_limits_count_a_workbook_unpacked(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="more cells"):
        read_table(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 2**20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/a.xml", b"0" * 2**21)
    with pytest.raises(InputError, match="when uncompressed"):
        read_table(tmp_path / "big.xlsx")


def test_a_cut_off_workbook_is_named(tmp_path):
    path = saved(tmp_path, A=[["x", "y"], [1, 2]])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged or cut off"):
        read_table(path)


def test_the_decimal_mark_is_asked_only_if_nothing_settles_it():
    assert read_numbers(column("1,234", "2,5")).values == [1.234, 2.5]
    assert read_numbers(column("1,234", "2.5")).values == [1234, 2.5]
    assert read_numbers(read_table(Pasted("a;b\n1.234;2,5\n")).column("a")).values == [1234]
    with pytest.raises(Question, match="--decimal point or --decimal comma"):
        read_numbers(column("1,234"))
    assert read_numbers(column("1,234"), {"decimal": "comma"}).values == [1.234]


@pytest.mark.parametrize("cells", [("4.45", "0"), ("0.0445", "0"), ("4.45%", "0"), ("4,45 %", "0")])
def test_rates_that_settle_their_units(cells):
    assert read_rates(column(*cells)).values == [0.0445, 0]


@pytest.mark.parametrize("cells", [("0.25", "0.125"), ("4.5", "0.045", "5")])
def test_rates_that_do_not_are_asked(cells):
    with pytest.raises(Question, match="--units percent") as asked:
        read_rates(column(*cells))
    assert (
        read_rates(column(*cells), {asked.value.key: "percent"}).values[0] == float(cells[0]) / 100
    )


@pytest.mark.parametrize(
    "cell",
    ["2025-12-31", "12/31/25", "31.12.2025", "31-Dec-25", "December 31st, 2025", "20251231",
     "46022", "2025-12-31T00:00:00Z", "31DEC2025", "12/31/2025 12:00:00 AM"],
)  # fmt: skip
def test_date_spellings(cell):
    assert read_dates(column(cell), latest_year=2026).values == [datetime.date(2025, 12, 31)]


def test_day_or_month_first():
    assert read_dates(column("01/02/2024", "13/02/2024")).values[0] == datetime.date(2024, 2, 1)
    with pytest.raises(Question, match=r"row 2.*--dates dmy or --dates mdy"):
        read_dates(column("01/02/2024"))
    mixed = read_dates(column("13/02/2024", "14/02/2024", "02/15/2024", "2023-02-29"))
    assert "2 rows cannot be read" in str(BadRows("file", mixed.problems))


def test_a_month_alone_is_a_date_only_if_wanted():
    assert read_dates(column("Apr-53"), {}, 2026, months=True).values == [datetime.date(1953, 4, 1)]
    assert read_dates(column("Apr-53")).problems


@pytest.mark.parametrize(
    "cell", ["1e308", *(f"1{filler * 50_000}x" for filler in ("1", " ", "1 "))], ids=range(4)
)
def test_an_enormous_cell_is_a_bad_row(cell):
    (problem,) = read_numbers(column("1", cell, "2")).problems
    assert problem.row == 3
