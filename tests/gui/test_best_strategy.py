"""The search for a strategy, from its form to Apply and Undo."""

import openpyxl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from ballast.gui import theme
from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.workbench import Workbench
from ballast.model.core.validating import revised
from tests.model.analyses.strategy.support import WALK, toy

OTHER = {"name": "fat; tails", "source": {"kind": "stable"}}


@pytest.fixture
def panel(user, tmp_path):
    user.open(toy(cases=[WALK, OTHER], scenarios=100), tmp_path / "toy.ballast")
    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, "Best strategy")
    return user.seen(AnalysisPanel)[0]


def test_cases_are_ticked_by_mouse_and_keyboard_and_follow_the_study(user, panel):
    names = user.field("cases").list
    second = names.visualItemRect(names.item(1))
    box = QPoint(second.left() + 8, second.center().y())
    QTest.mouseClick(names.viewport(), Qt.MouseButton.LeftButton, pos=box)
    assert panel.options.root.cases == "fat; tails"
    QTest.keyClick(names, Qt.Key.Key_Up)
    QTest.keyClick(names, Qt.Key.Key_Space)
    assert panel.options.root.cases == "walk; fat; tails"

    document, study = user.window.workspace.document, user.study
    document.set(("cases",), (revised(study.cases[0], name="new"), study.cases[1]), "renaming")
    assert [names.item(k).text() for k in range(names.count())] == ["new", "fat; tails", "walk"]
    names.setCurrentRow(2)
    QTest.keyClick(names, Qt.Key.Key_Space)
    assert panel.options.root.cases == "fat; tails" and names.count() == 2


def test_the_boxes_to_tick_show_in_the_dark(user, panel):
    names = user.field("cases").list
    theme.apply_theme("dark")
    user.wait()
    picture, line = names.viewport().grab().toImage(), names.visualItemRect(names.item(1))
    theme.apply_theme("light")
    shades = [picture.pixelColor(x, line.center().y()).lightness() for x in range(10)]
    assert max(shades) - min(shades) > 50


def test_the_strategy_is_found_exported_applied_and_undone(user, panel, tmp_path):
    before = user.study
    assert "Dealer’s cost" in user.reads()
    QTest.keyClick(user.field("hedges").box, Qt.Key.Key_Space)
    assert "Dealer’s cost" not in user.reads()
    user.type("longest_term", "7Y")
    user.type("own_strategies", "0")
    user.choose(user.field("lowest_rating").choice, "AA")
    user.press("Compute")
    user.wait()
    assert "The strategy found saves" in user.reads()

    user.press("Export to Excel…", tmp_path / "best.xlsx")
    user.wait()
    sheets = openpyxl.load_workbook(tmp_path / "best.xlsx").sheetnames
    assert {"Best strategy", "Saving and earnings", "Cross table", "Checks"} <= set(sheets)

    user.press("Apply the strategy")
    trades = user.study.segments[0].strategy.trades
    assert (trades.sell_share, [each.term for each in trades.purchases]) == (1.0, [48])
    user.keys("Ctrl+Z")
    assert user.study == before
