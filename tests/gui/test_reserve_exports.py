"""The Reserve page's exports by policy, and its audit workbook."""

import pandas as pd
import pytest
from PySide6.QtTest import QTest

from ballast.gui.views.reserve import ReservePanel
from tests.model.analyses.vm22.test_allocation import company
from tests.model.reports.audit.workbooks import Book


def test_both_exports_follow_a_calculation(user, tmp_path):
    user.open(company([{"name": "T", "share": 0.25, "products": "Rich"}]), tmp_path / "a.ballast")
    user.go("Reserve")
    assert not user.button("Export by policy").isEnabled()
    assert not user.button("Audit workbook").isEnabled()
    user.press("Calculate")
    user.wait()
    result = user.seen(ReservePanel)[0].result
    user.go("Reserve", "Results", "Allocation")

    user.press("Export by policy", tmp_path / "policies.csv")
    user.wait()
    rows = pd.read_csv(tmp_path / "policies.csv", encoding="utf-8-sig")
    assert rows.net_reserve.sum() == pytest.approx(result.total.net)
    assert "Wrote policies.csv" in user.reads()

    def choose(dialog):
        user.choose(dialog.group, "Accumulation, gross")
        QTest.keyClicks(dialog.scenario, "70")
        user.button("OK", dialog).click()
        assert "numbered from 1 to 10" in dialog.problem.text()
        dialog.scenario.setText("7")
        user.button("OK", dialog).click()

    user.press("Audit workbook", choose, tmp_path / "audit.xlsx")
    user.wait()
    expected = result.gross[0].scenarios.floored[6]
    assert Book(tmp_path / "audit.xlsx")["scenario_reserve"] == pytest.approx(expected)
