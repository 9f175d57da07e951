"""The days of interest that a bond has accrued on the valuation date."""

import calendar
import datetime

from ballast.model.core.timeline import Timeline

US_30_360 = "US 30/360"


def _days_in(year: int, month: int) -> int:
    return calendar.monthrange(year, month)[1]


def days_accrued(timeline: Timeline, maturity: datetime.date, frequency: int, basis: str) -> int:
    """Coupon dates are counted back from maturity, and are month-ends if it is one.

    The timeline takes every month's last day as its 30th. US 30/360 (the Securities Industry
    Association's rule) does so for the day of the last coupon, but for the valuation date only if
    that coupon too was paid at a month's end.
    """
    period, days = 360 // frequency, timeline.days_to(maturity)
    if basis != US_30_360:
        return -days % period
    today, coupons_left = timeline.valuation_date, -(-days // period)
    year, month = divmod(12 * maturity.year + maturity.month - 1 - coupons_left * period // 30, 12)
    month += 1
    at_month_ends = maturity.day == _days_in(maturity.year, maturity.month)
    start = 30 if at_month_ends or maturity.day >= _days_in(year, month) else maturity.day
    ends_february = today.month == 2 and today.day == _days_in(today.year, 2)
    end = 30 if start == 30 and (today.day == 31 or (ends_february and month == 2)) else today.day
    return 360 * (today.year - year) + 30 * (today.month - month) + end - start
