"""Turns annuities into streams, and adds up what is expected of them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.life_tables import Deaths, Life
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.payout.kernels import Expected, Streams, add_expected
from ballast.model.liabilities.payout.schedule import NEVER, Schedule
from ballast.model.liabilities.payout.terms import Terms

_CERTAIN_DEATH = 1e4  # a force a day that nobody survives, for a rate of 1
_LONGEST_LIFE = OLDEST_AGE + 2  # in years
_WHOLE_COLUMNS = Streams._fields.index("payment")


class Annuity(NamedTuple):
    terms: Terms
    schedule: Schedule
    payment: float
    """The next, as it will be paid. This and the other amounts are of one policy."""
    valuation_rate: float
    life: Life | None
    second_life: Life | None = None
    """Either is None if it has died, or does not matter."""
    premium: float = 0.0
    paid_to_date: float | None = None
    policies: float = 1.0
    is_counted: bool = True


class Tally:
    """Annuities are added one by one, and then worked out together."""

    def __init__(self, projected: Deaths, statutory: Deaths) -> None:
        self._tables = projected, statutory
        self._lives: dict[tuple[Life, int], int] = {}
        self._rates: list[list[Floats]] = [[np.zeros(_LONGEST_LIFE)] * 2]
        self._years = [NEVER]
        """By life: the policy years, from the present one, that it may begin alive."""
        self._streams: list[tuple[float, ...]] = []

    def add(self, annuity: Annuity, into: int = 0) -> None:
        terms, schedule, count = annuity.terms, annuity.schedule, annuity.policies
        year, into_year = divmod(schedule.days_in_force, 360)
        first, second = self._number(annuity.life, year), self._number(annuity.second_life, year)
        weights = list(_weights(terms, first, second))
        if terms.payout_form != "certain" and not (first or second) and schedule.start > 0:
            return
        payment, owed = annuity.payment, 0.0
        if terms.refund != "none" and terms.payout_form != "certain":
            owed = max(annuity.premium - _paid_to_date(annuity), 0.0)
        instalments = owed if terms.refund == "instalment" else 0.0
        # A survivor's payment has been reduced already, unless it is still guaranteed.
        if schedule.next > schedule.certain_end and instalments < payment:
            share = sum(contingent for _, _, contingent, _ in weights)
            payment = instalments + (payment - instalments) / share if share else payment
        growth, addition = 1 + terms.payment_increase, 0.0
        if terms.increase_basis == "simple":
            rises = schedule.rises_since(schedule.first)
            growth, addition = 1.0, terms.payment_increase / (1 + terms.payment_increase * rises)

        guaranteed_until = schedule.certain_end
        if instalments and payment:
            instalments_end = schedule.next + schedule.apart * math.ceil(instalments / payment)
            guaranteed_until = max(guaranteed_until, min(instalments_end, 360 * _LONGEST_LIFE))
        has_survivor = terms.payout_form != "joint" or terms.survivor_share > 0
        counted = count * annuity.is_counted
        for life, other, contingent, any_alive in weights:
            years = min(self._years[life], self._years[other]) if life or other else 0
            days = min(max(360 * years - into_year, guaranteed_until), schedule.last)
            self._streams.append((
                into, life, other, days // 30 + 1 if days >= 0 else 0, into_year, schedule.start,
                schedule.next, schedule.apart, schedule.certain_end, schedule.last, schedule.rise,
                payment, growth, addition * payment, instalments,
                owed if terms.refund == "cash" else 0.0,
                annuity.premium if terms.early_death == "premium" else 0.0,
                annuity.valuation_rate, count * contingent, count * any_alive, counted * any_alive,
                counted * (any_alive if has_survivor and (life or other) else contingent),
            ))  # fmt: skip

    def expected(self, rows: int = 1) -> Expected:
        return next(self.expected_in_parts(rows, max(rows, 1)))

    def expected_in_parts(self, rows: int, at_a_time: int) -> Iterator[Expected]:
        """So many rows at a time, to save memory."""
        table = np.array(self._streams).reshape(-1, len(Streams._fields))
        months = int(Streams(*table.T).months.max(initial=0))
        rates = np.zeros((2, len(self._rates), max(_LONGEST_LIFE, months // 12 + 3)))
        rates[:, :, :_LONGEST_LIFE] = np.array(self._rates).transpose(1, 0, 2)
        with np.errstate(divide="ignore"):
            projected, statutory = np.minimum(-np.log1p(-rates) / 360, _CERTAIN_DEATH)
        for first in range(0, max(rows, 1), at_a_time):
            columns = table[table[:, 0] // at_a_time == first // at_a_time].T.copy()
            columns[0] -= first
            streams = Streams(*columns[:_WHOLE_COLUMNS].astype(np.int64), *columns[_WHOLE_COLUMNS:])
            out = Expected(*np.zeros((len(Expected._fields), min(at_a_time, rows - first), months)))
            add_expected(streams, projected, statutory, out)
            yield out

    def _number(self, life: Life | None, year: int) -> int:
        if life is None:
            return 0
        if (life, year) not in self._lives:
            years = range(year, year + _LONGEST_LIFE)
            rates = [table.by_policy_year(*life, years) for table in self._tables]
            for each in rates:
                each[-1] = 1.0
            self._lives[life, year] = len(self._rates)
            self._rates.append(rates)
            self._years.append(1 + max(int(np.argmax(each == 1)) for each in rates))
        return self._lives[life, year]


def _weights(terms: Terms, first: int, second: int) -> Iterator[tuple[int, int, float, float]]:
    """Each stream's lives, and its weights in contingent payments and in any being alive.

    Either death: xy + s(x + y - 2xy). The primary's: x + s(1 - x)y. Any alive: x + y - xy.
    """
    share = terms.survivor_share
    alone = share if terms.payout_form == "joint" and terms.reduced_by == "either" else 1.0
    if first:
        yield first, 0, alone, 1.0
    if second:
        yield second, 0, share, 1.0
    if first and second:
        yield first, second, 1 - alone - share, -1.0
    if not (first or second):
        yield 0, 0, 0.0, 1.0


def _paid_to_date(annuity: Annuity) -> float:
    if annuity.paid_to_date is not None:
        return annuity.paid_to_date
    schedule, increase = annuity.schedule, annuity.terms.payment_increase
    if not increase:
        return annuity.payment * schedule.payments_made
    rises = schedule.rises_since(schedule.first)
    since = map(schedule.rises_since, range(schedule.first, schedule.next, schedule.apart))
    if annuity.terms.increase_basis == "simple":
        shares = [1 - increase * each / (1 + increase * rises) for each in since]
    else:
        shares = [(1 + increase) ** -each for each in since]
    return annuity.payment * math.fsum(shares)
