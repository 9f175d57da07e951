"""A table of cash flows, as it is shown before it is imported."""

import numpy as np

from ballast.model.core.units import Unit, counted
from ballast.model.projected.flows import FlowTable
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text, as_warnings
from ballast.model.study.cash_flows import CashFlowPreview

_MOST_LISTED = 1000


def in_words(table: FlowTable) -> str:
    rows, file = table.rows, table.file
    scenarios = f'{counted(len(rows.labels), "scenario")} of "{file.case}"'
    return (
        f"{counted(int((rows.months > 0).sum()) + len(rows.firsts) * rows.opens, 'row')} for "
        f"{counted(len(table.names), rows.layout.noun)}, in "
        f"{scenarios if rows.by_scenario else 'every scenario'}, to month {rows.months.max()}."
    )


def totals(table: FlowTable) -> Table:
    rows, layout = table.rows, table.rows.layout
    identifier, columns = rows.series // len(rows.labels), {}
    for each in layout.balances:
        if each.name in rows.amounts and (rows.opens or each.name == layout.balance):
            columns[f"Opening {each.label.lower()}"] = rows.opening(each.name)
    for each in layout.flows:
        if each.name in rows.amounts and rows.amounts[each.name].any():
            columns[each.label] = np.bincount(identifier, rows.amounts[each.name]) / len(
                rows.labels
            )
    left = rows.amounts[layout.balance][rows.lasts].reshape(len(table.names), -1).mean(axis=1)
    columns[f"{layout.label(layout.balance)} left"] = left
    return Table(
        "Totals",
        [Heading(layout.identifier.label), *(Heading(title, Unit.MONEY) for title in columns)],
        [
            ["Total", *table.names[:_MOST_LISTED]],
            *(np.append(values.sum(), values[:_MOST_LISTED]) for values in columns.values()),
        ],
        "Cash flows are added over all the rows"
        + (", and are the mean of the scenarios." if rows.by_scenario else "."),
    )


def examined(seen: CashFlowPreview) -> list[Exhibit]:
    rows = seen.table.rows
    read = {
        heading: "Month or date" if name == "time" else rows.layout.label(name)
        for name, heading in rows.headings.items()
    }
    return [
        Text(in_words(seen.table), "answer"),
        *map(Text, seen.notes),
        *as_warnings(seen.warnings),
        totals(seen.table),
        Table("Columns", [Heading("In the file"), Heading("Read as")], [[*read], [*read.values()]]),
    ]
