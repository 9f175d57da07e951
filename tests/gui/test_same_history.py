import openpyxl

from ballast.gui.widgets.chart import ChartView
from tests.gui.dialogs import not_ready, within
from tests.gui.test_explain import compute, open_analysis
from tests.model.analyses.simulated_history import write_ambiguous_history


def opened(user):
    panel = open_analysis(user, "Models on the same history")
    user.type("samples", "2")
    return panel


def test_the_cases_are_compared_exported_applied_and_undone(klein, tmp_path):
    panel, before = opened(klein), klein.study
    klein.choose(klein.field("history").choice, "Treasury curves, monthly averages")
    klein.type("first", "1975")
    klein.type("last", "1980")
    compute(klein)
    assert "the period is too short" in klein.told[-1] and not panel.sections
    klein.type("last", "1995")
    compute(klein)
    assert "On the history from 1975-01 to 1995-12, required assets run from" in klein.reads()
    assert klein.seen(ChartView)
    klein.press("Export to Excel", tmp_path / "out.xlsx", within=panel)
    klein.wait()
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames[:-1] == [
        "As fitted", "Same volatility", "Sources of the range", "Differences", "Report card",
        "Parameters", "Run record",
    ]  # fmt: skip
    for view, last_step in (("As fitted", "drift removed"), ("At the same volatility", " bp")):
        klein.choose(klein.field("save").choice, view)
        klein.press("Apply the fitted cases")
        assert all(case.fit.method.endswith(last_step) for case in klein.study.cases)
        klein.menu("Undo")
        assert klein.study == before


def test_a_files_questions_are_asked_once_and_not_carried_to_another(klein, tmp_path):
    file = write_ambiguous_history(tmp_path / "yields.csv")
    panel = opened(klein)
    klein.press("Browse", file)
    klein.press("Compute", lambda dialog: dialog.reject())
    klein.wait()
    assert not panel.sections
    klein.press("Compute", within(klein, not_ready, ("dates", "Day first"), "Use this history"))
    klein.wait()
    assert "The history is yields.csv, taken from 1990-01 to 2004-12" in klein.reads()
    assert klein.field("answers") and not panel.why_stale()
    assert panel._history.accepted()  # a dialog would fail the test
    file.write_text(file.read_text() + "\n01/01/2005,4.5")
    assert "The history has changed" in panel.why_stale()
    klein.choose(klein.field("history").choice, "Treasury curves, month-ends")
    assert panel.options.root.answers == ()
