import threading

import openpyxl
import pytest
from PySide6.QtGui import QGuiApplication

from ballast.gui.views.history import HistoryPage
from ballast.gui.views.history_tools import HistoryPanel, HistoryTools
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.files.sheets import Pasted
from ballast.model.imports.histories.reader import read_history
from ballast.model.reports.history.registry import TOOLS
from tests.gui.dialogs import not_ready, within


@pytest.fixture
def page(klein):
    klein.go("History")
    return klein.seen(HistoryPage)[0]


def tool(user, title):
    user.go("History", "Fit and test")
    user.choose(user.seen(HistoryTools)[0].choice, title)
    return user.seen(HistoryPanel)[0]


def test_the_selection_is_plotted_with_its_doubts(klein, page, tmp_path):
    assert len(klein.seen(ChartView)) == 2
    klein.choose(klein.field("series").editor, "20Y")
    klein.wait()
    assert "a gap between 1986-12 and 1993-10" in klein.reads()
    klein.choose(klein.field("series").editor, "3M")
    klein.wait()
    assert "rules out every random walk in ln i" in klein.reads()
    klein.type("first", "2100-01-01")
    assert "no monthly values in this period" in klein.reads()
    klein.type("first", "2020-01-01")
    klein.press("Export to Excel", tmp_path / "a.xlsx", within=page)
    klein.wait()
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Data"].values)
    assert ("2025-12", 0.0367) in [row[:2] for row in rows]


def test_a_fit_becomes_a_case_that_says_so_until_it_is_edited(klein, page, tmp_path):
    klein.choose(page.histories, "30-year Treasury, monthly averages")
    panel = tool(klein, "Fit stable")
    klein.choose(klein.field("method").editor, "Fama-Roll")
    klein.type("replicates", "20")
    klein.press("Compute")
    klein.wait()
    assert "Fama-Roll gives alpha 1.581" in klein.reads()
    before = klein.study
    klein.press("Add to the study")
    assert klein.study.cases[-1].source.scale == pytest.approx(0.1046, abs=5e-5)
    assert not panel.stale.isVisible()
    klein.menu("Undo")
    assert klein.study == before
    klein.menu("Redo")
    klein.press("Export to Excel", tmp_path / "a.xlsx", within=panel)
    klein.wait()
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert "Estimators" in book.sheetnames
    record = {row[:2] for row in book["Run record"].values}
    assert {("Stable estimator", "Fama-Roll"), ("Allow skew", "yes"), ("Series", "30Y")} <= record
    klein.choose(page.histories, "Long Treasuries")
    assert "These results are for an earlier selection" in klein.reads()

    klein.go("Rate models")
    klein.window.pages.turn_to("Rate models").turn_to("Cases").cases.show_row(len(before.cases))
    klein.wait()
    assert "Method: Fama-Roll" in klein.reads()
    klein.type(f"cases.{len(before.cases)}.source.alpha", "1.7")
    assert "Method: Fama-Roll" not in klein.reads()


def test_the_likelihood_contours_are_drawn_and_exported(klein, page, tmp_path):
    klein.choose(page.histories, "30-year Treasury, monthly averages")
    panel = tool(klein, "Plot the stable law's likelihood")
    klein.press("Compute")
    klein.wait()
    assert "peaks at 316.82" in klein.reads()
    (view,) = klein.seen(ChartView)
    assert {"95%", "Paulson-Leitch"} <= {series.name for series in view.chart.series}
    klein.press("Export to Excel", tmp_path / "a.xlsx", within=panel)
    klein.wait()
    assert len(openpyxl.load_workbook(tmp_path / "a.xlsx")["Likelihood"]._charts) == 1


def test_a_fit_runs_off_the_windows_thread_and_can_be_cancelled(klein, page, monkeypatch):
    threads, run = [], LawFit.run

    def watched(*arguments):
        threads.append(threading.current_thread())
        return run(*arguments)

    monkeypatch.setattr(LawFit, "run", watched)
    panel = tool(klein, "Fit stable")
    klein.type("replicates", "5000")
    klein.press("Compute")
    klein.until(lambda: klein.window.workspace.jobs.status()[0] > 0)
    klein.press("Cancel")
    klein.wait()
    assert threads != [threading.main_thread()]
    assert not panel.sections


def test_every_tool_has_a_form_and_says_why_it_cannot_run(klein, page):
    klein.choose(page.histories, "Long Treasuries")
    for each in TOOLS:
        assert tool(klein, each.title).options.root == each()
    tool(klein, "Fit stable laws across tenors")
    klein.press("Compute")
    klein.until(lambda: klein.told)
    assert "has no series with a tenor" in klein.told[-1]


def test_a_files_questions_are_asked(klein, page, tmp_path):
    (path := tmp_path / "bills.csv").write_text("Date,3 Mo\n01/02/2014,0.05\n01/03/2014,0.07\n")

    def previewed(dialog):
        assert "2 dates, monthly, from 2014-02-01" in klein.reads()

    steps = not_ready, ("dates", "Day first"), not_ready, ("units", "Percent"), previewed
    klein.press("Open a file", path, within(klein, *steps, "Use this history"))
    klein.wait()
    assert page.histories.currentText() == "bills.csv"
    assert list(page.controller.sample.chosen.values) == [0.0005, 0.0007]


def test_bad_cells_are_named_and_nothing_is_opened(klein, page):
    before = page.controller.history
    QGuiApplication.clipboard().setText("Date\t10Y\n2020-01\t1.5\n2020-02\t1.6\n2020-03\tx1\n")

    def refuse(dialog):
        klein.until(lambda: not dialog.jobs.busy)
        (row,) = zip(*klein.seen(ExhibitTable, dialog)[0].cells.table.columns, strict=True)
        assert row[:2] == (4, "10Y") and '"x1" is not a number' in row[2]
        dialog.reject()

    klein.press("Use copied cells", refuse)
    assert page.controller.history is before


def test_any_dates_curve_becomes_the_starting_curve(klein, page):
    before = klein.study
    klein.go("History", "Curve on a date")
    klein.type("date", "1950-01-01")
    assert "has no yields until 1962-01" in klein.reads()
    klein.type("date", "2025-12-31", enter=False)
    klein.press("Use as the starting curve")
    curve = klein.study.curve
    assert (curve.yield_at(3), curve.yield_at(360), curve.quotation) == (
        0.0367,
        0.0484,
        "semiannual",
    )
    klein.menu("Undo")
    assert klein.study == before
    assert "now starts from" not in klein.reads()
    assert "Undid the change of starting curve" in klein.reads()


def test_spot_yields_become_the_starting_curve_only_when_confirmed(klein, page):
    page.controller.open(read_history(Pasted("Date,1Y spot,10Y spot\n1980-01-31,2.5,3.5\n")))
    before = klein.study
    klein.go("History", "Curve on a date")
    assert "spot (zero-coupon) yields for 1Y, 10Y" in klein.reads()
    klein.press("Use as the starting curve", "Cancel")
    assert klein.study == before
    klein.press("Use as the starting curve", "Use them")
    assert klein.study.curve.yield_at(120) == 0.035


@pytest.mark.parametrize(
    ("first", "last", "days"),
    [
        ("1977", "1990", ("1977-01-01", "1990-12-31")),
        ("1977-02", "1988-02", ("1977-02-01", "1988-02-29")),
        ("1977 Q2", "Q3 1990", ("1977-04-01", "1990-09-30")),
        ("Feb-77", "June 1990", ("1977-02-01", "1990-06-30")),
        ("1977-02-15", "15 June 1990", ("1977-02-15", "1990-06-15")),
    ],
)
def test_a_period_can_be_typed_in_years_or_months(klein, page, first, last, days):
    klein.type("first", first)
    klein.type("last", last)
    selection = page.controller.selection.root
    assert (str(selection.first), str(selection.last)) == days


def test_tabs_turn_from_the_list_of_pages(klein, page):
    klein.window.pages.list.setFocus()
    klein.keys("Ctrl+Tab")
    assert page.tabs.currentIndex() == 1
    klein.keys("Ctrl+Shift+Tab")
    assert page.tabs.currentIndex() == 0
