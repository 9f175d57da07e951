"""The NAIC's workbooks, in the layouts that they may have. Every figure is made up."""

import csv
import datetime

import openpyxl
import pytest

from ballast.model.core.errors import InputError
from ballast.model.files.questions import Question
from ballast.model.imports.naic.reading import read_naic_tables
from ballast.model.imports.naic.titles import date_of
from ballast.model.study.naic.inputs import Vm22Credit

TODAY = datetime.date(2025, 12, 31)
SCALE = Vm22Credit().scale
TITLES = {
    "F": "Table F ({}) Investment Grade Current Benchmark Spreads (in bps)",
    "G": "Table G ({}) Below Investment Grade Current Benchmark Spreads (in bps)",
    "H": "Table H ({}) Investment Grade Long Term Benchmark Spreads (in bps)",
}


def figure(rating, years, shift=0):
    return 20 * rating + years + 0.25 + shift


def spreads(letter, date="12/31/2025", shift=0, spell=float):
    numbers = range(11, 21) if letter == "G" else range(1, 11)
    names = [f"{SCALE[n - 1].moodys}/{SCALE[n - 1].sp_or_fitch}" for n in numbers]
    return [
        [TITLES[letter].format(date)],
        ["WAL", "PBR credit rating and Moody's / S&P ratings"],
        ["(Weighted", *numbers],
        ["Average Life)", *names, "Average"],
        *([k, *(spell(figure(n, k, shift)) for n in numbers), 1] for k in range(1, 31)),
        ["Average", *[1.5] * 10],
    ]


COSTS = [
    ["Table A. Baseline Annual Default Costs (in bps) using data as of December 2024"],
    ["PBR credit rating", "Moody's \\ WAL", *range(1, 11)],
    *([n, SCALE[n - 1].moodys, *(figure(n, k) for k in range(1, 11))] for n in range(1, 21)),
]
SWAPS = [
    ["Table J (12/31/2025) Swap Benchmark Spreads (in bps)"],
    ["WAL", "Current Swap Spread", "Long Term Swap Spread"],
    ["3M", 4.5, 9],
    ["6M", 2, 7],
    *([f"{k}Y", -2 * k, -k] for k in range(1, 31)),
]


def turned(rows):
    width = max(map(len, rows))
    lines = zip(*([*row, *[""] * (width - len(row))] for row in rows[1:]), strict=True)
    return [rows[0], *map(list, lines)]


def side_by_side(*blocks):
    rows = [[] for _ in range(max(map(len, blocks)))]
    for block in blocks:
        start = max(map(len, rows)) + bool(any(rows))
        for row, cells in zip(rows, block, strict=False):
            row += [""] * (start - len(row)) + cells
    return rows


def as_csv(path, rows):
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


def as_workbook(path, sheets, number_format=None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (x for row in sheet.iter_rows() for x in row if isinstance(x.value, float)):
            cell.number_format = number_format or "General"
    book.save(path)
    return path


@pytest.fixture
def read(tmp_path):
    return lambda rows, **answers: read_naic_tables(
        as_csv(tmp_path / "t.csv", rows), TODAY, answers
    )


def has(table, numbers, lives, shift=0):
    found = [{k: x for k, x in row if x is not None} for row in table.rows]
    return found == [
        {"years": k} | {f"rating_{n}": pytest.approx(figure(n, k, shift) / 1e4) for n in numbers}
        for k in range(1, lives + 1)
    ]


ARRANGEMENTS = {
    "side by side": side_by_side,
    "one above another": lambda *blocks: [row for block in blocks for row in block],
    "turned": lambda *blocks: [row for block in blocks for row in [*turned(block), []]],
}


@pytest.mark.parametrize("arrange", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_several_tables_on_one_sheet(read, arrange):
    found = read(arrange(spreads("F"), spreads("G"), SWAPS, spreads("H", shift=3), COSTS))
    tables = found.tables
    assert has(tables["table_f"], range(1, 11), 30)
    assert has(tables["table_g"], range(11, 21), 30)
    assert has(tables["table_h"], range(1, 11), 30, shift=3)
    assert has(tables["table_a"], range(1, 21), 10)
    current, long_term = tables["table_j_current"].rows, tables["table_j_long_term"].rows
    assert [(x.years, x.spread) for x in current[:3]] == [(0.25, 4.5e-4), (0.5, 2e-4), (1, -2e-4)]
    assert (len(long_term), long_term[-1].spread) == (32, -0.003)
    assert (len(tables), found.warnings) == (6, [])
    assert tables["table_a"].as_of == datetime.date(2024, 12, 31)
    assert tables["table_g"].edition == TITLES["G"].format("12/31/2025")


@pytest.mark.parametrize("turn", [list, turned])
def test_ratings_may_be_bare_numbers(read, turn):
    costs = [COSTS[0], *([row[0], *row[2:]] for row in COSTS[1:])]
    assert has(read(turn(costs)).tables["table_a"], range(1, 21), 10)
    rows = spreads("F")
    assert has(
        read(turn([*rows[:3], *(x[:11] for x in rows[4:])])).tables["table_f"], range(1, 11), 30
    )


def test_the_sheet_of_the_valuation_date_is_taken(tmp_path):
    dates = {"Nov": "11/28/2025", "Dec": "12/31/2025", "Jan": "1/30/2026"}
    sheets = {name: spreads("F", date, k) for k, (name, date) in enumerate(dates.items())}
    path = as_workbook(tmp_path / "monthly.xlsx", {"Notes": [["Prepared monthly"]], **sheets})
    table = read_naic_tables(path, TODAY).tables["table_f"]
    assert has(table, range(1, 11), 30, shift=1)
    assert (table.as_of, table.source) == (TODAY, "monthly.xlsx, Dec!A4")
    chosen = read_naic_tables(path, TODAY, {"sheet": "nov"})
    assert chosen.warnings == []
    assert "is as of 2026-01-30" in read_naic_tables(path, TODAY, {"sheet": "Jan"}).warnings[0]
    with pytest.raises(Question, match="Table F is given 3 times"):
        read_naic_tables(path, datetime.date(2024, 12, 31))
    early = read_naic_tables(path, datetime.date(2024, 12, 31), {"block:Table F": "Nov!A4"})
    assert early.tables == chosen.tables


def retitled(rows, title):
    return [[title], *rows[1:]]


def test_units(read, tmp_path):
    decimals, percents = (spreads("F", spell=lambda x, by=by: x / by) for by in (1e4, 100))
    for rows, answers in (
        (retitled(spreads("F"), "Table F"), {}),
        (retitled(decimals, "Table F"), {}),
        (retitled(percents, "Table F (%)"), {}),
        (retitled(percents, "Table F"), {"figures": "percent"}),
        (spreads("F", spell=lambda x: f"{x / 100}%"), {}),
    ):
        assert has(read(rows, **answers).tables["table_f"], range(1, 11), 30)
    path = as_workbook(tmp_path / "f.xlsx", {"F": decimals}, "0.00%")
    assert has(read_naic_tables(path).tables["table_f"], range(1, 11), 30)
    for doubtful in (
        retitled(percents, "Table F"),
        decimals,
        percents,
        retitled(spreads("F"), "Table F (%)"),
    ):
        with pytest.raises(Question, match=r"cell K34: .*What are the units of Table F"):
            read(doubtful)


def test_a_block_with_no_title_is_asked_about_and_other_tables_are_left_out(read):
    rows = spreads("F")[1:]
    with pytest.raises(Question, match="no title says what the block at A3 holds"):
        read(rows)
    assert [*read(rows, holds="long-term").tables] == ["table_h"]
    found = read([*retitled(COSTS, "Table D. Cumulative default rates"), *spreads("F")])
    assert [*found.tables] == ["table_f"]
    assert "left out" in found.notes[0]


@pytest.mark.parametrize(
    ("row", "column", "text", "message"),
    [
        (8, 3, "#REF!", 'row 9, column "D": "#REF!" is not a number'),
        (8, 0, "five", 'row 9, column "A": "five" is not a term'),
        (4, 0, "one", 'row 5, column "A": "one" is not a term'),
        (8, 0, 4, "the term 4 is given twice"),
        (8, 3, 20000, "Table F.*row 5.*must be at most"),
    ],
)
def test_a_bad_cell_is_named(read, row, column, text, message):
    rows = spreads("F")
    rows[row][column] = text
    with pytest.raises(InputError, match=message):
        read(rows)


def test_a_blank_cell_is_reported_and_a_file_of_something_else_is_refused(read):
    rows = spreads("F")
    rows[8][3] = ""
    assert read(rows).warnings == ["Table F has 1 blank cell."]
    with pytest.raises(InputError, match="has none of the NAIC's Tables"):
        read([["Holding", "Rating", "Spread"], [1, "A", 80], [2, "AA", 60]])


@pytest.mark.parametrize(
    "text",
    ["as of 12/31/2025", "12_31_2025", "2025-12-31", "31.12.2025", "Dec 31, 2025", "F 12312025",
     "x_20251231.xlsx", "December 2025", "2025 Q4", "31-Dec-2025"],
)  # fmt: skip
def test_dates_in_titles(text):
    assert date_of(text) == TODAY


def test_details_of_an_export_and_a_row_of_units_change_nothing(read):
    dressed = [["Exported", "2026-03-04"], *SWAPS[:2], ["", "bp", "bp"], *SWAPS[2:]]
    for clean, found in zip(
        read(SWAPS).tables.values(), read(dressed).tables.values(), strict=True
    ):
        assert (found.as_of, found.rows) == (TODAY, clean.rows)


def test_no_first_row_is_passed_over_and_no_figures_are_taken_for_lives(read):
    with pytest.raises(InputError, match='row 3, column "B": "#DIV/0!"'):
        read([*SWAPS[:2], ["3M", "#DIV/0!", 9], *SWAPS[3:]])
    with pytest.raises(InputError, match="has none of the NAIC's Tables"):
        read([spreads("F")[0], *(row[1:] for row in spreads("F")[1:])])


def test_each_part_of_a_table_is_in_the_units_of_its_own_title(read):
    def part(title, years, by):
        return [[title], ["WAL", "Aaa", "Aa1"], *([k, 20 / by, 30 / by] for k in years)]

    rows = [*part("Table F (%)", (1, 2), 100), *part("Table F, continued (in bps)", (3, 4), 1)]
    with pytest.raises(Question, match="30 is the table's largest figure"):
        read(rows)


def test_an_exchange_in_a_title_is_not_a_change_in_spreads(read):
    rows = retitled(SWAPS, "Table J (12/31/2025) Swap spreads (in bps), from the Exchange")
    rows[1] = ["WAL", "Current (Exchange)", "Long term"]
    assert [*read(rows).tables] == ["table_j_current", "table_j_long_term"]
