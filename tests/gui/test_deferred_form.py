"""A deferred product's shock year, premiums, annuitisation and valuation rates, in the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ballast.model.liabilities.valuation import valuation_rate

PRODUCT = "company.products.0"


def test_a_lapse_study_is_pasted_as_a_column(klein):
    klein.go("Company", "Products", "Terms")
    klein.type(f"{PRODUCT}.base_lapses", "", enter=False)
    QApplication.clipboard().setText("1.5\r\n50\r\n15\r\n12\r\n")
    klein.keys("Ctrl+V")
    klein.keys("Return")
    QTest.keyClick(klein.field(f"{PRODUCT}.lapses_include_shock").box, Qt.Key.Key_Space)
    product = klein.study.company.products[0]
    assert product.base_lapses == pytest.approx((0.015, 0.5, 0.15, 0.12))
    assert product.lapses_include_shock


def test_premiums_and_annuitisation_rates_are_entered(klein):
    klein.go("Company", "Products", "Terms")
    klein.type(f"{PRODUCT}.planned_premium", "2,400")
    klein.choose(klein.field(f"{PRODUCT}.premium_frequency").editor, "Monthly")
    assert "Guaranteed purchase rate" not in klein.reads()
    klein.type(f"{PRODUCT}.payout_product", "SPIA")
    klein.paste(f"{PRODUCT}.annuitisation_rates", 0, "From age", "65\t1\t2\r\n75\t11\t5\r\n")
    product = klein.study.company.products[0]
    assert (product.planned_premium, product.premium_frequency) == (2400, 12)
    rows = [(row.age, row.policy_year, row.rate) for row in product.annuitisation_rates]
    assert rows == [(65, 1, 0.02), (75, 11, 0.05)]


def test_a_reference_rate_stands_in_for_the_valuation_rate(klein):
    klein.go("Company", "Accounting")
    klein.choose(klein.field("accounting.reserve").editor, "CARVM under AG 33")
    klein.paste("accounting.valuation_rates", 0, "First issue year", "1990\t\t\t\t5.6\r\n")
    assert valuation_rate(klein.study.accounting.valuation_rates, 1992, "B", 5) == 0.0475


def test_valuation_rates_are_pasted_under_an_earlier_releases_headings(klein):
    klein.go("Company", "Accounting")
    copied = "Valuation rate (%)\tIssued from\r\n4\t1990\r\n"
    klein.paste("accounting.valuation_rates", 0, "First issue year", copied)
    assert [(x.issue_year, x.rate) for x in klein.study.accounting.valuation_rates] == [
        (1990, 0.04)
    ]


def test_a_valuation_rate_is_typed_into_a_new_row(klein):
    klein.go("Company", "Accounting")
    klein.type_in_cell("accounting.valuation_rates", 0, "First issue year", "1990")
    klein.type_in_cell("accounting.valuation_rates", 0, "Valuation rate", "4")
    assert valuation_rate(klein.study.accounting.valuation_rates, 1992) == 0.04
