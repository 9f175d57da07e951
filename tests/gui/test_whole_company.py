"""A company's own extracts, from a new study to New York's scenarios."""

import datetime

import openpyxl
import pytest
from PySide6.QtWidgets import QApplication

from ballast.model.runs.opening import opening
from tests.gui.dialogs import within

CURVE = (
    'Date,"3 Mo","1 Yr","10 Yr","30 Yr"\n12/31/2026,3.8,3.7,4.2,4.7\n12/30/2026,3.9,3.8,4.3,4.8\n'
)
IN_FORCE = """\
POL_NBR,PLAN_CD,STATUS,ISS_DT,ISS_AGE,SEX_CD,TOT_PREM,ACCT_VAL,CURR_CRED_RT,GMIR,STAT_RSV,\
MODAL_PMT,PMT_MODE,CERTAIN_YRS,CAP_RT,GLWB_BASE
P1,GUAR3,A,03/17/2025,64,F,90000,98000,4.8,1.0,95000,,,,,
P2,INCOME,A,06/21/2022,70,M,80000,,,,66000,500,M,10,,
P3,INDEX,A,10/28/2021,61,M,50000,59000,,1.0,57000,,,,7.0,67000
"""
HEADINGS = (
    "CUSIP", "Security Type", "NAIC Designation", "Coupon Type", "Coupon Rate", "Index",
    "Floater Spread (bps)", "Coupon Frequency", "Final Maturity", "Current Face", "BACV",
)  # fmt: skip
DUE = datetime.date(2033, 6, 15)
HOLDINGS = (
    ("H1", "Corporate Bond", "1.F", "Fixed", 5.25, None, None, "Semi-Annual", DUE, 120e3, 119e3),
    ("H2", "CLO", "1.A", "Floating", 5.4, "SOFR3M", 150, "Quarterly", DUE, 30e3, 30e3),
    ("H3", "Commercial Mortgage Loan", "CM1", "Fixed", 5, None, None, "Monthly", DUE, 40e3, 40e3),
    ("H4", "Preferred Stock", "2.B", "Fixed", 6, None, None, "Quarterly", None, 20e3, 20e3),
    ("H5", "Cash Equivalent", "1.A", "Fixed", 3.8, None, None, "Monthly", None, 9e3, 9e3),
    ("Total", *[None] * 8, 219e3, 218e3),
)


def test_extracts_of_every_kind_run_with_no_row_lost(user, tmp_path):
    (curve := tmp_path / "curve.csv").write_text(CURVE)
    (in_force := tmp_path / "inforce.csv").write_text(IN_FORCE)
    book = openpyxl.Workbook()
    for row in (["Holdings"], ["As of 12/31/2026"], [], HEADINGS, *HOLDINGS):
        book.active.append(row)
    book.save(holdings := tmp_path / "holdings.xlsx")

    user.new_study(date="2026-12-31", horizon="3", step="Annual", curve=curve)
    assert user.study.curve.yield_at(120) == 0.042

    user.menu("Import policies", in_force, within(user, "Import"))
    assert "Account value: $157,000.00" in user.told[-1]
    assert "Reported reserve: $218,000.00" in user.told[-1]
    user.menu("Import holdings", holdings, within(user, "Import"))
    assert "Book value: $218,000.00" in user.told[-1]

    user.go("Company", "Products")
    user.press("Open the product")
    user.pick("GUAR3")
    user.type("company.products.0.base_lapses", "", enter=False)
    QApplication.clipboard().setText("1\n2\n3\n40\n")
    user.keys("Ctrl+V")
    user.keys("Tab")
    assert user.study.company.products[0].base_lapses == (0.01, 0.02, 0.03, 0.4)

    user.run()
    assert "no valuation rate for payouts issued in 2022" in user.told[-1]
    user.go("Company", "Accounting")
    user.paste("accounting.valuation_rates", 0, "First issue year", "2000\t4.5%\n")
    user.run()
    (case,) = user.result.cases
    assert case.prescription
    products, assets = opening(user.study)
    assert {name: each["policies"] for name, each in products.items() if each["reserve"]} == (
        pytest.approx({"GUAR3": 1, "INCOME": 1, "INDEX": 1})
    )
    assert {kind: each["par"] for kind, each in assets.items()} == {
        "bond": 120e3, "floater": 30e3, "loan": 40e3, "preferred": 20e3, "cash": 9e3,
    }  # fmt: skip
    assert any("no cash flows for CLOs" in each for each in user.result.approximations)
    assert not any(file.left_out for file in user.study.imported_files)

    assert any("of the opening reserve is still in force" in each for each in case.warnings)
