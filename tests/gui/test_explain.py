import openpyxl
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.workbench import Workbench
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.presets import Presets
from ballast.model.runs.run import CaseJob, run_study
from ballast.model.study import storage
from tests.model.analyses.support import changed, rows, table


def open_analysis(user, title):
    user.window.workspace.document.set(("run", "scenarios"), 400, "fewer scenarios")
    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, title)
    return user.seen(AnalysisPanel)[0]


def compute(user):
    user.press("Compute")
    user.wait()


def search(user, key, words):
    """Types part of an input's name, and takes the first that the list then offers."""
    user.type(key, words, enter=False)
    popup = user.field(key).choice.completer().popup()
    offered = [popup.model().index(k, 0).data() for k in range(popup.model().rowCount())]
    QTest.keyClick(popup, Qt.Key.Key_Down)
    QTest.keyClick(popup, Qt.Key.Key_Return)
    user.until(lambda: True)
    return offered


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("Model risk", "Required assets run from"),
        ("Back-test", "With the actual rates, the ending surplus is $2.69m"),
        ("Why it fails", "against $2.47m if rates stay level"),
        ("Rate risk today", "The assets have a duration of"),
        ("Enough scenarios?", "from 400 scenarios"),
    ],
)
def test_an_analysis_works_with_one_click_and_reaches_excel(klein, tmp_path, title, words):
    panel = open_analysis(klein, title)
    compute(klein)
    assert words in klein.reads()
    assert klein.seen(ChartView)
    klein.press("Export to Excel", tmp_path / "out.xlsx", within=panel)
    klein.wait()
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames[:-1] == [
        title.replace("?", "") for title in (*panel.sections, "Run record")
    ]


def test_inputs_are_found_by_label_and_two_make_a_shaded_heat_map(klein):
    panel = open_analysis(klein, "Vary one or two")
    assert search(klein, "first.input", "tail ind") == [
        "Tail index (alpha) – Cases > stable > Rate model"
    ]
    assert "Tail index (alpha) is now 1.58." in klein.reads()
    klein.type("first.listed", "1.4; 1.8")
    search(klein, "second.input", "keep in treasury")
    klein.type("second.listed", "10; 30%")  # a rate is in percent, with or without its sign
    compute(klein)
    grid = table(panel.sections["Heat map stable"], "Required assets")
    assert [heading.title for heading in grid.headings[1:]] == ["10%", "30%"]
    worst = changed(klein.study, {"cases.stable.source.alpha": "1.4", "strategy.bill_share": "0.1"})
    assert grid.columns[1][0] == run_study(worst, ["stable"]).cases[0].required_assets().value
    cells = next(view.cells for view in klein.seen(ExhibitTable) if view.cells.table is grid)
    assert cells.index(0, 1).data(Qt.ItemDataRole.BackgroundRole) == QColor("#F0834A")
    assert cells.index(0, 0).data(Qt.ItemDataRole.BackgroundRole) is None


def test_values_are_read_in_the_users_locale(klein):
    QLocale.setDefault(QLocale("de_DE"))
    panel = open_analysis(klein, "Vary one or two")
    search(klein, "first.input", "tail ind")
    klein.type("first.listed", "1,500; 1,7")
    compute(klein)
    assert [row[1] for row in rows(panel.sections["Curve"], "Every run")[1:]] == [1.5, 1.7]


def test_a_value_out_of_bounds_is_refused_before_anything_runs(klein, monkeypatch):
    monkeypatch.setattr(CaseJob, "run", lambda *_: pytest.fail("a case was run"))
    panel = open_analysis(klein, "Vary one or two")
    search(klein, "first.input", "keep in treasury")
    klein.type("first.high", "140")
    compute(klein)
    assert "must be at most 100%" in klein.told[-1]
    assert not panel.sections


def test_a_tornado_takes_inputs_of_ones_own(klein):
    panel = open_analysis(klein, "Tornado")
    klein.choose(klein.field("case").choice, "stable")
    klein.field("standard").box.click()
    swings = klein.field("swings")
    swings.model.fill({0: {"input": "Borrowing spread – Strategy", "low": "0", "high": "1"}}, "")
    compute(klein)
    _, low, high = rows(panel.sections["Tornado stable"], "Every run")
    assert (low[:2], high[:2]) == (("Borrowing spread", "0%"), ("Borrowing spread", "1%"))
    assert low[3] == 0 < high[3]


def test_cancel_keeps_the_points_that_finished(klein, tmp_path):
    panel = open_analysis(klein, "Vary one or two")
    klein.type("first.count", "50")
    klein.press("Compute")
    klein.until(lambda: panel.sections)
    klein.press("Cancel")
    klein.wait()
    assert "Not complete:" in klein.reads()
    assert 2 <= len(table(panel.sections["Curve"], "Every run")) < 100
    assert panel.export_button.isEnabled()


def test_a_preset_fills_in_the_utility_and_a_bad_formula_is_marked(klein):
    (presets,) = klein.seen(Presets, open_analysis(klein, "Model risk"))
    klein.choose(presets, "Solvent or not")
    assert klein.field("utility").box.toPlainText() == "IF(surplus < 0, 0, 1)"
    klein.type("utility", "surplsu")
    assert 'did you mean "surplus"' in klein.reads()
    klein.type("utility", "surplus")
    assert presets.currentText() == "Your own formula"


def test_the_lists_follow_the_study_and_results_go_stale(klein, tmp_path):
    panel = open_analysis(klein, "What changed")
    storage.save(changed(klein.study, {"stress.curve": "1%"}), tmp_path / "before.ballast")
    klein.press("Browse", tmp_path / "before.ballast")
    klein.choose(klein.field("case").choice, "lognormal")
    compute(klein)
    assert list(panel.sections) == ["Attribution lognormal", "Inputs that differ"]
    klein.window.workspace.document.set(("cases", 1, "name"), "fat", "a new name")
    assert klein.field("case").choice.findText("fat") > 0
    assert panel.stale.isVisible()


def test_a_stress_can_be_one_of_a_cases_assumptions(klein):
    document = klein.window.workspace.document
    assert document.offers(("cases", 0, "overrides"), "key")["stress.lapses"].endswith("lapses")
    document.set(("cases", 0, "overrides"), ({"key": "stress.lapses", "value": "120%"},), "")
    assert klein.study.cases[0].overrides[0].key == "stress.lapses"


def test_the_workbook_records_what_its_results_came_from(klein, tmp_path):
    panel = open_analysis(klein, "Vary one or two")
    klein.type("scenarios", "50")
    klein.type("first.listed", "90")
    compute(klein)
    study = klein.study
    klein.type("scenarios", "60")
    klein.window.workspace.document.set(("run", "seed"), 7, "another seed")
    klein.press("Export to Excel", tmp_path / "out.xlsx", within=panel)
    klein.wait()
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Run record"]
    assert {row[:2] for row in sheet.values} >= {
        ("Study", study.name),
        ("Hash of the inputs (SHA-256)", storage.fingerprint(study)),
        ("Scenarios", "50"),
        ("Figure", "Required assets"),
        ("Vary: Or these values", "90"),
    }
