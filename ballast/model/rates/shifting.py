"""Moves the whole starting curve along with one rate."""

from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints, exp, kernel, log
from ballast.model.core.errors import InputError
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import Discounting, yield_at

Shift = Literal["zero", "par"]
_NEWTON_STEPS = 6
_CONVERGED = 1e-8  # a relative step this small leaves an error of about its square


class CurveShifter:
    """Parallel shifts of par yields or of continuous zero yields that put one par yield on a path."""

    def __init__(self, curve: Curve, tenor: int, shift: Shift) -> None:
        self._period = curve.coupon_months
        if tenor > self._period and tenor % self._period:
            cause = f"{tenor_label(tenor)} is not a whole number of coupon periods"
            raise InputError("Modelled yield", cause)
        self.tenors = np.union1d(curve.tenors, [tenor])
        self._yields = np.array([curve.yield_at(months) for months in self.tenors])
        self._driver = int(np.searchsorted(self.tenors, tenor))
        self._shift = shift
        coupons = -(-int(self.tenors[-1]) // self._period)
        start = Discounting(
            self.tenors, self._yields[:, None], self._period, coupons * self._period
        )
        self._factors = start.factors(np.arange(coupons + 1) * self._period)[:, 0].copy()

    def curves(self, path: Floats) -> Floats:
        """Par yields by date, tenor and scenario, from the modelled yield by date and scenario."""
        start = self._yields[self._driver]
        if self._shift == "par":
            return np.asarray(path[:, None, :] + (self._yields - start)[:, None])
        out = np.empty((len(path), len(self.tenors), path.shape[1]))
        for date, targets in enumerate(path):
            _shift_zeros(
                self.tenors, self._yields, self._factors, self._period, self._driver, targets,
                out[date],
            )  # fmt: skip
        return out


@kernel
def _period_discount(factors: Floats, start_coupon: float, coupons: Floats) -> Floats:
    """The u that prices each coupon at par once the n-th discount factor is multiplied by u^n."""
    last, scenarios = len(factors) - 1, len(coupons)
    u = (1 + start_coupon) / (1 + coupons)
    price, slope, step = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios)
    for _ in range(_NEWTON_STEPS):
        for s in range(scenarios):
            price[s], slope[s] = factors[last] * (1 + coupons[s]), 0.0
        for n in range(last - 1, -1, -1):  # Horner's rule, with the derivative beside it
            paid = factors[n] if n else 0.0
            for s in range(scenarios):
                slope[s] = slope[s] * u[s] + price[s]
                price[s] = price[s] * u[s] + paid * coupons[s]
        for s in range(scenarios):
            step[s] = (price[s] - 1) / slope[s]
            u[s] -= step[s]
    for s in range(scenarios):
        if not abs(step[s]) < _CONVERGED * u[s]:
            u[s] = _bisected(factors, coupons[s])
    return u


@kernel
def _bisected(factors: Floats, coupon: float) -> float:
    """The same u, for the extreme coupons at which Newton's method is slow or strays."""
    low, high = 1e-12, 1e3
    for _ in range(64):
        u = np.sqrt(low * high)
        price = factors[-1] * (1 + coupon) * u
        for n in range(len(factors) - 2, 0, -1):
            price = (price + factors[n] * coupon) * u
        low, high = (u, high) if price < 1 else (low, u)
    return high


@kernel
def _shift_zeros(
    tenors: Ints,
    yields: Floats,
    factors: Floats,
    period: int,
    driver: int,
    targets: Floats,
    out: Floats,
) -> None:
    scenarios, years = len(targets), period / 12
    if tenors[driver] <= period:
        term = tenors[driver] / 12
        u = ((1 + yields[driver] * term) / (1 + targets * term)) ** (years / term)
    else:
        dates = tenors[driver] // period + 1
        u = _period_discount(factors[:dates], yields[driver] * years, targets * years)

    moves = np.empty((len(factors) - 1, scenarios))  # of the par yield at each coupon date
    power, annuity, start_annuity = np.ones(scenarios), np.zeros(scenarios), 0.0
    for n in range(1, len(factors)):
        start_annuity += factors[n]
        start = (1 - factors[n]) / (start_annuity * years)
        for s in range(scenarios):
            power[s] *= u[s]
            annuity[s] += factors[n] * power[s]
            moves[n - 1, s] = (1 - factors[n] * power[s]) / (annuity[s] * years) - start

    coupon_dates = np.arange(1, len(factors)) * period
    for k in range(len(tenors)):
        term = tenors[k] / 12
        move = yield_at(coupon_dates, moves, float(tenors[k]))
        if tenors[k] < period:
            for s in range(scenarios):
                move[s] = (1 / term + yields[k]) * (exp(-log(u[s]) * term / years) - 1)
        for s in range(scenarios):
            out[k, s] = yields[k] + (0.0 if targets[s] == yields[driver] else move[s])
    for s in range(scenarios):
        out[driver, s] = targets[s]
