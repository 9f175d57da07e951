"""A constant is one live cell of the audit workbook."""

import pytest

from ballast.model.core.validating import revised
from tests.libreoffice import recalculate
from tests.model.analyses.support import changed
from tests.model.companies import plain_study
from tests.model.reports.audit.workbooks import Book, edit, engine_surplus, write


def test_changing_its_cell_gives_the_run_with_that_value(tmp_path):
    formulas = {
        "behaviour.crediting": "LET(margin, 2 * margin, earned - margin)",
        "behaviour.lapse": "5% + Margin",
    }
    study = plain_study(holdings=[{"kind": "cash", "par": 1e6}], years=3)
    study = changed(revised(study, constants=[{"name": "margin", "value": "50 bp"}]), formulas)
    write(first := tmp_path / "audit.xlsx", study)
    assert Book(first)["margin"] == 0.005
    assert Book(first)["largest_difference"] < 0.01
    edit(first, second := tmp_path / "edited.xlsx", {"margin": 0.01})
    recalculate([second], tmp_path / "after")
    expected = engine_surplus(changed(study, {"constants.margin": "1%"}))
    assert abs(expected - engine_surplus(study)) > 1
    assert Book(tmp_path / "after" / second.name)["final_surplus"] == pytest.approx(
        expected, abs=0.01
    )
