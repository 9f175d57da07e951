"""Yearly rates of death, on a table of the user's own or on 2012 IAR."""

import functools
from decimal import ROUND_HALF_UP, Decimal
from importlib import resources

from pymort import MortXML

from tests.model.projection.by_hand.policy import interpolated


@functools.cache
def soa_rates(number):
    text = (resources.files("pymort.table_xml") / f"t{number}.xml").read_text(encoding="utf-8")
    return MortXML(text).Tables[0].Values["vals"].to_dict()


@functools.cache
def iar_rate(sex, age, year):
    period, scale = map(soa_rates, {"M": (2585, 2583), "F": (2586, 2584)}[sex])
    if period.get(age, 1) == 1:
        return 1.0
    rate = Decimal(str(period[age])) * (1 - Decimal(str(scale.get(age, 0)))) ** (year - 2012)
    return float(rate.quantize(Decimal("0.000001"), ROUND_HALF_UP))


@functools.cache
def _own_table(mortality, sex):
    rows = [row for wanted in (None, sex) for row in mortality.rates if row.sex == wanted]
    return {(row.age, row.duration): row.rate for row in rows}


def _own_rate(table, age, year):
    def select(its_age):
        given = sorted((d, q) for (its, d), q in table.items() if its == its_age and d)
        return interpolated(given, year + 1)

    given = [(its, select(its)) for its in sorted({its for its, d in table if d})]
    rate = interpolated([each for each in given if each[1] is not None], age)
    return table.get((age + year, None), 1) if rate is None else rate


def death_rate(mortality, sex, issue_age, issue_year, year):
    """In a policy year counted from 0."""
    if mortality.basis == "none":
        return 0.0
    if mortality.basis == "iar":
        rate = iar_rate(sex, issue_age + year, issue_year + year)
    else:
        rate = _own_rate(_own_table(mortality, sex), issue_age, year)
    return rate if rate == 1 else min(rate * mortality.multiple, 1)
