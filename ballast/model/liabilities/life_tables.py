"""Rates of death by policy year, from SOA tables or the user's own."""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.liabilities.improvement import FurtherImproved
from ballast.model.liabilities.mortality import SEXES, Mortality, Sex
from ballast.model.liabilities.soa_collection import soa_entry
from ballast.model.liabilities.standard_mortality import Select, Ultimate, years_to_ultimate

_CLOSING_RATE = 0.99
_IAR = {
    "male_table": 2585, "female_table": 2586, "male_improvement": 2583, "female_improvement": 2584,
    "base_year": 2012, "basis": "soa",
}  # fmt: skip
"""The 2012 IAM Period table with Scale G2."""
_IAR_DECIMALS = 6  # three per 1,000, and always from the rate of 2012


class Life(NamedTuple):
    """All that its rates of death depend on."""

    sex: Sex | None
    issue_age: int
    issue_year: int


class LifeTable:
    def __init__(self, name: str, select: Select, ultimate: Ultimate) -> None:
        self.name = name
        self.select, self.ultimate = without_padding(select, ultimate)
        self.interpolated = interpolated_select_rates(self.select)
        self.last_age = max(self.ultimate)
        cells = sorted((*self.select, *self.interpolated), reverse=True)
        self.first_select_year = dict(cells)
        """By each issue age that has select rates."""
        self.select_period = max((year for _, year in self.select), default=0)

    def rate(self, issue_age: int, year: int) -> float | None:
        """In a policy year counted from 0. It is 1 past the last age, and None in a gap."""
        cell, age = (issue_age, year + 1), issue_age + year
        rate = self.select.get(cell, self.interpolated.get(cell, self.ultimate.get(age)))
        return 1.0 if rate is None and age > self.last_age else rate


def without_padding(select: Select, ultimate: Ultimate) -> tuple[Select, Ultimate]:
    """Some tables, such as the SOA's 1985-90 Basic, fill the ages after their last with zeros."""
    closes = min((age for age, rate in ultimate.items() if rate >= _CLOSING_RATE), default=None)
    if closes is None:
        return select, ultimate
    return (
        {(age, year): q for (age, year), q in select.items() if q or age + year - 1 < closes},
        {age: q for age, q in ultimate.items() if q or age < closes},
    )


def interpolated_select_rates(select: Select) -> Select:
    """For the policy years that an issue age skips, and then the issue ages that a year skips."""
    filled = _transposed(_filled(_transposed(_filled(select))))
    return {cell: rate for cell, rate in filled.items() if cell not in select}


def _transposed(grid: Select) -> Select:
    return {(column, row): rate for (row, column), rate in grid.items()}


def _filled(grid: Select) -> Select:
    """Along each row."""
    filled = dict(grid)
    for (row, first), (its_row, last) in itertools.pairwise(sorted(grid)):
        for column in range(first + 1, last) if row == its_row else ():
            share = (column - first) / (last - first)
            filled[row, column] = _between(grid[row, first], grid[row, last], share)
    return filled


def _between(first: float, last: float, share: float) -> float:
    """Geometric, since rates of death grow by a steady share with age. From or to nil, linear."""
    if first and last:
        return float(first * (last / first) ** share)
    return first + (last - first) * share


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    name: str
    first_age: int
    first_year: int
    rates: Floats
    """By age and calendar year. Beyond either range the nearest rate holds."""

    def factor(self, age: int, base_year: int, year: int) -> float:
        by_year = self.rates[min(max(age - self.first_age, 0), len(self.rates) - 1)]
        years = np.arange(min(base_year, year), max(base_year, year)) + 1
        factor = float(np.prod(1 - by_year.take(years - self.first_year, mode="clip")))
        return factor if year >= base_year else 1 / factor


_factor = functools.lru_cache(maxsize=2**16)(ImprovementScale.factor)
"""Every model of a study asks for much the same ones."""


@functools.lru_cache(maxsize=2**13)
def _improvements(
    scale: ImprovementScale, base_year: int, age: int, year: int, count: int
) -> Floats:
    """Of a life that has this age in this calendar year, for so many years from then."""
    return np.array([_factor(scale, age + k, base_year, year + k) for k in range(count)])


@functools.lru_cache(maxsize=2**13)
def _table_rates(table: LifeTable, issue_age: int, years: range) -> Floats:
    """They stop at the table's end, and are NaN in a gap."""
    rates = []
    for year in years:
        rate = table.rate(issue_age, year)
        if rate == 1 and issue_age + year > table.last_age:
            break
        rates.append(np.nan if rate is None else rate)
    return np.array(rates)


@functools.cache
def soa_table(number: int, place: str) -> LifeTable:
    name, content, axes, values = soa_entry(number, place)
    of_deaths = any(word in content for word in ("Mortality", "CSO", "Life Table", "Group Life"))
    if not of_deaths:
        raise InputError(place, f"table {number} ({name}) is not a table of mortality by age")
    if axes not in ([["Age"]], [["Age", "Duration"], ["Age"]]):
        cause = "is not laid out as ultimate rates by age, with or without one select table"
        raise InputError(place, f"table {number} ({name}) {cause}: import the part that you need")
    *select, ultimate = values
    if not 0 <= min(ultimate.values()) <= max(ultimate.values()) <= 1:
        raise InputError(place, f"table {number} ({name}) does not hold rates from 0 to 1")
    by_year = select[0] if select else {}
    shift = 1 - min((year for _, year in by_year), default=1)  # some tables count from 0
    by_year = {(age, year + shift): q for (age, year), q in by_year.items()}
    years = years_to_ultimate(by_year, ultimate)  # as in tables 3601 to 3604
    return LifeTable(name, by_year, {age + years: q for age, q in ultimate.items()})


@functools.cache
def soa_scale(number: int, place: str) -> ImprovementScale:
    name, content, axes, values = soa_entry(number, place)
    if content == "Projection Scale" and axes in ([["Age"]], [["Age", "Year"]]):
        cells = values[0] if len(axes[0]) == 2 else {(age, 0): x for age, x in values[0].items()}
        ages, years = (sorted(set(each)) for each in zip(*cells, strict=True))
        steps = [*np.diff(ages), *np.diff(years)]
        rates = np.array([[cells.get((age, year), np.nan) for year in years] for age in ages])
        if all(step == 1 for step in steps) and np.all(np.abs(rates) < 0.5):
            # The Australian scales, 1440 to 1443, give an improvement as a negative change.
            rates = -rates if np.all(rates <= 0) else rates
            return ImprovementScale(name, ages[0], years[0], rates)
    raise InputError(place, f"table {number} ({name}) is not an improvement scale by single ages")


class Deaths:
    def __init__(self, mortality: Mortality, place: str = "Mortality") -> None:
        """`place` is where the assumption was entered, for messages."""
        self._is_rounded = mortality.basis == "iar"
        self._mortality = mortality.model_copy(update=_IAR) if self._is_rounded else mortality
        self._place = place
        self._basis = functools.cache(self._basis_for)

    def by_policy_year(self, sex: str | None, age: int, issue_year: int, years: range) -> Floats:
        """Rates for the policy years in `years`, counted from 0."""
        mortality = self._mortality
        if mortality.basis == "none":
            return np.zeros(len(years))
        table, scale = self._basis(sex)
        given = scaled = _table_rates(table, age, years)
        if np.isnan(given).any():
            year = years[int(np.isnan(given).argmax())]
            cause = f"has no rate for age {age + year} (issue age {age}, year {year + 1})"
            raise InputError(f"{self._place} > {table.name}", cause)
        count, first_year = len(given), issue_year + years.start
        factors: Floats | float = 1.0
        if scale:
            factors = _improvements(
                scale, mortality.base_year, age + years.start, first_year, count
            )
        if self._is_rounded:
            scaled, factors = np.round(given * factors + 1e-15, _IAR_DECIMALS), 1.0  # halves go up
        if isinstance(mortality, FurtherImproved):
            factors = factors * np.array([mortality.factor(first_year + k) for k in range(count)])
        rates, scaled = np.ones(len(years)), np.minimum(scaled * mortality.multiple * factors, 1)
        rates[:count] = np.where(given < 1, scaled, 1)  # a table's closing rate of 1 is not scaled
        return rates

    def table(self, sex: str | None) -> LifeTable:
        return self._basis(sex)[0]

    def _basis_for(self, sex: str | None) -> tuple[LifeTable, ImprovementScale | None]:
        mortality = self._mortality
        who = SEXES.get(sex or "", "Unisex")
        scales = {"M": mortality.male_improvement, "F": mortality.female_improvement}
        if sex is None and scales["M"] != scales["F"]:
            raise InputError(self._place, "improvement differs by sex, but a policy has no sex")
        number = scales[sex or "M"]
        scale = soa_scale(number, f"{self._place} > {who} improvement scale") if number else None
        if mortality.basis == "soa":
            number = mortality.male_table if sex == "M" else mortality.female_table
            return soa_table(number, f"{self._place} > {who} table"), scale
        rows = [row for wanted in (None, sex) for row in mortality.rates if row.sex == wanted]
        select = {(row.age, row.duration): row.rate for row in rows if row.duration}
        ultimate = {row.age: row.rate for row in rows if not row.duration}
        if not ultimate:
            raise InputError(
                f"{self._place} > Your own table", f"has no {who.lower()} ultimate rates"
            )
        return LifeTable("Your own table", select, ultimate), scale
