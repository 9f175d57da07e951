"""The inputs in which two studies differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ballast.model.company.inputs import Segment
from ballast.model.core.kinds import Row, control_totals
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.core.validating import revised
from ballast.model.liabilities.contracts import Product
from ballast.model.rates.curve import CurvePoint
from ballast.model.study.own_assumptions import own_assumptions, products_in_full
from ballast.model.study.paths import value_at, with_value
from ballast.model.study.stressing import stress_of
from ballast.model.study.study import Study

_MOST_ROWS_LISTED = 30


class Difference(NamedTuple):
    place: str
    before: str
    after: str


def study_differences(before: Study, after: Study) -> Iterator[Difference]:
    """A new segment, or a product's new assumption, is set against what applied before."""
    before = revised(before.as_run(), purpose=after.purpose)
    after = after.as_run()
    yield from differences(stress_of(before), stress_of(after), "Stresses")
    if before.has_segments != after.has_segments:
        before, after = _with_segments_named(before), _with_segments_named(after)
    elif not before.has_segments:  # its inputs are named as the company's
        (old,), (new,) = before.segments, after.segments
        yield from differences(revised(before, segments=after.segments), after)
        yield from differences(old.strategy, new.strategy, "Strategy")
        yield from differences(
            revised(old, strategy=new.strategy, name=new.name), new, "Accounting"
        )
        yield from _own_parts(before, after)
        return
    yield from differences(before, after)
    yield from _own_parts(before, after)
    known = {segment.name for segment in before.segments}
    for segment in (each for each in after.segments if each.name not in known):
        start = Segment(name=segment.name, strategy=before.segments[0].strategy)
        yield from differences(start, segment, f"Segments > {segment.name}")


def _with_segments_named(study: Study) -> Study:
    """So that only the rows that are in another segment differ."""
    for table in ("company", "products"), ("assets", "holdings"):
        name = {"segment": study.segments[0].name}
        rows = [
            row if row.segment else row.model_copy(update=name) for row in value_at(study, table)
        ]
        study = with_value(study, table, tuple(rows))
    return study


def _own_parts(before: Study, after: Study) -> Iterator[Difference]:
    """Where a product has gained or lost a group of its own, such as mortality."""
    earlier = {p.name: pair for p, *pair in _with_assumptions(before)}
    for product, own, full in _with_assumptions(after):
        own_before, full_before = earlier.get(product.name, (own, full))
        for name in sorted(own.keys() ^ own_before.keys()):
            old, new = getattr(full_before, name, None), getattr(full, name, None)
            if isinstance(old, Record) and isinstance(new, Record):
                label = inputs_of(type(product))[name].label
                yield from differences(old, new, f"Company > Products > {product.name} > {label}")


def _with_assumptions(study: Study) -> Iterator[tuple[Product, Any, Any]]:
    for product, full in zip(study.company.products, products_in_full(study), strict=True):
        yield product, own_assumptions(product), full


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
            blank = "the company's" if declared.replaces else "none"
            yield Difference(here, *(blank if side is None else "given" for side in (old, new)))
        else:
            yield from differences(old, new, here)


def _told_apart(old: Any, new: Any, declared: Input) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, tuple) and len(value) > _MOST_ROWS_LISTED:
            return f"{len(value):,} numbers, from {shown(value[:3])}"
        if value is None and declared.replaces:
            return "the company's"
        words = spell(declared.choices.get(value, value), declared.unit or Unit.TEXT)
        return words or "blank"

    if shown(old) != shown(new):
        return [shown(old), shown(new)]
    if isinstance(old, tuple):
        return [shown(old), "the same number of values, but some differ"]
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
