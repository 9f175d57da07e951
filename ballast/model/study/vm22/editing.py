"""Keeps the inputs of the VM-22 reserve right when a product or a case is deleted."""

from collections.abc import Iterable, Mapping
from typing import Any

from ballast.model.company.treaties import names_among
from ballast.model.core.records import InputPath, folded
from ballast.model.study.paths import value_at, with_value
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import SCOPE

CASES_NAMED: dict[InputPath, str] = {
    ("vm22", "case"): "(the first that is random or a file)",
    ("vm22", "compare_with"): "(none)",
    ("vm22", "exclusion", "case"): "(the Academy's definitions)",
}
"""Each input that names a case, and how its list shows a blank."""
_PRODUCTS_NAMED: tuple[InputPath, ...] = (
    ("vm22", "standard", "administered_elsewhere"),
    ("vm22", "standard", "structured_settlements"),
)


def with_names_followed(old: Study, new: Study, names: Mapping[str, str]) -> Study:
    """In the lists of products. `names` has each new name by the old one, folded; blank if deleted."""
    for path in _PRODUCTS_NAMED:
        before = names_among(value_at(new, path), (each.name for each in old.company.products))
        after = [names.get(folded(name), name) for name in before]
        if after != before:
            new = with_value(new, path, "; ".join(filter(None, after)))
    return new


def with_deletions_followed(old: Study, new: Study) -> Study:
    """A deleted product's rows of the scope go, and an input that named a deleted case is cleared."""
    products = _deleted(old.company.products, new.company.products)
    scope = tuple(each for each in new.vm22.scope if folded(each.product) not in products)
    if scope != new.vm22.scope:
        new = with_value(new, SCOPE, scope)
    new = with_names_followed(old, new, dict.fromkeys(products, ""))
    return with_cases_replaced(new) if _deleted(old.cases, new.cases) else new


def with_cases_replaced(study: Study) -> Study:
    """Clears each input that names a case which the study no longer has."""
    names = {"", *(folded(case.name) for case in study.cases)}
    for path in CASES_NAMED:
        if folded(value_at(study, path)) not in names:
            study = with_value(study, path, "")
    return study


def _deleted(old: Iterable[Any], new: Iterable[Any]) -> set[str]:
    """Folded names. There are none if a name is new, since it may be an old one's replacement."""
    before, after = ({folded(row.name) for row in rows} for rows in (old, new))
    return before - after if after <= before else set()
