"""The Reserve page, from the scope to the memorandum."""

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from ballast.gui.input_files import stamps_of
from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.views.reserve import ReservePage, ReservePanel
from ballast.gui.views.workbench import Workbench
from ballast.model.analyses.rate_risk import RateRisk
from ballast.model.analyses.vm22.analysis import Valuation
from ballast.model.core.validating import revised
from ballast.model.reports.memorandum.choices import analyses_wanted
from ballast.model.study.naic.inputs import HigherTable
from tests.model.reports.reserving_company import reserving_company


@pytest.fixture
def actuary(user, tmp_path):
    user.open(reserving_company(), tmp_path / "small.ballast")
    user.keys("Ctrl+0")
    user.wait()
    return user


def groups(user):
    user.wait()
    table = user.seen(LiveAnalysis)[0].sections[0].exhibits[-1]
    return dict(zip(table.columns[0], table.columns[4], strict=True))


def calculate(user):
    user.press("Calculate")
    user.wait()
    return user.seen(ReservePanel)[0]


def test_the_groups_follow_the_scope_and_the_scope_follows_names(actuary):
    assert groups(actuary) == {"Accumulation": 6e5, "Payout": 0, "Out of scope": 2e5, "Total": 8e5}
    actuary.choose_in_cell("vm22.scope", 0, "Product", "Deferred")
    actuary.type_in_cell("vm22.scope", 0, "First issue date in scope", "2020-01-01")
    assert groups(actuary) == {"Accumulation": 8e5, "Out of scope": 0, "Total": 8e5}
    actuary.keys("Ctrl+Z")
    assert groups(actuary)["Accumulation"] == 6e5

    document = actuary.window.workspace.document
    document.set(("company", "products", 0, "name"), "MYGA", "a new name")
    document.set(("cases", 1, "name"), "fat tails", "a new name")
    assert actuary.study.vm22.scope[0].product == "MYGA"
    actuary.go("Reserve", "Settings")
    cases = actuary.field("vm22.compare_with").editor
    assert cases.currentText() == "fat tails"
    actuary.choose(cases, "(none)")
    assert actuary.study.vm22.compare_with == ""


def test_results_are_exported_go_stale_and_reach_the_memorandum(actuary, tmp_path):
    actuary.go("Explain")
    actuary.choose(actuary.seen(Workbench)[0].choice, RateRisk.title)
    actuary.press("Compute")
    actuary.wait()
    other = actuary.seen(AnalysisPanel)[0]
    actuary.go("Reserve")
    panel = calculate(actuary)
    titles = panel.tabs.titles()
    assert titles[:2] == ["Total reserve", "Stochastic reserve"]
    assert titles[-2:] == ["Scenarios", "Basis"]
    assert "The total reserve is" in actuary.reads() and "Not complete" not in actuary.reads()
    actuary.go("Reserve", "Results", "Comparison")
    assert "Under wild the stochastic reserve would be" in actuary.reads()
    actuary.press("Export to Excel", tmp_path / "reserve.xlsx")
    actuary.wait()
    sheets = openpyxl.load_workbook(tmp_path / "reserve.xlsx", read_only=True).sheetnames
    assert sheets[: len(titles) + 1] == [*titles, "VM-22 inputs"]

    workspace = actuary.window.workspace
    actuary.press("Add to memorandum")

    def in_memorandum():
        wanted = analyses_wanted(actuary.study)[-1]
        return workspace.computed.current(wanted, actuary.study, stamps_of(actuary.study))

    assert not panel.why_stale() and in_memorandum().results[-1] is panel.result
    actuary.go("Reserve", "Settings")
    actuary.choose(actuary.field("vm22.compare_with").editor, "(none)")
    assert "Press Calculate" in panel.why_stale() and not in_memorandum().results
    assert not other.why_stale()


def test_cancel_keeps_the_parts_that_have_finished(actuary, monkeypatch):
    def waits(self, group, progress):
        while True:
            progress.check()

    monkeypatch.setattr(Valuation, "_gross", waits)
    actuary.press("Calculate")
    actuary.until(lambda: actuary.told or "The total reserve is" in actuary.reads())
    actuary.press("Cancel")
    actuary.wait()
    assert "Not complete" in actuary.reads()
    assert "Stochastic reserve" in actuary.seen(ReservePanel)[0].tabs.titles()


def test_a_study_with_no_random_case_is_led_to_where_one_is_added(user, tmp_path):
    cases = [{"name": "New York", "source": {"kind": "new-york"}}]
    user.open(revised(reserving_company(compare_with=""), cases=cases), tmp_path / "a.ballast")
    user.go("Reserve")
    calculate(user)
    user.press("Go to the input")
    assert user.button("Import scenarios").isVisible()


def test_a_missing_table_leads_to_where_it_is_imported(actuary):
    actuary.window.workspace.document.set(("vm22", "credit", "table_h"), HigherTable(), "clearing")
    calculate(actuary)
    actuary.press("Go to the input")
    assert QApplication.focusWidget().parentWidget().path[2] == "table_h"
    assert actuary.button("Import tables").isVisible()
    actuary.press("Use illustrative tables")
    assert actuary.study.vm22.credit.table_h.rows


def test_tabs_that_do_not_fit_are_reached_from_a_list(actuary):
    tabs = actuary.seen(ReservePage)[0].tabs
    assert not tabs.all_tabs.isVisible()
    assert tabs.tabBar().width() == tabs.width()
    for k in range(8):
        tabs.add(f"Gains & losses of year {k}", QWidget)
    assert tabs.all_tabs.isVisible()
    menu = tabs.all_tabs.menu()
    menu.popup(tabs.pos())
    QTest.keyClick(menu, Qt.Key.Key_Up)
    QTest.keyClick(menu, Qt.Key.Key_Return)
    assert tabs.titles()[tabs.currentIndex()] == "Gains & losses of year 7"
    while tabs.count() > 2:
        tabs.removeTab(2)
    QApplication.processEvents()
    assert not tabs.all_tabs.isVisible()
    assert tabs.tabBar().width() == tabs.width()


def test_a_refusal_leads_to_its_input(actuary):
    wrong = {("vm22", "pooled"): True, ("company", "horizon_years"): 2}
    for path, value in wrong.items():
        actuary.window.workspace.document.set(path, value, "a change")
        assert calculate(actuary).result is None
        assert actuary.told[-1] in actuary.reads()
        actuary.press("Go to the input")
        assert QApplication.focusWidget().parentWidget().path == path
        actuary.keys("Ctrl+Z")
        actuary.go("Reserve")
        assert actuary.told[-1] not in actuary.reads()
