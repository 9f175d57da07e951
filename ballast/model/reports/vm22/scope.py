"""The groups that the scope makes."""

import math
from collections.abc import Iterator, Sequence

from ballast.model.analyses.vm22.scope import GroupInForce
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Text,
    table_of_rows,
    with_total,
)
from ballast.model.study.vm22_inputs import BASES

_PRODUCTS_NAMED = 5
_HEADINGS = (
    Heading("Group"),
    Heading("Reserve held"),
    Heading("Products"),
    Heading("Policies", Unit.COUNT),
    Heading("Cash value", Unit.MONEY),
    Heading("Formula reserve", Unit.MONEY),
)
_NOTE = "Gross of reinsurance. The cash value is without market value adjustment."
_NONE = "No policy is in scope. Check the issue dates in the table above."


def draw(groups: Sequence[GroupInForce]) -> Iterator[Section]:
    amounts = [(each.policies, each.cash_value, each.formula_reserve) for each in groups]
    rows = [
        (x.group.name, BASES[x.group.basis], listed_names(x.group.products, _PRODUCTS_NAMED), *own)
        for x, own in zip(groups, amounts, strict=True)
    ]
    total = ("Total", None, None, *(math.fsum(own[k] for own in amounts) for k in range(3)))
    exhibits: list[Exhibit] = [
        with_total(table_of_rows("Groups", _HEADINGS, [*rows, total], _NOTE))
    ]
    if all(each.group.basis == "formula" for each in groups):
        exhibits.insert(0, Text(_NONE, "warning"))
    yield Section("Groups", exhibits)
