"""Annuities of 1 a year that start on day 0, as those who annuitise buy them."""

import functools

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.life_tables import Deaths, Life
from ballast.model.liabilities.mortality import Mortality, Sex
from ballast.model.liabilities.payout.expected import Annuity, Tally
from ballast.model.liabilities.payout.kernels import Expected
from ballast.model.liabilities.payout.schedule import Days, schedule_of
from ballast.model.liabilities.payout.terms import Terms


def new_annuity(terms: Terms, life: Life, valuation_rate: float) -> Annuity:
    schedule = schedule_of(terms, Days())
    payer = None if terms.payout_form == "certain" else life
    return Annuity(terms, schedule, schedule.apart / 360, valuation_rate, payer)


def on_month_ends(expected: Expected) -> Floats:
    """Payments by row, and by month from day 0. One within a month is shared between its ends, as
    discount factors are linear between them."""
    amounts = np.pad(expected.early, ((0, 0), (0, 1)))
    amounts[:, 1:] += expected.payments - expected.early
    return amounts


_deaths = functools.lru_cache(maxsize=8)(Deaths)


@functools.lru_cache(maxsize=4096)
def _payments(terms: Terms, mortality: Mortality, life: Life) -> Floats:
    tally = Tally(_deaths(mortality), _deaths(mortality))
    tally.add(new_annuity(terms, life, 0.0))
    payments: Floats = on_month_ends(tally.expected())[0]
    return payments


@functools.lru_cache(maxsize=65_536)
def annuity_factor(
    terms: Terms, mortality: Mortality, sex: Sex | None, age: int, calendar_year: int, rate: float
) -> float:
    payments = _payments(terms, mortality, Life(sex, age, calendar_year))
    return float(np.sum(payments * (1 + rate) ** (-np.arange(len(payments)) / 12)))
