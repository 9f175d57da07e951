import time

import openpyxl
from PySide6.QtWidgets import QLabel

from ballast.model.validation import suite, tilley
from ballast.model.validation.checks import Group


def test_validating_with_no_study_open_shows_a_report_to_export(user, monkeypatch, tmp_path):
    monkeypatch.setattr(suite, "TOPICS", {"Tilley": tilley.GROUPS[:1]})
    user.menu("Validate this installation")
    user.wait()
    report = user.window.validation_report
    assert "This installation passed all 8 checks." in [w.text() for w in user.seen(QLabel, report)]
    user.press("Export to Excel", tmp_path / "report.xlsx", within=report)
    assert openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames == ["Summary", "Tilley"]
    user.press("Close", within=report)
    assert not report.isVisible()


def test_validating_shows_progress_and_can_be_cancelled(user, monkeypatch):
    def endless(progress):
        while True:
            progress.tick(0.5)
            time.sleep(0.01)

    monkeypatch.setattr(suite, "TOPICS", {"Slow": [Group("", "", endless)]})
    user.menu("Validate this installation")
    user.until(lambda: "Validating: Slow" in user.reads())
    user.press("Cancel")
    user.wait()
    assert "Cancelled." in user.reads()
    assert user.window.validation_report is None
