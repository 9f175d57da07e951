"""The additional standard projection amount, its attribution, and the decrements behind it."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.standard_results import (
    BUFFER_LEVEL,
    Attribution,
    Decrements,
    StandardAmount,
)
from ballast.model.core.prose import folded_warnings, listed_names, named
from ballast.model.core.units import Unit, short_money
from ballast.model.liabilities.prescribed.inputs import ASSUMPTIONS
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
    with_total,
)
from ballast.model.reports.vm22.common import STRATEGIES, cedes

_CAUSES = {
    "deaths": "Deaths",
    "surrenders": "Surrenders and maturities",
    "withdrawals": "Withdrawals and rider income",
    "annuitisations": "Annuitisations",
    "charges": "Charges and adjustments",
    "additions": "Interest and premiums added",
    "left": "Account value left",
}
_HALF_A_CENT = 0.005


def standard_sections(result: Vm22Result) -> Iterator[Section]:
    if not (amounts := result.standard):
        return
    exhibits: list[Exhibit] = [Text(standard_answer(amounts), "answer")]
    warnings = folded_warnings([(each.name, each.warnings) for each in amounts], of_all=False)
    exhibits += as_warnings(warnings)
    exhibits.append(_amounts(amounts, cedes(result.study)))
    for each in amounts:
        if each.attribution:
            exhibits += _attribution(each, each.attribution)
    readings = dict.fromkeys(words for each in amounts for words in each.readings)
    if readings:
        exhibits += map(Text, ("Ballast reads or approximates section 6 as follows.", *readings))
    yield Section("Standard projection", exhibits)
    if tables := [table for each in amounts for table in _decrements(each)]:
        if lacking := [
            each.name for each in amounts if not each.decrements and not math.isnan(each.gap)
        ]:
            tables.append(
                Text(f"There are none to show for {listed_names(lacking)}, with no account value.")
            )
        yield Section("Decrements", tables)


def standard_answer(amounts: Sequence[StandardAmount]) -> str:
    total = math.fsum(each.amount for each in amounts)
    if math.isnan(total):
        return (
            "The additional standard projection amount is not known: a scenario failed numerically."
        )
    words = f"The additional standard projection amount is {short_money(total) if total else 'nil'}"
    if total and len(amounts) > 1:
        parts = (f"{short_money(each.amount)} for {named(each.name)}" for each in amounts)
        words += f": {', '.join(parts)}"
    return f"{words}. It is disclosed, and is not added to the reserve."


def _amounts(amounts: Sequence[StandardAmount], is_reinsured: bool) -> Table:
    def row(
        title: str, figure: Callable[[StandardAmount], float], strong: bool = False,
        of_samples: bool = False,
    ) -> tuple[Heading, Sequence[object]]:  # fmt: skip
        cells = [None if of_samples and x.is_deterministic else figure(x) for x in amounts]
        return Heading(title, Unit.MONEY, strong=strong), cells

    rows = [
        row("Reserve on the prescribed assumptions", lambda x: x.prescribed.cte().value),
        row("Less: reserve on the company’s", lambda x: 0.0 - x.company.cte().value),
        row("Gap", lambda x: x.gap, strong=True),
        row("Less: buffer", lambda x: 0.0 - x.buffer),
        row("Gap less buffer", lambda x: x.excess.value),
        row("  Standard error", lambda x: x.excess.standard_error, of_samples=True),
        row("Additional amount, if positive", lambda x: x.amount, strong=True),
        row(
            "Company’s CTE 70 before the floor",
            lambda x: x.company.cte(floored=False).value,
            of_samples=True,
        ),
        row(
            "Company’s CTE 65 before the floor",
            lambda x: x.company.cte(BUFFER_LEVEL, floored=False).value,
            of_samples=True,
        ),
        row("Cash value", lambda x: x.company.cash_value),
        (Heading("Reinvestment"), [STRATEGIES[each.reinvestment] for each in amounts]),
    ]
    note = (
        f"Prescribed assumptions: {amounts[0].edition}. Both reserves are CTE 70 after the cash value "
        "floor, on the same scenarios and starting assets, and under the reinvestment strategy that "
        "decides the reserve held. The buffer is the company’s CTE 70 less its CTE 65, before the "
        "floor."
    )
    if is_reinsured:
        note += f" All are {'net' if amounts[0].net else 'gross'} of reinsurance."
    if any(each.apart_from_pool for each in amounts):
        note += (
            " The categories are pooled in the reserve held, but each is valued alone here, so the "
            "company’s figures may add up to more than that reserve."
        )
    if certified := [each.name for each in amounts if each.is_deterministic]:
        note += (
            f" For {listed_names(certified)} both are deterministic reserves, and any buffer is in "
            "proportion to the stochastic reserve’s."
        )
    headings = [Heading(each.name) for each in amounts]
    return side_by_side("Additional standard projection amount", headings, rows, note)


def _attribution(amount: StandardAmount, found: Attribution) -> Iterator[Exhibit]:
    is_sampled = found.scenarios_used < found.worst_scenarios
    steps = [(ASSUMPTIONS[each.assumption], each.amount) for each in found.steps]
    others = [
        ("Worst scenarios not sampled", found.not_sampled),
        ("Other scenarios become the worst", found.other_scenarios),
        ("Cash value floor", found.floor),
    ]
    others = [each for each in others if abs(each[1]) >= _HALF_A_CENT]
    names, changes = map(list, zip(*steps, *others, strict=True))
    headings = [Heading("Assumption"), Heading("Change in the reserve", Unit.MONEY)]
    columns: list[Sequence[object]] = [[*names, "Gap"], [*changes, amount.gap]]
    if is_sampled:
        headings.append(Heading("Standard error from sampling", Unit.MONEY))
        columns.append([each.standard_error for each in found.steps] + [None] * (len(others) + 1))
    title = f"What makes the gap: {amount.name}"
    yield with_total(Table(title, headings, columns, _rests_on(amount, found)))

    places, bars = np.arange(len(names) + 1.0), []
    for own, colour in (
        (slice(len(steps)), colour_of(0)),
        (slice(len(steps), -1), GREY),
        (slice(-1, None), colour_of(1)),
    ):
        if len(places[own]):
            bars.append(Series("", np.array(columns[1])[own], places[own], colour, "bars"))
    axes = Axis("Change in the reserve", Unit.MONEY), Axis("", labels=[*names, "Gap"])
    yield Chart(f"The gap by assumption: {amount.name}", *axes, bars)


def _rests_on(amount: StandardAmount, found: Attribution) -> str:
    order = (
        "Each assumption is switched on after those above it, so another order would share the gap "
        "differently."
    )
    if amount.is_deterministic:
        return f"{order} The changes are before the floor."
    used, worst = found.scenarios_used, found.worst_scenarios
    which = f"{used:,} of the {worst:,}" if used < worst else f"the {worst:,}"
    return (
        f"{order} Its change is the mean, before the floor, over {which} scenarios that are worst on "
        "the prescribed assumptions. Any rows after the assumptions are exact, and bring their sum "
        "to the gap between the two CTEs."
    )


def _decrements(amount: StandardAmount) -> Iterator[Exhibit]:
    if not (found := amount.decrements):
        return
    note = (
        f"In scenario {found.number:,}, whose reserve is nearest the company’s CTE 70. Each is the "
        "total to date, as a share of the account value on the valuation date, before reinsurance. "
        "They exceed 100% by what interest and premiums add."
    )
    for whose, each in (("company’s", found.company), ("prescribed", found.prescribed)):
        yield _by_year(f"Cumulative decrements: {amount.name}, {whose} assumptions", each, note)


def _by_year(title: str, decrements: Decrements, note: str) -> Table:
    headings = [Heading(label, Unit.PERCENT, 1) for label in _CAUSES.values()]
    columns = [getattr(decrements, cause).tolist() for cause in _CAUSES]
    years = list(range(1, len(decrements.left) + 1))
    return Table(title, [Heading("Year", Unit.WHOLE), *headings], [years, *columns], note)
