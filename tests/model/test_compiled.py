import math

import numpy as np
import pytest

from ballast.model.compiled import exp, log

POWERS = np.r_[np.linspace(-700, 700, 1000), np.linspace(-1, 1, 1000)]


def test_the_series_agree_with_the_c_library_to_four_units_in_the_last_place():
    values = np.exp(POWERS)
    assert [exp(x) for x in POWERS] == pytest.approx(values, rel=2**-50, abs=0)
    assert [log(x) for x in values] == pytest.approx(np.log(values), rel=2**-50, abs=0)


def test_their_limits():
    assert [exp(x) for x in (-math.inf, 0.0, 710.0)] == [0, 1, math.inf]
    assert [log(x) for x in (0.0, 1.0, math.inf)] == [-math.inf, 0, math.inf]
    assert math.isnan(log(-1.0))
    assert math.isnan(exp(math.nan))
