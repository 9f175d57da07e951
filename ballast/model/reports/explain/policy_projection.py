"""One policy's projection, year by year."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ballast.model.analyses.policy_projection import PolicyProjection
from ballast.model.core.ledger import EXPENSES, INTEREST_CREDITED, RIDER_CHARGES, Role, lines_with
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.reports.assumptions import spelt_input
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    table_of_columns,
    table_of_rows,
)
from ballast.model.reports.statements import to_the_cent
from ballast.model.reports.years import year_column

_VALUES = {"account_value": "Account value", "cash_value": "Cash value", "reserve": "Reserve"}
_NOTE = (
    "Amounts are expected values, weighted by the probability that the policy is still in force. "
    "They are gross of reinsurance. Cash flows are those of the year, and the rest are at its "
    "end. The cash value is after any market value adjustment."
)


def policy_section(policy: PolicyProjection) -> Section:
    exhibits: list[Exhibit] = [
        Text(f"Policy {policy.name}, {policy.scenario}.", "answer"),
        _by_year(policy),
        _as_entered(policy),
    ]
    return Section("One policy", exhibits)


def _by_year(policy: PolicyProjection) -> Table:
    """It stops with the year in which the last of the policy leaves."""
    balances, in_force = policy.balances, policy.balances["policies"]
    held = np.flatnonzero((in_force > 0) | (to_the_cent(balances["reserve"]) != 0))
    dates = min(int(held[-1]) + 2 if len(held) else 1, len(in_force))
    columns: list[tuple[Heading, Sequence[Any]]] = [
        year_column(policy.timeline),
        (Heading("In force", Unit.NUMBER), in_force.tolist()),
        *(
            (Heading(title, Unit.MONEY), to_the_cent(balances[name]).tolist())
            for name, title in _VALUES.items()
            if name == "reserve" or balances[name].any()
        ),
    ]
    if balances["account_value"].any():
        pairs = zip(balances["account_value"].tolist(), in_force.tolist(), strict=True)
        each = [value / count if count > 0 else None for value, count in pairs]
        columns.append((Heading("Account value if in force", Unit.MONEY), each))
    if policy.credited is not None:
        title = "Option budget" if isinstance(policy.rows[0], IndexedPolicy) else "Credited rate"
        columns.append((Heading(title, Unit.PERCENT), [None, *policy.credited.tolist()]))
    lines = (
        *lines_with(Role.PREMIUM), INTEREST_CREDITED, RIDER_CHARGES, *lines_with(Role.BENEFIT),
        EXPENSES,
    )  # fmt: skip
    for line in lines:
        if line in policy.flows and (amounts := to_the_cent(policy.flows[line])).any():
            columns.append((Heading(line.label, Unit.MONEY), [None, *amounts.tolist()]))
    return table_of_columns(
        "Projection by year", [(x, cells[:dates]) for x, cells in columns], _NOTE
    )


def _as_entered(policy: PolicyProjection) -> Table:
    """An input that is at its default in every row is left out."""
    given: dict[str, list[str]] = {}
    for k, row in enumerate(policy.rows):
        for name, declared in inputs_of(type(row)).items():
            if name != "kind" and (value := getattr(row, name)) != declared.default:
                cells = given.setdefault(declared.label, [""] * len(policy.rows))
                cells[k] = spelt_input(value, declared)
    titles = [f"Part {k}" for k in range(1, len(policy.rows) + 1)]
    headings = map(Heading, ["Input", *(titles if len(titles) > 1 else ["Value"])])
    rows = [(label, *cells) for label, cells in given.items()]
    return table_of_rows("The policy as entered", list(headings), rows)
