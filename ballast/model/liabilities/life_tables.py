"""Rates of death by policy year, from SOA tables or the user's own."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.liabilities.mortality import SEXES, Mortality


@dataclass(frozen=True)
class LifeTable:
    name: str
    select: Mapping[tuple[int, int], float]
    """By issue age and policy year, from 1."""
    ultimate: Mapping[int, float]


@dataclass(frozen=True)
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


def _soa(number: int, place: str) -> Any:
    from pymort import MortXML

    file = resources.files("pymort.table_xml") / f"t{number}.xml"
    if not file.is_file():
        raise InputError(place, f"the SOA's collection has no table {number}")
    return MortXML(file.read_text(encoding="utf-8"))


@functools.cache
def soa_table(number: int, place: str) -> LifeTable:
    source = _soa(number, place)
    name, content = source.ContentClassification.TableName, source.ContentClassification.ContentType
    axes = [[axis.AxisName for axis in table.MetaData.AxisDefs] for table in source.Tables]
    of_deaths = any(word in content for word in ("Mortality", "CSO", "Life Table", "Group Life"))
    if not of_deaths or axes not in ([["Age"]], [["Age", "Duration"], ["Age"]]):
        raise InputError(place, f"table {number} ({name}) is not a table of mortality by age")
    *select, ultimate = (table.Values["vals"].to_dict() for table in source.Tables)
    if not 0 <= min(ultimate.values()) <= max(ultimate.values()) <= 1:
        raise InputError(place, f"table {number} ({name}) does not hold rates from 0 to 1")
    by_year = select[0] if select else {}
    shift = 1 - min((year for _, year in by_year), default=1)  # some tables count from 0
    return LifeTable(name, {(age, year + shift): q for (age, year), q in by_year.items()}, ultimate)


@functools.cache
def soa_scale(number: int, place: str) -> ImprovementScale:
    source = _soa(number, place)
    name = source.ContentClassification.TableName
    axes = [[axis.AxisName for axis in table.MetaData.AxisDefs] for table in source.Tables]
    is_scale = source.ContentClassification.ContentType == "Projection Scale"
    if is_scale and axes in ([["Age"]], [["Age", "Year"]]):
        values = source.Tables[0].Values["vals"]
        grid = values.unstack() if len(axes[0]) == 2 else values.to_frame(0)
        steps = [*np.diff(grid.index), *np.diff(grid.columns)]
        if all(step == 1 for step in steps) and np.all(np.abs(grid.to_numpy()) < 0.5):
            return ImprovementScale(name, int(grid.index[0]), int(grid.columns[0]), grid.to_numpy())
    raise InputError(place, f"table {number} ({name}) is not an improvement scale by single ages")


class Deaths:
    def __init__(self, mortality: Mortality, place: str = "Mortality") -> None:
        """`place` is where the assumption was entered, for messages."""
        self._mortality = mortality
        self._place = place
        self._basis = functools.cache(self._basis_for)
        self._improvement = functools.cache(self._improvement_for)

    def by_policy_year(self, sex: str | None, age: int, issue_year: int, years: range) -> Floats:
        """Rates for the policy years in `years`, counted from 0."""
        mortality = self._mortality
        if mortality.basis == "none":
            return np.zeros(len(years))
        table, _ = self._basis(sex)
        last_age = max(table.ultimate)
        rates = np.ones(len(years))
        for position, year in enumerate(years):
            rate = table.select.get((age, year + 1), table.ultimate.get(age + year))
            if rate is None and age + year > last_age:
                break
            if rate is None:
                cause = f"has no rate for age {age + year} (issue age {age}, year {year + 1})"
                raise InputError(f"{self._place} > {table.name}", cause)
            if rate < 1:  # a table's closing rate of 1 is not scaled
                factor = self._improvement(sex, age + year, issue_year + year)
                rates[position] = min(rate * mortality.multiple * factor, 1)
        return rates

    def _improvement_for(self, sex: str | None, age: int, year: int) -> float:
        _, scale = self._basis(sex)
        return scale.factor(age, self._mortality.base_year, year) if scale else 1.0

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
