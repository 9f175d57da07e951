"""Payout annuities in the window."""

from ballast.model.projection.model import CompanyModel
from tests.gui.dialogs import within
from tests.model.imports.test_mixed_in_force import DEFERRED, MIXED

POLICIES = "company.policies"


def test_a_mixed_file_brings_its_products_in_one_undo_step(user, tmp_path):
    user.open(DEFERRED, tmp_path / "a.ballast")
    (file := tmp_path / "inforce.csv").write_text(MIXED)

    def fields_are_listed_by_kind(dialog):
        field = dialog.form.columns["MODAL_PMT"][0]
        assert field.itemText(field.currentIndex() - 1) == "— Payout annuity —"

    user.menu("Import policies", file, within(user, fields_are_listed_by_kind, "Import"))
    assert [each.kind for each in user.study.company.products] == ["deferred", "indexed", "payout"]
    assert "Payment: $1,528.12" in user.told[-1]
    user.keys("Ctrl+Z")
    assert user.study == DEFERRED


def test_a_payout_is_typed_in(user, tmp_path):
    user.open(DEFERRED, tmp_path / "a.ballast")
    user.go("Company", "Products")
    user.press("Add", "Payout annuity")
    user.type("company.products.1.name", "Certain")
    user.choose(user.field("company.products.1.payout_form").editor, "Certain only")
    user.type("company.products.1.certain_years", "2")
    user.go("Company", "Policies")
    user.type_in_cell(POLICIES, 0, "Product", "MYGA")
    user.type_in_cell(POLICIES, 1, "Product", "Certain")
    user.type_in_cell(POLICIES, 1, "Payment each", "1k")
    user.choose_in_cell(POLICIES, 1, "Payment frequency", "Yearly")
    reserve = CompanyModel(user.study).opening_reserve
    assert round(reserve - 100, 6) == round(1000 / 1.04 + 1000 / 1.04**2, 6)
