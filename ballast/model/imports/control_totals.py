"""The control totals of an import: in all, by product, class and rating, and of what is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ballast.model.files.extract import Extract, positions_of
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.study.approximations import Extent

Subtotals = Mapping[str, Mapping[str, Sequence[ControlTotal]]]
"""By a field's label, and then by its value: the totals of each product, class or rating."""
_MOST_SUBTOTALS = 500


def totals_of(target: ImportTarget, extract: Extract) -> list[ControlTotal]:
    return [ControlTotal("Rows", len(set(extract.numbers))), *target.totals(extract)]


def totals_left_out(extent: Extent) -> list[ControlTotal]:
    if not extent.rows:
        return []
    counts = {"Rows": extent.rows, "Policies": extent.policies}
    return [
        *(ControlTotal(f"{label} left out", count) for label, count in counts.items() if count),
        *(ControlTotal(f"{label} left out", x, money=True) for label, x in extent.amounts.items()),
    ]


def subtotals_of(target: ImportTarget, extract: Extract) -> Subtotals:
    found = {}
    added = {name: extract.values[name] for name in extract.values if _is_added(target, name)}
    for name in filter(extract.has, target.subtotals):
        labels = target.inputs[name].choices
        groups = positions_of(extract.values[name])
        if len(groups) <= _MOST_SUBTOTALS:
            amounts = replace(extract, values=added)
            found[target.vocabulary.fields[name].label] = {
                labels.get(value, value) or "(blank)": totals_of(target, amounts.only(positions))
                for value, positions in sorted(groups.items(), key=lambda group: group[0] or "")
            }
    return found


def _is_added(target: ImportTarget, name: str) -> bool:
    field = target.vocabulary.fields.get(name)
    return name in ("count", "kind") or (field is not None and field.form == "money")
