"""Judges whether figures can be yearly rates of death, by comparing them with a standard table."""

import itertools
import math
import statistics
from collections.abc import Mapping

import numpy as np

STANDARD = "2012 IAM Basic"
# The mean of its male and female rates, which are SOA tables 2581 and 2582.
_STANDARD_RATES = {
    0: 0.00179, 1: 0.00045, 5: 0.00016, 10: 0.00011, 20: 0.00036, 30: 0.00058, 40: 0.00078,
    50: 0.00179, 60: 0.00475, 70: 0.0114, 80: 0.0323, 90: 0.110, 100: 0.277, 110: 0.4,
}  # fmt: skip
# The ultimate rates in the SOA's collection run from 0.22 times the standard, for Japanese
# pensioners, to 11 times, for disabled railwaymen. Rates in percent would be 100 times.
_MULTIPLES = (0.15, 15.0)
_SELECT_MULTIPLES = (0.04, 35.0)  # from the newly underwritten to the newly disabled
_ADULT_AGES = range(40, 91)
_LARGEST_STEP = 3.0

Select = Mapping[tuple[int, int], float]
"""By issue age and policy year, from 1."""
Ultimate = Mapping[int, float]
"""By attained age."""


def standard_rate(age: int) -> float:
    logs = [math.log(rate) for rate in _STANDARD_RATES.values()]
    return math.exp(np.interp(age, list(_STANDARD_RATES), logs))


def unlike_death_rates(select: Select, ultimate: Ultimate) -> str | None:
    """Why a whole table cannot be one of yearly rates of death, if it cannot."""
    by_age = [(age + year - 1, rate) for (age, year), rate in select.items()]
    return (
        _wrong_level("rate", list(ultimate.items()), *_MULTIPLES)
        or _wrong_level("select rate", by_age, *_SELECT_MULTIPLES)
        or _falling(ultimate)
    )


def _wrong_level(
    what: str, rates: list[tuple[int, float]], lowest: float, highest: float
) -> str | None:
    """Goes by the age with the median multiple of the standard. Zeros are left to `out_of_line`."""
    rates = [each for each in rates if each[1]] or rates
    rates = [each for each in rates if each[0] in _ADULT_AGES] or [e for e in rates if e[1] != 1]
    if not rates:
        return None
    standard = {age: standard_rate(age) for age in dict(rates)}
    multiple, age, rate = sorted((q / standard[age], age, q) for age, q in rates)[len(rates) // 2]
    if lowest <= multiple <= highest:
        return None
    return f"the {what} at age {age} is {rate:.6g}, where {STANDARD} has about {standard[age]:.2g}"


def _falling(ultimate: Ultimate) -> str | None:
    """As chances of survival, lapse rates and improvement scales do."""
    ages = sorted(age for age, rate in ultimate.items() if 50 <= age <= 100 and rate)
    if len(ages) < 6:
        return None
    third = len(ages) // 3
    young, old = (
        sorted(part, key=ultimate.__getitem__)[third // 2] for part in (ages[:third], ages[-third:])
    )
    if old - young < 5 or ultimate[old] >= 0.9 * ultimate[young]:
        return None
    return (
        f"the rates fall with age, from {ultimate[young]:.6g} at {young} to {ultimate[old]:.6g} "
        f"at {old}"
    )


def out_of_line(select: Select, ultimate: Ultimate) -> str | None:
    """The first rate that is nil, or far from that of the age before, as a mistyped one is."""
    columns: dict[int, dict[int, float]] = {0: dict(ultimate)}
    for (age, year), rate in select.items():
        columns.setdefault(year, {})[age] = rate
    for year, rates in sorted(columns.items()):
        for (before, earlier), (age, rate) in itertools.pairwise(sorted(rates.items())):
            if age != before + 1 or before < _ADULT_AGES.start or max(earlier, rate) == 1:
                continue
            if not earlier / _LARGEST_STEP < rate < earlier * _LARGEST_STEP:
                where = f"issue age {age}, year {year}," if year else f"age {age}"
                return f"the rate at {where} is {rate:.6g}, after {earlier:.6g} at {before}"
    return None


def years_to_ultimate(select: Select, ultimate: Ultimate) -> int:
    """The select period, if the ultimate rates seem to be listed by issue age. Otherwise 0.

    Read by attained age, such rates leap when the select period ends. Read by issue age, they go on
    from the last select rate by little more than a year's ageing. A short select period cannot tell.
    """
    period = max((year for _, year in select), default=0)
    last = {age: q for (age, year), q in select.items() if year == period and q and age >= 30}

    def step(years: int) -> float:
        steps = [ultimate[age + years] / q for age, q in last.items() if age + years in ultimate]
        return statistics.median(steps) if steps else math.nan

    return period if period >= 5 and step(period) > 2.5 and 0.95 < step(0) < 1.6 else 0
