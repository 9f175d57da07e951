"""The inputs in which two studies differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ballast.model.core.kinds import Row, control_totals
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.rates.curve import CurvePoint

_MOST_ROWS_LISTED = 30


class Difference(NamedTuple):
    place: str
    before: str
    after: str


def differences(before: Record, after: Record, place: str = "") -> Iterator[Difference]:
    """A long table is summed up, and a short one compared row by row."""
    if type(before) is not type(after):
        yield Difference(place, *(getattr(side, "title", "") for side in (before, after)))
        return
    for name, declared in inputs_of(type(before)).items():
        old, new = getattr(before, name), getattr(after, name)
        here = f"{place} > {declared.label}" if place else declared.label
        if old == new:
            continue
        if not declared.records:
            yield Difference(here, *_told_apart(old, new, declared))
        elif declared.many:
            yield from _tables(old, new, here)
        elif old is None or new is None:
            yield Difference(here, *("none" if side is None else "given" for side in (old, new)))
        else:
            yield from differences(old, new, here)


def _told_apart(old: Any, new: Any, declared: Input) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, tuple) and len(value) > _MOST_ROWS_LISTED:
            return f"{len(value):,} numbers, from {shown(value[:3])}"
        words = spell(declared.choices.get(value, value), declared.unit or Unit.TEXT)
        return words or "blank"

    if shown(old) != shown(new):
        return [shown(old), shown(new)]
    if isinstance(old, tuple):
        return [shown(old), "as many, but some differ"]
    return [repr(old), repr(new)]  # they differ only beyond the digits that are usually shown


def _by_name(rows: Sequence[Record]) -> dict[str, Record]:
    """By identifier, or by position where there is none or it repeats."""

    def name(row: Record) -> str:
        if type(row) is CurvePoint:
            return tenor_label(row.tenor)
        return str(getattr(row, row.key_field)) if row.key_field else ""

    uses = Counter(map(name, rows))
    return {
        name(row) if name(row) and uses[name(row)] == 1 else f"row {number}": row
        for number, row in enumerate(rows, 1)
    }


def _totals(rows: Sequence[Any]) -> str:
    totals = control_totals(row for row in rows if isinstance(row, Row))
    first = [f"{label.lower()} of {spell(x, Unit.MONEY)}" for label, x in totals.items()][:1]
    return ", with ".join([f"{len(rows):,} rows", *first])


def _tables(before: Sequence[Record], after: Sequence[Record], place: str) -> Iterator[Difference]:
    old, new = _by_name(before), _by_name(after)
    gone = [name for name in old if name not in new]
    added = [name for name in new if name not in old]
    changed = [name for name in new if name in old and old[name] != new[name]]
    if len(gone) + len(added) + len(changed) > _MOST_ROWS_LISTED:
        moves = f"{len(added):,} added, {len(gone):,} removed, {len(changed):,} changed"
        yield Difference(place, _totals(before), f"{_totals(after)} ({moves})")
        return
    if not (gone or added or changed):
        yield Difference(place, _totals(before), "the same rows in another order")
    for name in changed:
        yield from differences(old[name], new[name], f"{place} > {name}")
    yield from (Difference(f"{place} > {name}", "present", "removed") for name in gone)
    yield from (Difference(f"{place} > {name}", "absent", "added") for name in added)
