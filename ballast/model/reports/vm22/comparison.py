"""The stochastic reserve under another case's scenarios, beside the one that is held."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.vm22.analysis import UnderCase, Vm22Result
from ballast.model.analyses.vm22.results import CTE_LEVEL
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, short_money
from ballast.model.measures.statistics import Estimate, Sample
from ballast.model.rates.limits import is_flagged
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.distributions import span_of
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    side_by_side,
)
from ballast.model.reports.vm22.common import against, group_warnings, summed

_Row = tuple[Heading, Sequence[float | None]]
_LEVELS = (CTE_LEVEL, 0.9, 0.95, 0.98, 0.99)
_FEWEST_IN_A_TAIL = 5
_ABOUT = (
    "Only the scenarios differ, and any assumptions that a case has of its own. The other case is "
    "for information, and does not change the reserve that is held."
)
_NOTE = (
    "Net of any reinsurance, after the floor, and under the reinvestment strategy that decides "
    "CTE 70 in each case. A standard error cannot allow for rare, very large losses that the "
    "scenarios did not meet."
)


def comparison_sections(result: Vm22Result) -> Iterator[Section]:
    own, other = result.net, result.compared
    if other is None or not other.reserves or len(other.reserves) != len(own.reserves):
        return
    fewest = min(own.scenarios, other.scenarios)
    further = (x for x in _LEVELS[1:] if round((1 - x) * fewest, 6) >= _FEWEST_IN_A_TAIL)
    levels, cases = [CTE_LEVEL, *further], (own, other)
    names = [case.name for case in result.study.cases]
    colours = [colour_of(names.index(each.case)) for each in cases]
    doubted = other if is_flagged(other.flags) else own
    warnings = dict.fromkeys([*other.flags, *group_warnings(other.reserves, own.reserves)])
    exhibits: list[Exhibit] = [
        headline_of_case(" ".join(_answer(own, other, levels)), doubted.case, doubted.flags),
        _table(cases, levels, colours),
        _chart(cases, levels[-1], colours),
        *as_warnings(warnings, named(other.case)),
        Text(_ABOUT),
    ]
    yield Section("Comparison", exhibits)


def _cte(under: UnderCase, level: float) -> Estimate:
    return summed(each.scenarios.cte(level) for each in under.reserves)


def _name(level: float) -> str:
    return f"CTE {100 * level:g}"


def _answer(own: UnderCase, other: UnderCase, levels: Sequence[float]) -> Iterator[str]:
    def gap(level: float) -> str:
        return against(_cte(other, level).value, _cte(own, level).value)

    amount = _cte(other, CTE_LEVEL).value
    if not math.isfinite(amount + _cte(own, CTE_LEVEL).value):
        yield "The two cases cannot be compared, because a scenario failed numerically."
        return
    yield (
        f"Under {named(other.case)} the stochastic reserve would be {short_money(amount)}, "
        f"{gap(CTE_LEVEL)} under {named(own.case)}."
    )
    if levels[1:]:
        far = _name(levels[-1])
        yield f"Further into the tail, its {far} is {gap(levels[-1])} that of {named(own.case)}."


def _table(cases: Sequence[UnderCase], levels: Sequence[float], colours: Sequence[str]) -> Table:
    def compared(title: str, values: Sequence[float], strong: bool = False) -> _Row:
        return Heading(title, Unit.MONEY, strong=strong), [*values, values[1] - values[0]]

    rows: list[_Row] = []
    for level in levels:
        ctes = [_cte(each, level) for each in cases]
        rows.append(compared(_name(level), [x.value for x in ctes], level == CTE_LEVEL))
        errors = [each.standard_error for each in ctes]
        rows.append((Heading("  Standard error", Unit.MONEY), [*errors, None]))
    note = _NOTE
    if len(cases[0].reserves) > 1:
        note += " The groups’ CTEs are added, and so are their errors, which may overstate those."
        rows += [
            compared(f"CTE 70: {pair[0].group.name}", [each.amount.value for each in pair])
            for pair in zip(*(each.reserves for each in cases), strict=True)
        ]
    if len(levels) < len(_LEVELS):
        note += f" A CTE of fewer than {_FEWEST_IN_A_TAIL} scenarios is left out, unless it is 70."
    rows.append((Heading("Scenarios", Unit.COUNT), [*(each.scenarios for each in cases), None]))
    headings = [Heading(x.case, colour=colour) for x, colour in zip(cases, colours, strict=True)]
    return side_by_side("The tail under each case", [*headings, Heading("Difference")], rows, note)


def _chart(cases: Sequence[UnderCase], furthest: float, colours: Sequence[str]) -> Chart:
    levels = np.linspace(0.5, max(furthest, CTE_LEVEL), 50)
    ctes = [np.array([_cte(each, level).value for level in levels]) for each in cases]
    lines = [
        Series(each.case, levels, values, colour)
        for each, values, colour in zip(cases, ctes, colours, strict=True)
    ]
    if np.isfinite(ctes).all():
        ends = np.array(span_of([Sample(values, np.inf) for values in ctes], 0, 1))
        lines.append(Series("CTE 70", np.full(2, CTE_LEVEL), ends, GREY, dash="dashed", thin=True))
    return Chart(
        "The reserve at each CTE level",
        Axis("CTE level", Unit.PERCENT),
        Axis("Reserve", Unit.MONEY),
        lines,
        "Each point is the mean of the scenarios beyond that level. VM-22 holds CTE 70.",
    )
