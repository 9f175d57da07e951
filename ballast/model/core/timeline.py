"""The dates of a projection. Date 0 is the valuation date; step t runs from date t to t + 1."""

import calendar
import datetime
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Ints


def _month_end(date: datetime.date) -> bool:
    return date.day == calendar.monthrange(date.year, date.month)[1]


def _day_number(date: datetime.date) -> int:
    return 360 * date.year + 30 * date.month + (30 if _month_end(date) else date.day)


@dataclass(frozen=True)
class Timeline:
    valuation_date: datetime.date
    years: int
    steps_per_year: int

    @property
    def steps(self) -> int:
        return self.years * self.steps_per_year

    @property
    def step_months(self) -> int:
        return 12 // self.steps_per_year

    @property
    def months(self) -> Ints:
        """Months from the valuation date to each date."""
        return np.arange(self.steps + 1) * self.step_months

    def days_to(self, date: datetime.date) -> int:
        """Days from the valuation date, 30/360, with the last day of any month as its 30th."""
        today = self.valuation_date
        # Seen from the eve of a 31st, month-ends are a day later, or tomorrow's coupons would be lost.
        eve = today.day == 30 and not _month_end(today) and _month_end(date) and date > today
        return _day_number(date) - _day_number(today) + eve

    def describe(self, date: int) -> str:
        if date == 0:
            return "the valuation date"
        months = date * self.step_months
        return f"the end of year {months // 12}" if months % 12 == 0 else f"month {months}"
