"""A payout's dates. A day more or less between two of them can gain or lose a whole payment."""

import calendar
import datetime
import math
from collections.abc import Sequence
from typing import NamedTuple

from ballast.model.core.timeline import Timeline
from ballast.model.liabilities.banding import mean
from ballast.model.liabilities.payout.schedule import Days


class Dates(NamedTuple):
    """In the order of `Days`."""

    issue: datetime.date | None
    first: datetime.date | None
    next: datetime.date | None
    certain_end: datetime.date | None
    last: datetime.date | None
    increase: datetime.date | None

    @property
    def paid_on(self) -> datetime.date | None:
        """The one that sets its day of the month."""
        return self.next or self.first or self.issue


def days_of(dates: Dates, timeline: Timeline) -> Days:
    """Those on the day of the month on which it pays are whole months apart. By 30/360 they would
    not be if just one were a month's end."""
    paid_on = dates.paid_on

    def days_to(date: datetime.date) -> int:
        if paid_on is None or date.day != paid_on.day:
            return timeline.days_to(date)
        months = 12 * (date.year - paid_on.year) + date.month - paid_on.month
        return timeline.days_to(paid_on) + 30 * months

    return Days._make([date and days_to(date) for date in dates])


def mean_dates(members: Sequence[Dates], weights: Sequence[float], today: datetime.date) -> Dates:
    """Of policies that give the same ones. If in each of them a date is a whole number of months or
    quarters from the payments, so is its mean."""
    if len(set(members)) == 1:
        return members[0]
    timeline, origins = Timeline(today, 1, 1), [each.paid_on or today for each in members]
    paid_on = datetime.date.fromordinal(round(mean([x.toordinal() for x in origins], weights) or 0))
    starts = [timeline.days_to(origin) for origin in origins]

    def mean_date(days: Sequence[int]) -> datetime.date:
        gaps = [day - start for day, start in zip(days, starts, strict=True)]
        unit = math.gcd(*(gap - gaps[0] for gap in gaps)) or 1
        units = mean([(gap - gaps[0]) / unit for gap in gaps], weights) or 0
        return _days_after(paid_on, gaps[0] + unit * round(units))

    columns = zip(*(days_of(each, timeline) for each in members), strict=True)
    dates = Dates._make(None if None in days else mean_date(days) for days in columns)
    if dates.issue is None:
        return dates
    issued = [each.issue or today for each in members]  # which set its valuation rate and treaties
    return dates._replace(issue=min(max(dates.issue, min(issued)), max(issued)))


def _days_after(date: datetime.date, days: int) -> datetime.date:
    """30/360."""
    months, day = divmod(360 * date.year + 30 * (date.month - 1) + min(date.day, 30) - 1 + days, 30)
    year, month = divmod(months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return datetime.date(year, month + 1, last if day == 29 else min(day + 1, last))
