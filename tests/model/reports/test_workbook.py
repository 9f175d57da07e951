import dataclasses
import datetime
import tempfile
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.reports import workbook
from ballast.model.reports.excel.pages import WIDEST_PAGE
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Heading,
    Section,
    Series,
    Table,
    Text,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.workbook import sheet_names, write_workbook

X = np.arange(3.0)
YEARS = Axis("Year", Unit.WHOLE)
MONEY = Axis("Surplus", Unit.MONEY)
BLUE = "0072B2"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.xlsx"


@pytest.fixture
def written(path):
    def write(*exhibits, title="Study"):
        write_workbook(path, title, [Section("Results", exhibits)])
        return openpyxl.load_workbook(path)

    return write


def scenarios(count):
    headings = [Heading("Scenario", Unit.WHOLE), Heading("Surplus", Unit.MONEY)]
    return Table("Every scenario", headings, [np.arange(1, count + 1), np.arange(count) * 1.5])


def cell_of(sheet, value):
    return next(cell for row in sheet.iter_rows() for cell in row if cell.value == value)


def values_at(book, source):
    sheet, cells = (source.numRef or source.strRef).f.rsplit("!", 1)
    return [cell.value for (cell,) in book[sheet.strip("'")][cells.replace("$", "")]]


@pytest.mark.parametrize(
    ("value", "unit", "held", "number_format"),
    [
        (np.float64(-1234567.891), Unit.MONEY, -1234567.891, '"$"#,##0'),
        (3e20, Unit.MONEY, 3e20, "0.00E+00"),
        (0.0125, Unit.PERCENT, 0.0125, "#,##0.00%"),
        (0.0045, Unit.BASIS_POINTS, 45, '#,##0" bp"'),
        (np.int32(1993), Unit.WHOLE, 1993, "0"),
        (datetime.date(1990, 12, 31), Unit.DATE, datetime.datetime(1990, 12, 31), "yyyy-mm-dd"),
        (datetime.date(1871, 1, 1), Unit.DATE, "1871-01-01", "General"),
        (np.nan, Unit.MONEY, "n/a", "General"),
        (np.inf, Unit.MONEY, "no limit", "General"),
        (False, Unit.FLAG, "no", "General"),
    ],
)
def test_values_are_held_in_full_and_formatted(written, value, unit, held, number_format):
    sheet = written(side_by_side("T", [Heading("Case")], [(Heading("It", unit), [value])])).active
    cell = cell_of(sheet, "It").offset(column=1)
    assert (cell.value, cell.number_format) == (held, number_format)


@pytest.mark.parametrize("text", ["=1+1", "<b>x</b>", 'Q4/2025: "final"', "#N/A", "R&D", "007"])
def test_a_users_text_stays_text(path, text):
    chart = Chart(text, Axis(text), MONEY, [Series(text, X, X, BLUE)], text)
    exhibits = [Text(text), table_of_rows("T", [Heading(text)], [[text]], text), chart]
    write_workbook(path, text, [Section(text, exhibits)])
    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert [row[0] for row in book.active.values].count(text) == 8
    assert book.active._charts[0].series[0].tx.v == text
    with zipfile.ZipFile(path) as parts:  # openpyxl misreads a header that has quotation marks
        header = ElementTree.fromstring(parts.read("xl/worksheets/sheet1.xml")).find(
            ".//{*}oddHeader"
        )
    assert header.text.endswith(text.replace("&", "&&"))


def test_control_characters_and_escapes_leave_a_file_that_another_reader_opens(path):
    text = "a\x00b\x0bc\ud800_x0041_"
    chart = Chart("C", Axis(text), MONEY, [Series(text, X, X, BLUE)])
    write_workbook(path, text, [Section(text, [Text(text), chart])])
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert rows[3][0] == "a b c\ufffd_x0041_"
    assert len(openpyxl.load_workbook(path).active._charts) == 1


def test_sheet_names_are_legal_and_distinct():
    titles = ["Q4/2025: [a]?", "x" * 40, "X" * 41, "", "'quoted'", "History", "😀" * 20]
    assert sheet_names(titles) == [
        "Q4-2025 (a)",
        "x" * 31,
        "X" * 27 + " (2)",
        "Sheet",
        "quoted",
        "History (2)",
        "😀" * 15,
    ]


def test_long_text_is_all_there_in_rows_that_excel_allows(written):
    sheet = written(Text("assumption " * 4000)).active
    assert sum((row[0] or "").count("assumption") for row in sheet.values) == 4000
    assert 200 < max(row.height for row in sheet.row_dimensions.values()) < 409


def test_a_column_is_wide_enough_for_every_table_on_the_sheet(written):
    wide = Table("Wide", [Heading("", Unit.MONEY)] * 8, [np.array([1.0, -9e13, np.nan])] * 8)
    sheet = written(scenarios(2), wide, table_of_rows("Empty", [Heading("None")], [])).active
    assert sheet.column_dimensions["A"].width >= len("-$90,000,000,000,000") - 2
    assert sheet.page_setup.orientation == "landscape"


def test_a_long_table_keeps_its_header_in_view_and_on_each_page(written):
    sheet = written(Text("Before it.\nTwo lines."), scenarios(100)).active
    header = cell_of(sheet, "Scenario").row
    assert sheet.freeze_panes == f"A{header + 1}"
    assert sheet.print_title_rows == f"${header}:${header}"
    assert not sheet.sheet_view.showGridLines
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)


def by_year(lines, heat=None):
    years = [Heading(f"Year {year}") for year in range(31)]
    rows = [(Heading(f"Line {k}", Unit.MONEY), 1e7 * k + np.arange(31)) for k in range(lines - 1)]
    rows.append((Heading("Yield", Unit.PERCENT), np.arange(31) / 100))
    return dataclasses.replace(side_by_side("T", years, rows, "The note."), heat=heat)


def cells_by_titles(sheet):
    """Each figure by the titles of its line and its year, whichever of them runs across."""
    found, across = {}, ()
    for first, *others in sheet.iter_rows():
        if first.value is None and isinstance(others[0].value, str):
            across = [cell.value for cell in others]
        for title, cell in zip(across, others, strict=False):
            if isinstance(cell.value, int | float):
                assert frozenset((first.value, title)) not in found
                found[frozenset((first.value, title))] = cell
    return found


@pytest.mark.parametrize(("lines", "turned"), [(4, True), (25, False)])
def test_a_wide_table_is_turned_or_cut_into_blocks_and_loses_nothing(written, lines, turned):
    table = by_year(lines, heat="high")
    sheet = written(table).active
    found = cells_by_titles(sheet)
    assert len(found) == 31 * lines
    for row, line in enumerate(table.columns[0]):
        for year in range(31):
            cell = found[frozenset((line, f"Year {year}"))]
            assert cell.value == table.columns[year + 1][row]
            assert ("%" in cell.number_format) == (line == "Yield")
            assert cell.fill.fgColor.rgb[2:] == table.shade_at(row, year + 1)
    firsts = [row[0] for row in sheet.values]
    assert (firsts.count("Yield"), firsts.count("The note.")) == (0 if turned else 3, 1)
    assert sum(column.width for column in sheet.column_dimensions.values()) <= WIDEST_PAGE
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert not sheet.col_breaks.brk


def test_a_table_that_runs_over_a_page_repeats_its_headings(written):
    sheet = written(scenarios(2), scenarios(100)).active
    assert [sheet.cell(brk.id + 1, 1).value for brk in sheet.row_breaks.brk] == ["Scenario"] * 2


@pytest.mark.parametrize(("rows", "columns"), [(2000, 3), (100, 40)])
def test_a_large_list_stays_whole_and_says_that_it_does_not_print(written, rows, columns):
    table = Table("Policies", [Heading("Value", Unit.MONEY)] * columns, [np.ones(rows)] * columns)
    sheet = written(Text("Control totals."), table).active
    assert sum(row == (1,) * columns for row in (row[:columns] for row in sheet.values)) == rows
    printed = [row[0].value for row in sheet[sheet.print_area.partition("!")[2]]]
    assert "Control totals." in printed
    assert "too large to print" in printed[-1]


def test_pages_break_between_charts(written):
    sheet = written(
        scenarios(10), *[Chart("C", YEARS, MONEY, [Series("a", X, X, BLUE)])] * 5
    ).active
    breaks = [0, *(brk.id for brk in sheet.row_breaks.brk), sheet.max_row + 20]
    for chart in sheet._charts:
        assert not any(chart.anchor._from.row <= row < chart.anchor.to.row for row in breaks)
    assert len(breaks) >= 4
    assert np.diff(breaks[:-1]).max() * 15 < 11 * 72 / 0.8


def test_a_table_beyond_the_row_limit_goes_on_to_further_sheets(written, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 100)
    book = written(Text("First."), scenarios(250))
    assert book.sheetnames == [f"Results ({number} of 3)" for number in (1, 2, 3)]
    firsts = [row[0] for sheet in book for row in sheet.values]
    assert [value for value in firsts if isinstance(value, int)] == list(range(1, 251))
    assert any("rows 201 to 250 of 250" in str(value) for value in firsts)


def test_a_chart_keeps_its_data_in_dollars_and_draws_millions(written):
    chances = np.array([0.1, 0.01, 0.0])
    series = [
        Series("stable", X * 1e6, chances, "D55E00", dash="dashed"),
        Series(
            "", X[:2] * 1e6, chances[:2], BLUE, "points", lower=chances[:2] / 2, upper=X[:2] + 1
        ),
    ]
    x = Axis("Assets", Unit.MONEY, span=(0, 5e6))
    first = Chart("First", YEARS, MONEY, [Series("a", X, X, BLUE)])
    book = written(first, Chart("C", x, Axis("Chance", Unit.PERCENT, log=True), series))
    chart = book.active._charts[1]
    line, points = chart.series
    assert book.sheetnames[-1] == "Chart data"
    assert values_at(book, line.xVal) == [0, 1e6, None]
    assert values_at(book, line.yVal) == [10, 1, None]
    assert values_at(book, points.errBars.minus) == [5, 0.5]
    assert values_at(book, points.errBars.plus) == [90, 199]
    assert (line.spPr.ln.prstDash, line.spPr.ln.solidFill.srgbClr) == ("dash", "D55E00")
    assert [entry.idx for entry in chart.legend.legendEntry if entry.delete] == [1]
    assert (chart.x_axis.scaling.max, chart.y_axis.scaling.logBase) == (5e6, 10)
    assert chart.x_axis.numFmt.formatCode == "#,##0.0,,"
    for axis, title in ((chart.x_axis, "Assets ($m)"), (chart.y_axis, "Chance (%)")):
        assert (axis.delete, axis.tickLblPos) == (False, "low")
        assert axis.title.tx.rich.p[0].r[0].t == title


def test_bands_histograms_and_many_paths(written):
    series = [
        Series("band", X, X, BLUE, "band", upper=X + 5),
        Series("bars", X[:2], X[:2] + 1, BLUE, "bars"),
        *[Series("", X, X, BLUE, thin=True)] * 300,
    ]
    book = written(Chart("C", YEARS, Axis("y"), series))
    band, bars, paths = book.active._charts[0].series
    assert values_at(book, band.yVal) == [0, 1, 2, None, 5, 6, 7]
    assert values_at(book, bars.xVal) == [-0.5, -0.5, 0.5, 0.5, 0.5, 0.5, 1.5, 1.5]
    assert values_at(book, bars.yVal) == [0, 1, 1, 0, 0, 2, 2, 0]
    assert values_at(book, paths.yVal).count(2) == 300


@pytest.mark.parametrize("sideways", [False, True])
def test_bars_stand_on_their_categories(written, sideways):
    axes = [Axis("Case", labels=["a", "=b", "c"]), MONEY]
    data = [np.array([2.0, 0.0]), np.array([3e6, -1e6])]
    order = -1 if sideways else 1
    book = written(Chart("C", *axes[::order], [Series("s", *data[::order], BLUE, "bars")]))
    chart = book.active._charts[0]
    assert chart.type == ("bar" if sideways else "col")
    assert values_at(book, chart.series[0].cat) == ["a", "=b", "c"]
    assert values_at(book, chart.series[0].val) == [-1e6, None, 3e6]


def test_points_can_be_named_down_the_side(written):
    series = [Series("s", X * 1e6, X, BLUE, "points", lower=X * 0, upper=X * 2e6)]
    chart = written(Chart("C", MONEY, Axis("", labels=["a", "b", "c"]), series)).active._charts[0]
    assert chart.series[0].errBars.errDir == "x"
    assert [name.tx.v for name in chart.series[1:] if name.dLbls.showSerName] == ["a", "b", "c"]


@pytest.mark.parametrize("style", ["line", "points", "bars", "band"])
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [[], [np.nan], [0.0], [5.0, 5.0], [np.inf, -1e300, 1e300]])
def test_awkward_data_give_a_chart_or_say_that_there_is_none(written, style, log, y):
    y = np.array(y)
    series = Series("s", X[: len(y)], y, BLUE, style, upper=y, lower=y)
    sheet = written(Chart("C", YEARS, Axis("y", Unit.MONEY, log), [series])).active
    if (np.isfinite(y) & ((y > 0) | (not log))).any():
        scaling = sheet._charts[0].y_axis.scaling
        assert -np.inf < scaling.min < scaling.max < np.inf
    else:
        assert not sheet._charts
        assert cell_of(sheet, "There is nothing to draw.")


@pytest.mark.parametrize("stop_at", [0.0, 0.3, 0.96, 2.0])
def test_cancelling_keeps_the_old_file_and_leaves_nothing_behind(path, monkeypatch, stop_at):
    monkeypatch.setattr(tempfile, "tempdir", str(path.parent))
    path.write_bytes(b"earlier")
    seen = [-1.0]
    progress = Progress(lambda done, _: seen.append(done), lambda: stop_at <= seen[-1])
    sections = [Section("A", [scenarios(5)]), Section("B", [scenarios(4500)])]
    if stop_at < 1:
        with pytest.raises(Cancelled):
            write_workbook(path, "Study", sections, progress)
        assert path.read_bytes() == b"earlier"
    else:
        write_workbook(path, "Study", sections, progress)
        assert seen == sorted(seen)
        assert seen[-1] == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_workbook_that_is_open_elsewhere_is_refused(path):
    path.write_bytes(b"earlier")
    path.with_name("~$results.xlsx").touch()
    with pytest.raises(InputError, match=r"results\.xlsx: is open in another program"):
        write_workbook(path, "Study", [])
    assert path.read_bytes() == b"earlier"
