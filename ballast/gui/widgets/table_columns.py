"""Which of a table's possible columns it shows."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ballast.model.assets.holdings import HOLDINGS, USUAL_COLUMNS
from ballast.model.company.trade_inputs import HedgePurchase
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.liabilities.contracts import POLICIES

_OF_EVERY_HOLDING = USUAL_COLUMNS | {"holding_id", "kind", "par", "call_date", "sinking_rate"}
"""They always come first, so that rows pasted without headings land in the same columns."""


def columns_in_use(
    root: Any,
    usual: type[Record],
    inputs: Mapping[str, Input],
    rows: Sequence[Record],
    unfinished: Sequence[tuple[type[Record], Collection[str]]],
) -> list[Input]:
    """`usual` is a new row's record. `unfinished` has that of each row being typed, and its entries.

    The segment comes first, where it is in view and parts none of the other columns.
    """
    present: set[type[Record]] = set(map(type, rows))
    records = {usual, *present, *(record for record, _ in unfinished)}
    if usual.kinds is POLICIES:
        records |= {POLICIES.record_for({"kind": each.kind}) for each in root.company.products}
    fixed = _OF_EVERY_HOLDING if usual.kinds is HOLDINGS else frozenset()
    if usual is HedgePurchase:  # or choosing its kind would move the cells that are typed next
        fixed = frozenset(inputs)
    names = {name for record in records for name in inputs_of(record)} - _unused_by_all(
        rows, present
    )
    names = names.union(fixed, *(typed for _, typed in unfinished))

    def is_used(declared: Input) -> bool:
        if not declared.for_segments or root.has_segments:
            return True
        return any(getattr(row, declared.name) != declared.default for row in rows)

    used = [each for each in inputs.values() if each.name in names and not each.records]
    return sorted(filter(is_used, used), key=lambda x: (not x.for_segments, x.name not in fixed))


def _unused_by_all(rows: Sequence[Record], records: set[type[Record]]) -> set[str]:
    """Of the rows that have the column."""
    varying = {each for each in records if each.unused_inputs is not Record.unused_inputs}
    used = {name for each in records - varying for name in inputs_of(each)}
    unused: set[str] = set()
    asked = (row for row in (rows if varying else ()) if type(row) in varying)
    for record, names in {(type(row), tuple(row.unused_inputs())) for row in asked}:
        unused.update(names)
        used.update(inputs_of(record).keys() - names)
    return unused - used
