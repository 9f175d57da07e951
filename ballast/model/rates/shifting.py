"""Moves the whole starting curve along with one rate."""

from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints, aligned, exp, fused, inlined, kernel, log
from ballast.model.core.errors import InputError
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import Discounting

Shift = Literal["zero", "par"]
_MOST_NEWTON_STEPS = 8
_CONVERGED = 1e-9  # a relative step this small leaves an error of about its square
_RUN = 256  # scenarios whose sums stay in the processor's fastest cache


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
        # A tenor's yield moves as those at the coupon dates on either side do, in a straight line.
        coupon_dates = np.maximum(self.tenors / self._period, 1)
        self._dates = np.array(sorted({*np.floor(coupon_dates), *np.ceil(coupon_dates)}), np.int64)
        self._below = np.searchsorted(self._dates, np.floor(coupon_dates))
        self._weights = coupon_dates % 1

    def curves(self, path: Floats) -> Floats:
        """Par yields by date, tenor and scenario, from the modelled yield by date and scenario."""
        start = self._yields[self._driver]
        if self._shift == "par":
            return np.asarray(path[:, None, :] + (self._yields - start)[:, None])
        out = np.empty((len(path), len(self.tenors), path.shape[1]))
        _shift_zeros(
            self.tenors, self._yields, self._factors, self._period, self._driver, self._dates,
            self._below, self._weights, path, out,
        )  # fmt: skip
        return out


@inlined
def _annuity(factors: Floats, last: int, u: Floats, value: Floats, slope: Floats) -> None:
    """The sum of factors[n] u^(n - 1) for n from 1 to `last`, and its derivative, by Horner's rule."""
    for s in range(len(u)):
        value[s], slope[s] = 0.0, 0.0
    n = last
    while n % 4:
        factor = factors[n]
        for s in range(len(u)):
            value[s], slope[s] = fused(value[s], u[s], factor), fused(slope[s], u[s], value[s])
        n -= 1
    while n:  # four at a time, to keep both sums in registers
        f4, f3, f2, f1 = factors[n], factors[n - 1], factors[n - 2], factors[n - 3]
        for s in range(len(u)):
            x = u[s]
            first, second = fused(value[s], x, f4), fused(slope[s], x, value[s])
            first, second = fused(first, x, f3), fused(second, x, first)
            first, second = fused(first, x, f2), fused(second, x, first)
            value[s], slope[s] = fused(first, x, f1), fused(second, x, first)
        n -= 4


@inlined
def _raise(u: Floats, power: int, square: Floats, out: Floats) -> None:
    for s in range(len(u)):
        square[s], out[s] = u[s], 1.0
    while power:
        odd = power & 1
        for s in range(len(u)):
            out[s] *= square[s] if odd else 1.0
            square[s] *= square[s]
        power >>= 1


@inlined
def _period_discount(
    factors: Floats, last: int, start: float, years: float, targets: Floats, u: Floats, work: Floats
) -> None:
    """Finds the u that makes each target the par yield, once the n-th discount factor is multiplied
    by u^n. Newton's method is applied to the par yield, which is nearly a straight line in 1 / u.
    """
    value, slope, power, square, is_open = work[0], work[1], work[2], work[3], work[4]
    for s in range(len(u)):
        u[s], is_open[s] = (1 + start * years) / (1 + targets[s] * years), 1.0
    final, unsolved = factors[last], len(u)
    for _ in range(_MOST_NEWTON_STEPS):
        _annuity(factors, last, u, value, slope)
        _raise(u, last, square, power)
        unsolved = 0
        for s in range(len(u)):
            x, principal = u[s], final * power[s]
            annuity = x * value[s]
            gap = 1 - principal - targets[s] * years * annuity
            rise = last * principal * value[s] + (1 - principal) * (value[s] + x * slope[s])
            # A solved scenario is left alone, so that it does not depend on the others.
            step = gap * value[s] / rise * is_open[s]
            u[s] = x / (1 - step)
            is_open[s] = 0.0 if abs(step) < _CONVERGED else 1.0
            unsolved += is_open[s] > 0
        if not unsolved:
            break
    for s in range(len(u)):
        if is_open[s] > 0 or not u[s] > 0:
            u[s] = _bisected(factors[: last + 1], targets[s] * years)


@inlined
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
    dates: Ints,
    below: Ints,
    weights: Floats,
    path: Floats,
    out: Floats,
) -> None:
    years, work = period / 12, aligned(6, _RUN + 8)
    moves = aligned(len(dates), _RUN + 8)  # of the par yield at each of those coupon dates
    for date in range(len(path)):
        for first in range(0, path.shape[1], _RUN):
            targets, start = path[date, first : first + _RUN], yields[driver]
            count, u = len(targets), work[5, : len(targets)]
            if tenors[driver] <= period:
                term = tenors[driver] / 12
                for s in range(count):
                    u[s] = ((1 + start * term) / (1 + targets[s] * term)) ** (years / term)
            else:
                _period_discount(factors, tenors[driver] // period, start, years, targets, u, work)
            _par_moves(factors, dates, years, u, work[0], work[1], moves)
            for k in range(len(tenors)):
                row, term, base, weight = (
                    out[date, k, first:],
                    tenors[k] / 12,
                    yields[k],
                    weights[k],
                )
                move, later = moves[below[k]], moves[below[k] + (weight > 0)]
                if tenors[k] < period:
                    move = later = work[0]
                    for s in range(count):
                        move[s] = (1 / term + base) * (exp(-log(u[s]) * (term / years)) - 1)
                for s in range(count):
                    moved = move[s] + weight * (later[s] - move[s])
                    row[s] = base + (0.0 if targets[s] == start else moved)
            row = out[date, driver, first:]
            for s in range(count):
                row[s] = targets[s]


@inlined
def _par_moves(
    factors: Floats,
    dates: Ints,
    years: float,
    u: Floats,
    power: Floats,
    annuity: Floats,
    out: Floats,
) -> None:
    """The change in the par yield at each of these coupon dates."""
    for s in range(len(u)):
        power[s], annuity[s] = 1.0, 0.0
    start_annuity, n = 0.0, 0
    for place in range(len(dates)):
        while n < dates[place]:
            n += 1
            factor = factors[n]
            start_annuity += factor
            for s in range(len(u)):
                power[s] *= u[s]
                annuity[s] = fused(factor, power[s], annuity[s])
        factor, move = factors[n], out[place]
        start = (1 - factor) / (start_annuity * years)
        for s in range(len(u)):
            move[s] = (1 - factor * power[s]) / (annuity[s] * years) - start
