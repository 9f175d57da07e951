"""Starting a study, and the edits that reach beyond the input that was changed."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import parse_tenor
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import Source
from ballast.model.study.checks import folded
from ballast.model.study.company import Company
from ballast.model.study.paths import (
    InputPath,
    as_in_case,
    can_override,
    input_at,
    key_of,
    leaves,
    overridden,
    path_of,
    place_of,
    value_at,
    with_value,
)
from ballast.model.study.stress import PREFIX, Stress, stress_input
from ballast.model.study.study import Case, Override, Study

_LONGEST_TABLE_OFFERED = 20
_REFERENCES: dict[InputPath, list[tuple[InputPath, str]]] = {
    ("company", "products"): [(("company", "policies"), "product")],
    ("assets", "ratings"): [
        (("assets", "holdings"), "rating"),
        (("strategy", "purchases"), "rating"),
    ],
}
"""Tables of named rows, and the columns of other tables that hold those names."""


def new_study() -> Study:
    """An empty company at the latest year-end for which the Treasury's curve is bundled."""
    history = histories.bundled(histories.MONTH_END_CURVES)
    last = max(k for k, month in enumerate(history.dates) if month.item().month == 12)
    points = tuple(
        CurvePoint(tenor=tenor, par_yield=round(float(yields[last]) / 100, 6))
        for name, yields in history.series.items()
        if (tenor := parse_tenor(name)) and np.isfinite(yields[last])
    )
    return Study(
        company=Company(valuation_date=datetime.date(history.dates[last].item().year, 12, 31)),
        curve=Curve(points=points),
        cases=(Case(name="new-york", source=NewYork()), Case(name="lognormal", source=Lognormal())),
    )


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    used = {folded(name) for name in taken}
    names = (wanted, *(f"{wanted} {number}" for number in range(2, len(used) + 2)))
    return next(name for name in names if folded(name) not in used)


def as_kind(source: Source, kind: type[Source]) -> Source:
    """Another rate model, keeping the settings that mean the same in both."""
    before, changed = inputs_of(type(source)), kind()
    for name, declared in inputs_of(kind).items():
        if before.get(name) == declared:
            try:
                changed = revised(changed, **{name: getattr(source, name)})
            except InputError:
                continue  # it does not suit the new model, which keeps its default
    return changed


def edited(study: Study, path: InputPath, value: Any) -> Study:
    """The study after an edit on a form. Rows that refer to a renamed row follow it."""
    changed: Study = with_value(study, path, value)
    if path[:1] == ("cases",) and path[2:3] == ("overrides",):
        as_in_case(changed, value_at(changed, path[:2]))
    changed = _with_overrides_following(study, changed, path)
    if path[:2] in _REFERENCES and len(path) > 2:
        old, new = (value_at(each, path[:3]).name for each in (study, changed))
        if sum(folded(row.name) == folded(new) for row in value_at(changed, path[:2])) > 1:
            raise InputError("", f'the name "{new}" is taken')
        for table, field in _REFERENCES[path[:2]] if old != new else ():
            rows = tuple(
                row.model_copy(update={field: new})
                if folded(getattr(row, field)) == folded(old)
                else row
                for row in value_at(changed, table)
            )
            changed = with_value(changed, table, rows)
    return changed


def _with_overrides_following(old: Study, new: Study, edit: InputPath) -> Study:
    """A case's own value stays with its row when that is renamed, or moved by a deletion."""

    def followed(case: Case, override: Override) -> Override:
        path = overridden(old, override)
        depth = next((k for k, step in enumerate(path) if isinstance(step, int)), 0)
        if not depth or (rows := value_at(new, path[:depth])) is value_at(old, path[:depth]):
            return override
        row = value_at(old, path[: depth + 1])
        same = [path[depth]] if len(edit) > depth else _rows_like(row, rows)
        if same:
            position = path[depth] if path[depth] in same else same[0]
            return revised(override, key=key_of(new, (*path[:depth], position, *path[depth + 1 :])))
        if overridden(new, override):  # a name that is gone is reported by a run, but not a number
            cause = f"has its own value for {place_of(old, path)}. Delete that first"
            raise InputError(f'Case "{case.name}"', cause)
        return override

    if new.cases != old.cases or not any(case.overrides for case in new.cases):
        return new
    cases = [revised(c, overrides=[followed(c, each) for each in c.overrides]) for c in new.cases]
    return revised(new, cases=cases)


def _rows_like(row: Record, rows: Sequence[Record]) -> list[int]:
    """Those equal to it, or else with its name or, on a curve, its tenor."""
    equal = [k for k, each in enumerate(rows) if each == row]
    field = row.key_field or ("tenor" if isinstance(row, CurvePoint) else "")
    if equal or not (field and (name := getattr(row, field))):
        return equal
    return [k for k, each in enumerate(rows) if getattr(each, field) == name]


def overridden_input(study: Study, key: str) -> Input | None:
    """None if there is no such input."""
    try:
        return stress_input(key) or input_at(study, path_of(study, key))
    except InputError:
        return None


def names_offered(study: Study, table: InputPath, field: str) -> dict[str, str]:
    """What a column of text may hold, and how each is shown."""
    if table[2:] == ("overrides",) and field == "key":
        paths = filter(can_override, leaves(study, _LONGEST_TABLE_OFFERED))
        stresses = {PREFIX + k: f"Stresses > {s.label}" for k, s in inputs_of(Stress).items()}
        return {key_of(study, path): place_of(study, path) for path in paths} | stresses
    for named, columns in _REFERENCES.items():
        if (table, field) in columns:
            return {row.name: row.name for row in value_at(study, named)}
    return {}
