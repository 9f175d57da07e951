"""Which of a table's possible columns it shows."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ballast.model.assets.holdings import HOLDINGS, USUAL_COLUMNS
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.liabilities.contracts import POLICIES
from ballast.model.study.paths import input_at

_OF_EVERY_HOLDING = USUAL_COLUMNS | {"holding_id", "kind", "par", "call_date", "sinking_rate"}
"""They always come first, so that rows pasted without headings land in the same columns."""


def columns_in_use(
    root: Any,
    path: InputPath,
    inputs: Mapping[str, Input],
    rows: Sequence[Record],
    unfinished: Sequence[tuple[type[Record], Collection[str]]],
) -> list[Input]:
    """`unfinished` has the record of each row that is being typed, and the inputs typed so far.

    The segment comes first, where it is in view and parts none of the other columns.
    """
    usual = input_at(root, path).records[0]
    records = {usual, *(type(row) for row in rows), *(record for record, _ in unfinished)}
    if usual.kinds is POLICIES:
        records |= {POLICIES.record_for({"kind": each.kind}) for each in root.company.products}
    fixed = _OF_EVERY_HOLDING if usual.kinds is HOLDINGS else frozenset()
    names = {name for record in records for name in inputs_of(record)} - _unused_by_all(rows)
    names = names.union(fixed, *(typed for _, typed in unfinished))

    def is_used(declared: Input) -> bool:
        if not declared.for_segments or root.has_segments:
            return True
        return any(getattr(row, declared.name) != declared.default for row in rows)

    used = [each for each in inputs.values() if each.name in names and not each.records]
    return sorted(filter(is_used, used), key=lambda x: (not x.for_segments, x.name not in fixed))


def _unused_by_all(rows: Sequence[Record]) -> set[str]:
    """Of the rows that have the column."""
    unused: set[str] = set()
    used: set[str] = set()
    for record, names in {(type(row), tuple(row.unused_inputs())) for row in rows}:
        unused.update(names)
        used.update(inputs_of(record).keys() - names)
    return unused - used
