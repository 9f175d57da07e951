"""The audit workbook of a VM-22 scenario reserve."""

import functools

import pytest

from ballast.model.analyses.vm22.audit import audit_reserve
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.reports.audit.book import lay_out_audit, write_audit
from ballast.model.study.naic.illustrative import with_illustrative_tables
from tests import libreoffice
from tests.model.analyses.vm22.reserve_companies import (
    bond,
    in_scope,
    paying,
    random_rates,
    scenarios_of,
    surrendering,
    valued,
    with_vm22,
)
from tests.model.analyses.vm22.test_allocation import calculated, company
from tests.model.companies import changed, in_two_segments
from tests.model.reports.audit.workbooks import edit, recalculated, without_values

SHEET, SCENARIO = "Scenario reserve", 3


def borrower(rate=0.06, **parts):
    """Its policies leave long before its bond matures, so it borrows at the reinvestment rate."""
    return surrendering(
        product={"minimum_rate": rate},
        policy={"account_value": 1e6},
        holdings=[bond("B", 2035, 0.05, par=1e6, rating="A")],
        years=4,
        behaviour={"lapse": "30%"},
        accounting={"taxed": True, "opening_imr": 7900.0},
        strategy={"shortfall": "borrow", "purchases": [{"term": 60, "rating": "BBB"}]},
        **parts,
    )


def two_segments(**vm22):
    return with_vm22(in_scope(in_two_segments(borrower(), borrower(0.03))), **vm22)


def prescribed():
    """Its coupons buy BBB bonds, which yield more than the guardrail's."""
    study = changed(borrower(), strategy__shortfall="sell", behaviour__lapse="1%")
    credit = with_illustrative_tables(revised(study.vm22.credit, prescribed=True))
    return with_vm22(study, credit=credit)


TREATIES = [
    {"name": "A", "basis": "modco", "share": 0.2, "products": "Rich; Certain"},
    {"name": "B", "basis": "funds withheld", "share": 0.3, "products": "Rich"},
    {"name": "C", "share": 0.3, "products": "Poor"},
]
STUDIES = {
    "one": lambda: borrower(step="quarterly"),
    "two": two_segments,
    "solved": lambda: two_segments(method="direct iteration"),
    "prescribed": prescribed,
    "ceded": lambda: company(TREATIES, pooled=True, managed_together=True),
}


@functools.cache
def result_of(name):
    return calculated(
        random_rates(with_vm22(STUDIES[name](), standard_projection=False, allocation=False), 10)
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reserve")
    before = folder / "before"
    before.mkdir()
    for name in ("one", "two", "solved"):
        write_audit(folder / f"{name}.xlsx", audit_reserve(result_of(name), scenario=SCENARIO))
    without_values(folder / "two.xlsx", before / "two.xlsx")
    changes = {"expense_per_policy": 9000, "allocated_imr": 15_800}
    edit(folder / "one.xlsx", before / "one again.xlsx", changes)
    edit(folder / "solved.xlsx", before / "short.xlsx", {"segment_first_initial_assets": 9e5})
    libreoffice.recalculate(before.iterdir(), folder / "after")
    return folder


def test_libreoffice_reaches_the_scenarios_reserve(folder):
    book, scenarios = recalculated(folder, "two"), result_of("two").net.reserves[0].scenarios
    assert book["scenario_reserve"] == pytest.approx(scenarios.floored[SCENARIO - 1], abs=0.005)
    assert book["scenario_reserve"] > scenarios.cash_value
    assert book["largest_difference"] < 0.02


@pytest.mark.parametrize("name", STUDIES)
def test_the_formulas_tie(name):
    book = lay_out_audit(audit_reserve(result_of(name), scenario=SCENARIO))
    scenarios = result_of(name).net.reserves[0].scenarios
    assert book.scenario_reserve == pytest.approx(scenarios.floored[SCENARIO - 1], abs=0.005)
    assert book.largest_difference < 0.02


def test_the_floor_applies():
    result = calculated(random_rates(with_vm22(borrower(0.0), standard_projection=False), 10))
    assert result.net.reserves[0].scenarios.reserves.max() < 0.99e6
    assert lay_out_audit(audit_reserve(result)).scenario_reserve == pytest.approx(1e6)


def test_it_follows_the_strategy_that_decides():
    assert result_of("prescribed").net.reserves[0].deciding == "guardrail"
    assert audit_reserve(result_of("prescribed")).record["Reinvestment"].startswith("The guardrail")


def test_loans_cost_at_least_the_reinvestment_rate(folder):
    book, sheet = recalculated(folder, "two"), "Segment First"
    least = book.line(sheet, "Reinvestment rate in the step, the least that a loan costs")
    loans = book.line(sheet, "Loans")[:-1]
    assert loans.max() > 1e5
    assert book.line(sheet, "Interest on loans") == pytest.approx(loans * least)


def test_a_changed_input_gives_the_reserve_of_the_changed_study(folder):
    reserve = result_of("one").net.reserves[0]
    study = changed(
        result_of("one").study, expenses__per_policy=9000, accounting__opening_imr=15_800
    )
    expected = valued(study).in_detail(
        scenarios_of(study).block(SCENARIO - 1, 1),
        reserve.deciding,
        reserve.scenarios.starting_assets,
    )
    book = recalculated(folder, "one again")
    assert book["scenario_reserve"] == pytest.approx(expected.reserves.floored[0], abs=0.005)
    assert abs(book["reserve_difference"]) > 1000


def test_solved_assets_leave_no_deficiency_and_fewer_do(folder):
    rows = recalculated(folder, "short").sheets[SHEET]
    with_fewer, solved = (row[1] for row in rows if row[0].startswith("Greatest deficiency"))
    assert with_fewer > 1e4
    assert -0.01 < solved <= 1e-6


def test_the_worked_example():
    accounting = {"taxed": True, "opening_imr": 1.58}
    study = random_rates(paying((44, 53, 18.5), accounting=accounting), 10)
    level = {"name": "walk", "source": {"kind": "lognormal", "volatility": 1e-12}}
    result = calculated(with_vm22(revised(study, cases=[level]), standard_projection=False))
    expected = 44 / 1.04 + 53 / 1.04**2 + 18.5 / 1.04**3 - 2
    assert lay_out_audit(audit_reserve(result)).scenario_reserve == pytest.approx(expected)


def test_the_gross_reserve_has_its_own_workbook():
    result = result_of("ceded")
    book = lay_out_audit(audit_reserve(result, scenario=2, net=False))
    assert book.scenario_reserve == pytest.approx(result.gross[0].scenarios.floored[1])
    assert not book.disagreement


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"scenario": 11}, 'Scenario "11".*10 scenarios, numbered from 1 to 10'),
        ({"scenario": "first"}, 'Scenario "first"'),
        ({"group": "Payout"}, 'Group "Payout".*use one of Accumulation'),
    ],
)
def test_a_choice_that_is_not_in_the_result_is_refused(choice, words):
    with pytest.raises(InputError, match=words):
        audit_reserve(result_of("one"), **choice)
