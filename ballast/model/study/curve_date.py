"""Notices when the valuation date moves and the starting curve is left behind."""

from ballast.model.core.validating import revised
from ballast.model.study.study import Study


def with_curve_dated(before: Study, after: Study) -> Study:
    """`after`, whose curve keeps the date that it had, unless its yields or that date were changed.

    Once the curve has been left behind, a change to a few of its yields does not bring it up to date.
    """
    moved = after.company.valuation_date != before.company.valuation_date
    if after.curve.date != before.curve.date or not (moved or after.curve != before.curve):
        return after
    date = before.curve.date or before.company.valuation_date
    kept = len(set(before.curve.points) & set(after.curve.points))
    renewed = kept < len(before.curve.points) / (2 if before.curve.date else 1)
    is_current = renewed or date == after.company.valuation_date
    if (wanted := None if is_current else date) == after.curve.date:
        return after
    return revised(after, curve=revised(after.curve, date=wanted))


def curve_warnings(study: Study) -> list[str]:
    date, today = study.curve.date, study.company.valuation_date
    if date in (None, today):
        return []
    return [
        f"The valuation date is {today}, but the starting curve is that of {date}. Import or enter "
        "the yields of the valuation date or, if these are they, clear the curve's date."
    ]
