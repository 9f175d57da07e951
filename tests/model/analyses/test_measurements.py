import math

import numpy as np
import pytest

from ballast.model.analyses.measurements import Measurement, change, cte_terms, mean_of
from ballast.model.analyses.outliers import cte_warnings, mean_warnings, outliers
from ballast.model.measures.statistics import Sample
from ballast.model.reports.sections import result_sections
from ballast.model.runs.run import run_study
from tests.model.analyses.support import klein, words


def quantile_measurement(values, level):
    sample = Sample(values, np.inf)
    return Measurement(sample.percentile(level), values, sample.size - sample.rank(level))


@pytest.mark.parametrize("level", [0.0, 0.7, 0.9, 0.985])
def test_the_terms_of_a_cte_average_to_it(level):
    values = np.random.default_rng(1).lognormal(size=333)
    assert cte_terms(values, level).mean() == pytest.approx(Sample(values, np.inf).cte(level).value)


def test_a_change_of_means_has_the_error_of_the_paired_differences():
    first, noise = np.random.default_rng(2).normal(size=(2, 500))
    second = first + 0.1 * noise
    found = change(mean_of(first), mean_of(second))
    assert found.standard_error == pytest.approx((second - first).std(ddof=1) / math.sqrt(500))


def test_a_longer_run_differs_from_its_own_start_only_by_what_was_added():
    values = np.random.default_rng(3).normal(size=40_000)
    found = change(mean_of(values[:10_000]), mean_of(values))
    assert found.standard_error == pytest.approx(math.sqrt(1 / 10_000 - 1 / 40_000), rel=0.02)


def test_a_change_of_quantiles_has_the_error_seen_over_many_samples():
    generator, changes, errors = np.random.default_rng(4), [], []
    for sample in range(400):
        first, noise = generator.normal(size=(2, 3000))
        pair = [quantile_measurement(values, 0.98) for values in (first, 1.1 * first + 0.2 * noise)]
        changes.append(pair[1].estimate.value - pair[0].estimate.value)
        if sample < 40:
            errors.append(change(*pair).standard_error)
    # Each side is known to about 4%. Ignoring the pairing would make the error 2.2 times as large.
    assert np.mean(errors) == pytest.approx(np.std(changes), rel=0.15)


def test_a_change_has_no_limits_while_either_figure_has_none():
    values = np.random.default_rng(5).normal(size=50)
    found = change(quantile_measurement(values, 0.99), quantile_measurement(values + 1, 0.99))
    assert (found.value, found.low, found.high) == (pytest.approx(1), -math.inf, math.inf)


def test_a_few_outliers_are_marked_and_a_normal_sample_has_none():
    values = np.random.default_rng(6).normal(size=1000)
    assert not outliers(values).any()
    values[[10, 20]] = -40
    assert outliers(values)[[10, 20]].all()


def test_kleins_stable_mean_is_flagged_in_the_results_and_a_calm_one_is_not():
    result = run_study(
        klein(3000, **{"run.solve": "no", "cases.lognormal.source.volatility": "3%"})
    )
    calm, stable = result.cases
    assert [*mean_warnings(calm), *cte_warnings(calm)] == []
    surplus = next(section for section in result_sections(result) if section.title == "Surplus")
    assert "stable: the mean ending surplus is driven by" in words(surplus, "warning")
    assert any("cap or floor" in warning for warning in mean_warnings(stable))
