"""Each step of a stochastic reserve, and the scenario reserves behind it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.results import (
    CTE_LEVEL,
    ScenarioReserves,
    StochasticReserve,
)
from ballast.model.analyses.vm22.stochastic import result_warnings
from ballast.model.core.compiled import Floats
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, short_money
from ballast.model.measures.statistics import Sample
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.distributions import spaced_ranks, span_of
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    as_warnings,
    colour_of,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.vm22.common import STRATEGIES, cedes, group_warnings, net_or_gross

_ADDED = {
    "earned rate": "Add: greatest present value of deficiencies",
    "direct iteration": "Add: assets that leave no deficiency",
}
_STEPS = (
    "CTE 70 is the mean of the worst 30% of scenarios, and so is the third line, which is negative "
    "if there are assets to spare. Each scenario is floored before the mean is taken. The higher "
    "CTE 70 is held."
)
_HIGHEST_DRAWN = 0.995


def stochastic_sections(result: Vm22Result) -> Iterator[Section]:
    exhibits: list[Exhibit] = []
    for net in result.net.reserves:
        both = [net, *(each for each in result.gross if each.group == net.group)]
        exhibits.append(
            headline_of_case(_answer(net, cedes(result.study)), net.case, result.net.flags)
        )
        exhibits += [_steps(both, result), _chart(net)]
    # What the gross reserve says of the policies and holdings, the net one has said already.
    by_earned_rate = result.study.vm22.method == "earned rate"
    gross = (replace(x, warnings=tuple(result_warnings(x, by_earned_rate))) for x in result.gross)
    of_gross = group_warnings(gross, besides=result.net.reserves)
    exhibits += as_warnings(of_gross, "In the gross reserve")
    if exhibits:
        yield Section("Stochastic reserve", exhibits)


def _answer(reserve: StochasticReserve, ceded: bool) -> str:
    amount, scenarios, name = reserve.amount, reserve.scenarios, named(reserve.group.name)
    if not math.isfinite(amount.value):
        return f"{name}: the reserve is not known, because a scenario failed numerically."
    words = f"{name}: the stochastic reserve is {short_money(amount.value)}{' net' * ceded}"
    if (scenarios.reserves <= scenarios.cash_value).all():
        return f"{words}. That is the cash value, which no scenario’s reserve exceeds."
    if math.isfinite(amount.standard_error):
        words += f", with a standard error of {short_money(amount.standard_error)}"
    decides = "The guardrail" if reserve.deciding == "guardrail" else "The company’s strategy"
    return f"{words}. {decides} decides it."


def _steps(reserves: Sequence[StochasticReserve], result: Vm22Result) -> Table:
    columns = [(reserve, strategy) for reserve in reserves for strategy in STRATEGIES]
    each: list[ScenarioReserves] = [getattr(reserve, strategy) for reserve, strategy in columns]

    def step(
        title: str,
        amount: Callable[[ScenarioReserves], float],
        unit: Unit = Unit.MONEY,
        strong: bool = False,
    ) -> tuple[Heading, list[object]]:
        return Heading(title, unit, strong=strong), [amount(scenarios) for scenarios in each]

    def unfloored(scenarios: ScenarioReserves) -> float:
        return scenarios.cte(floored=False).value

    def floored(scenarios: ScenarioReserves) -> int:
        return int(np.sum(scenarios.reserves < scenarios.cash_value))

    withheld = step("Funds withheld, also projected", lambda x: x.withheld)
    failed = step("  Failed numerically", lambda x: len(x.failed), Unit.COUNT)
    rows: list[tuple[Heading, list[object]]] = [
        step("Starting assets", lambda x: x.starting_assets),
        step("Less: pre-tax IMR (PIMR)", lambda x: 0.0 - x.pre_tax_imr),
        step(
            _ADDED[result.study.vm22.method],
            lambda x: unfloored(x) - x.starting_assets + x.pre_tax_imr,
        ),
        step("CTE 70 before the floor", unfloored, strong=True),
        step("Add: effect of the cash value floor", lambda x: x.cte().value - unfloored(x)),
        step("CTE 70", lambda x: x.cte().value, strong=True),
        step("  Standard error", lambda x: x.cte().standard_error),
        step("  95% interval, from", lambda x: x.cte().low),
        step("  95% interval, to", lambda x: x.cte().high),
        step("Cash value", lambda x: x.cash_value),
        *[withheld] * any(withheld[1]),
        step("Mean charge for policies left at the horizon", lambda x: x.left_in_force),
        step("Scenarios", lambda x: len(x.numbers), Unit.COUNT),
        step("  Raised to the cash value", floored, Unit.COUNT),
        *[failed] * any(failed[1]),
        (Heading("Held", Unit.FLAG), [reserve.deciding == name for reserve, name in columns]),
    ]
    headings = [
        Heading(net_or_gross(STRATEGIES[name], reserve.net, result.study))
        for reserve, name in columns
    ]
    return side_by_side(f"Steps: {reserves[0].group.name}", headings, rows, _STEPS)


def _ranked_line(name: str, reserves: Floats, colour: str) -> Series:
    """Each reserve against the share of scenarios that are no worse."""
    sample = Sample(reserves, np.inf)
    ranks = spaced_ranks(sample.size)
    ranks = ranks[np.isfinite(sample.ordered[ranks])]
    return Series(name, (ranks + 1) / sample.size, sample.ordered[ranks], colour)


def _chart(reserve: StochasticReserve) -> Chart:
    lines = [
        _ranked_line(title, getattr(reserve, strategy).reserves, colour_of(position))
        for position, (strategy, title) in enumerate(STRATEGIES.items())
    ]
    floor, amount = reserve.scenarios.cash_value, reserve.amount.value
    samples = [Sample(each.reserves, np.inf) for each in (reserve.company, reserve.guardrail)]
    note = "Before the floor, from the lowest to the highest. CTE 70 is drawn over the worst 30%."
    if floor > 0:
        whole = np.array([0.0, 1.0])
        lines.append(Series("Cash value", whole, np.full(2, floor), GREY, dash="dashed"))
    span = None
    if math.isfinite(amount):
        tail = np.array([CTE_LEVEL, 1.0])
        lines.append(Series("CTE 70", tail, np.full(2, amount), colour_of(2), dash="dotted"))
        span = span_of(samples, 1 - _HIGHEST_DRAWN, _HIGHEST_DRAWN, amount)
        if floor >= span[0] - (span[1] - span[0]):
            span = span_of(samples, 1 - _HIGHEST_DRAWN, _HIGHEST_DRAWN, amount, floor)
        elif floor > 0:  # to show it would flatten the rest
            note += f" The cash value, {short_money(floor)}, is below the edge of the chart."
        if (highest := max(sample.ordered[-1] for sample in samples)) > span[1]:
            note += f" The highest, {short_money(highest)}, is beyond the edge of the chart."
    return Chart(
        f"Scenario reserves: {reserve.group.name}",
        Axis("Percentile of scenarios", Unit.PERCENT, span=(0, 1)),
        Axis("Scenario reserve", Unit.MONEY, span=span),
        lines,
        note,
    )


def scenario_sections(result: Vm22Result) -> Iterator[Section]:
    """One list, so that it can be filtered in Excel."""
    if reserves := (*result.net.reserves, *result.gross):
        headings = [
            Heading("Group"),
            Heading("Scenario", Unit.WHOLE),
            *(Heading(title, Unit.MONEY) for title in STRATEGIES.values()),
            Heading("Held, after the floor", Unit.MONEY, strong=True),
            Heading("Rank", Unit.COUNT),
        ]
        rows = [row for each in reserves for row in _scenario_rows(result, each)]
        note = "The two strategies’ reserves are before the floor. Rank 1 is a group’s highest."
        yield Section("Scenarios", [table_of_rows("Scenario reserves", headings, rows, note)])


def _scenario_rows(result: Vm22Result, reserve: StochasticReserve) -> list[tuple[object, ...]]:
    held, name = reserve.scenarios, net_or_gross(reserve.group.name, reserve.net, result.study)
    ranks = np.argsort(np.argsort(-np.nan_to_num(held.reserves, nan=np.inf), kind="stable")) + 1
    columns = (
        held.numbers,
        reserve.company.reserves,
        reserve.guardrail.reserves,
        held.floored,
        ranks,
    )
    return [(name, *row) for row in zip(*(each.tolist() for each in columns), strict=True)]
