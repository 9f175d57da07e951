"""Static validation and one policy's projection, on the Tie-out page."""

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from ballast.gui.views.static_validation import PolicyTab, StaticValidationTab
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.model.core.validating import revised
from tests.model.analyses.test_static_validation import company
from tests.model.companies import shifted


def table(user, title):
    return next(each for each in user.seen(ExhibitTable) if each.cells.table.title == title)


def column(user, title, heading):
    shown = table(user, title).cells.table
    return list(shown.columns[[each.title for each in shown.headings].index(heading)])


def cells_of(path):
    book = openpyxl.load_workbook(path)
    return {cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row}


@pytest.fixture
def opened(user, tmp_path):
    policies = ("A", 1000.0, 1030.0), ("B", 500.0, 505.0)
    study = company(*policies, behaviour={"lapse": "20%", "crediting": "TREASURY(1)"})
    user.open(revised(study, cases=shifted((0,), (0.02,))), tmp_path / "study.ballast")
    return user


def test_the_reserve_is_validated_scaled_and_exported(opened, tmp_path):
    opened.go("Tie-out", "Static validation")
    assert "$35 (2.28%) below the $1,535 reported" in opened.reads()
    opened.press("Scale to the reported reserve")
    opened.wait()
    assert column(opened, "Scaling to the reported reserve", "Factor") == pytest.approx(
        [1.03, 1.01]
    )
    opened.press("Export to Excel", path := tmp_path / "static.xlsx")
    opened.wait()
    assert {"Reserve by product", "Largest differences in reserve", 1535} <= cells_of(path)
    opened.menu("Undo")
    opened.wait()
    assert not opened.study.accounting.scale_to_reported
    (tab,) = opened.seen(StaticValidationTab)
    tab.largest.setValue(1)
    opened.wait()
    opened.go("Tie-out", "Static validation", "Policies that differ most")
    assert column(opened, "Largest differences in reserve", "Policy") == ["P1"]


def test_a_policy_is_opened_from_the_list_or_by_its_number(opened, tmp_path):
    opened.go("Tie-out", "Static validation")
    opened.go("Tie-out", "Static validation", "Policies that differ most")
    listed = table(opened, "Largest differences in reserve")
    place = listed.visualRect(listed.cells.index(1, 3)).center()
    QTest.mouseClick(listed.viewport(), Qt.MouseButton.LeftButton, pos=place)
    opened.wait()
    assert "Policy P2, with the starting curve held level." in opened.reads()
    level = column(opened, "Projection by year", "Credited rate")[-1]

    (tab,) = opened.seen(PolicyTab)
    opened.choose(tab.cases, "shifts")
    opened.choose(tab.scenarios, "Path 2")
    opened.wait()
    assert column(opened, "Projection by year", "Credited rate")[-1] == pytest.approx(level + 0.02)
    opened.press("Export to Excel", path := tmp_path / "policy.xlsx")
    opened.wait()
    assert 'Policy P2, in scenario "Path 2" of case "shifts".' in cells_of(path)

    for number, words in (("P9", "no policy with that number"), ("p1", "Policy P1, in scenario")):
        tab.policy.selectAll()
        QTest.keyClicks(tab.policy, number)
        QTest.keyClick(tab.policy, Qt.Key.Key_Return)
        opened.wait()
        assert words in opened.reads()
