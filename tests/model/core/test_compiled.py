import math

import numpy as np
import pytest

from ballast.model.core.compiled import atan, compounded, exp, log, sin

DRAW = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        (exp, math.exp, DRAW.uniform(-700, 700, 2000)),
        (log, math.log, np.exp(DRAW.normal(0, 5, 2000))),
        (sin, math.sin, DRAW.uniform(-math.pi / 2, math.pi / 2, 2000)),
        (atan, math.atan, [0.0, 1.0, -1e300, *DRAW.standard_cauchy(2000)]),
    ],
)
def test_a_series_agrees_with_the_c_library(ours, theirs, points):
    assert [ours(x) for x in points] == pytest.approx([theirs(x) for x in points], 1e-15, 0)
    assert math.isnan(ours(math.nan))


def test_the_sine_beyond_a_right_angle():
    points = np.linspace(-1.5 * math.pi, 1.5 * math.pi, 101)
    assert [sin(x) for x in points] == pytest.approx(np.sin(points), abs=1e-15)


def test_whole_powers():
    assert [compounded(3.0, n) for n in range(16)] == [3**n for n in range(16)]
