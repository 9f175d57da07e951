"""Scenario files as other programs save them: the right values, or a message."""

import numpy as np
import pytest
import xlsxwriter

from ballast.cli.main import run_command
from ballast.model.core.errors import InputError
from ballast.model.files import delimited, stream
from ballast.model.rates.generators.scenario_file import ScenarioFile

HEADINGS = "scenario,month,1Y,10Y\n"
ROWS = "1,0,0.030,0.040\n1,12,0.031,0.041\n"
LONG = HEADINGS + "".join(f"1,{month},0.0312,0.0415\n" for month in range(61))


@pytest.fixture
def read(tmp_path):
    def saved(text, **answers):
        (tmp_path / "a.csv").write_text(text)
        return ScenarioFile(path=str(tmp_path / "a.csv"), **answers).read()[0]

    return saved


def last_curve(stored):
    return list(stored.block(0, 1, np.array([len(stored.months) - 1])).yields[0, :, 0])


@pytest.mark.parametrize(
    ("text", "curve"),
    [
        ("Real-world par yields\nSeed,1\n\n" + HEADINGS + ROWS + "End of file\n", [0.031, 0.041]),
        ("scenario,month,1Y (%),10Y (%)\n1,0,3,4\n1,12,3.1,4.1\n", [0.031, 0.041]),
        ("In percent\n" + HEADINGS + "1,0,0.03,0.25\n1,12,0.05,0.28\n", [0.0005, 0.0028]),
    ],
)
def test_what_the_file_settles_needs_no_word(read, text, curve):
    stored = read(text)
    assert (last_curve(stored), stored.warnings) == (curve, ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (HEADINGS + "1,0,0.04,0.05\n1,12,0.041,0.0", 'cut off. It stops at "0.0" in row 3'),
        ("In percent\n" + HEADINGS + ROWS, "0.04 is 4.00%"),
        ("Zero-coupon rates\n" + HEADINGS + ROWS, "taken as par yields"),
        ("Trial,Time,1Y,10Y\n" + ROWS.replace(",12,", ",1,"), "read as months, not years"),
        (HEADINGS + ROWS.replace("0.031", "-1"), "Row 3 has a yield of -1"),
        (HEADINGS + "1,0,3%,4%\n1,12,3.1%,0.2\n", 'Row 3 of column "10Y" has no % sign'),
        ("scenario,month,1Y,price_level\n1,0,0.03,100\n1,12,0.03,102\n", "should be 1 at month 0"),
    ],
)
def test_what_looks_wrong_is_warned_of(read, text, warning):
    (found,) = read(text).warnings
    assert found.startswith("a.csv: ")
    assert warning in found


def test_basis_points_are_not_taken_for_percent(read):
    with pytest.raises(InputError, match="looks like basis points"):
        read(HEADINGS + "1,0,300,400\n1,12,310,410\n", units="percent")


@pytest.mark.parametrize("in_chunks", [False, True])
def test_the_end_of_a_file_of_any_size(read, monkeypatch, in_chunks):
    if in_chunks:
        monkeypatch.setattr(delimited, "SAMPLE_BYTES", 200)
        monkeypatch.setattr(stream, "CHUNK_CHARACTERS", 10)
    for end in ("", "\x1a", "\n\x1a", "\n\x1a\n"):
        stored = read(LONG.rstrip() + end)
        assert (last_curve(stored), stored.warnings) == ([0.0312, 0.0415], ())
    assert 'stops at "0.041" in row 62' in read(LONG[:-2]).warnings[0]


def test_one_of_the_academys_files_may_be_cut(tmp_path):
    (tmp_path / "UST_1y.csv").write_text("0.030,0.031\n0.030,0.032\n")
    (tmp_path / "UST_10y.csv").write_text("0.040,0.041\n0.040,0.04")
    stored, _ = ScenarioFile(path=str(tmp_path), step="annual", yields="par").read()
    assert stored.warnings[0].startswith("UST_10y.csv: The file may be cut off")


def test_an_empty_column_among_the_academys_dates_gets_a_warning(tmp_path):
    (tmp_path / "UST_1y.csv").write_text(",0.030,0.031,\n,0.030,0.032,\n")
    (tmp_path / "UST_10y.csv").write_text("0.040,,0.041\n0.040,,0.042\n")
    stored, _ = ScenarioFile(path=str(tmp_path), step="annual", yields="par").read()
    (warning,) = stored.warnings
    assert warning.startswith("UST_10y.csv: Column 2 is empty")


def test_scenarios_that_go_on_in_another_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for number in (1, 2):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADINGS.strip().split(",") if number == 1 else [])
            sheet.write_row(1, 0, [number, 0, 0.03, 0.04])
            sheet.write_row(2, 0, [number, 12, 0.03, 0.04])
    stored, _ = ScenarioFile(path=str(tmp_path / "a.xlsx")).read()
    assert 'Sheet "Sheet2" has 2 rows' in stored.warnings[0]


def test_reading_and_running_both_warn(tmp_path, capfd):
    years = "".join(f"1,{12 * year},0.0712,0.0825\n" for year in range(11))
    (path := tmp_path / "a.csv").write_text(HEADINGS + years[:-2])
    for command in (["read", path, "--as", "scenarios"], ["run", "klein-1993", "--rates", path]):
        assert run_command(list(map(str, command))) == 0
        assert "a.csv: The file may be cut off" in "".join(capfd.readouterr())
