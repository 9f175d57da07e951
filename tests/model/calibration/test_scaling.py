"""Den Heyer's check, on changes whose scaling is known."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ballast.model.calibration.dependence import fractional_noise
from ballast.model.calibration.scaling import ScalingFigure, check_scaling
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT

# With 4,000 changes, c4 / c1 and c16 / c4 each have a standard error of about 4%.
COUNT, THREE_ERRORS = 4000, 0.12


def test_independent_stable_changes_scale_by_alpha_alone():
    check = check_scaling(stats.levy_stable.rvs(1.3, 0, size=COUNT, random_state=1), SILENT)
    assert check.long_sums == COUNT / 16
    assert (check.shuffled_alpha.found, check.shuffled_alpha.expected) == approx(
        (1.3, 1.3), rel=THREE_ERRORS
    )
    for figure in (check.shuffled_scale, check.scale_without_memory):
        assert figure.expected == approx(4 ** (1 / check.alpha))
        assert figure.found == approx(4 ** (1 / 1.3), rel=THREE_ERRORS)


def test_the_ranges_hold_most_histories_of_a_stable_law():
    samples = stats.levy_stable.rvs(1.6, 0, size=(6, 167), random_state=1)
    checks = [vars(check_scaling(each, SILENT)).values() for each in samples]
    agreed = [f.agrees for each in checks for f in each if isinstance(f, ScalingFigure)]
    # Of 24 ranges of 95%, five or more would miss less than once in a hundred.
    assert len(agreed) == 24
    assert sum(agreed) >= 20


def test_long_memory_shows_in_order_and_not_when_shuffled():
    check = check_scaling(fractional_noise(0.8, (1, COUNT), seed=1)[0], SILENT)
    assert check.scale_with_memory.expected == approx(4 ** (check.hurst - 0.5 + 1 / check.alpha))
    assert check.scale_with_memory.found == approx(4**0.8, rel=THREE_ERRORS)
    assert check.shuffled_scale.found == approx(2, rel=THREE_ERRORS)
    assert check.scale_with_memory.agrees
    assert check.shuffled_scale.agrees
    assert not check.scale_without_memory.agrees


def test_fat_tails_with_a_finite_variance_do_not_scale_as_a_stable_law():
    generator = np.random.default_rng(1)
    changes = generator.normal(size=COUNT) * np.where(generator.random(COUNT) < 0.3, 4, 1)
    assert not check_scaling(changes, SILENT).shuffled_scale.agrees


def test_too_few_changes_or_too_many_gaps_are_refused():
    changes = np.random.default_rng(1).normal(size=400)
    with pytest.raises(InputError, match="needs 160 changes or more, and there are 159"):
        check_scaling(changes[:159], SILENT)
    changes[::4] = np.nan
    with pytest.raises(InputError, match="too few sums of 4 changes lie between gaps"):
        check_scaling(changes, SILENT)
