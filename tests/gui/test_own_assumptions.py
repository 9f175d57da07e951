"""A product's own formulas, expenses, reserve basis and mortality."""

import numpy as np

from ballast.gui.views.formulas import FormulaEditor
from ballast.gui.views.products import ProductForm
from ballast.model.liabilities.languages import LAPSE
from ballast.model.runs.run import run_study
from ballast.model.study.settings import with_setting
from tests.model.companies import klein as klein_with
from tests.model.runs.runs import assert_same_numbers

PRODUCT = "company.products.0"
NOTICE = "These products have their own assumptions, set on Company ▸ Products: "


def product(user):
    return user.study.company.products[0]


def test_an_own_lapse_formula_changes_the_run_as_the_same_setting_does(user, tmp_path):
    study, formula = klein_with(run__scenarios=30), "8% + MAX(0, competitor - credited)"
    user.open(study, tmp_path / "a.ballast")
    user.go("Company", "Products", "Lapse rate")
    user.type(f"{PRODUCT}.lapse", formula)
    user.run()
    assert user.study.behaviour == study.behaviour
    for key in ("company.products.SPDA.lapse", "behaviour.lapse"):  # it is the only product
        assert_same_numbers(user.result, run_study(with_setting(study, key, formula)))
    before = run_study(study).cases[0].outcomes.surplus
    assert not np.isclose(user.result.cases[0].outcomes.surplus, before).any()


def test_an_own_formula_has_the_presets_and_the_curve(klein):
    klein.go("Behaviour", "Lapse rate")
    klein.type("behaviour.lapse", "12%")
    klein.go("Company", "Products", "Lapse rate")
    (editor,) = klein.seen(FormulaEditor)

    def drawn():
        klein.wait()
        return set(editor.chart.chart.series[0].y)

    assert editor.field.box.placeholderText() == "Company’s: 12%"
    assert (editor.presets.currentText(), drawn()) == ("The company’s formula", {0.12})
    klein.type(f"{PRODUCT}.lapse", "7%", enter=False)
    assert drawn() == {0.07}
    klein.type(f"{PRODUCT}.lapse", "7% + competiter")
    assert "competitor" in editor.field.message.text()
    assert product(klein).lapse is None
    klein.choose(editor.presets, "VM-22")
    assert product(klein).lapse == LAPSE.presets["VM-22"]
    assert "Lapse rate (own)" in klein.seen(ProductForm)[0].titles()
    klein.go("Behaviour", "Lapse rate")
    assert f"{NOTICE}SPDA." in klein.reads()
    klein.go("Behaviour", "Credited rate")
    assert NOTICE not in klein.reads()
    klein.go("Company", "Products")
    klein.choose(editor.presets, "A copy")
    assert product(klein).lapse == "12%"
    klein.choose(editor.presets, "The company’s")
    assert product(klein).lapse is None


def test_a_blank_expense_shows_the_companys_and_zero_is_its_own(klein):
    klein.go("Company", "Products", "Expenses")
    line = klein.field(f"{PRODUCT}.expense_on_account_value").editor
    klein.go("Company", "Expenses")
    klein.type("expenses.of_account_value", "15")
    assert line.placeholderText() == "Company’s: 15"
    klein.go("Company", "Products")
    klein.type(f"{PRODUCT}.expense_on_account_value", "0")
    klein.go("Company", "Expenses")
    assert f"{NOTICE}SPDA (expense on account value)." in klein.reads()
    klein.keys("Ctrl+Z")
    assert NOTICE not in klein.reads()


def test_an_own_reserve_basis_and_valuation_rates(klein):
    klein.go("Company", "Accounting")
    klein.paste("accounting.valuation_rates", 0, "First issue year", "1980\t6%\n1989\t5.5%\n")
    klein.go("Company", "Products", "Accounting")
    assert "Company’s: 1980: 6%; 1989: 5.5%." in klein.reads()
    choice = klein.field(f"{PRODUCT}.reserve").editor
    assert choice.currentText() == "Company’s: The account value"
    klein.choose(choice, "CARVM")
    klein.paste(f"{PRODUCT}.valuation_rates", 0, "First issue year", "1980\t4%\n")
    assert (product(klein).reserve, product(klein).valuation_rates[0].rate) == ("carvm", 0.04)
    assert klein.study.accounting.reserve == "account value"
    klein.go("Company", "Accounting")
    assert f"{NOTICE}SPDA (reserve method, valuation rates)." in klein.reads()


def test_own_mortality_starts_as_a_copy_of_the_companys(klein):
    klein.go("Behaviour", "Mortality")
    klein.choose(klein.field("mortality.basis").editor, "2012 IAR")
    klein.type("mortality.multiple", "90")
    klein.go("Company", "Products", "Mortality")
    assert "Share of the table" not in klein.reads()
    klein.field(f"{PRODUCT}.mortality").click()
    assert product(klein).mortality == klein.study.mortality
    klein.type(f"{PRODUCT}.mortality.multiple", "80")
    assert (product(klein).mortality.multiple, klein.study.mortality.multiple) == (0.8, 0.9)
    klein.go("Behaviour", "Mortality")
    assert f"{NOTICE}SPDA." in klein.reads()
    klein.go("Company", "Products")
    klein.field(f"{PRODUCT}.mortality").click()
    assert product(klein).mortality is None
    assert "Share of the table" not in klein.reads()
    klein.keys("Ctrl+Z")
    assert klein.field(f"{PRODUCT}.mortality").isChecked()
    assert klein.field(f"{PRODUCT}.mortality.multiple").editor.text() == "80"


def test_the_same_tab_stays_open_from_product_to_product(klein):
    klein.go("Company", "Products", "Lapse rate")
    klein.press("Duplicate")  # while the first one's curve is still being drawn
    klein.type("company.products.1.lapse", "9%")
    klein.pick("SPDA")
    assert klein.field(f"{PRODUCT}.lapse").editor.toPlainText() == ""
    assert [each.lapse for each in klein.study.company.products] == [None, "9%"]
