"""What a run must say where a mortality table is doubtful, or does not fit the policies."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ballast.model.liabilities.life_tables import Deaths, LifeTable
from ballast.model.liabilities.mortality import SEXES, Mortality
from ballast.model.liabilities.standard_mortality import (
    out_of_line,
    unlike_death_rates,
    years_to_ultimate,
)

# Every table ends. That matters only to a life with at least this chance of reaching the end.
_CHANCE_OF_OUTLIVING = 0.01


class LifeInForce(NamedTuple):
    """Policy years count from 0."""

    sex: str | None
    issue_age: int
    year: int
    """On the valuation date."""
    last_projected: int
    last_valued: int
    """The last policy year that the projection or a reserve looks at."""


class MortalityWarnings:
    def __init__(self, mortality: Mortality, place: str) -> None:
        self._mortality, self._place = mortality, place
        self._deaths = Deaths(mortality, place)
        self._doubts = functools.cache(lambda sex: list(_doubts(self._deaths.table(sex))))
        self.about = functools.cache(self._about)

    def _about(self, life: LifeInForce) -> list[str]:
        if self._mortality.basis == "none":
            return []
        table = self._deaths.table(life.sex)
        name = table.name
        if self._mortality.basis == "own" and life.sex and self._by_sex:
            name += f" ({SEXES[life.sex].lower()})"
        found = [*self._doubts(life.sex), *_select_rates(table, life), *self._end(table, life)]
        return [f"{self._place} > {name}: {words}" for words in found]

    @functools.cached_property
    def _by_sex(self) -> bool:
        return self._mortality.needs_sex

    def _end(self, table: LifeTable, life: LifeInForce) -> Iterator[str]:
        year, alive = life.year, 1.0
        while (rate := table.rate(life.issue_age, year)) != 1:
            alive *= 1 - min((rate or 0) * self._mortality.multiple, 1)
            year += 1
            if year > life.last_valued or alive < _CHANCE_OF_OUTLIVING:
                return
        age = min(life.issue_age + year, table.last_age)
        ends = f"the table ends at age {age}, so everyone still alive then dies at once. Some lives"
        if year <= life.last_projected:
            yield f"{ends} are past its end, or reach it before the horizon."
        else:
            yield f"{ends} reach its end after the horizon, which changes only their reserve."


def _doubts(table: LifeTable) -> Iterator[str]:
    if cause := unlike_death_rates(table.select, table.ultimate):
        yield f"these do not look like yearly rates of death: {cause}."
    elif cause := out_of_line(table.select, table.ultimate):
        yield f"{cause}. Is it mistyped?"
    if years := years_to_ultimate(table.select, table.ultimate):
        yield (
            f"the rates jump after policy year {years}, as if the ultimate rates were listed by "
            "issue age. They are taken to be by attained age."
        )


def _select_rates(table: LifeTable, life: LifeInForce) -> Iterator[str]:
    years = range(life.year + 1, min(life.last_valued + 1, table.select_period) + 1)
    if any((life.issue_age, year) in table.interpolated for year in years):
        yield (
            "select rates are interpolated between the issue ages and policy years that the table "
            "has."
        )
    if years and years[0] < table.first_select_year.get(life.issue_age, math.inf):
        ages = [
            age for age, year in table.first_select_year.items() if year == 1
        ] or table.first_select_year
        yield (
            f"its select rates are for issue ages {min(ages)} to {max(ages)}. Policies issued at "
            "other ages get ultimate rates."
        )
