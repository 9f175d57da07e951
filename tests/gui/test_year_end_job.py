"""A company's extracts, from New study to the memorandum, and then on by a quarter.

The expected totals are added up here from the files themselves.
"""

import csv
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.model.analyses.matrix import Matrix
from ballast.model.reports.exhibits import Table
from tests.gui.dialogs import within

FILES = Path(__file__).with_name("company")
YEAR_END, NEXT_QUARTER = "2026-12-31", "2027-03-31"


def policies_of(date):
    with (FILES / f"inforce_{date}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def reported_reserves(date):
    by_plan = Counter()
    for row in policies_of(date):
        by_plan[row["PLAN_CD"]] += float(row["STAT_RSV"]) * (row["STATUS"] == "A")
    return by_plan


def sheet(book, title):
    (found,) = (each for each in book if each.title.partition(". ")[2] == title)
    return [[cell for cell in row if cell is not None] for row in found.values]


def line(rows, name):
    """The numbers of the first row whose name starts so."""
    row = next(row for row in rows if row and str(row[0]).startswith(name) and len(row) > 1)
    return [cell for cell in row if isinstance(cell, int | float)]


def memorandum(user, path, date):
    """Writes it, and checks it against that date's in-force file and against the window."""
    user.press("Write the memorandum", path)
    user.wait()
    book, (case,) = openpyxl.load_workbook(path), user.result.cases
    reserves, tested = reported_reserves(date), sheet(book, "Reserves tested")
    for plan, reserve in reserves.items():
        assert line(tested, plan)[0] == pytest.approx(reserve, abs=0.01)
    total, additional = sum(reserves.values()), case.additional_reserve
    assert case.initial_assets == pytest.approx(total, abs=0.01)
    assert case.failed_scenarios
    assert case.failures_at_required == 0
    assert line(tested, "Total reserves, net")[-1] == pytest.approx(total + additional, abs=0.01)
    assert line(sheet(book, "The answer"), "Additional reserve") == [pytest.approx(additional)]
    failures, in_the_matrix, *cells = line(sheet(book, "Sensitivities"), "Base")
    assert (failures, in_the_matrix) == (len(case.failed_scenarios), pytest.approx(additional))
    assert cells == pytest.approx(case.outcomes.present_value[case.counted].tolist())
    by_product = sheet(book, "Results by product")
    for name in ("Net investment income", "Gain from operations", "Net income", "Opening reserve"):
        *parts, whole = line(by_product, name)
        assert len(parts) >= len(reserves)
        assert sum(parts) == pytest.approx(whole, abs=0.1)
    return book


def test_extracts_become_a_memorandum_and_roll_forward_a_quarter(user, tmp_path):
    user.new_study(
        name="Sample Life",
        date=YEAR_END,
        horizon="12",
        step="Annual",
        curve=FILES / f"curve_{YEAR_END}.csv",
        policies=FILES / f"inforce_{YEAR_END}.csv",
        holdings=FILES / f"holdings_{YEAR_END}.xlsx",
    )
    assert {each.name for each in user.study.company.products} == set(reported_reserves(YEAR_END))
    user.go("Company", "Products")
    user.press("Import a lapse table…", FILES / "lapse_study.xlsx", within(user, "Import"))
    user.go("Company", "Accounting")
    user.choose(user.field("accounting.reserve").editor, "CARVM under AG 33")
    user.paste("accounting.valuation_rates", 0, "First issue year", "1980\t4.5%\n")
    user.go("Tie-out", "Static validation")
    assert f"${sum(reported_reserves(YEAR_END).values()):,.0f} reported" in user.reads()
    user.press("Scale to the reported reserve")
    user.wait()

    user.run()
    (case,) = user.result.cases
    assert f"The additional reserve is ${case.additional_reserve / 1e6:.2f}m" in user.reads()
    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, Matrix.title)
    all_but_two = user.select("standard", 2, "Sensitivity", down_to=len(Matrix().standard) - 1)
    user.press("Delete rows", within=all_but_two)
    user.press("Update in the memorandum")
    book = memorandum(user, tmp_path / "year-end.xlsx", YEAR_END)
    assert line(sheet(book, "Sensitivities"), "Base lapses down")
    assert "actual income" in str(list(book["Contents"].values))
    user.menu("Save", earlier := tmp_path / "year-end.ballast")
    user.wait()

    user.go("Company", "Study")
    user.type("company.valuation_date", NEXT_QUARTER)
    user.menu(
        "Import the starting curve", FILES / f"curve_{NEXT_QUARTER}.csv", within(user, "Import")
    )
    terminated = ("status:T", "Leave these rows out")
    user.menu(
        "Import policies", FILES / f"inforce_{NEXT_QUARTER}.csv", within(user, terminated, "Import")
    )
    user.menu("Import holdings", FILES / f"holdings_{NEXT_QUARTER}.xlsx", within(user, "Import"))
    assert user.study.curve.date == user.study.company.valuation_date

    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, "What changed")
    (panel,) = user.seen(ToolPanel)
    user.type("earlier", str(earlier))
    user.choose(user.field("figure").editor, "Additional reserve")
    user.press("Compute")
    user.wait()
    tables = [x for each in panel.sections.values() for x in each.exhibits if isinstance(x, Table)]
    steps, terminations = (
        {row[0]: row[1:] for row in zip(*x.columns, strict=True)} for x in tables[:2]
    )
    assert {"Ageing", "Terminations", "New business"} <= set(steps)
    assert steps["The earlier study"][1] == pytest.approx(case.additional_reserve)
    ended = Counter(row["PLAN_CD"] for row in policies_of(NEXT_QUARTER) if row["STATUS"] == "T")
    assert {plan: terminations[plan][1] for plan in ended} == ended
    user.press("Add to memorandum")
    book = memorandum(user, tmp_path / "first-quarter.xlsx", NEXT_QUARTER)
    assert any("What changed" in name for name in book.sheetnames)
    assert steps["Total change"][1] == pytest.approx(user.result.cases[0].additional_reserve)
