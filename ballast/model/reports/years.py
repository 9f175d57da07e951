"""The years of a projection, named by the calendar. Year 0 ends on the valuation date."""

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.files.extract import months_after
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
    end = months_after(timeline.valuation_date, 12 * year)
    return str(end.year) if in_calendar_years(timeline) else end.isoformat()


def year_end(timeline: Timeline, year: int) -> str:
    """For a sentence: `the end of 2027`, or `2027-03-31`."""
    return "the end of " * in_calendar_years(timeline) + year_label(timeline, year)


def date_words(timeline: Timeline, date: int) -> str:
    """Any of the projection's dates, for a sentence."""
    year, into_year = divmod(date, timeline.steps_per_year)
    if into_year:
        return months_after(timeline.valuation_date, date * timeline.step_months).isoformat()
    return year_end(timeline, year) if year else "the valuation date"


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
