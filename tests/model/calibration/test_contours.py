import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from ballast.model.calibration.contours import likelihood_surface
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories

A = select(bundled_history(histories.KLEIN_30Y), Selection()).changes()


@pytest.mark.parametrize("skewed", [True, False])
def test_each_contour_is_at_its_level_by_a_direct_search(skewed):
    def greatest(alpha, c):
        def loss(point):
            return -StableLaw(alpha, point[0] * skewed, c, point[1] / 100).log_likelihood(A)

        return -optimize.minimize(loss, [0, 0], bounds=[(-1, 1), (-5, 5)]).fun

    surface = likelihood_surface(A, skewed, SILENT)
    assert (surface.log_likelihood == approx(316.82, abs=0.005)) == skewed
    for contour in surface.contours:
        level = surface.log_likelihood - stats.chi2.ppf(contour.confidence, 2) / 2
        assert contour.log_likelihood == approx(level)
        assert (contour.alphas[0], contour.scales[0]) == (contour.alphas[-1], contour.scales[-1])
        for point in (0, 20, 40, 70):
            # 0.03 is a hundredth of the fall to the 95% contour: less than a line's width.
            assert greatest(contour.alphas[point], contour.scales[point]) == approx(level, abs=0.03)


def test_at_alpha_2_the_contours_end_where_the_normal_likelihood_says():
    changes = np.random.default_rng(1).uniform(size=200)
    for contour in likelihood_surface(changes, True, SILENT).contours:
        ends = contour.scales[contour.alphas == 2]
        heights = [stats.norm.logpdf(changes, changes.mean(), c * math.sqrt(2)).sum() for c in ends]
        assert heights == approx([contour.log_likelihood] * 2, abs=0.03)
        assert ends[0] < changes.std() / math.sqrt(2) < ends[1]


def test_a_likelihood_with_a_spike_on_equal_changes_is_refused():
    changes = np.concatenate([np.zeros(40), np.random.default_rng(1).normal(size=60)])
    with pytest.raises(InputError, match="no clear peak"):
        likelihood_surface(changes, False, SILENT)


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        likelihood_surface(A, True, Progress(cancelled=lambda: True))
