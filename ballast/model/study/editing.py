"""The edits that reach beyond the input that was changed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ballast.model.company.inputs import Segment
from ballast.model.core.errors import InputError
from ballast.model.core.prose import named
from ballast.model.core.records import InputPath, Record, folded, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import build, revised
from ballast.model.rates.curve import CurvePoint
from ballast.model.rates.scenarios import Source
from ballast.model.study.chained_comparisons import refuse_in_edit
from ballast.model.study.constant_edits import with_constants_followed
from ballast.model.study.contents import product_named, segment_of
from ballast.model.study.curve_date import with_curve_dated, with_imports_dated
from ballast.model.study.new_study import new_source
from ballast.model.study.paths import (
    input_at,
    is_shown,
    key_of,
    leaves,
    place_of,
    value_at,
    with_value,
)
from ballast.model.study.settings import as_in_case, can_override, overridden
from ballast.model.study.stress import PREFIX, Stress
from ballast.model.study.study import Case, Override, Study, is_prescribed
from ballast.model.study.treaties import TREATIES, treaty_problems, with_product_renamed
from ballast.model.study.vm22.editing import (
    CASES_NAMED,
    with_deletions_followed,
    with_names_followed,
)
from ballast.model.study.vm22.groups import SCOPE

NEW_SEGMENT = "New segment"

_LONGEST_TABLE_OFFERED = 20
_SEGMENTS: InputPath = ("segments",)
_PRODUCTS: InputPath = ("company", "products")
_POLICIES: InputPath = ("company", "policies")
_HOLDINGS: InputPath = ("assets", "holdings")
_PBR_RATINGS: InputPath = ("vm22", "credit", "ratings")


def _references(study: Study) -> dict[InputPath, list[tuple[InputPath, str]]]:
    """Tables of named rows, and the columns of other tables that hold those names."""
    mixes = [
        (*_SEGMENTS, k, "strategy", *table)
        for k in range(len(study.segments))
        for table in (("purchases",), ("trades", "purchases"))
    ]
    return {
        _SEGMENTS: [(_PRODUCTS, "segment"), (_HOLDINGS, "segment")],
        _PRODUCTS: [
            (_POLICIES, "product"),
            (_PRODUCTS, "payout_product"),
            (("cash_flows",), "product"),
            (("memorandum", "lines"), "product"),
            (SCOPE, "product"),
        ],
        ("cases",): [(("cash_flows",), "case")],
        ("assets", "ratings"): [
            (table, "rating")
            for table in (_HOLDINGS, ("assets", "credit_terms"), _PBR_RATINGS, *mixes)
        ],
    }


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    used = {folded(name) for name in taken}
    names = (wanted, *(f"{wanted} {number}" for number in range(2, len(used) + 2)))
    return next(name for name in names if folded(name) not in used)


def as_kind(source: Source, kind: type[Source]) -> Source:
    """Another rate model, keeping the settings that mean the same in both."""
    before, changed = inputs_of(type(source)), new_source(kind)
    for name, declared in inputs_of(kind).items():
        if before.get(name) == declared and getattr(source, name) != declared.default:
            try:
                changed = revised(changed, **{name: getattr(source, name)})
            except InputError:
                continue  # it does not suit the new model, which keeps its default
    return changed


def row_record(study: Study, table: InputPath, values: Mapping[str, Any]) -> type[Record]:
    """The record for a row with these values. A policy is of its product's kind."""
    if table == _POLICIES and (product := product_named(study, values.get("product", ""))):
        values = {"kind": product.kind}
    record = input_at(study, table).records[0]
    return record if record.kinds is None else record.kinds.record_for(values)


def built_row(study: Study, table: InputPath, values: Mapping[str, Any]) -> Record:
    """A row of one of the study's tables."""
    record = row_record(study, table, values)
    if record.kinds is not None:
        values = {**values, "kind": record.model_fields["kind"].default}
    return build(record, values)


def new_row_values(study: Study, table: InputPath) -> dict[str, Any]:
    """What a new row has before anything is typed: the segment of the row above it."""
    if not study.has_segments or table not in (_PRODUCTS, _HOLDINGS):
        return {}
    rows = value_at(study, table)
    position = segment_of(study, rows[-1]) if rows else None
    return {"segment": study.segments[position or 0].name}


def segment_named(study: Study, name: str) -> str:
    """A segment's name as the study spells it. Raises `InputError` if there is no such segment."""
    if not study.has_segments and not name.strip():
        return ""
    for segment in study.segments:
        if folded(segment.name) == folded(name):
            return segment.name if study.has_segments else ""
    lack = f'there is no segment "{name}"' if name.strip() else "must not be blank"
    names = ", ".join(named(each.name) for each in study.segments)
    raise InputError("", f"{lack}; use one of {names}")


def segment_like(segment: Segment) -> Segment:
    """With its name and strategy. A copy of its amounts or its hedges would count them twice."""
    strategy = with_value(segment.strategy, ("trades", "hedges"), ())
    return Segment(name=segment.name, strategy=strategy)


def segments_with_another(study: Study) -> tuple[Segment, ...]:
    """The new one is last. It is empty, and starts with the first one's strategy."""
    name = unused_name(NEW_SEGMENT, (each.name for each in study.segments))
    return (*study.segments, revised(segment_like(study.segments[0]), name=name))


def edited(study: Study, path: InputPath, value: Any) -> Study:
    """The study after an edit on a form. Rows that refer to a renamed row follow it."""
    if path[-1:] == ("segment",) and path[:-2] in (_PRODUCTS, _HOLDINGS):
        value = segment_named(study, value)
    changed: Study = with_value(study, path, value)
    if path:  # an import replaces the whole study, and has settled its own dates
        changed = with_imports_dated(study, with_curve_dated(study, changed))
    if path[:1] == ("cases",) and path[2:3] == ("overrides",):
        as_in_case(changed, value_at(changed, path[:2]))
    changed = _with_overrides_following(study, changed, path)
    changed = with_constants_followed(study, changed)
    refuse_in_edit(study, changed)
    if path[:2] == TREATIES and path[3:] == ("products",) and value.strip():
        for _, cause in (each for each in treaty_problems(changed) if each[0] == path):
            raise InputError("", cause)
    if path == _SEGMENTS:
        return _with_segments_named(study, changed)
    if path in (_PRODUCTS, ("cases",)):
        changed = with_deletions_followed(study, changed)
    if path == _PRODUCTS:
        changed = with_policies_named(study, changed)
    for table, columns in _references(changed).items():
        if path[: len(table)] == table and len(path) > len(table):
            old, new = (value_at(each, path[: len(table) + 1]).name for each in (study, changed))
            if sum(folded(row.name) == folded(new) for row in value_at(changed, table)) > 1:
                raise InputError("", f'the name "{new}" is taken')
            if old != new:
                changed = _renamed(changed, columns, old, new)
                if table == _PRODUCTS:
                    changed = with_product_renamed(study, changed, old, new)
                    changed = with_names_followed(study, changed, {folded(old): new})
                for chosen in CASES_NAMED if table == ("cases",) else ():
                    if folded(value_at(changed, chosen)) == folded(old):
                        changed = with_value(changed, chosen, new)
    return changed


def _renamed(study: Study, columns: Iterable[tuple[InputPath, str]], old: str, new: str) -> Study:
    for table, field in columns:
        rows = tuple(
            row.model_copy(update={field: new})
            if hasattr(row, field) and folded(getattr(row, field)) == folded(old)
            else row
            for row in value_at(study, table)
        )
        study = with_value(study, table, rows)
    return study


def with_policies_named(old: Study, new: Study) -> Study:
    """A policy need not name the only product, but must once there are others."""
    if len(old.company.products) > 1 or len(new.company.products) == 1:
        return new
    return _renamed(new, [(_POLICIES, "product")], "", old.company.products[0].name)


def _with_segments_named(old: Study, new: Study) -> Study:
    """Products and holdings name their segment while there are several, and only then."""
    columns = _references(new)[_SEGMENTS]
    if new.has_segments and not old.has_segments:
        new = _renamed(new, columns, "", old.segments[0].name)
    for table, _ in columns:
        for before, after in zip(value_at(old, table), value_at(new, table), strict=True):
            if segment_of(new, after) is None and segment_of(old, before) is not None:
                cause = f"still has {table[-1]}. Move them to another segment first, or delete them"
                raise InputError(f'Segment "{after.segment}"', cause)
    for segment in old.segments if len(new.segments) < len(old.segments) else ():
        for name, amount in (("IMR", segment.opening_imr), ("AVR", segment.opening_avr)):
            if amount and segment not in new.segments:
                cause = (
                    f"still has an opening {name} of {spell(amount, Unit.MONEY)}. Add it to "
                    "another segment's if it should stay, and set this one to zero"
                )
                raise InputError(f'Segment "{segment.name}"', cause)
    if old.has_segments and not new.has_segments:
        only = new.segments[0]
        new = _renamed(new, columns, only.name, "")
        initial_assets = new.assets.initial_assets or only.initial_assets
        new = with_value(new, ("assets", "initial_assets"), initial_assets)
        new = with_value(new, (*_SEGMENTS, 0, "initial_assets"), None)
    return new


def _with_overrides_following(old: Study, new: Study, edit: InputPath) -> Study:
    """A case's own value stays with its row when that is renamed, or moved by a deletion."""

    def followed(case: Case, override: Override) -> Override:
        paths, named_now = overridden(old, override), overridden(new, override)
        moved = [_moved(old, new, path, edit) for path in paths]
        if edit == _SEGMENTS and len(paths) > 1:  # it is for every segment, whichever those are
            return override
        if all(path in named_now for path in moved):
            return override
        if len(moved) == 1 and moved[0]:
            return revised(override, key=key_of(new, moved[0]))
        # A run reports a key that names a deleted row. A row's number would pass to the next row.
        if named_now or len(moved) > 1:
            cause = f"has its own value for {place_of(old, paths[0])}. Delete that first"
            raise InputError(f'Case "{case.name}"', cause)
        return override

    if new.cases != old.cases or not any(case.overrides for case in new.cases):
        return new
    cases = [revised(c, overrides=[followed(c, each) for each in c.overrides]) for c in new.cases]
    return revised(new, cases=cases)


def _moved(old: Study, new: Study, path: InputPath, edit: InputPath) -> InputPath:
    """Where an input is after an edit. Empty if its row is gone."""
    found: InputPath = ()
    for depth, step in enumerate(path):
        # Only an edit of the whole table, or of more, can move a row.
        if isinstance(step, int) and edit == path[: min(len(edit), depth)]:
            same = _rows_like(value_at(old, path[: depth + 1]), value_at(new, found))
            if not same:
                return ()
            step = step if step in same else same[0]
        found = (*found, step)
    try:
        input_at(new, found)
    except (KeyError, IndexError):
        return ()
    return found


def _rows_like(row: Record, rows: Sequence[Record]) -> list[int]:
    """Those equal to it, or else with its name or, on a curve, its tenor."""
    equal = [k for k, each in enumerate(rows) if each == row]
    field = row.key_field or ("tenor" if isinstance(row, CurvePoint) else "")
    if equal or not (field and (name := getattr(row, field))):
        return equal
    return [k for k, each in enumerate(rows) if getattr(each, field) == name]


def names_offered(study: Study, table: InputPath, field: str) -> dict[str, str]:
    """What a column of text may hold, and how each is shown."""
    if table[2:] == ("overrides",) and field == "key":
        paths = [
            p
            for p in leaves(study, _LONGEST_TABLE_OFFERED)
            if can_override(p) and is_shown(study, p)
        ]
        stresses = {PREFIX + k: f"Stresses > {s.label}" for k, s in inputs_of(Stress).items()}
        return {key_of(study, path): place_of(study, path) for path in paths} | stresses
    if blank := CASES_NAMED.get((*table, field)):
        return {"": blank} | {x.name: x.name for x in study.cases if not is_prescribed(x)}
    for source, columns in _references(study).items():
        if (table, field) in columns or (table[:-1], field) in columns:  # a table, or a row's form
            others = {"": "(all that no row names)"} if table == SCOPE else {}
            return others | {row.name: row.name for row in value_at(study, source)}
    return {}
