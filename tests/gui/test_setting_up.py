"""New study, the checklist and the import of the starting curve."""

import datetime

import openpyxl
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from ballast.gui.views.checklist import ChecklistView
from ballast.gui.views.jumping import show_input
from ballast.gui.views.rate_models import CaseForm
from ballast.gui.widgets.fields import Field
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.study.paths import is_shown, leaves
from tests.gui.dialogs import not_ready, within
from tests.gui.test_whole_company import CURVE
from tests.gui.user import LEFT

POLICIES = "Policy,Plan code,Account value,Credited rate\nP1,GUAR3,1200,3.5%\nP2,GUAR3,800,3%\n"
HOLDINGS = "CUSIP,Par,Coupon,Maturity,Rating\nH1,2100,5%,2033-06-15,A\n"


def files(folder):
    paths = {}
    for name, text in (("curve", CURVE), ("policies", POLICIES), ("holdings", HOLDINGS)):
        paths[name] = folder / f"{name}.csv"
        paths[name].write_text(text)
    return paths


def lines(user, words):
    user.go("Company", "Study")
    return user.seen(ChecklistView)[0].lines.findItems(words, Qt.MatchFlag.MatchContains)


def click(user, words):
    (line,) = lines(user, words)
    listed = line.listWidget()
    listed.scrollToItem(line)
    QTest.mouseClick(listed.viewport(), LEFT, pos=listed.visualItemRect(line).center())
    user.wait()


def test_a_year_end_study_from_files_and_the_next_quarter(user, tmp_path):
    shown, paths = [], files(tmp_path)

    def look(wizard):
        user.wait()
        shown.append("\n".join(each.text() for each in user.seen(QLabel, wizard)))

    user.new_study(name="Year-end", date="2026-12-31", look=look, **paths)
    assert "4 yields of 2026-12-31" in shown[2]
    assert "Account value: $2,000" in shown[3]
    assert "Par: $2,100" in shown[4]
    study = user.study
    assert (study.name, study.purpose, study.company.step) == ("Year-end", "year-end", "quarterly")
    assert [case.source for case in study.cases] == [NewYork.whole_letter()]
    assert [product.name for product in study.company.products] == ["GUAR3"]
    assert study.assets.match_reserves
    assert study.accounting.negative_imr
    assert user.window.isWindowModified()
    assert not lines(user, "The valuation date is")

    user.type("company.valuation_date", "2027-03-31")
    assert len(lines(user, "2026-12-31")) == 3
    user.menu("Import the starting curve", paths["curve"], within(user, not_ready, "Cancel"))
    (later := tmp_path / "later.csv").write_text("Tenor,Yield\n1Y,4.15\n10Y,4.65\n")
    click(user, "the starting curve is dated")
    user.press("Import…", later, within(user, "Import"))
    assert user.study.curve.date == datetime.date(2027, 3, 31)
    assert user.study.curve.yield_at(120) == 0.0465
    user.keys("Ctrl+Z")
    assert user.study.curve == study.curve
    user.keys("Ctrl+Y")
    user.menu("Import policies", paths["policies"], within(user, "Import"))
    (left,) = lines(user, "2026-12-31")
    assert "the holdings of holdings.csv" in left.text()


def test_a_comparison_has_only_the_cases_that_were_ticked(user):
    def look(wizard):
        if wizard.currentPage().isFinalPage() and not ticked:
            assert not user.button("Finish", wizard).isEnabled()
            ticked.extend(user.button(name, wizard).click() for name in ("Stable (", "Vasicek"))

    ticked = []
    user.new_study(purpose="Comparing rate models", date="2019-06-30", cases=(), look=look)
    study = user.study
    assert [case.name for case in study.cases] == ["stable", "vasicek"]
    assert (study.company.step, study.company.horizon_years) == ("annual", 10)
    assert not study.assets.match_reserves
    assert study.curve.yield_at(120) == 0.02  # the Treasury's, for 28 June 2019

    user.go("Rate models", "Cases")
    user.press("Add")
    user.choose(user.seen(CaseForm)[0].kinds, "New York")
    assert user.study.cases[-1].source == NewYork.whole_letter()


def test_cancel_leaves_the_open_study_alone(klein, tmp_path):
    def give_up(wizard):
        for _ in range(3):
            klein.press("Next", within=wizard)
        klein.press("Import…", files(tmp_path)["policies"], within(klein, "Import"), within=wizard)
        klein.press("Cancel", "Go on", within=wizard)
        assert wizard.isVisible()
        klein.press("Cancel", "Discard", within=wizard)

    klein.type("name", "Mine")
    before = klein.study
    klein.menu("New", "Don’t save", give_up)
    assert klein.study is before
    assert klein.window.isWindowModified()


def test_lines_lead_to_their_inputs_and_go_once_mended(user, tmp_path):
    user.new_study(policies=files(tmp_path)["policies"])
    click(user, "no income tax")
    assert QApplication.focusWidget() is user.field("accounting.taxed").editor
    user.keys("Space")
    assert not lines(user, "no income tax")

    (line,) = lines(user, "no reported reserve")
    line.listWidget().setFocus()
    line.listWidget().setCurrentItem(line)
    user.keys("Return")
    view = user.field("company.policies").view
    assert view.hasFocus()
    assert view.currentIndex() == user.cell("company.policies", 0, "Reported reserve each")

    click(user, "The terms of GUAR3")
    assert QApplication.focusWidget() is user.field("company.products.0.name").editor

    words = [each.text() for each in lines(user, ".")]
    for each in words:
        click(user, each)
        assert not user.seen(ChecklistView), each
        assert user.window.pages.isAncestorOf(QApplication.focusWidget())
    user.go("Company", "Study")
    user.press("Export to Excel", tmp_path / "list.xlsx")
    user.wait()
    sheet = openpyxl.load_workbook(tmp_path / "list.xlsx")["Checklist"]
    assert set(words) <= {cell.value for row in sheet.rows for cell in row}


def test_an_input_of_every_form_and_table_can_be_reached(user):
    user.press("annuity-writer")
    study, document = user.study, user.window.workspace.document
    last_of_each = {
        tuple(step for step in path[:-1] if isinstance(step, str)): path
        for path in leaves(study, 20)
        if is_shown(study, path) and path[0] != "cash_flows"  # they come only by import
    }
    for path in last_of_each.values():
        assert show_input(user.window, document, path), path
        focus = QApplication.focusWidget()
        assert focus.isVisible(), path
        if isinstance(field := focus.parentWidget(), Field):
            assert field.path == path
        else:
            table, cell = focus.model(), focus.currentIndex()
            assert (*table.path, cell.row(), table.columns[cell.column()].name) == path
