"""The default costs and spreads that VM-20 section 9.F prescribes, and VM-22 takes over.

Its tables are by PBR credit rating, 1 to 21, and by weighted average life (WAL) in whole years.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ballast.model.assets.holdings import Holding, Security
from ballast.model.assets.lot_credit import LeastDefaults, whole_months
from ballast.model.assets.yield_cap import quoted_spread, quoted_yield, treasury_yield
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.rates.credit import Credit
from ballast.model.rates.curve import Curve

NO_CREDIT_RISK, WORST_RATING, NO_DESIGNATION = 0, 21, 22
"""The first and last are Ballast's own numbers, on either side of the 21 ratings."""
THRESHOLD_RATING = 9
LONGEST_LIFE, LONGEST_BASELINE_LIFE = 30, 10
GRADING = np.array([1, 2 / 3, 1 / 3, 0])
"""The weight w of today's conditions in projection years 1, 2, 3, and 4 on."""

_THRESHOLD_EXPENSE = 0.001
_LONGEST_WEIGHTED_LIFE = 3


def whole_years(lives: Floats) -> Ints:
    """A WAL as the tables take it: to the nearest year, halves up, from 1 to 30."""
    return np.clip((whole_months(12 * lives) + 6) // 12, 1, LONGEST_LIFE)


def graded(current: Floats, long_term: Floats) -> Floats:
    """A spread, with the year of the projection as a new first axis."""
    return np.asarray(long_term + np.multiply.outer(GRADING, current - long_term))


def spread_related_factor(baseline: Floats, current: Floats, long_term: Floats) -> Floats:
    """s, in the first year."""
    return np.asarray(np.clip(0.25 * (current - long_term), -baseline, 2 * baseline))


def mean_net_spread(net_spreads: Floats, book_values: Floats, years: Ints) -> float:
    weights = book_values * np.minimum(years, _LONGEST_WEIGHTED_LIFE)
    return float(np.average(net_spreads, weights=weights))


def default_costs(baseline: Floats, factor: Floats, adjustment: Floats | float) -> Floats:
    """Baseline + w (s + n), by year of the projection and asset."""
    return np.asarray(baseline + np.multiply.outer(GRADING, factor + adjustment))


def highest_net_yield(treasury_at_purchase: Floats) -> Floats:
    """Of an asset with no NAIC designation."""
    return 1.04 * treasury_at_purchase + 0.0025


class OwnRating(NamedTuple):
    number: int | None
    """None leaves the holding the number of its rating in the study."""
    treasury_at_purchase: float | None
    life: float | None = None
    """In years, of an external holding."""


class Exposures(NamedTuple):
    """By lot, on the valuation date. Spreads and yields are quoted as the curve's yields are."""

    holdings: Sequence[Holding]
    lives: Floats
    """In years, unrounded."""
    book_values: Floats
    spreads: Floats
    """Over Treasuries, and after the cost of any option. NaN if it is not known."""
    book_yields: Floats
    floating: bool = False


class Steps(NamedTuple):
    """By lot: what its default cost is made of."""

    numbers: Ints
    years: Ints
    baseline: Floats
    """For a lot with no designation, what holds its net yield to the cap."""
    factor: Floats
    net_spreads: Floats

    @property
    def rated(self) -> Flags:
        return np.isin(self.numbers, (NO_CREDIT_RISK, NO_DESIGNATION), invert=True)

    def costs(self, adjustment: float) -> Floats:
        return default_costs(self.baseline, self.factor, np.where(self.rated, adjustment, 0.0))


class NetSpreadAdjustment(NamedTuple):
    """A segment's."""

    mean_net_spread: float = 0.0
    years: int = 0
    """The mean WAL. It is 0 if no holding is rated."""
    threshold: float = 0.0
    """The net spread of a rating 9 bond of that life."""

    @property
    def amount(self) -> float:
        """n, in the first year."""
        return max(self.mean_net_spread - self.threshold, 0.0)


class Rebased(NamedTuple):
    """By lot: what `LotCredit` needs to follow the prescribed spreads from its own."""

    ratings: Ints
    excess_spreads: Floats
    life_shares: Floats


@dataclass(frozen=True)
class PrescribedCredit:
    baseline: Floats
    current: Floats
    long_term: Floats
    """These three are by rating number, from 0 to 22, and by WAL less 1."""
    swap_spreads: Floats
    """By year of the projection, and by term in months from 0. The last term's holds beyond it."""
    numbers: Mapping[str, int | None]
    """By the folded name of each of the study's ratings. None if it has not been given one."""
    own_ratings: Mapping[str, OwnRating]
    """By folded identifier of the holding."""
    expense_rate: float
    curve: Curve
    own_credit: Credit
    """The study's, after any stress. Opening market values rest on it."""
    cost_multiple: float = 1.0
    """That of a stress."""
    adjustment: NetSpreadAdjustment | None = None
    """Given for holdings that are only some of a segment's."""

    @cached_property
    def credit(self) -> Credit:
        """The market's. It has no default costs, since each lot carries its own."""
        names = (*self.numbers, "", *map(_row_name, range(1, NO_DESIGNATION + 1)))
        numbers = [number or 0 for number in self.numbers.values()] + [*range(NO_DESIGNATION + 1)]
        band_ends = 12 * np.arange(1, LONGEST_LIFE) + 5
        first, *later = graded(self.current[numbers], self.long_term[numbers])
        nil = np.zeros_like(first)
        years = tuple(Credit(names, band_ends, spreads, nil) for spreads in later)
        return Credit(names, band_ends, first, nil, years)

    def own_rating(self, holding: Holding) -> OwnRating:
        return self.own_ratings.get(folded(holding.holding_id), OwnRating(None, None))

    def number_of(self, holding: Holding) -> int:
        """A class that has no rating bears no prescribed cost, unless the holding has its own."""
        rating = holding.rating if isinstance(holding, Security) else ""
        return self.own_rating(holding).number or self.number_for(rating)

    def number_for(self, rating: str) -> int:
        number = self.numbers[folded(rating)] if rating else NO_CREDIT_RISK
        if number is None:
            raise InputError(f'Rating "{rating}"', "has no PBR credit rating for VM-22")
        return number

    def exposures(
        self, holdings: Sequence[Security], lives: Floats, book_values: Floats, spreads: Floats,
        book_yields: Floats, floating: bool = False,
    ) -> Exposures:  # fmt: skip
        """From continuous rates. One with no market value has its rating's spread, as entered."""
        priced = [holding.market_value is not None for holding in holdings]
        spreads = np.where(priced, quoted_spread(self.curve, spreads, lives), spreads)
        book_yields = quoted_yield(self.curve, book_yields)
        return Exposures(holdings, lives, book_values, spreads, book_yields, floating)

    def rebased(
        self, holdings: Sequence[Security], months_left: Ints, spreads: Floats, lives: Floats
    ) -> Rebased:
        """Each keeps the spread that it opens with. Its WAL falls in proportion to its term."""
        rows = self.credit.rows_of([
            holding.rating if number is None else _row_name(number)
            for holding in holdings
            for number in [self.own_rating(holding).number]
        ])  # fmt: skip
        rated = self.credit.spreads(rows, whole_months(12 * lives))
        return Rebased(rows, spreads - rated, 12 * lives / months_left)

    def _baseline_and_factor(self, numbers: Ints, years: Ints) -> tuple[Floats, Floats]:
        cell = numbers, years - 1
        baseline = self.baseline[cell]
        return baseline, spread_related_factor(baseline, self.current[cell], self.long_term[cell])

    def steps(self, lots: Exposures) -> Steps:
        numbers = np.array([self.number_of(holding) for holding in lots.holdings])
        years = whole_years(lots.lives)
        baseline, factor = self._baseline_and_factor(numbers, years)
        given = [self.own_rating(holding).treasury_at_purchase for holding in lots.holdings]
        then = np.array(given, np.float64)
        today = treasury_yield(
            self.curve, np.full(len(then), 0.25) if lots.floating else lots.lives
        )
        above_cap = lots.book_yields - highest_net_yield(np.where(np.isnan(then), today, then))
        baseline = np.where(numbers == NO_DESIGNATION, np.maximum(above_cap, 0), baseline)
        net_spreads = lots.spreads - baseline - factor - self.expense_rate
        return Steps(numbers, years, baseline, factor, net_spreads)

    def net_spread_adjustment(self, segment: Sequence[Exposures]) -> NetSpreadAdjustment:
        """Holdings with no credit risk or no designation are left out, and do not bear it. One
        whose spread is not known is left out, and does bear it."""
        if self.adjustment is not None or not segment:
            return self.adjustment or NetSpreadAdjustment()
        steps = Steps(*map(np.concatenate, zip(*map(self.steps, segment), strict=True)))
        if not (rated := steps.rated & ~np.isnan(steps.net_spreads)).any():
            return NetSpreadAdjustment()
        book, years = np.concatenate([x.book_values for x in segment])[rated], steps.years[rated]
        life = whole_years(np.array([np.average(years, weights=book)]))
        baseline, factor = self._baseline_and_factor(np.array([THRESHOLD_RATING]), life)
        threshold = self.current[THRESHOLD_RATING, life - 1] - baseline - factor
        return NetSpreadAdjustment(
            mean_net_spread(steps.net_spreads[rated], book, years),
            life.item(),
            threshold.item() - _THRESHOLD_EXPENSE,
        )

    def for_holdings(self, lots: Exposures, adjustment: NetSpreadAdjustment) -> LeastDefaults:
        return LeastDefaults(self.cost_multiple * self.steps(lots).costs(adjustment.amount))

    def for_purchases(self, rating: str, life: float, dates: int) -> LeastDefaults:
        """The same on each of so many dates of purchase."""
        numbers, years = np.full(dates, self.number_for(rating)), whole_years(np.full(dates, life))
        costs = default_costs(*self._baseline_and_factor(numbers, years), 0.0)
        return LeastDefaults(self.cost_multiple * costs)

    def purchase_spreads(self, number: int, years: int) -> Floats:
        """By year of the projection."""
        return graded(self.current[number, years - 1], self.long_term[number, years - 1])

    def sofr_over_treasuries(self, months: Ints) -> Floats:
        """By year of the projection, for each of these terms."""
        return self.swap_spreads.take(months, axis=1, mode="clip")


def _row_name(number: int) -> str:
    """With a line break, so that it is none of the study's own ratings."""
    return f"#\n{number}" if number else ""
