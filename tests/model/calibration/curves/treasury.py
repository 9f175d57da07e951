"""Stretches of the bundled histories, as arrays of decimals."""

import numpy as np

from ballast.model.core.units import tenor_label
from ballast.model.rates import histories


def stretch(names, first, last, every=1, history=histories.AVERAGE_CURVES):
    """By date and series. A number names a tenor."""
    source = histories.bundled(history)
    rows = (source.dates >= np.datetime64(first)) & (source.dates <= np.datetime64(last))
    names = [name if isinstance(name, str) else tenor_label(name) for name in names]
    return np.column_stack([source.series[name][rows][::every] for name in names]) / 100


BILLS = stretch(["TB3MS"], "1960-01", "2001-05")[:, 0]


def assert_recovered(fit, truth, errors=3.5):
    """Three and a half standard errors leave each parameter a 1 in 2,000 chance of a false alarm."""
    for name in fit.fitted:
        found = fit.estimate(name)
        assert abs(found.value - getattr(truth, name)) < errors * found.standard_error, found
