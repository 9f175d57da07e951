"""Starting a study, and the edits that reach beyond the input that was changed."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np

from ballast.model.errors import InputError
from ballast.model.rates import histories
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import Source
from ballast.model.records import inputs_of
from ballast.model.study.checks import folded
from ballast.model.study.company import Company
from ballast.model.study.paths import (
    InputPath,
    as_in_case,
    can_override,
    input_at,
    key_of,
    leaves,
    path_of,
    place_of,
    value_at,
    with_value,
)
from ballast.model.study.stress import PREFIX, Stress, stress_input
from ballast.model.study.study import Case, Study
from ballast.model.units import SCALES, parse_tenor
from ballast.model.validation import revised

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
        _check_overrides(changed, value_at(changed, path[:2]))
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


def _check_overrides(study: Study, case: Case) -> None:
    as_in_case(study, case)
    for override in case.overrides:
        # Forms take 0.5 for 0.5%, and an override takes it for 50%: so a bare rate is refused.
        declared = stress_input(override.key) or input_at(study, path_of(study, override.key))
        text = override.value.lower()
        bare = "%" not in text and "bp" not in text and any(digit in text for digit in "123456789")
        if declared.unit in SCALES and bare:
            raise InputError(declared.label, "write the rate with its unit, as in 2.5% or 25 bp")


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
