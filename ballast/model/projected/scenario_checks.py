"""One number for each scenario, by which it is known again.

A hash would not do, since a fitted model's last digits differ between computers.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.curve import interpolation
from ballast.model.rates.scenarios import Scenarios

SAME_CHECK = 1e-5
"""A thousandth of a basis point, on every yield."""

_TENORS = np.array([3, 12, 36, 60, 120, 240, 360])
_LARGEST = 1e3
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class OnFewerDates(Scenarios):
    """Scenarios that are still known by the checks of their whole paths."""

    checks: Floats = field(kw_only=True)

    def pick(self, positions: Ints) -> Scenarios:
        return Scenarios.pick(replace(self, checks=self.checks[positions]), positions)


def scenario_checks(scenarios: Scenarios) -> Floats:
    """A mean of the yields, in percent, plus one of each series. No two weights are alike."""
    if isinstance(scenarios, OnFewerDates):
        return scenarios.checks
    dates, between = len(scenarios.yields), interpolation(_TENORS, scenarios.tenors)
    weights = 0.5 + np.arange(dates * len(_TENORS)).reshape(dates, -1) * _GOLDEN % 1
    weights *= 100 / weights.sum()
    with np.errstate(all="ignore"):
        checks = np.einsum("dt,dts->s", np.einsum("dk,kt->dt", weights, between), scenarios.yields)
        for levels in scenarios.series.values():
            checks += np.einsum("d,ds->s", weights.sum(axis=1) / 100, np.log1p(np.abs(levels)))
    return np.asarray(np.nan_to_num(checks, nan=_LARGEST).clip(-_LARGEST, _LARGEST).round(7))
