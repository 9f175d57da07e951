"""GOES's columns of fund prices, which may be returns or levels, as share prices from 1."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files.questions import BadRows, Problem, Question
from ballast.model.rates.exchange.stored import Spool, StoredFunds
from ballast.model.rates.scenarios import SHARE_INDICES, TOTAL_RETURN

FundBasis = Literal["returns", "percent-returns", "factors", "levels", "unread"]
UNREAD: FundBasis = "unread"
FUND_BASES = {
    "returns": "Returns: 0.01 is a rise of 1%",
    "percent-returns": "Returns in percent: 1 is a rise of 1%",
    "factors": "Growth factors: 1.01 is a rise of 1%",
    "levels": "Levels of an index",
    UNREAD: "Not read",
}
FUNDS = {name: f"{label} price" for name, label in SHARE_INDICES.items()}
"""The heading of each series."""
INCOME = "Large cap income"
DIVIDENDS = {"file": "The file's Large Cap Income", "study": "The study's dividend yield"}

_LEAST_LEVEL = 20.0
"""Nothing else starts this high in every scenario."""
_LIKELY_GROWTH = 0.5  # a year, either way
_LIKELY_DIVIDENDS = 0.1  # a year, at most
_ROWS_AT_ONCE = 200_000


class FundColumns:
    def __init__(
        self, place: str, headings: Mapping[str, str], spool: Spool, positions: Ints, rows: Ints
    ) -> None:
        """The spool has the prices, by series as in `headings`, and then any column of income.

        The last two are by scenario and date: rows of the spool, and rows of the file.
        """
        self._place, self._headings = place, headings
        self._spool, self._positions, self._rows = spool, positions, rows

    def _parts(self, progress: Progress) -> Iterator[tuple[Floats, Ints]]:
        """Some scenarios at a time: values by scenario, date and column, and their rows."""
        at_once = max(1, _ROWS_AT_ONCE // self._rows.shape[1])
        for first in range(0, len(self._rows), at_once):
            progress.tick(first / len(self._rows))
            wanted = self._positions[first : first + at_once]
            values = self._spool.rows(wanted.ravel()).reshape(*wanted.shape, -1)
            yield values, self._rows[first : first + at_once]

    def basis(self, monthly: bool, yields_in_percent: bool, progress: Progress) -> str:
        """What the values settle. Otherwise it raises a `Question`."""
        prices = (values[..., : len(self._headings)] for values, _ in self._parts(progress))
        ends = np.array([(x.min(), x.max(), x[:, 0].min()) for x in prices])
        lowest, highest, start = ends[:, 0].min(), ends[:, 1].max(), ends[:, 2].min()
        if lowest > 0 and start >= _LEAST_LEVEL:
            return "levels"
        if monthly and lowest < -1:
            return "percent-returns"
        if monthly and -1 < lowest < 0 and highest < 1 and not yields_in_percent:
            return "returns"
        cause = (
            f"the share prices in {self._named()} run from {lowest:g} to {highest:g}, and the file "
            "does not say whether they are returns or levels. Which are they?"
        )
        raise Question(self._place, cause, "funds", FUND_BASES)

    def stored(
        self, basis: str, income: str, years: float, dates_kept: int, progress: Progress
    ) -> StoredFunds:
        """With the total return on the first fund, if `income` is the heading of its income.

        A return is for the step that ends in its row.
        """
        headings = {**self._headings, **({TOTAL_RETURN: income} if income else {})}
        prices, last, paid = Spool(len(headings)), [], 0.0
        for every_column, rows in self._parts(progress):
            values = every_column[..., : len(headings)]
            given = values / 100 if basis == "percent-returns" else values.copy()
            if income:
                paid += given[:, 1:, -1].sum()
                given[..., -1] += given[..., 0]
            if basis.endswith("returns"):
                given += 1
            if basis != "levels":
                given[:, 0] = 1
            for scenario, date, column in np.argwhere(given <= 0)[:1]:
                cause = (
                    f"{values[scenario, date, column]:g} leaves no share price above zero, when "
                    f'read as "{FUND_BASES[basis]}"'
                )
                row, heading = int(rows[scenario, date]), [*headings.values()][column]
                raise BadRows(self._place, [Problem(row, heading, cause)])
            with np.errstate(over="ignore"):
                levels = given / given[:, :1] if basis == "levels" else np.cumprod(given, axis=1)
            if not np.isfinite(levels).all():
                cause = f'{self._named()} cannot be "{FUND_BASES[basis]}": prices would overflow'
                raise InputError(self._place, cause)
            prices.append(np.asarray(levels)[:, :dates_kept])
            last.append(levels[:, -1, 0].copy())
        growth = float(np.median(np.concatenate(last))) ** (1 / years) - 1
        dividend_yield = paid / len(self._rows) / years if income else None
        return StoredFunds(headings, basis, prices, growth, dividend_yield)

    def _named(self) -> str:
        return ", ".join(f'"{heading}"' for heading in self._headings.values())


def doubts_about(funds: StoredFunds, months_apart: int) -> Iterator[str]:
    if months_apart > 1 and funds.basis != "levels":
        yield f"Each return on shares is taken to be for {months_apart} months."
    if abs(funds.growth) > _LIKELY_GROWTH:
        yield (
            f"Share prices change by {funds.growth:.0%} a year in the median scenario. Check that "
            f'they are "{FUND_BASES[funds.basis]}".'
        )
    if funds.dividend_yield is not None and not 0 <= funds.dividend_yield <= _LIKELY_DIVIDENDS:
        yield (
            f"Dividends average {funds.dividend_yield:.1%} a year. Check that "
            f'"{funds.headings[TOTAL_RETURN]}" is the return for each step, in the units of the price.'
        )
