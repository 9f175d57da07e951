import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx

from ballast.model.analyses.history.codispersion import CodispersionFit
from ballast.model.analyses.history.contours import LikelihoodContours
from ballast.model.analyses.history.dependence import DependenceFit
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.analyses.history.law_tests import LawTests
from ballast.model.analyses.history.periods import Period, PeriodComparison
from ballast.model.calibration.cases import with_case
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.imports.histories.history import History, RateSeries, bundled_history
from ballast.model.rates import histories
from ballast.model.reports.history.overview import overview_sections
from ballast.model.reports.plain import as_text, cell_text
from ballast.model.reports.workbook import write_workbook
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study import storage
from tests.model.reports.history.drawing import drawn

STUDY = storage.load("klein-1993")
KLEIN = select(bundled_history(histories.KLEIN_30Y), Selection())
FAMA_ROLL = LawFit(method="fama-roll", replicates=20)
TOOLS = [FAMA_ROLL, LawTests(replicates=20), DependenceFit(replicates=20), LikelihoodContours()]


def text_of(findings):
    return " ".join(as_text(e for s in findings.sections for e in s.exhibits).split())


def sample_of(values, **selection):
    dates = np.datetime64("2000-01") + np.arange(len(values))
    return select(
        History("a.csv", dates, (RateSeries("x", np.array(values)),)), Selection(**selection)
    )


@pytest.fixture(scope="module")
def findings():
    return [drawn(tool, KLEIN, STUDY, SILENT) for tool in TOOLS]


def test_fama_roll_on_kleins_data_is_kleins_case(findings):
    fitted, own = findings[0].cases[0].source, STUDY.case("stable").source
    assert (fitted.alpha, fitted.scale) == approx((own.alpha, own.scale), rel=1e-3)
    assert fitted.model_copy(update={"alpha": own.alpha, "scale": own.scale}) == own


def test_every_case_runs_with_the_volatility_of_its_history(findings):
    cases = [case for each in findings for case in each.cases]
    kinds = ["stable", "lognormal", "lognormal", "lognormal", "empirical", "ar-arch", "fractional"]
    assert [case.source.kind for case in cases] == kinds
    for case in cases:
        study = storage.from_bytes(storage.to_text(with_case(STUDY, case)).encode())
        kept = study.cases[-1]
        assert (kept.fit.observations, kept.fit.period) == (167, "1977-01 to 1990-12")
        assert len(set(kept.fit.replicated(kept.source))) >= 19
        moves = np.log(prepare_scenarios(study, kept, SILENT).block(0, 4000).yields[1, -1] / 0.0825)
        assert abs(np.median(moves)) < 0.01
        if case.source.kind in ("lognormal", "empirical"):
            assert moves.std() == approx(np.sqrt(12 * 0.0013725), rel=0.05)


def test_everything_reaches_excel(findings, tmp_path):
    sections = [*(s for each in findings for s in each.sections), *overview_sections(KLEIN)]
    write_workbook(tmp_path / "a.xlsx", "History", sections)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {"Fit", "Plots", "Tests", "Scaling", "Long memory", "Likelihood", "Data"} <= set(
        book.sheetnames
    )
    assert sum(len(sheet._charts) for sheet in book) == 10


def test_kleins_data_in_words(findings):
    assert "Paulson-Leitch 1.652" in text_of(findings[0])
    assert "not symmetric" not in text_of(findings[1])
    assert "could scale with or without long memory" in text_of(findings[1])
    # The normal law's log-likelihood is -n (ln(2 pi variance) + 1) / 2, which is 313.90.
    assert "peaks at 316.82" in text_of(findings[3])
    assert "2.92 lower, outside the 90% contour" in text_of(findings[3])


def test_hubers_three_periods():
    cuts = [None, datetime.date(1979, 7, 31), datetime.date(1987, 7, 31), None]
    periods = tuple(Period(first=cuts[k], last=cuts[k + 1]) for k in range(3))
    sample = select(bundled_history(histories.HUBER_30Y), Selection())
    found = drawn(PeriodComparison(periods=periods, replicates=20), sample, STUDY, SILENT)
    table = next(e for e in found.sections[0].exhibits if hasattr(e, "columns"))
    rows = {row[0]: row[2:] for row in zip(*table.columns, strict=True)}
    assert rows["Standard deviation"] == approx((0.0160, 0.0487, 0.0332), abs=1e-4)
    assert rows["Scale (c)"] == approx((0.0157, 0.0351, 0.0186), abs=1e-4)
    assert rows["Tail index (alpha)"] == approx((2, 1.80, 1.50), abs=0.01)
    assert "1977-02 to 1979-07: Alpha is at its bound" in text_of(found)


def test_codispersion_leaves_out_a_tenor_that_touched_zero():
    sample = select(
        bundled_history(histories.MONTH_END_CURVES), Selection(first=datetime.date(2007, 1, 1))
    )
    found = drawn(CodispersionFit(replicates=20), sample, STUDY, SILENT)
    assert "Left out: 3M." in text_of(found)
    (case,) = found.cases
    assert prepare_scenarios(STUDY, case, SILENT).block(0, 2).yields.min() > 0
    with pytest.raises(InputError, match="3M, 2015-09: the yield is 0%"):
        drawn(CodispersionFit(tenors=(3, 120)), sample, STUDY, SILENT)


def test_a_quarterly_fit_is_annualised_and_monthly_generators_are_not_offered():
    sample = KLEIN.reselected(frequency="quarterly")
    found = drawn(FAMA_ROLL, sample, STUDY, SILENT)
    assert [case.source.kind for case in found.cases] == ["stable", "lognormal"]
    assert found.cases[1].source.volatility == approx(2 * sample.changes().std())
    assert "needs a fit to monthly changes" in text_of(found)


# Six of these changes are equal, which gives the likelihood a second peak: its contours are refused.
@pytest.mark.parametrize("tool", TOOLS[:3])
def test_the_shortest_history_with_a_gap_and_ties_gives_results(tool):
    values = np.round(0.002 + np.random.default_rng(3).normal(0, 0.0003, 24).cumsum(), 4) - 0.002
    values[11] = np.nan
    found = drawn(tool, sample_of(values, change="difference"), STUDY, SILENT)
    assert "21 monthly changes" in text_of(found)
    assert "a gap between 2000-11 and 2001-01" in text_of(found)
    assert not found.cases


def test_periods_within_one_year_give_cases_of_different_names():
    days = np.arange("2025-01-01", "2025-09-01", dtype="M8[D]")
    values = 0.04 * np.exp(np.random.default_rng(1).normal(0, 0.01, len(days)).cumsum())
    history = History("Daily", days, (RateSeries("10Y", values, 120),))
    sample = select(history, Selection(frequency="own"))
    cases = drawn(PeriodComparison(replicates=20), sample, STUDY, SILENT).cases
    assert len({case.name for case in cases}) == 4


def test_a_count_is_whole_and_no_p_value_shows_as_zero():
    sample = select(bundled_history(histories.MONTH_END_CURVES), Selection(series="10Y"))
    exhibits = drawn(LawTests(replicates=20), sample, STUDY, SILENT).sections[0].exhibits
    table = next(e for e in exhibits if hasattr(e, "columns"))
    shown = {
        name: [cell_text(table.columns[k][row], table.heading_at(row, k)) for k in (1, 2)]
        for row, name in enumerate(table.columns[0])
    }
    assert shown["Runs"][0] == "374"
    assert shown["Shapiro-Wilk"] == ["0.9211", "< 0.0001"]
