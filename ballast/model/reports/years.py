"""The years of a projection, named by the calendar. Year 0 ends on the valuation date."""

import calendar
import datetime

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Heading

# `calendar.month_name` follows the locale, and the rest of a title would not.
_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def in_calendar_years(timeline: Timeline) -> bool:
    return (timeline.valuation_date.month, timeline.valuation_date.day) == (12, 31)


def year_label(timeline: Timeline, year: int) -> str:
    """`2027`, or `2027-03-31` if the projection's years do not end on 31 December."""
    today = timeline.valuation_date
    then = today.year + year
    if in_calendar_years(timeline):
        return str(then)
    last_day = calendar.monthrange(then, today.month)[1]
    at_month_end = (today + datetime.timedelta(days=1)).day == 1
    return f"{then}-{today.month:02}-{last_day if at_month_end else min(today.day, last_day):02}"


def year_end(timeline: Timeline, year: int) -> str:
    """For a sentence: `the end of 2027`, or `2027-03-31`."""
    return "the end of " * in_calendar_years(timeline) + year_label(timeline, year)


def year_column(timeline: Timeline, first: int = 0) -> tuple[Heading, list[str]]:
    """For a table with a row for each year, from that one to the horizon."""
    heading = Heading("Year" if in_calendar_years(timeline) else "Year ending")
    return heading, [each.title for each in year_headings(timeline, first)]


def year_headings(timeline: Timeline, first: int = 0) -> list[Heading]:
    """From that year to the horizon."""
    return [Heading(year_label(timeline, year)) for year in range(first, timeline.years + 1)]


def year_axis(timeline: Timeline) -> Axis:
    """For a chart whose points are placed by `on_year_axis`."""
    today = timeline.valuation_date
    return Axis(f"Year ending {today.day} {_MONTHS[today.month - 1]}", Unit.WHOLE)


def on_year_axis(timeline: Timeline, years: Floats | None = None) -> Floats:
    """`years` are counted from the valuation date. Without them, it gives every year-end."""
    since = np.arange(timeline.years + 1.0) if years is None else years
    return timeline.valuation_date.year + since
