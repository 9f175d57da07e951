"""A table's rows, gathered into the steps of a projection."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.timeline import Timeline
from ballast.model.projected.layouts import BENEFITS
from ballast.model.projected.rows import Rows, money

IDLE = "idle"
"""A holding's cash, or a liability's benefits less premiums, times the part of its step left."""

_MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class Steps:
    amounts: dict[str, Floats]
    """By date and series. A flow is at the date that ends its step. A last series holds zeros."""
    ends: Ints
    """By series, the date from which its balances are nil, or else that of its last row."""
    left: Floats
    """By series, the balance in its last row."""
    is_spread: bool
    """Whether any row spans the end of a step."""


def on_steps(rows: Rows, timeline: Timeline) -> Steps:
    """A holding's stop at the horizon. A liability's go on to its last row."""
    if (steps := rows.on_steps.get(timeline)) is None:
        steps = _on_steps(rows, timeline)
        rows.on_steps.clear()
        rows.on_steps[timeline] = steps
    return steps


def _on_steps(rows: Rows, timeline: Timeline) -> Steps:
    layout, step, months = rows.layout, timeline.step_months, rows.months
    last_date = timeline.steps
    if layout.name == "liabilities":
        last_date = max(last_date, -(-int(months.max()) // step))
    shape = (last_date + 1, len(rows.firsts) + 1)
    if shape[0] * shape[1] > _MOST_CELLS:
        cause = "has too many rows and scenarios for this time step: use a longer one"
        raise InputError(rows.place, cause)

    # A row is cut into a piece for each step that it reaches into.
    before = np.maximum(np.roll(months, 1), 0)
    before[rows.firsts] = -1
    first = before // step + 1
    counts = np.maximum(np.minimum(-(-months // step), last_date) - first + 1, 0)
    row = np.repeat(np.arange(len(months)), counts)
    date = first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    start, end, span = before[row], months[row], (months - before)[row]
    until = np.minimum(end, date * step)
    share = (until - np.maximum(start, (date - 1) * step)) / span
    cell = date * shape[1] + rows.series[row]

    def added(values: Floats) -> Floats:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape).astype(float)

    amounts = {}
    for name in (each.name for each in layout.flows if each.name in rows.amounts):
        amounts[name] = added(rows.amounts[name][row] * share)
    if layout.name == "holdings":
        cash = rows.total("interest", "principal")
    else:
        cash = rows.total(*BENEFITS) - rows.total("premiums")
    amounts[IDLE] = added(cash[row] * share * (date * step - until) / step)
    balances = [each.name for each in layout.balances if each.name in rows.amounts]
    for name in balances:
        values = rows.amounts[name]
        between = values[row] - (values[row] - values[row - 1]) * (end - until) / span
        amounts[name] = added(between * (until == date * step))

    live = np.any([np.abs(rows.amounts[name]) > rows.rounding for name in balances], axis=0)
    live |= np.roll(rows.total(*(each.name for each in layout.flows)) != 0, -1)
    last_live = np.maximum.reduceat(np.where(live, np.arange(len(live)), -1), rows.firsts)
    ended = np.clip(last_live + 1, rows.firsts, rows.lasts)
    left = rows.amounts[layout.balance][rows.lasts]
    return Steps(
        amounts=amounts,
        ends=-(-months[ended] // step),
        left=np.where(np.abs(left) > rows.rounding, left, 0.0),
        is_spread=bool((share < 1).any()),
    )


def check_runs_to_horizon(rows: Rows, timeline: Timeline, identifiers: Ints) -> None:
    """Refuses rows that stop before the horizon with a balance left."""
    layout, horizon = rows.layout, int(timeline.months[-1])
    lasts = rows.lasts.reshape(len(rows.identifiers), -1)[identifiers].ravel()
    early = lasts[rows.months[lasts] < horizon]
    for name in (each.name for each in layout.balances if each.name in rows.amounts):
        values, label = rows.amounts[name], layout.label(name).lower()
        rows.refuse(
            early[np.abs(values[early]) > rows.rounding],
            name,
            lambda k: (
                f"stops at month {rows.months[k]} with a {label} of {money(values[k])}, "  # noqa: B023
                f"but the horizon is month {horizon}. Add the later rows, or pay it off in the "
                "last one, or shorten the horizon"
            ),
        )
