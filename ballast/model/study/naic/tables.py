"""The NAIC's tables as the engine takes them."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from ballast.model.assets.prescribed_credit import (
    LONGEST_BASELINE_LIFE,
    LONGEST_LIFE,
    NO_DESIGNATION,
    WORST_RATING,
    OwnRating,
    PrescribedCredit,
    graded,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.records import folded
from ballast.model.rates.credit import Credit
from ballast.model.rates.curve import Curve
from ballast.model.study.naic.inputs import TABLES, NaicTable, Vm22Credit, column_of, short_name
from ballast.model.study.naic.ratings import Scale, numbers_of
from ballast.model.study.stress import Stress

LAST_INVESTMENT_GRADE = 10
# How long before the valuation date a table may be dated: it is reissued yearly, monthly or
# quarterly. Table A's data end a year or two before its issue.
_MOST_DAYS_OLD = dict.fromkeys(TABLES, 100) | {
    "table_a": 3 * 366, "table_f": 35, "table_g": 35, "table_j_current": 35,
}  # fmt: skip
MOST_DAYS_AHEAD = 7


def tables_for(number: int) -> tuple[str, str, str]:
    """Those that hold a rating's default costs, current spreads and long-term spreads."""
    if number <= LAST_INVESTMENT_GRADE:
        return "table_a", "table_f", "table_h"
    return "table_a", "table_g", "table_i"


def date_warning(name: str, table: NaicTable, today: datetime.date) -> str | None:
    if not table.rows or table.illustrative:
        return None
    if table.as_of is None:
        return f"{short_name(name)} has no date, so it is not checked against the valuation date."
    if -MOST_DAYS_AHEAD <= (today - table.as_of).days <= _MOST_DAYS_OLD[name]:
        return None
    return f"{short_name(name)} is as of {table.as_of}, but the valuation date is {today}."


def figures_of(rows: Sequence[Any], number: int) -> dict[float, float]:
    """By WAL. The NAIC's tables may stop at rating 20, which then stands for 21 too."""
    found = _points(rows, column_of(number))
    return found or (_points(rows, column_of(number - 1)) if number == WORST_RATING else {})


def _points(rows: Sequence[Any], column: str) -> dict[float, float]:
    return {row.years: x for row in rows if (x := getattr(row, column)) is not None}


def _read(points: dict[float, float], years: Floats) -> Floats:
    """Zero where there are none: `check_tables` refuses a study that would read those."""
    if not points:
        return np.zeros(len(years))
    given = sorted(points)
    return np.asarray(np.interp(years, given, [points[each] for each in given]))


def on_tables(
    inputs: Vm22Credit, own_credit: Credit, curve: Curve, expense_rate: float, stress: Stress
) -> PrescribedCredit:
    """`own_credit` is that of the study's ratings."""
    years, tables = np.arange(1.0, LONGEST_LIFE + 1), inputs.tables
    lives = np.minimum(years, LONGEST_BASELINE_LIFE), years, years
    figures = np.zeros((3, NO_DESIGNATION + 1, LONGEST_LIFE))
    for number in range(1, WORST_RATING + 1):
        for k, name in enumerate(tables_for(number)):
            figures[k, number] = _read(figures_of(tables[name].rows, number), lives[k])
    current, long_term = (
        _read(_points(table.rows, "spread"), np.arange(12 * LONGEST_LIFE + 1) / 12)
        for table in (inputs.table_j_current, inputs.table_j_long_term)
    )
    scale = Scale(inputs.scale)
    return PrescribedCredit(
        baseline=figures[0],
        current=stress.spreads * figures[1],
        long_term=stress.spreads * figures[2],
        swap_spreads=graded(current, long_term),
        numbers=numbers_of(inputs, own_credit.ratings[:-1]),
        own_ratings={
            folded(row.holding_id): OwnRating(
                scale.of_holding(row), row.treasury_at_purchase, row.average_life
            )
            for row in inputs.holdings
        },
        expense_rate=expense_rate,
        curve=curve,
        own_credit=own_credit,
        cost_multiple=stress.defaults,
    )
