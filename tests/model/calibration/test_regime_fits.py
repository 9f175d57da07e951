import itertools
import math

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from ballast.model.calibration.regimes import COLLAPSED, RegimeLaw, fit_regimes, most_likely
from ballast.model.core.errors import InputError


def history(seed, months, volatilities=(0.02, 0.06), lengths=(15, 40), mean=0.004):
    """Spell by spell, with none of Ballast's code."""
    rng, changes, regime = np.random.default_rng(seed), [], 0
    while len(changes) < months:
        changes += list(rng.normal(mean, volatilities[regime], rng.geometric(1 / lengths[regime])))
        regime = rng.choice([k for k in range(len(lengths)) if k != regime])
    return np.array(changes[:months])


def test_chances_are_those_of_every_path_added_up():
    law = RegimeLaw(0.01, (0.01, 0.03, 0.08), (2.0, 5.0, 3.0))
    steps = np.array([0.0, 0.1, np.nan, -0.02, 0.012, 0.04])
    densities = np.nan_to_num(stats.norm.pdf(steps[:, None], 0.01, law.volatilities), nan=1)
    totals = np.zeros((6, 3))
    for path in itertools.product(range(3), repeat=6):
        chance = law.lengths[path[0]] / 10
        for this, following in itertools.pairwise(path):
            chance *= 1 - 1 / law.lengths[this] if this == following else 0.5 / law.lengths[this]
        totals[range(6), path] += chance * densities[range(6), path].prod()
    np.testing.assert_allclose(law.chances(steps), totals / totals[0].sum(), rtol=1e-10)


def test_two_regimes_agree_with_statsmodels():
    steps = history(1, 300)
    law = most_likely(steps, 2).model
    theirs = MarkovRegression(steps, 2, switching_trend=False, switching_variance=True)
    (calm, volatile), variances = law.lengths, np.square(law.volatilities)
    ours = np.array([1 - 1 / calm, 1 / volatile, law.mean, *variances])
    assert theirs.loglike(ours) == pytest.approx(law.log_likelihood, abs=1e-8)
    assert theirs.fit(cov_type="none").llf == pytest.approx(law.log_likelihood, abs=1e-3)


def test_three_known_regimes_are_recovered_across_a_gap():
    truth = (0.01, 0.03, 0.09), (12, 50, 25)
    steps = history(2, 3000, *truth)
    steps[:30] = steps[1000:1100] = np.nan
    fit = fit_regimes(steps, 3, 12)
    assert not fit.notices and len(fit.replicates) == 12
    for name, wanted in zip(("volatilities", "lengths", "mean"), (*truth, 0.004), strict=True):
        errors = np.std([getattr(each, name) for each in fit.replicates], axis=0, ddof=1)
        assert np.all(np.abs(np.subtract(getattr(fit.model, name), wanted)) < 3 * errors)
        assert np.all(errors < np.multiply(wanted, 0.3))


def test_a_regime_does_not_collapse_on_a_few_equal_changes():
    steps = history(3, 240, mean=0)
    steps[[20, 21, 100, 170, 171]] = 0
    fit = most_likely(steps, 3)
    assert fit.model.volatilities[0] > 0.01 and COLLAPSED not in fit.notices


def test_a_pegged_yield_is_said_to_end_on_the_bound():
    steps = history(4, 200, mean=0)
    steps[50:170] = 0
    fit = fit_regimes(steps, 2)
    assert COLLAPSED in fit.notices and math.isfinite(fit.model.log_likelihood)
    assert 0.001 < fit.model.volatilities[0] < 0.01


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (history(5, 71), "71 monthly changes, and a fit of 3 regimes needs at least 72"),
        (np.full(100, np.nan), "0 monthly changes"),
        (np.full(100, 0.01), "every change is the same"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(steps, words):
    with pytest.raises(InputError, match=words):
        fit_regimes(steps, 3)
