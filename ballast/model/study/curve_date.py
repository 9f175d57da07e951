"""Notices when the valuation date moves and the curve, policies or holdings are left behind."""

from collections.abc import Iterator

from ballast.model.core.records import InputPath
from ballast.model.core.validating import revised
from ballast.model.study.approximations import TABLES
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study

_DATED = ("policies", "holdings")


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


def with_imports_dated(before: Study, after: Study) -> Study:
    """`after`, whose policies and holdings remember the valuation date at which they were imported."""
    old, new = before.company.valuation_date, after.company.valuation_date
    if old == new:
        return after
    files = [
        revised(each, date=None if each.date == new else each.date or old)
        if each.table in _DATED
        else each
        for each in after.imported_files
    ]
    return revised(after, imported_files=files)


def left_behind(study: Study) -> Iterator[tuple[InputPath, str]]:
    """Each input that is of another date, with the warning."""
    today = study.company.valuation_date
    if study.curve.date not in (None, today):
        words = (
            f"The valuation date is {today}, but the starting curve is dated {study.curve.date}. "
            "Import or enter the yields of the valuation date. If the curve already holds them, "
            "clear its date."
        )
        yield ("curve", "date"), words
    for file in files_in_use(study):
        if file.date not in (None, today):
            words = (
                f"The valuation date is {today}, but the {file.table} of {file.name} were imported "
                f"for {file.date}. Import those of the valuation date."
            )
            yield TABLES[file.table], words
