"""Spreads over Treasuries and default costs, by rating, term and year of the projection."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import Record, entry, folded
from ballast.model.core.units import Unit

TREASURY = "Treasury"
SPREADS, DEFAULT_COSTS = ("spread", "long_run_spread"), ("default_cost", "long_run_default_cost")
"""Columns of both tables: today's, and the long-run one."""

_MOST_TIMES_BASE = 3  # VM-20 9.F: the adjustment is from -1 to 2 times the baseline cost


def _optional(label: str, help: str, least: float) -> Any:
    return entry(None, label, Unit.BASIS_POINTS, help, ge=least, le=0.5)


class Rating(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        ...,
        "Rating",
        Unit.TEXT,
        "The rating's name, as it is spelt in the holdings and the reinvestment mix.",
        min_length=1,
    )
    spread: float = entry(
        0.0,
        "Spread",
        Unit.BASIS_POINTS,
        "The gross spread over Treasuries, for new bonds and for holdings with no market value. "
        "Any spreads on Credit by term take its place.",
        ge=-0.05,
        le=0.5,
    )
    default_cost: float = entry(
        0.0,
        "Default cost",
        Unit.BASIS_POINTS,
        "The annual default cost, as a share of book value. Any default costs on Credit by term "
        "take its place.",
        ge=0,
        le=0.5,
    )
    long_run_spread: float | None = _optional(
        "Long-run spread", "What the spread is graded to. Blank keeps today's.", -0.05
    )
    long_run_default_cost: float | None = _optional(
        "Long-run default cost", "What the default cost is graded to. Blank keeps today's.", 0
    )


class CreditTerm(Record):
    rating: str = entry(
        ..., "Rating", Unit.TEXT, "One of the ratings on Assets ▸ Ratings.", min_length=1
    )
    years: float = entry(
        ...,
        "Term in years",
        Unit.NUMBER,
        "The years left to maturity. Figures are interpolated linearly between terms, and are flat "
        "beyond the ends.",
        gt=0,
        le=100,
    )
    spread: float | None = _optional("Spread", "Over Treasuries, on the valuation date.", -0.05)
    default_cost: float | None = _optional("Default cost", "A year, on book value.", 0)
    long_run_spread: float | None = _optional(
        "Long-run spread", "What the spread is graded to.", -0.05
    )
    long_run_default_cost: float | None = _optional(
        "Long-run default cost", "What the default cost is graded to.", 0
    )


@dataclass(frozen=True)
class Credit:
    """One year's tables, by rating and band of remaining term. Their last row has no credit risk."""

    ratings: tuple[str, ...]
    band_ends: Ints
    """In months. The last band has no end."""
    spread_table: Floats
    default_cost_table: Floats
    later: tuple["Credit", ...] = ()
    """The first year's has those of the years after it. The last holds from then on."""

    @classmethod
    def of(
        cls,
        ratings: Sequence[Rating],
        terms: Sequence[CreditTerm] = (),
        grading_years: int = 1,
        share_of_spread: float = 0.0,
    ) -> "Credit":
        """The first year's. `share_of_spread`, of its excess over the long-run one, defaults too."""
        names = (*(folded(rating.name) for rating in ratings), "")
        months = np.arange(math.ceil(12 * max((term.years for term in terms), default=0)) + 1)
        spread, long_spread = _today_and_long_run(ratings, terms, SPREADS, months)
        cost, long_cost = _today_and_long_run(ratings, terms, DEFAULT_COSTS, months)

        def after(years: int) -> "Credit":
            done = years / grading_years
            spreads, base = spread + done * (long_spread - spread), cost + done * (long_cost - cost)
            adjusted = base + share_of_spread * (spreads - long_spread)
            return cls(names, months[:-1], spreads, np.clip(adjusted, 0, _MOST_TIMES_BASE * base))

        graded = not np.array_equal([spread, cost], [long_spread, long_cost])
        return replace(after(0), later=tuple(after(k + 1) for k in range(grading_years * graded)))

    def in_year(self, years_gone: int) -> "Credit":
        return (self, *self.later)[min(years_gone, len(self.later))]

    def is_flat(self, name: str) -> bool:
        """Whether a rating has one spread and one default cost, at every term and on every date."""
        row, years = self.rows_of([name]), (self, *self.later)
        spreads = [year.spread_table[row] for year in years]
        return not np.ptp(spreads) and not np.ptp([year.default_cost_table[row] for year in years])

    def rows_of(self, names: Sequence[str]) -> Ints:
        """For the methods below. A blank name has no credit risk."""
        rows = {name: row for row, name in enumerate(self.ratings)}
        return np.array([rows[folded(name)] for name in names], np.int64)

    def spreads(self, rows: Ints, months_left: Ints) -> Floats:
        return self.spread_table[rows, self.band_ends.searchsorted(months_left)]

    def default_costs(self, rows: Ints, months_left: Ints) -> Floats:
        """A year, on book value."""
        return self.default_cost_table[rows, self.band_ends.searchsorted(months_left)]


def _today_and_long_run(
    ratings: Sequence[Rating], terms: Sequence[CreditTerm], columns: Sequence[str], months: Ints
) -> Floats:
    """Each by rating and month. A column's figures by term come before the rating's own."""
    tables = np.zeros((2, len(ratings) + 1, len(months)))
    by_rating: dict[str, list[CreditTerm]] = {}
    for term in sorted(terms, key=lambda term: term.years):
        by_rating.setdefault(folded(term.rating), []).append(term)
    for row, rating in enumerate(ratings):
        its = by_rating.get(folded(rating.name), [])
        for k, column in enumerate(columns):  # today's stand in the long run, unless it has its own
            if given := [term for term in its if getattr(term, column) is not None]:
                figures = [getattr(term, column) for term in given]
                tables[k:, row] = np.interp(months, [12 * term.years for term in given], figures)
            elif (figure := getattr(rating, column)) is not None:
                tables[k:, row] = figure
    return tables
