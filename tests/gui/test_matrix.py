"""Constants and the matrix, through the window."""

import openpyxl

from ballast.gui.views.formulas import FormulaEditor
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.model.analyses.matrix import Matrix
from ballast.model.core.validating import revised
from tests.model.analyses.support import rows
from tests.model.analyses.test_matrix import block


def with_constant(user, tmp_path):
    user.open(revised(block(), constants=()), tmp_path / "block.ballast")
    user.go("Behaviour", "Constants")
    user.type_in_cell("constants", 0, "Name", "spread")
    user.type_in_cell("constants", 0, "Value", "150bp")
    user.go("Behaviour", "Credited rate")
    user.type("behaviour.crediting", "earned - spread")
    user.wait()


def test_a_constant_is_named_used_renamed_and_kept(user, tmp_path):
    with_constant(user, tmp_path)
    (editor,) = user.seen(FormulaEditor)
    user.until(lambda: "spread 150 bp" in user.reads())
    user.type("behaviour.crediting", "earned - sprad", enter=False)
    user.until(lambda: 'did you mean "spread"' in editor.field.message.text())
    user.type("behaviour.crediting", "earned - spread")

    user.go("Behaviour", "Constants")
    user.type_in_cell("constants", 0, "Name", "margin")
    assert user.study.behaviour.crediting == "earned - margin"
    user.keys("Ctrl+Z")
    assert user.study.behaviour.crediting == "earned - spread"
    user.select("constants", 0, "Name")
    user.press("Delete rows")
    assert '"spread" is used in Behaviour > Credited rate' in user.told[-1]
    assert len(user.study.constants) == 1


def test_rows_are_added_changed_and_deleted_and_reach_excel(user, tmp_path):
    with_constant(user, tmp_path)
    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, Matrix.title)
    user.type_in_cell("own", 0, "Sensitivity", "Thin")
    user.choose_in_cell("own", 0, "Input", "Constants, row 1 (spread)")
    user.type_in_cell("own", 0, "Value", "1%")
    user.type_in_cell("standard", 0, "Value", "130%")
    standard = user.select("standard", 1, "Sensitivity", down_to=len(Matrix().standard) - 1)
    user.press("Delete rows", within=standard)
    user.press("Compute")
    user.wait()
    shown = rows(user.seen(ToolPanel)[0].sections["Matrix new-york"], "Present value")
    assert [row[0] for row in shown] == ["Base", "Base lapses up (130%)", "Thin (1%)"]
    user.press("Export to Excel…", path := tmp_path / "matrix.xlsx", within=user.seen(ToolPanel)[0])
    user.wait()
    cells = [cell for row in openpyxl.load_workbook(path)["Matrix new-york"].values for cell in row]
    assert any(isinstance(x, float) and abs(x - shown[2][3]) < 0.01 for x in cells)
