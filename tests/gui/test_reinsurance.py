"""Treaties, entered and explained through the window."""

import openpyxl
import pytest

from tests.gui.test_explain import compute, open_analysis
from tests.model.analyses.support import rows
from tests.model.companies import changed, plain_study


def test_a_treaty_is_added_checked_run_and_removed(user, tmp_path):
    study = plain_study(policy={"credited_rate": 0.05}, behaviour={"lapse": "10%"})
    user.open(changed(study, run__solve="yes"), tmp_path / "ceded.ballast")
    user.go("Company", "Reinsurance")
    assert "has no treaties" in user.reads()
    assert not user.button("Remove").isEnabled()
    user.press("Add")
    user.type("reinsurance.treaties.0.share", "40")
    before = user.study
    user.type("reinsurance.treaties.0.products", "MYGA9")
    assert 'no product "MYGA9"' in user.reads()
    assert user.study == before
    user.type("reinsurance.treaties.0.products", "annuity")
    user.run()
    assert user.result.cases[0].opening_reserve == pytest.approx(60)

    panel = open_analysis(user, "Gross and net")
    compute(user)
    reserve, required = rows(panel.sections["Gross and net shifts"], "Gross and net")
    assert reserve[1:3] == pytest.approx((100, 60))
    assert required[2] == pytest.approx(0.6 * required[1], rel=1e-5)
    user.press("Export to Excel", tmp_path / "out.xlsx", within=panel)
    user.wait()
    assert "Gross and net shifts" in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames

    user.go("Company", "Reinsurance")
    user.press("Remove")
    assert "has no treaties" in user.reads()
    user.keys("Ctrl+Z")
    assert user.study.reinsurance.treaties[0].share == 0.4
    assert user.field("reinsurance.treaties.0.share")
