"""Mortality tables and improvement scales by the names that actuaries know them by."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.liabilities.life_tables import soa_scale, soa_table
from ballast.model.liabilities.mortality import Mortality, MortalityRate

IAR = "2012 IAR"


class Standard(NamedTuple):
    """The numbers are those of the SOA's collection."""

    male: int
    female: int
    year: int = 0
    """Of a table: the year from which it is improved."""


TABLES = {
    "2012 IAM Basic": Standard(2581, 2582, 2012),
    "2012 IAM Period": Standard(2585, 2586, 2012),
    "Annuity 2000": Standard(887, 886, 2000),
    "Annuity 2000 Basic": Standard(885, 884, 2000),
    "1994 GAM Static": Standard(835, 834, 1994),
    "1983 IAM (Table a)": Standard(830, 829, 1983),
    "1983 IAM Basic": Standard(824, 823, 1983),
    "1983 GAM": Standard(826, 825, 1983),
    "1971 IAM": Standard(820, 819, 1971),
    "1971 GAM": Standard(818, 817, 1971),
}
SCALES = {"Scale G2": Standard(2583, 2584), "Scale AA": Standard(924, 923)}


def _known(names: Mapping[str, Standard], male: int | None, female: int | None) -> str | None:
    return next((name for name, its in names.items() if its[:2] == (male, female)), None)


def standard_table(mortality: Mortality) -> str | None:
    """`IAR`, one of `TABLES`, or None for any other."""
    if mortality.basis == "soa":
        return _known(TABLES, mortality.male_table, mortality.female_table)
    return IAR if mortality.basis == "iar" else None


def standard_scale(mortality: Mortality) -> str | None:
    return _known(SCALES, mortality.male_improvement, mortality.female_improvement)


def with_table(mortality: Mortality, name: str) -> Mortality:
    if name == IAR:
        return revised(mortality, basis="iar")
    male, female, year = TABLES[name]
    return revised(mortality, basis="soa", male_table=male, female_table=female, base_year=year)


def with_scale(mortality: Mortality, name: str | None) -> Mortality:
    male, female = SCALES[name][:2] if name else (None, None)
    return revised(mortality, male_improvement=male, female_improvement=female)


def rates_digest(rates: Sequence[MortalityRate]) -> str:
    """The same in whatever order the rows are."""
    rows = sorted((row.sex or "", row.age, row.duration or 0, float(row.rate)) for row in rates)
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


def _from_the_soa(read: Callable[[int, str], Any], male: int | None, female: int | None) -> str:
    def name(number: int | None) -> str:
        if number is None:
            return "none"
        try:
            return f"{' '.join(read(number, '').name.split())} (SOA {number})"
        except InputError:  # a run says what is wrong with it
            return f"SOA table {number}"

    return name(male) if male == female else f"{name(male)} for men and {name(female)} for women"


def mortality_name(mortality: Mortality) -> str:
    """The whole assumption, as in "90% of 2012 IAM Basic, improved by Scale G2 from 2012"."""
    if mortality.basis == "none":
        return "No deaths"
    if mortality.basis == "own":
        edited = mortality.as_imported not in ("", rates_digest(mortality.rates))
        name = (mortality.table_name.strip() or "The company's own table") + " (edited)" * edited
    else:
        tables = mortality.male_table, mortality.female_table
        name = standard_table(mortality) or _from_the_soa(soa_table, *tables)
    if mortality.multiple != 1:
        name = f"{spell(mortality.multiple, Unit.PERCENT)} of {name.replace('The c', 'the c', 1)}"
    scales = mortality.male_improvement, mortality.female_improvement
    if mortality.basis == "iar" or not any(scales):
        return name
    scale = standard_scale(mortality) or _from_the_soa(soa_scale, *scales)
    return f"{name}, improved by {scale} from {mortality.base_year}"
