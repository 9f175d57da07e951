"""The exclusion tests: each verdict, the ratio step by step, every run, and the 16 scenarios."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.vm22.exclusion_results import (
    BASELINE,
    ExclusionTest,
    Runs,
    ScenariosTested,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.prose import folded_warnings, named
from ballast.model.core.units import Unit, short_money, spell, tenor_label
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.scenarios import EQUITIES
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    money,
    side_by_side,
)
from ballast.model.reports.fans import named_lines
from ballast.model.reports.years import on_year_axis, year_axis

_REINSURANCE = {True: "net", False: "gross"}
_TENORS = (240, 12)


def exclusion_sections(
    tests: Sequence[ExclusionTest], trials: Sequence[ExclusionTest] = ()
) -> Iterator[Section]:
    """`trials` are of policies that hold the stochastic reserve whatever the verdict."""
    if tests:
        yield Section("Exclusion tests", _exhibits(tests, is_trial=False))
    if trials:
        yield Section("Trial ratio test", _exhibits(trials, is_trial=True))
    if every := [*tests, *trials]:
        yield Section("The 16 scenarios", list(_scenario_exhibits(every[0].tested_on)))


def _exhibits(tests: Sequence[ExclusionTest], is_trial: bool) -> list[Exhibit]:
    exhibits: list[Exhibit] = [Text(verdict_of(each, is_trial), "answer") for each in tests]
    if is_trial:
        words = (
            "These policies hold the stochastic reserve whatever the result. To use the test, "
            "choose it under Reserve held, in the table of policies in scope."
        )
        exhibits.append(Text(words))
    exhibits.append(_about(tests[0].tested_on))
    for test in tests:
        exhibits += [_steps(test), *_deterministic(test)]
        exhibits += [_reserves(test, runs) for runs in test.runs]
    warnings = folded_warnings(((each.group.name, each.warnings) for each in tests), of_all=False)
    return [*exhibits, *as_warnings(warnings)]


def _about(tested: ScenariosTested) -> Text:
    words = f"The 16 scenarios are {tested.source}."
    if not tested.names:
        words += (
            " Scenario 9 is taken as the baseline and scenario 12 as the deterministic one, as in "
            "the Academy's 2024 set. That the 2026 GOES set has the same order is unverified."
        )
    return Text(words)


def verdict_of(test: ExclusionTest, is_trial: bool = False) -> str:
    limit, net = spell(test.limit, Unit.PERCENT), " net of reinsurance" * (len(test.runs) > 1)
    first, *gross = (_beside(each.ratio().value, test.limit) for each in test.runs)
    ratios = " and ".join((f"its ratio is {first}{net}", *(f"{each} gross" for each in gross)))
    why = {
        "passes": f"{ratios}, below the limit of {limit}",
        "too sensitive": f"{ratios}, and {'each ' * bool(gross)}must be below {limit}",
        "hedged": f"it hedges more than index credits, since {test.hedges}",
        "no benefits": f"it has no benefits{net} to divide by, and so no ratio",
        "failed numerically": "some of its runs have amounts too large to compute",
    }[test.verdict]
    if test.rests_on_the_floor:
        why += ". Without the cash value floor it would fail"
    name, basis = named(test.group.name), test.group.basis
    which = f" the {basis}" * (basis not in name) + f": {why}."
    if is_trial:
        return f"{name} would {'pass' if test.passed else 'fail'}{which}"
    if not test.passed:
        return f"{name} fails{which} It holds the stochastic reserve."
    if not test.deterministic:
        return f"{name} passes{which} It keeps its formula reserve."
    amount = short_money(test.deterministic_reserve())
    return f"{name} passes{which} It holds a deterministic reserve of {amount}{net}."


def _beside(ratio: float, limit: float) -> str:
    """With enough decimals to tell it from the limit."""
    places = next((k for k in range(2, 8) if f"{ratio:.{k}%}" != f"{limit:.{k}%}"), 2)
    return f"{round(ratio, places + 2) + 0.0:.{places}%}"


def _mortality(improvement: float) -> str:
    if not improvement:
        return "Mortality unchanged"
    size = spell(abs(improvement), Unit.PERCENT)
    return f"{size} {'more' if improvement > 0 else 'less'} improvement"


def _title(test: ExclusionTest, what: str, runs: Runs | None = None) -> str:
    basis = f", {_REINSURANCE[runs.net]} of reinsurance" if runs and len(test.runs) > 1 else ""
    return f"{test.group.name}: {what}{basis}"


def _steps(test: ExclusionTest) -> Table:
    columns = [(runs, floored) for runs in test.runs for floored in (True, False)]
    ratios = [runs.ratio(floored) for runs, floored in columns]

    def heading(runs: Runs, floored: bool) -> Heading:
        basis = f"{_REINSURANCE[runs.net]}, " * (len(test.runs) > 1)
        return Heading(f"{basis}{'with' if floored else 'without'} the floor".capitalize())

    below = [None if math.isnan(x.value) else x.is_below(test.limit) for x in ratios]
    mortality = [_mortality(test.improvements[x.largest_run[0]]) for x in ratios]
    rows: list[tuple[Heading, Sequence[object]]] = [
        (money("a: reserve in scenario 9"), [x.baseline for x in ratios]),
        (
            money(f"b: largest of the other {test.runs[0].reserves.size - 1} reserves"),
            [x.largest for x in ratios],
        ),
        (Heading("Scenario of b", Unit.WHOLE), [x.largest_run[1] + 1 for x in ratios]),
        *[(Heading("Mortality of b"), mortality)] * (len(test.improvements) > 1),
        (money("b − a"), [x.largest - x.baseline for x in ratios]),
        (money("c: present value of benefits in scenario 9"), [x.benefits for x in ratios]),
        (Heading("Ratio: (b − a) ÷ c", Unit.PERCENT, strong=True), [x.value for x in ratios]),
        (Heading("Limit", Unit.PERCENT), [test.limit] * len(ratios)),
        (Heading("Below the limit", Unit.FLAG), below),
    ]
    note = (
        "The ratio with the cash value floor decides. That is Ballast's reading, since section 7 "
        "does not waive the floor. Reserves are under the company's own reinvestment strategy. "
        "Benefits are deaths, surrenders, withdrawals and payouts, discounted at that scenario's "
        "earned rate."
    )
    if len(test.runs) > 1:
        note += " The group must pass both net and gross of reinsurance."
    headings = [heading(*each) for each in columns]
    return side_by_side(_title(test, "the ratio"), headings, rows, note)


def _deterministic(test: ExclusionTest) -> list[Table]:
    if not (reserves := test.deterministic):
        return []
    rows = {
        "Scenario 12, company's strategy": [x.company.reserves[0] for x in reserves],
        "Scenario 12, guardrail strategy": [x.guardrail.reserves[0] for x in reserves],
        "Cash value": [x.company.cash_value for x in reserves],
        "Deterministic reserve": [test.deterministic_reserve(x.net) for x in reserves],
    }
    titles = [f"{_REINSURANCE[x.net].capitalize()} of reinsurance" for x in reserves]
    return [
        side_by_side(
            _title(test, "deterministic reserve"),
            [Heading(each) for each in (titles if len(titles) > 1 else ["Amount"])],
            [
                (Heading(title, Unit.MONEY, strong=k == len(rows) - 1), [*map(float, amounts)])
                for k, (title, amounts) in enumerate(rows.items())
            ],
            "The deterministic reserve is the greatest of the three amounts above it.",
        )
    ]


def _reserves(test: ExclusionTest, runs: Runs) -> Table:
    numbers, names = test.tested_on.scenarios.numbers.tolist(), test.tested_on.names
    labels = [f"{k} {names[k - 1]}" if names else f"Scenario {k}" for k in numbers]
    headings = [Heading(_mortality(each), Unit.MONEY) for each in test.improvements]
    basis, scenario = runs.ratio().largest_run
    raised = int(np.sum(runs.reserves < runs.cash_value))
    note = (
        f"Before the floor, and with a and b in bold. The cash value of "
        f"{spell(runs.cash_value, Unit.MONEY)} raises {raised or 'none'} of them. Each run starts "
        f"with assets of {spell(runs.starting_assets, Unit.MONEY)}."
    )
    if len(test.improvements) > 1:
        lighter, heavier = (f"{1 - each:.6g}" for each in test.improvements[1:])
        note += (
            f" Death rates t years after the valuation date are multiplied by {lighter}^t and "
            f"{heavier}^t, which is Ballast's reading of the change in improvement."
        )
    bold = Heading("", Unit.MONEY, strong=True)
    return Table(
        _title(test, f"the {runs.reserves.size} scenario reserves", runs),
        [Heading("Scenario"), *headings],
        [labels, *runs.reserves],
        note,
        exceptions={(BASELINE, 1): bold, (scenario, basis + 1): bold},
    )


def _scenario_exhibits(tested: ScenariosTested) -> Iterator[Exhibit]:
    scenarios, timeline = tested.scenarios, tested.timeline
    years, every = np.arange(timeline.years + 1.0), timeline.steps_per_year

    def chart(title: str, axis: Axis, paths: Floats) -> Chart:
        """`paths` are by year-end and scenario. Those that are the same share a line."""
        alike: dict[bytes, list[int]] = {}
        for position, path in enumerate(paths.T):
            alike.setdefault(path.tobytes(), []).append(position)
        names = [", ".join(str(k + 1) for k in each) for each in alike.values()]
        shown = paths[:, [each[0] for each in alike.values()]]
        lines = named_lines(on_year_axis(timeline, years), shown, names)
        return Chart(title, year_axis(timeline), axis, lines, "Lines are labelled by scenario.")

    yield _about(tested)
    for tenor in _TENORS:
        paths = [yield_at(scenarios.tenors, x, float(tenor)) for x in scenarios.yields[::every]]
        title = f"{tenor_label(tenor)} Treasury yield in the 16 scenarios"
        yield chart(title, Axis("Par yield", Unit.PERCENT), np.array(paths))
    if EQUITIES in scenarios.series:
        axis = Axis("Price, from 1 at the start", log=True)
        yield chart("Share prices in the 16 scenarios", axis, scenarios.series[EQUITIES][::every])
