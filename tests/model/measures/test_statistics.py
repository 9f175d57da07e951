import math

import numpy as np
import pytest
from scipy import stats

from ballast.model.measures.statistics import Sample, proportion


def losses(values):
    return Sample(np.random.default_rng(0).permutation(np.array(values, float)), worst=math.inf)


@pytest.mark.parametrize(("level", "cte"), [(0.75, 3.8), (0.6, 3.5), (0, 2), (0.99, 4)])
def test_cte_weights_the_boundary_result_by_its_fraction(level, cte):
    assert losses(range(5)).cte(level).value == pytest.approx(cte, rel=1e-15)


@pytest.mark.parametrize("level", [0.7, 0.9])
def test_cte_standard_error_is_that_of_repeated_runs(level):
    runs = np.random.default_rng(1).exponential(size=(1000, 1000))
    estimates = [Sample(run, math.inf).cte(level) for run in runs]
    values = [estimate.value for estimate in estimates]
    assert np.mean(values) == pytest.approx(1 - math.log(1 - level), rel=0.005)
    # A standard deviation from 1,000 runs is good to 2.2%.
    stated = np.mean([estimate.standard_error for estimate in estimates])
    assert stated == pytest.approx(np.std(values), rel=0.07)


def test_percentiles_are_order_statistics():
    sample = losses(range(1, 6001))
    levels = (0.01, 0.07, 0.5, 0.99)
    assert [sample.percentile(level).value for level in levels] == [60, 420, 3000.5, 5940]


@pytest.mark.parametrize(("size", "level"), [(100, 0.5), (1000, 0.01), (6000, 0.99)])
def test_a_percentile_has_the_narrowest_interval_with_tails_of_at_most_2_5_percent(size, level):
    estimate, below = losses(range(1, size + 1)).percentile(level), stats.binom(size, level)
    assert below.cdf(estimate.low - 1) <= 0.025 < below.cdf(estimate.low)
    assert below.sf(estimate.high - 1) <= 0.025 < below.sf(estimate.high - 2)


@pytest.mark.parametrize("level", [1e-6, 0.005, 0.01, 0.05, 0.5, 0.7, 0.95, 0.99, 1])
def test_the_ends_of_a_percentiles_interval_are_scipys_binomial_quantiles(level):
    for size in [*range(1, 130), 1000, 100_000]:
        estimate = Sample(np.arange(1.0, size + 1), math.inf).percentile(level)
        low, high = stats.binom.ppf([0.025, 0.975], size, level) + np.array([0, 1])
        assert estimate.low == (low if low >= 1 else -math.inf)
        assert estimate.high == (high if high <= size else math.inf)


def test_the_lowest_percentile_is_the_least_value():
    estimate = losses([3, 4, 5]).percentile(0)
    assert (estimate.value, estimate.low, estimate.high) == (3, -math.inf, 3)


@pytest.mark.parametrize("count", [0, 1, 60, 6000])
def test_a_proportion_has_the_exact_interval(count):
    estimate = proportion(count, 6000)
    expected = stats.binomtest(count, 6000).proportion_ci(0.95, "exact")
    assert (estimate.low, estimate.high) == pytest.approx(expected, abs=1e-10)


def test_mean_and_normal_approximation():
    sample = losses([1, 2, 3, 6])
    deviation = math.sqrt(14 / 3)
    assert (sample.mean().value, sample.mean().standard_error) == pytest.approx((3, deviation / 2))
    assert sample.normal_percentile(0.01) == pytest.approx(3 - 2.326348 * deviation)


def test_a_result_on_the_line_is_neither_above_nor_below_it():
    sample = losses([-1, 0, 0, 1, 2])
    assert (sample.share_below(0).value, sample.share_above(0).value) == (0.2, 0.4)


def test_a_numerical_failure_ranks_as_the_worst_and_leaves_no_mean():
    sample = Sample(np.array([3, np.nan, 1, 2.0]), worst=-math.inf)
    assert sample.percentile(0.25).value == -math.inf
    assert sample.share_below(0).value == 0.25
    assert math.isnan(sample.mean().value)
    assert math.isnan(losses([1, 2, np.nan]).cte(0.5).value)


def test_c3_weights():
    weights = [0.02, 0.04, 0.06, 0.08, 0.10, 0.12, 0.16, 0.12, 0.10, 0.08, 0.06, 0.04, 0.02]
    expected = sum(weight / rank for rank, weight in enumerate(weights, 5))
    assert losses(1 / np.arange(1, 51)).c3_weighted() == pytest.approx(expected)
    assert losses([10, 8, 6, *[0] * 9]).c3_weighted() == 7
    assert losses([20, 8, 6, *[0] * 9]).c3_weighted() == 10
    assert losses(range(51)).c3_weighted() is None
