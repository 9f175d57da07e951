"""The cap on net yields: the default cost that holds an asset's net spread to a benchmark's.

An asset's spread and average life are those of the valuation date, or of the day it is bought. Only
the benchmark moves after that.
"""

from dataclasses import dataclass

import numpy as np

from ballast.model.assets.lot_credit import LeastDefaults
from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.credit import Credit
from ballast.model.rates.curve import Curve
from ballast.model.rates.rules import Rules


def treasury_yield(curve: Curve, lives: Floats) -> Floats:
    return np.asarray(np.interp(12 * lives, curve.tenors, curve.yields))


def quoted_yield(curve: Curve, continuous: Floats) -> Floats:
    """Compounded as the curve's yields are."""
    per_year = 12 / curve.coupon_months
    return np.asarray(per_year * np.expm1(continuous / per_year))


def quoted_spread(curve: Curve, continuous: Floats, lives: Floats) -> Floats:
    """A continuous spread over the curve, as a difference of yields quoted as the curve's are."""
    per_year = 12 / curve.coupon_months
    return np.asarray((per_year + treasury_yield(curve, lives)) * np.expm1(continuous / per_year))


@dataclass(frozen=True)
class YieldCap:
    rules: Rules
    curve: Curve
    credit: Credit
    """The study's, after any stress, as the curve is."""
    benchmarks: Credit
    """The same spreads, graded over the cap's own years."""
    rating: str
    payout_rating: str | None = None
    """Given where the alternative cap for payout annuities applies."""

    def by_year(self, lives: Floats) -> Floats:
        """The most net spread allowed, by year of the projection and average life in years."""
        rules, months = self.rules, np.rint(12 * lives).astype(np.int64)

        def spreads_of(rating: str) -> Floats:
            years, row = (
                (self.benchmarks, *self.benchmarks.later),
                self.benchmarks.rows_of([rating]),
            )
            return np.array([year.spreads(row, months) for year in years])

        caps = spreads_of(self.rating)
        if self.payout_rating is not None:
            mean = (caps + spreads_of(self.payout_rating)) / 2
            caps = mean + np.minimum(rules.payout_limit, rules.payout_share * mean)
        return np.clip(caps, 0, rules.cap_limit)

    def least_defaults(self, spreads: Floats, lives: Floats) -> LeastDefaults:
        return LeastDefaults(spreads - self.by_year(lives))

    def for_holdings(
        self, ratings: Ints, months_left: Ints, excess_spreads: Floats, lives: Floats
    ) -> LeastDefaults:
        """`excess_spreads` are continuous, and over those of the holdings' ratings."""
        spreads = self.credit.spreads(ratings, months_left) + excess_spreads
        return self.least_defaults(quoted_spread(self.curve, spreads, lives), lives)

    def for_yields(self, continuous: Floats, lives: Floats) -> LeastDefaults:
        spreads = quoted_yield(self.curve, continuous) - treasury_yield(self.curve, lives)
        return self.least_defaults(spreads, lives)

    def spreads_on_purchase(self, rating: Ints, term: int, months: Ints) -> Floats:
        """A rating's, for a term in months, so many months from the valuation date."""
        years = [self.credit.in_year(month // 12) for month in months]
        return np.array([year.spreads(rating, np.array([term]))[0] for year in years])


def level_payment_life(
    rates: Floats,
    payments: Ints,
    per_year: int,
    speeds: Floats | float = 0,
    last: int | None = None,
) -> Floats:
    """The average life in years of loans that amortise over so many level payments.

    `rates` and `speeds`, of prepayment, are annual. Any balance is repaid with the `last` payment.
    """
    made = np.arange(last or int(payments.max()))[:, None]
    force = np.log1p(np.where(rates == 0, 1e-12, rates) / per_year)
    balances = np.expm1(-np.maximum(payments - made, 0) * force) / np.expm1(-payments * force)
    return np.asarray((balances * (1 - speeds) ** (made / per_year)).sum(axis=0) / per_year)
