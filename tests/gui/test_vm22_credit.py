"""The prescribed defaults and spreads, through the Reserve page."""

import pytest

from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.model.study.naic.inputs import HigherTable
from tests.gui.dialogs import not_ready, within
from tests.model.assets.test_prescribed_credit import BOND, RATINGS, company
from tests.model.imports.test_naic_tables import COSTS, as_csv, retitled, spreads

TAB = "Defaults and spreads"


def test_from_no_tables_to_each_holdings_cost(user, tmp_path):
    ratings = {"ratings": [*RATINGS, {"name": "Agency"}]}
    user.open(
        company(BOND | {"rating": "Agency"}, tables={}, assets=ratings), tmp_path / "s.ballast"
    )
    user.go("Reserve", TAB, "Ratings")
    assert "No PBR credit rating yet: Agency" in user.reads()
    user.press("List the study’s ratings")
    user.type_in_cell("vm22.credit.ratings", 2, "PBR credit rating", "6")
    assert "No PBR credit rating yet" not in user.reads()
    user.go("Reserve", TAB, "Default costs")
    user.until(lambda: "Rating 6 is needed by holding B" in user.reads(), 20)

    user.go("Reserve", TAB, "Tables")
    user.press("Use illustrative tables")
    assert "spreads are illustrative" in user.reads()
    made_up = user.study

    def shown(dialog):
        user.until(lambda: "This will replace Table A and Table F" in user.reads(), 20)
        assert user.seen(ExhibitTable, dialog)[0].model().index(4, 6).data().strip() == "125.25 bp"
        assert user.study == made_up

    file = as_csv(tmp_path / "naic.csv", [*COSTS, *retitled(spreads("F"), "Spreads, 12/31/2025")])
    steps = [not_ready, ("holds:A26", "Current"), shown, "Import"]
    user.press("Import tables", file, within(user, *steps))
    assert "in Table G, Table H, Table I" in user.reads()
    assert user.study.vm22.credit.table_f.source == "naic.csv, A26"

    user.go("Reserve", TAB, "Figures", "Table A")
    user.type_in_cell("vm22.credit.table_a.rows", 4, "6: A", "30")
    assert user.study.vm22.credit.table_a.rows[4].rating_6 == pytest.approx(0.003)
    user.go("Reserve", TAB, "Default costs")
    user.until(lambda: "The net spread adjustment" in user.reads(), 20)
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    assert user.study == made_up

    user.go("Reserve", TAB, "Figures", "Table H")
    user.press("Clear the table")
    assert not user.study.vm22.credit.table_h.illustrative


def test_illustrative_tables_fill_the_gaps_or_replace_the_studys_own(user, tmp_path):
    user.open(company(BOND, tables={}), tmp_path / "s.ballast")
    own = HigherTable(rows=[{"years": 1, "rating_6": 0.01}])
    user.window.workspace.document.set(("vm22", "credit", "table_f"), own, "typing")
    user.go("Reserve", TAB, "Tables")
    user.press("Use illustrative tables", "Fill only the others")
    assert user.study.vm22.credit.table_f == own
    assert user.study.vm22.credit.table_a.illustrative
    user.press("Use illustrative tables", "Replace all")
    assert user.study.vm22.credit.table_f.illustrative
