"""Par yields to discount factors, and back. Arrays are (tenor or month, scenario).

Up to one coupon period a yield is simple interest, as a bill's bond-equivalent yield is. Beyond it,
par yields are linear in tenor and are bootstrapped at each coupon date. Forward rates are constant
between coupon dates.
"""

import numpy as np

from ballast.model.core.compiled import TILE, Flags, Floats, Ints, exp, inlined, kernel, log


@inlined
def bracket(tenors: Ints, months: float) -> tuple[int, int, float]:
    """The tenors on either side, and the weight of the longer."""
    above = 0
    while above < len(tenors) - 1 and tenors[above] < months:
        above += 1
    if above == 0 or tenors[above] <= months:
        return above, above, 0.0
    return above - 1, above, (months - tenors[above - 1]) / (tenors[above] - tenors[above - 1])


@kernel
def yield_at(tenors: Ints, yields: Floats, months: float) -> Floats:
    """The par yield at any tenor: linear between those given, and flat beyond them."""
    below, above, weight = bracket(tenors, months)
    out = np.empty(yields.shape[1])
    for s in range(len(out)):
        out[s] = yields[below, s] + weight * (yields[above, s] - yields[below, s])
    return out


@kernel
def mean_yield(
    tenors: Ints, by_date: Floats, dates: Ints, months: float, earlier: float, count: int
) -> Floats:
    """The mean of that yield on `count` dates: these, and earlier ones whose sum is given."""
    below, above, weight = bracket(tenors, months)
    out = np.empty(by_date.shape[2])
    for start in range(0, len(out), TILE):
        total = out[start : start + TILE]
        for s in range(len(total)):
            total[s] = earlier
        for date in dates:
            short, long = by_date[date, below, start:], by_date[date, above, start:]
            for s in range(len(total)):
                total[s] += short[s] + weight * (long[s] - short[s])
        for s in range(len(total)):
            total[s] /= count
    return out


@kernel
def bootstrap(
    tenors: Ints, yields: Floats, coupon_months: int, coupons: int, repaired: Flags
) -> Floats:
    """Discount factors at 0, 1, ... `coupons` coupon periods.

    A steep par curve at a high level can imply a negative discount factor. From there the last
    forward rate is held, and the scenario is marked in `repaired`.
    """
    factors = np.empty((coupons + 1, yields.shape[1]))
    annuity, last_coupon, held = np.empty(TILE), np.empty(TILE), np.empty(TILE)
    for start in range(0, len(repaired), TILE):
        marks, today = repaired[start : start + TILE], factors[0, start:]
        for s in range(len(marks)):
            today[s], annuity[s], last_coupon[s], held[s] = 1.0, 0.0, 0.0, 0.0
        for n in range(1, coupons + 1):
            below, above, weight = bracket(tenors, n * coupon_months)
            short, long = yields[below, start:], yields[above, start:]
            last, this, failures = factors[n - 1, start:], factors[n, start:], 0
            for s in range(len(marks)):
                coupon = (short[s] + weight * (long[s] - short[s])) * (coupon_months / 12)
                # Written as a change from the last par bond, which keeps its digits at high yields.
                factor = (last[s] - (coupon - last_coupon[s]) * annuity[s]) / (1 + coupon)
                this[s], last_coupon[s] = factor, coupon
                failures += (factor <= 0) | (held[s] > 0)
            earlier = factors[max(n - 2, 0), start:]
            for s in range(len(marks) if failures else 0):
                failed = (this[s] <= 0) | (held[s] > 0)
                extended = last[s] * (last[s] / max(earlier[s], 1e-300)) if n > 1 else np.nan
                this[s] = extended if failed else this[s]
                held[s] = 1.0 if failed else 0.0
            for s in range(len(marks)):
                annuity[s] += this[s]
        for s in range(len(marks)):
            marks[s] |= held[s] > 0
    return factors


@kernel
def discount_factors(
    tenors: Ints,
    yields: Floats,
    coupon_months: int,
    bootstrapped: Floats,
    months: Ints,
    out: Floats,
) -> None:
    """Discount factors at whole months, given the result of `bootstrap` out to the last of them."""
    scenarios = yields.shape[1]
    monthly = np.empty(scenarios)
    period_in_hand = -1
    for i in range(len(months)):
        period, extra = divmod(months[i], coupon_months)
        row, start = out[i], bootstrapped[period]
        if extra == 0:
            for s in range(scenarios):
                row[s] = start[s]
        elif period == 0:
            below, above, weight = bracket(tenors, float(extra))
            for s in range(scenarios):
                simple = yields[below, s] + weight * (yields[above, s] - yields[below, s])
                row[s] = 1 / (1 + simple * (extra / 12))
        else:
            if period != period_in_hand:
                period_in_hand, end = period, bootstrapped[period + 1]
                for s in range(scenarios):
                    monthly[s] = log(end[s] / max(start[s], 1e-300)) / coupon_months
                for s in range(scenarios):
                    monthly[s] = exp(monthly[s])
            if i and months[i - 1] == months[i] - 1:
                start, extra = out[i - 1], 1
            for s in range(scenarios):
                row[s] = start[s] * monthly[s]
            for _ in range(extra - 1):
                for s in range(scenarios):
                    row[s] *= monthly[s]


class Discounting:
    """One date's curves, for a block of scenarios, as far out as `max_months`."""

    def __init__(self, tenors: Ints, yields: Floats, coupon_months: int, max_months: int) -> None:
        self.tenors = tenors
        self.yields = yields
        self.coupon_months = coupon_months
        self.max_months = max_months
        self.repaired = np.zeros(yields.shape[1], np.bool_)
        coupons = -(-max_months // coupon_months)
        self._bootstrapped = bootstrap(tenors, yields, coupon_months, coupons, self.repaired)

    def par_yield(self, months: float) -> Floats:
        """This and `at_coupons` may give part of the curve's own arrays, which must not be changed."""
        tenors = self.tenors.tolist()
        months = max(months, tenors[0])
        if months in tenors:
            return self.yields[tenors.index(months)]  # type: ignore[no-any-return]
        return yield_at(self.tenors, self.yields, float(months))

    def at_coupons(self, months: Ints) -> Floats:
        """The factors at months that are a coupon period apart."""
        if months.item(0) == self.coupon_months and months.item(-1) <= self.max_months:
            return self._bootstrapped[1 : len(months) + 1]
        return self.factors(months)

    def factors(self, months: Ints) -> Floats:
        """`months` must be in rising order."""
        if months.item(-1) > self.max_months:
            raise IndexError(f"month {months[-1]} is beyond the curve's last, {self.max_months}")
        out = np.empty((len(months), len(self.repaired)))
        discount_factors(
            self.tenors, self.yields, self.coupon_months, self._bootstrapped, months, out
        )
        return out

    def simple_return(self, months: int) -> Floats:
        """What 1 earns in so many months."""
        if months <= self.coupon_months:
            return self.par_yield(months) * (months / 12)
        factor: Floats = self.factors(np.array([months]))[0]
        return 1 / factor - 1
