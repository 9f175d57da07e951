"""A rating's spread and default cost. `today` is in days, and the term that is left in months."""

import math


def _figure(study, name, column, months_left):
    """None where neither table has one."""
    points = sorted(
        (row.years, getattr(row, column))
        for row in study.assets.credit_terms
        if row.rating == name and getattr(row, column) is not None
    )
    if not points:
        return getattr(next(each for each in study.assets.ratings if each.name == name), column)
    years = math.ceil(months_left - 1e-9) / 12
    shorter = [point for point in points if point[0] <= years] or points[:1]
    longer = [point for point in points if point[0] > years] or points[-1:]
    (start, low), (end, high) = shorter[-1], longer[0]
    return low if start == end else low + (high - low) * (years - start) / (end - start)


def _graded(study, name, column, today, months_left):
    now = _figure(study, name, column, months_left)
    long_run = _figure(study, name, f"long_run_{column}", months_left)
    weight = max(1 - (today // 360) / study.assets.grading_years, 0)
    return now if long_run is None else weight * now + (1 - weight) * long_run


def spread(study, name, today, months_left):
    return _graded(study, name, "spread", today, months_left)


def default_cost(study, name, today, months_left):
    base = _graded(study, name, "default_cost", today, months_left)
    wider = spread(study, name, today, months_left) - spread(study, name, 10**6, months_left)
    return min(max(base + study.assets.spread_to_defaults * wider, 0), 3 * base)
