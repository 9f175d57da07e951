"""An exclusion test, from choosing it to its workbook."""

import openpyxl
import pytest

from ballast.model.core.validating import revised
from tests.model.analyses.vm22.exclusion_companies import TREATY, annuities, life_annuity, with_file
from tests.model.analyses.vm22.reserve_companies import WALK, with_vm22
from tests.model.companies import changed


def test_a_test_is_chosen_taken_and_exported(user, tmp_path):
    study = revised(annuities(basis="stochastic", reinsurance=TREATY), cases=[WALK])
    study = changed(with_file(study, tmp_path), vm22__exclusion__case="", run__scenarios=10)
    user.open(with_vm22(study, standard_projection=False), tmp_path / "small.ballast")
    user.go("Reserve", "Scope")
    user.choose_in_cell("vm22.scope", 0, "Reserve held", "Deterministic reserve")
    user.go("Reserve", "Exclusion tests")
    user.type("vm22.exclusion.materiality", "5")
    user.choose(user.field("vm22.exclusion.case").editor, "NAIC")
    user.press("Calculate")
    user.wait()
    user.go("Reserve", "Results", "Exclusion tests")
    assert "single scenario test” passes" in user.reads()
    assert "below the limit of 5%" in user.reads()

    user.press("Export", tmp_path / "reserve.xlsx")
    user.wait()
    book = openpyxl.load_workbook(tmp_path / "reserve.xlsx")
    rows = {row[0]: row[1:] for row in book["Exclusion tests"].values}
    gross = life_annuity(0.036)
    assert rows["Deterministic reserve"][:2] == pytest.approx((0.6 * gross, gross))
    assert rows["Ratio: (b − a) ÷ c"][0] == pytest.approx(
        life_annuity(0.035) / life_annuity(0.04) - 1
    )
    assert "The 16 scenarios" in book.sheetnames
