"""When a payout annuity's payments fall, in days (30/360) from the valuation date."""

import math
from typing import NamedTuple

from ballast.model.liabilities.payout.terms import MONTHS_APART, Terms

NEVER = 10**6
_IMMEDIATE = 13 * 30  # an annuity is immediate if its first payment is within 13 months of issue
_GRACE = 30  # a system may have made next month's payment early


class Days(NamedTuple):
    """A policy's dates, where it gives them."""

    issue: int | None = None
    first: int | None = None
    next: int | None = None
    certain_end: int | None = None
    last: int | None = None
    increase: int | None = None


class Schedule(NamedTuple):
    days_in_force: int
    start: int
    """Of the income. A death before it ends the contract."""
    first: int
    next: int
    apart: int
    certain_end: int
    last: int
    """Each of these two is on or after the last such payment, and before the one after it."""
    rise: int
    """The first increase after the next payment."""

    @property
    def payments_made(self) -> int:
        return (self.next - self.first) // self.apart

    def rises_since(self, day: int) -> int:
        """The increases that the next payment has had, and that of this day had not."""
        return (self.next - self.rise) // 360 - (day - self.rise) // 360


def schedule_of(terms: Terms, days: Days) -> Schedule:
    issue, apart = days.issue or 0, 30 * MONTHS_APART[terms.payment_frequency]
    lag = apart if terms.payment_timing == "arrears" else 0
    is_lump = terms.payment_frequency == "once"
    if days.next is None:
        first = issue + lag if days.first is None else days.first
        # A payment on the valuation date has been made, unless the policy was issued then too.
        due = first if first > 0 or issue == 0 else first + apart * (-first // apart + 1)
    else:
        due = days.next
        if is_lump or (days.first is None and due > apart + _GRACE):
            made = 0
        elif days.first is None:
            made = max((due - issue - (lag > 0)) // apart, 0)
        else:
            made = math.floor((due - days.first) / apart + 0.5)
        first = due - made * apart

    last = first if is_lump else NEVER if days.last is None else days.last
    certain_end = first + apart * (math.floor(terms.certain_years * 360 / apart + 0.5) - 1)
    if days.certain_end is not None:
        certain_end = days.certain_end
    elif is_lump:
        certain_end = first - apart
    if terms.payout_form == "certain":
        if not is_lump and (terms.certain_years or days.certain_end is not None):
            last = min(last, certain_end)
        certain_end = last

    start = issue if first - issue <= _IMMEDIATE else first if is_lump else first - lag
    if issue > 0:  # by a day or two, as when it was issued on 28 January to pay on 28 February
        issue, start = 0, start if start > issue else 0
    anniversary = first if days.increase is None else days.increase
    rise = anniversary + 360 * max((due - anniversary) // 360 + 1, 0)
    return Schedule(-issue, start, first, due, apart, certain_end, last, rise)
