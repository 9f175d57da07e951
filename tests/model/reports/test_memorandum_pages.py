"""What the memorandum's pages say to an examiner."""

import dataclasses

import numpy as np
import pytest

from ballast.model.analyses.checklist.checklist import checklist
from ballast.model.analyses.checklist.items import Severity
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Chart, Section
from ballast.model.reports.memorandum.advice import without_advice
from ballast.model.reports.memorandum.basis import assumptions_part
from ballast.model.reports.memorandum.book import memorandum_sections
from ballast.model.reports.memorandum.records import open_points_part
from ballast.model.runs.run import run_study
from ballast.model.study.paths import with_value
from tests.model.analyses.support import changed, rows, table, words
from tests.model.reports.memorandum_company import company
from tests.model.reports.test_memorandum import gathered, part


@pytest.mark.parametrize(
    ("fact", "advice"),
    [
        ("Spreads are illustrative.", " Enter the company's."),
        ("Options are held.", ' If those include their value, change "Opening options".'),
        ("Ballast works out its own.", " Are the dates right?"),
        ("It is 100% of the reserve.", " That share is set under Company > Accounting."),
        ("Choose 5: its reserve is $1.5m. Change in reserves is net. Use of cash is nil.", ""),
        ("It fails. If rates rise, surplus falls. Additional reserves follow.", ""),
    ],
)
def test_advice_is_left_out_and_facts_stay(fact, advice):
    assert without_advice(fact + advice) == fact


def test_only_a_doubt_can_be_accepted_and_it_returns_when_its_fact_changes():
    study = changed(company(), {"company.horizon_years": "5"})
    study = revised(study, memorandum={"accepted": [item.words for item in checklist(study)]})
    assert {item.severity for item in checklist(study)} == {Severity.MISSING, Severity.ACCEPTED}
    items = checklist(changed(study, {"company.horizon_years": "4"}))
    page = Section("", open_points_part(dataclasses.replace(gathered(), checklist=items)).exhibits)
    _, (horizon,) = rows(page, "Inputs that are missing")
    assert "horizon of 4 years" in horizon
    accepted = rows(page, "Inputs accepted")
    assert ("Spreads and default costs are Ballast's illustrative ones.",) in accepted


def test_a_letter_of_an_earlier_year_is_doubted():
    def doubted(year):
        study = with_value(company(), ("cases", 0, "source", "edition"), f"Letter for {year}")
        return any(item.path[-1] == "edition" for item in checklist(study))

    year = company().company.valuation_date.year
    assert doubted(year - 2)
    assert not doubted(year)


def test_formulas_are_as_typed_and_cash_may_be_bought():
    mix = [{"kind": "cash", "share": 0.25}, {"rating": "Treasury", "share": 0.75}]
    study = revised(
        company(),
        constants=[{"name": "margin", "value": "1%"}],
        behaviour=revised(company().behaviour, crediting="earned - margin"),
        segments=[revised(company().segments[0], strategy={"purchases": mix})],
    )
    said = dict(rows(Section("", assumptions_part(study, gathered().result).exhibits), "The basis"))
    assert said["Renewal rates"].startswith("earned - margin, where")
    assert "buys cash (25%) and 5Y bonds rated Treasury (75%)" in said["Reinvestment"]
    assert any("or held as cash" in item.words for item in checklist(study))


def test_a_failure_leads_the_first_page_and_is_not_called_a_lack():
    (contents, *_), lacks = memorandum_sections(gathered(1_150_000))
    assert "The additional reserve is" in words(contents, "answer")
    assert not any("The answer" in lack for lack in lacks)


def test_a_long_projection_shows_its_early_years_and_present_values():
    done = gathered(years=30)
    books = done.result.cases[0].interim_books
    surplus, discount = (books.year_ends(x)[:, 0] for x in ("book_surplus", "discount_factor"))
    early, whole = (x for x in part(done, "Interim surplus").exhibits if isinstance(x, Chart))
    assert early.series[0].y == pytest.approx(surplus[:11])
    assert whole.series[0].y == pytest.approx(surplus * discount)
    reserves = table(part(done, "Results by product"), "Reserve by product")
    years = np.array(reserves.columns[0], int) - int(reserves.columns[0][0])
    assert years.tolist() == [0, 1, 2, 3, 4, 5, 10, 15, 20, 25, 30]
    assert reserves.columns[-1] == pytest.approx(books.year_ends("reserve")[years, 0], abs=0.01)


def test_the_printed_matrix_has_every_scenario_once():
    matrices = [
        each
        for section in memorandum_sections(gathered())[0]
        if "Sensitivities" in section.title
        for each in [table(section, "Present value")]
    ]
    names = [x.title.rstrip("*") for each in matrices for x in each.headings[3:]]
    assert len(matrices) == 2
    assert names == list(gathered().result.cases[0].prescription.names)


def test_after_a_run_the_checklist_compares_the_assets_with_the_reported_reserves():
    study = changed(company(), {"accounting.reserve": "account value", "assets.initial_assets": ""})
    study = revised(study, assets=revised(study.assets, match_reserves=True))
    last = run_study(study)

    def said(study):
        return any("The test starts with" in item.words for item in checklist(study, last=last))

    assert said(study)
    assert not said(changed(study, {"expenses.per_policy": "61"}))
