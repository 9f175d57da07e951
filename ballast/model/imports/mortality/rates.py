"""Gives each figure of a table its sex, age and policy year."""

import itertools
import statistics
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.imports.mortality.headings import SELECT_YEARS, ULTIMATE, notation_of
from ballast.model.liabilities.standard_mortality import Select, Ultimate, years_to_ultimate

AGES = {
    "issue": "Issue age: a row follows one life through its policy years",
    "attained": "Attained age: a row is for lives of one age, issued in different years",
}
ULTIMATE_AGES = {
    "issue": "Issue age: it is the rate of the year after the select period",
    "attained": "Attained age: it is the rate at the age shown",
}
_SEX_OF_COLUMN = {"male": "M", "female": "F"}


class Rate(NamedTuple):
    row: int
    sex: str | None
    age: Any
    """As in `MortalityRate`, unless its cell is bad."""
    duration: int | None
    rate: float


def tables_of(
    rates: Iterable[Rate], read: Callable[[float], float] = float
) -> list[tuple[Select, Ultimate]]:
    """One for each sex that has rates, and one of any rates for both."""
    tables: dict[str | None, tuple[dict[tuple[int, int], float], dict[int, float]]] = {}
    for _, sex, age, duration, rate in rates:
        if age in range(200):
            select, ultimate = tables.setdefault(sex, ({}, {}))
            if duration:
                select[age, duration] = read(rate)
            else:
                ultimate[age] = read(rate)
    return list(tables.values())


def columns_of_rates(extract: Extract) -> list[str]:
    """Their fields, with those of a select grid first."""
    values = extract.values
    grid = [f"year_{n}" for n in SELECT_YEARS if f"year_{n}" in values]
    alone = not any(map(extract.has, ("ultimate", "rate")))
    # The SOA's exports head an ultimate table's one column "1".
    if alone and (grid == ["year_1"] or (grid == ["year_0"] and "[" in _heading(extract, grid[0]))):
        only = grid.pop()
        extract.fill("rate", only, values[only])
    if "qy" in _heading(extract, "female") and "rate" in values and "male" not in values:
        extract.fill("male", "rate", values["rate"])
    return grid + [name for name in ("rate", "male", "female", "ultimate") if name in values]


def _heading(extract: Extract, name: str) -> str:
    return notation_of(extract.headings.get(name, ""))


def rates_of(extract: Extract, names: list[str]) -> list[Rate]:
    """The figures are as the file has them."""
    grid = {name: int(name[5:]) + ("year_0" in names) for name in names if name.startswith("year_")}
    years = _policy_years(extract)
    by_attained_age = _is_by_attained_age(extract, grid, names)
    period = 0 if by_attained_age else _years_after_issue(extract, grid, names)
    sexes, ages, attained, womens = map(extract.get, ("sex", "age", "attained_age", "female_age"))
    rates = []
    for k, number in enumerate(extract.numbers):
        given = [name for name in names if extract.values[name][k] is not None]
        if not given:
            extract.reject(k, names[0], "must not be blank")
        for name in given:
            year = grid.get(name, None if name == "ultimate" else years[k])
            age = womens[k] if name == "female" and womens[k] is not None else ages[k]
            if attained[k] is not None and (age is None or not year):
                age = attained[k] - (year or 1) + 1
            elif age is not None and year:
                age -= (year - 1) * by_attained_age
            elif age is not None:
                age += period
            if year and year > 1 and age in range(1 - year, 0):
                continue  # the corner of a grid by attained age, which no life can be in
            sex = _SEX_OF_COLUMN.get(name, sexes[k] or None)
            rates.append(Rate(number, sex, age, year, extract.values[name][k]))
    return rates if period else _with_ultimate_by_attained_age(extract, rates)


def _policy_years(extract: Extract) -> list[int | None]:
    """Of a list, from 1. Some systems write 0 for the ultimate rate, so it is only taken for the
    first year where the ultimate rates are marked in another way."""
    years = [None if year == ULTIMATE else year for year in extract.get("duration")]
    if 0 not in years or not (None in years or extract.has("ultimate")):
        return years
    extract.notes.append("Duration 0 is read as the first policy year.")
    return [None if year is None else year + 1 for year in years]


def _is_by_attained_age(extract: Extract, grid: dict[str, int], names: list[str]) -> bool:
    """Whether the column of ages gives that in each select year, as in the CMI's tables."""
    if "age" not in extract.values or not (grid or extract.has("duration")):
        return False
    if answer := extract.answer("ages", AGES):
        return answer == "attained"
    if any("[x-" in _heading(extract, name) for name in grid):
        return True
    by_issue_age = says(extract.headings.get("age", ""), r"iss|entry|\[") or any(
        "]+" in _heading(extract, name) for name in grid
    )
    if by_issue_age or not grid or not _suggests_attained_ages(extract, list(grid), names[-1]):
        return False
    cause = "select tables like this one are often by attained age. Which age does a row give?"
    return extract.ask("ages", cause, AGES, "age") == "attained"


def _suggests_attained_ages(extract: Extract, grid: list[str], beside: str) -> bool:
    first, last = extract.values[grid[0]], extract.values[grid[-1]]
    oldest = max((k for k, rate in enumerate(last) if rate), default=0)
    if first[oldest] is None and any(first[:oldest]):
        return True  # its later policy years go on to older ages than its first
    if beside in grid or extract.has("attained_age"):
        return False
    if grid[0] == "year_0" and _heading(extract, beside).endswith("+"):
        return True  # the CMI's headings: Duration 0, Duration 1, Durations 2+
    # By issue age, a row's last select rate is at the age of the ultimate rate in the row above.
    rows = zip(extract.values["age"], last, extract.values[beside], strict=True)
    too_high = [
        1.01 * above < select <= ultimate
        for (before, _, above), (age, select, ultimate) in itertools.pairwise(filter(all, rows))
        if age == before + 1
    ]
    return sum(too_high) > max(2, 0.8 * len(too_high))


def _years_after_issue(extract: Extract, grid: dict[str, int], names: list[str]) -> int:
    """From a grid's row's age to that of its ultimate rate, which follows its last select year."""
    if len(grid) in (0, len(names)) or extract.has("attained_age"):
        return 0
    period, answer = max(grid.values()), extract.answer("ultimate-ages", ULTIMATE_AGES)
    last, ultimate = extract.values[max(grid, key=grid.__getitem__)], extract.values[names[-1]]
    steps = [q / select for select, q in zip(last, ultimate, strict=True) if select and q]
    if steps and statistics.median(steps) < 0.9:
        cause = (
            f"the ultimate rates are below those of policy year {period}. Are they by issue age or "
            "attained age?"
        )
        answer = extract.ask("ultimate-ages", cause, ULTIMATE_AGES, names[-1])
    if answer == "attained":
        return 0
    extract.notes.append(f"Each ultimate rate is taken as that at the issue age plus {period}.")
    return period


def _with_ultimate_by_attained_age(extract: Extract, rates: list[Rate]) -> list[Rate]:
    answer = extract.answer("ultimate-ages", ULTIMATE_AGES)
    period = max((each.duration or 0 for each in rates), default=0)
    if not extract.questions and any(years_to_ultimate(*each) for each in tables_of(rates)):
        cause = (
            f"the rates jump after policy year {period}, as if the ultimate rates were listed by "
            "issue age. Are they by issue age or attained age?"
        )
        answer = extract.ask("ultimate-ages", cause, ULTIMATE_AGES)
    if answer != "issue" or not period:
        return rates
    extract.notes.append(f"Each ultimate rate is taken as that at the age shown plus {period}.")
    return [
        each if each.duration or each.age is None else each._replace(age=each.age + period)
        for each in rates
    ]
