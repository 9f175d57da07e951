"""The tools' results as plain numbers, before anything is drawn."""

import pandas as pd
from pytest import approx
from scipy import stats

from ballast.model.analyses.history.curves.report_card import ReportCard
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.analyses.history.law_tests import LawTests
from ballast.model.analyses.history.stable_estimate import estimate_stable_law
from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.core.progress import SILENT
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories
from ballast.model.study import storage

STUDY = storage.load_example("klein-1993")
KLEIN = select(bundled_history(histories.KLEIN_30Y), Selection())


def test_laws_are_ranked_by_aic_and_a_symmetric_stable_law_has_three_parameters():
    ranking = (
        LawFit(method="fama-roll", skewed=False, replicates=20).run(KLEIN, STUDY, SILENT).ranking
    )
    laws, changes = {law.title: law for law in ranking}, KLEIN.changes()
    normal = stats.norm.logpdf(changes, *stats.norm.fit(changes)).sum()
    assert laws["Normal"].aic == approx(4 - 2 * normal)
    assert laws["Stable"].parameters == 3
    assert [law.aic for law in ranking] == sorted(law.aic for law in ranking)


def test_variance_and_alpha_through_time():
    result, changes = LawTests(window=60, replicates=20).run(KLEIN, STUDY, SILENT), KLEIN.changes()
    assert result.sequential_variances == approx(
        pd.Series(changes).expanding().var().to_numpy()[1:]
    )
    first, last = (fama_roll(part).model.alpha for part in (changes[:60], changes[-60:]))
    assert result.rolling_alpha.alphas[[0, -1]] == approx([first, last])
    assert result.rolling_alpha.years[[0, -1]] == approx(result.years[[59, -1]])


def test_a_quarterly_stable_law_is_rescaled_to_a_month():
    found = estimate_stable_law(
        KLEIN.reselected(frequency="quarterly"), "fama-roll", False, 20, SILENT
    )
    quarterly, monthly = found.parameters, found.monthly_parameters
    factor = 3 ** (1 / quarterly["alpha"].value)
    assert monthly["alpha"] == quarterly["alpha"]
    assert factor * monthly["c"].value == approx(quarterly["c"].value)
    assert factor * monthly["c"].high == approx(quarterly["c"].high)
    assert 3 * monthly["delta"].value == approx(quarterly["delta"].value)


def test_students_t_of_venters_residuals_is_at_the_maximum_of_the_likelihood():
    """5Y less 3Y is nearly normal, so a search that stops early misses its degrees of freedom."""
    fit = ReportCard(scenarios=50).run(KLEIN, STUDY, SILENT).residual_fits[2]
    degrees, _, scale = stats.t.fit(1e4 * fit.residuals, floc=0)
    assert (fit.law.degrees_of_freedom, 1e4 * fit.law.scale) == approx((degrees, scale), rel=1e-4)
    distance = stats.kstest(1e4 * fit.residuals, "t", (degrees, 0, scale)).statistic
    assert fit.distances[0] == approx(distance, rel=1e-3)
