"""Products from plan codes, side by side, with their lapse and mortality tables."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from ballast.gui.manual.topics import TOPICS, topic
from ballast.gui.views.mortality import MortalityForm
from ballast.gui.widgets.terms_grid import TermsGrid
from ballast.model.core.validating import revised
from tests.gui.dialogs import within
from tests.model.companies import plain_study
from tests.model.imports.test_made_products import HEADINGS, MYGA, NEW, OTHERS

CHARGE, LAPSE = "Surrender charges, year {} (%)", "Base lapse rates, year {} (%)"
PRODUCTS = [
    {"name": "A", "surrender_charges": (0.07, 0.06)},
    {"name": "B"},
    {"name": "FIA", "kind": "indexed"},
    {"name": "SPIA", "kind": "payout", "mortality": {"basis": "iar"}},
]


def opened(user, folder, products=PRODUCTS):
    study = plain_study()
    company = revised(study.company, products=products, policies=())
    user.open(revised(study, company=company), folder / "products.ballast")
    user.go("Company", "Products")
    return user.seen(TermsGrid)[0]


def select(grid, title, column):
    titles = [term.title for term in grid.model.terms]
    cell = grid.model.index(titles.index(title), column)
    grid.view.scrollTo(cell)
    QTest.mouseClick(
        grid.view.viewport(), Qt.MouseButton.LeftButton, pos=grid.view.visualRect(cell).center()
    )
    return cell


def type_in(user, grid, title, column, text):
    cell = select(grid, title, column)
    QTest.keyClicks(grid.view, text[0])
    QTest.keyClicks(editor := grid.view.indexWidget(cell), text[1:])
    QTest.keyClick(editor, Qt.Key.Key_Return)
    user.wait()


def paste(user, text, *answers):
    QGuiApplication.clipboard().setText(text)
    user.press("Paste", *answers)
    return user.study.company.products


def test_a_first_import_proposes_products_and_a_lapse_table_follows(user, tmp_path):
    (policies := tmp_path / "policies.csv").write_text("\n".join([HEADINGS, *MYGA, *OTHERS]))
    (lapses := tmp_path / "lapses.csv").write_text("Year,MYGA3,Old\n1,1,2\n2,2,2\n3,3,2\n4+,45,2")

    def proposed(dialog):
        assert not dialog.questions.isVisible()
        assert "Surrender charges: 8%, 7%, 6%" in dialog.new_products.rows["MYGA3"][1].text()
        user.choose(dialog.new_products.rows["SPIA"][0], "Leave these rows out")

    def named(dialog):
        assert "The rates for Old are not used" in dialog.mismatch.text()
        assert "no rates for FIA" in dialog.mismatch.text()

    user.open(NEW, tmp_path / "new.ballast")
    user.menu("Import policies", policies, within(user, proposed, "Import"))
    assert [each.name for each in user.study.company.products] == ["FIA", "MYGA3"]
    user.go("Company", "Products")
    user.press("Import a lapse table…", lapses, within(user, named, "Import"))
    assert user.study.company.products[1].base_lapses == (0.01, 0.02, 0.03, 0.45)
    user.menu("Undo the import of a lapse table")
    assert user.study.company.products[1].base_lapses == (0.05,)


def test_twenty_questions_leave_the_totals_in_view(klein, tmp_path):
    rows = "".join(f"Plan {k},{1000 + 7 * k * k}\n" for k in range(20))
    (path := tmp_path / "many.csv").write_text(f"Plan,AV\n{rows}Total,5\n")

    def look(dialog):
        klein.until(lambda: dialog.questions.verticalScrollBar().maximum() > 0)
        assert dialog.height() <= 640
        assert "$37,290.00" in dialog.totals.text()
        assert dialog.totals.visibleRegion().boundingRect() == dialog.totals.rect()

    klein.menu("Import policies", path, within(klein, look, "Cancel"))


def test_cells_are_typed_in_and_undone(user, tmp_path):
    grid = opened(user, tmp_path)
    before = user.study
    type_in(user, grid, CHARGE.format(3), 0, "4.5")
    assert user.study.company.products[0].surrender_charges == (0.07, 0.06, 0.045)
    assert grid.model.terms[grid.view.currentIndex().row()].title == CHARGE.format(4)
    type_in(user, grid, CHARGE.format(2), 1, "5")
    assert "B, Surrender charges: year 1 is blank" in grid.message.text()
    type_in(user, grid, CHARGE.format(1), 1, "6")
    assert user.study.company.products[1].surrender_charges == (0.06, 0.05)
    type_in(user, grid, "Minimum rate (%)", 2, "90")
    assert grid.take_in()
    QTest.keyClick(grid.view, Qt.Key.Key_Escape)
    assert not grid.take_in()
    assert not select(grid, CHARGE.format(1), 3).flags() & Qt.ItemFlag.ItemIsEditable
    user.menu("Undo")
    user.menu("Undo")
    assert user.study == before


def test_cells_go_to_excel_and_come_back(user, tmp_path):
    grid = opened(user, tmp_path)
    before = user.study
    user.press("Copy")
    whole = QGuiApplication.clipboard().text()
    assert f"\n{CHARGE.format(1)}\t7%\t\t\t\n" in whole
    assert paste(user, whole) == before.company.products
    assert paste(user, whole.replace("\t7%", "\t9%"))[0].surrender_charges == (0.09, 0.06)

    headed = "\n".join(["Product\tFIA\tb", *(f"{LAPSE.format(k)}\t{k}%\t8%" for k in (1, 2, 3))])
    _, second, indexed, _ = paste(user, headed)
    assert (second.base_lapses, indexed.base_lapses) == ((0.08,) * 3, (0.01, 0.02, 0.03))

    select(grid, LAPSE.format(1), 0)
    first, *_ = paste(user, "0.02\n0.03\n0.04\n0.05\n0.4", "Further years", "Decimals")
    assert first.base_lapses == (0.02, 0.03, 0.04, 0.05, 0.4)

    kept = user.study.company.products
    select(grid, CHARGE.format(1), 2)
    assert paste(user, "5%\t5%") == kept
    assert "does not apply to Payout annuity" in user.told[-1]


def test_one_value_fills_forty_products(user, tmp_path):
    grid = opened(user, tmp_path, [{"name": f"Plan {k}"} for k in range(40)])
    grid.view.selectRow(select(grid, "Free partial withdrawal (%)", 39).row())
    assert {each.free_withdrawal for each in paste(user, "10%")} == {0.1}
    type_in(user, grid, "Free partial withdrawal (%)", 0, "5")
    grid.view.selectRow(select(grid, "Free partial withdrawal (%)", 0).row())
    user.keys("Ctrl+Shift+R")
    assert {each.free_withdrawal for each in user.study.company.products} == {0.05}


@pytest.mark.parametrize("path", ["company.products.3.mortality", "accounting.valuation_mortality"])
def test_a_table_is_chosen_by_name_or_imported(user, tmp_path, path):
    grid = opened(user, tmp_path)
    if path.startswith("company"):
        assert select(grid, "Product's own mortality", 3).data() == "2012 IAR"
        user.press("Open the product's form")
    else:
        user.go("Company", "Valuation mortality")
    (form,) = user.seen(MortalityForm)
    user.choose(form.table, "1983 GAM")
    user.choose(form.scale, "Scale AA")
    assert form.name.text() == "1983 GAM, improved by Scale AA from 1983"
    assert user.field(f"{path}.female_table").editor.text() == "825"
    user.choose(form.scale, "No improvement")

    (file := tmp_path / "Our study.csv").write_text("Age,Rate\n60,0.005\n61,0.006\n")
    user.press("Import…", file, within(user, "Import"))
    assert form.name.text() == "Our study"
    assert user.study.mortality.basis == "none"
    user.type_in_cell(f"{path}.rates", 0, "Rate", "0.004")
    assert form.name.text() == "Our study (edited)"


def test_f1_knows_the_tab_of_one_product(klein):
    klein.go("Company", "Products", "One product", "Lapse rate")
    assert topic("Company", klein.window.pages) == TOPICS["Company", "One product"]
