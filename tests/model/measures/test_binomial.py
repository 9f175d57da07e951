"""The binomial distribution, against SciPy's."""

import pytest
from scipy import special, stats

from ballast.model.measures import binomial

TRIALS = [1, 2, 3, 12, 50, 6000, 1_000_000, 10_000_000]


@pytest.mark.parametrize("trials", TRIALS)
def test_quantiles_are_scipys(trials):
    for chance in (0, 1e-9, 1e-4, 0.01, 0.05, 0.5, 0.99, 0.9999, 1):
        for level in (0.0005, 0.025, 0.975):
            expected = stats.binom.ppf(level, trials, chance)
            assert binomial.quantile(level, trials, chance) == expected, (chance, level)


def test_a_count_whose_probability_is_exactly_the_level_reaches_it():
    assert binomial.quantile(0.975, 1, 0.025) == 0
    assert binomial.quantile(0.5, 5, 0.5) == 2


@pytest.mark.parametrize("trials", TRIALS)
def test_the_least_chance_is_the_beta_quantile(trials):
    counts = {1, 2, 3, trials // 100, trials // 2, trials - 2, trials - 1, trials}
    for count in (each for each in counts if 0 < each <= trials):
        expected = special.betaincinv(count, trials - count + 1, 0.025)
        assert binomial.least_chance(count, trials, 0.025) == pytest.approx(expected, rel=1e-12)
