"""What a spreadsheet shows in a cell is what is read, however far down the sheet it is."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress
from ballast.model.files.sheets import read_sheets
from ballast.model.files.workbooks.details import UNCALCULATED
from tests.libreoffice import recalculate


def saved(path, last_row, write_only=False):
    book = openpyxl.Workbook(write_only)
    sheet = book.create_sheet()
    for row in (["id", "x", "y"], *[[1, 2, 3]] * 8, last_row):
        sheet.append(row)
    book.save(path)
    return path


def last_row(path):
    return read_sheets(path)[0].rows[-1][1]


@pytest.mark.parametrize("states_no_size", [False, True])
@pytest.mark.parametrize(
    ("written", "read"), [("#N/A", "#N/A"), ("=1+1", UNCALCULATED), (None, ""), ("#7", "#7")]
)
def test_only_an_empty_cell_is_blank(tmp_path, written, read, states_no_size):
    assert last_row(saved(tmp_path / "a.xlsx", [1, written, 3], states_no_size)) == [1, read, 3]


def test_a_calculated_formula_gives_its_value_its_error_or_a_blank(tmp_path):
    recalculate([saved(tmp_path / "a.xlsx", ["=1+1", '=""', "=1/0"])], tmp_path / "out", "xlsx")
    assert last_row(tmp_path / "out" / "a.xlsx") == [2, "", "#DIV/0!"]


def test_leading_zeros_are_kept_to_the_last_row_but_not_in_a_fraction(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, zeros = book.add_worksheet(), book.add_format({"num_format": "0000"})
        for row in range(10):
            sheet.write_row(row, 0, [row, 0.5], zeros)
    assert last_row(tmp_path / "a.xlsx") == ["0009", 0.5]


def test_a_format_in_a_far_corner_does_not_make_a_sheet_too_large(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.active["XFD1048576"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    assert last_row(tmp_path / "a.xlsx") == [1, 2]


def test_reading_can_be_cancelled(tmp_path):
    with pytest.raises(Cancelled):
        read_sheets(saved(tmp_path / "a.xlsx", [1, 2, 3]), Progress(cancelled=lambda: True))


STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006/main": b"purl.oclc.org/ooxml/spreadsheetml/main",
    b"schemas.openxmlformats.org/officeDocument/2006/relationships": (
        b"purl.oclc.org/ooxml/officeDocument/relationships"
    ),
}
ODD_STYLES = {b'<patternFill patternType="gray125"': b'<patternFill patternType="Grey"'}


@pytest.mark.parametrize("changes", [STRICT, ODD_STYLES], ids=["Strict Open XML", "odd styles"])
def test_a_workbook_that_openpyxl_cannot_open_gives_its_values(tmp_path, changes):
    plain, changed = saved(tmp_path / "a.xlsx", ["P1", "#N/A", None]), tmp_path / "b.xlsx"
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            for old, new in changes.items():
                content = content.replace(old, new)
            target.writestr(name, content)
    assert last_row(changed) == ["P1", "#N/A", ""]
