"""The strategy that needs the fewest assets, and the others that it is set beside."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.strategy.comparison import LIMITED
from ballast.model.analyses.strategy.results import UNHEDGED, BestStrategyResult, Proposal, Tested
from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit, short_money, spell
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
    table_of_rows,
)
from ballast.model.reports.explain.common import (
    Metric,
    unfinished,
    value_and_interval,
    warning_texts,
    with_interval,
    with_margin,
)
from ballast.model.reports.explain.strategies import (
    contents_table,
    hedge_words,
    quality_table,
    steps_table,
)
from ballast.model.reports.trades import trade_tables

_NAMED = 3


def draw(result: BestStrategyResult) -> Iterator[Section]:
    yield Section("Best strategy", list(_best(result)))
    if tested := result.tested:
        done = len(tested) + len(result.not_tested)
        lacks = unfinished(done, result.to_test, "strategies")
        lacks += [
            Text(f"{name} could not be tested. {error}", "warning")
            for name, error in result.not_tested.items()
        ]
        yield Section("Saving and earnings", [*lacks, *_against_earnings(result)])
        yield Section("Cross table", [*lacks, *_cross(result)])
        yield Section("Checks", list(_checks(result)))


def _best(result: BestStrategyResult) -> Iterator[Exhibit]:
    proposal = result.proposal
    if result.tested:
        yield Text(" ".join(_headline(result)), "answer")
    elif proposal:
        yield Text(
            "Not confirmed: this is the best strategy so far. It has not been run on fresh "
            "scenarios, so no saving is given, and it may need more assets than today’s.",
            "warning",
        )
    else:
        yield Text("Not complete: the search has not yet found a better strategy.", "warning")
    yield from as_warnings(_warnings(result))
    if proposal and (not result.tested or _differs(result)):
        title = "What to do" if result.is_offered else "The strategy that was tried"
        yield steps_table(title, result.study, proposal.strategies)
    if result.tested:
        yield _by_case(result)
    known = {*(case.name for case in result.cases), *result.left_out}
    if result.is_offered and (rest := [x.name for x in result.study.cases if x.name not in known]):
        yield Text(
            f"The strategy was not tested under {listed_names(rest, _NAMED)}, where it may need more "
            "assets than today’s. After applying it, run the study."
        )
    if proposal and result.is_offered:
        yield from trade_tables(proposal.quotes, named=result.study.has_segments)


def _differs(result: BestStrategyResult) -> bool:
    return result.tested[0].strategies != result.tested[1].strategies


def _needs(result: BestStrategyResult) -> str:
    """Today's strategy and the one found, each in its worst case."""
    today, found, *_ = result.tested
    money, cases = Metric("required", result.study.run).format, len(result.cases)
    before, after = (money(x.required[x.worst_case].value) for x in (today, found))
    lead = f"Under {named(today.worst_case)}" + f", the worst of {cases:,} cases" * (cases > 1)
    if not _differs(result):
        return f"{lead}, it needs {before}."
    if found.worst_case != today.worst_case:
        after += f" in its own worst case, {named(found.worst_case)}"
    return f"{lead}, today’s strategy needs {before}. The new one needs {after}."


def _headline(result: BestStrategyResult) -> Iterator[str]:
    today, found, *_ = result.tested
    saving = found.saving
    if not _differs(result):
        yield "The search found nothing better than today’s strategy within these limits."
        yield _needs(result)
    elif not result.is_offered:
        yield "No saving was confirmed, so the study’s strategy is left as it is."
        yield _needs(result)
    else:
        amount = Metric("required", result.study.run).format(saving.value)
        if saving.low > 0:
            yield f"The strategy found saves {amount} of assets{_interval(found)}."
        elif math.isfinite(saving.low):
            yield f"The strategy found saves {amount}, but that may be only noise{_interval(found)}."
        else:
            yield f"The strategy found saves {amount}, but that may be only noise."
            yield "It takes more scenarios to tell."
        yield _needs(result)
        if (lost := found.earnings_lost).low < 0 < lost.high:
            yield "The change in mean earnings is within sampling error."
        elif math.isfinite(lost.value):
            verb = "gives up" if lost.value > 0 else "adds"
            yield f"It {verb} {short_money(abs(lost.value))} of mean earnings, in present value."
    if not result.today_is_allowed:
        yield "Today’s reinvestment is outside your limits."
    deciding = {today.worst_case, found.worst_case}
    if seen := [x.name for x in result.cases if x.name in deciding and not x.is_fresh]:
        yield f"This is no independent test: the search saw the same scenarios of {listed_names(seen)}."
    if flagged := [name for name in result.flags if name in deciding]:
        yield f"Do not rely on this: it rests on {listed_names(flagged)}, which Ballast has flagged."
    if result.left_out:
        yield f"This leaves out {listed_names(result.left_out, _NAMED)}."


def _interval(tested: Tested) -> str:
    saving = tested.saving
    if saving.low == saving.high:
        return ""
    low = short_money(saving.low)
    if saving.high == math.inf:
        return f" (95% interval: from {low}, with no upper limit)"
    return f" (95% interval: {low} to {short_money(saving.high)})"


def _warnings(result: BestStrategyResult) -> Iterator[str]:
    if result.proposal and result.is_offered:
        yield from _cheap_options(result.proposal, result.tested)
        yield from result.proposal.warnings
        for name, key in result.own_strategies.items():
            yield (
                f"Case {named(name)} has its own value for {key}, which will change the new "
                "strategy in that case, or may no longer fit it. Check it after applying."
            )
    yield from (f"{named(name)} is left out. {why}" for name, why in result.left_out.items())
    yield from (f"{named(name)} is flagged. {why}" for name, why in result.flags.items())


def _cheap_options(proposal: Proposal, tested: Sequence[Tested]) -> Iterator[str]:
    if not (options := proposal.cheap_options):
        return
    most = max(options, key=lambda each: each.extra_premium)
    extra = math.fsum(each.extra_premium for each in options)
    unhedged = [
        f" Without any hedge, the saving is {short_money(each.saving.value)}."
        for each in tested
        if each.name == UNHEDGED and each.saving.value > 0
    ]
    yield (
        "Options are priced below the cases’ own volatility, so the saving may be overstated. The "
        f"{hedge_words(most.purchase)} is priced at {most.volatility:.2%} a year, against "
        f"{most.case_volatility:.2%} under {named(most.case)}. At the cases’ volatility, premiums "
        f"would be {short_money(extra)} more in all.{''.join(unhedged)} To search at "
        "those prices, change “Price options at”."
    )


def _volatilities(proposal: Proposal) -> Table:
    headings = [
        Heading("Option"),
        Heading("Priced at", Unit.PERCENT),
        Heading("Highest of the cases", Unit.PERCENT),
        Heading("Case"),
        Heading("Extra premium", Unit.MONEY),
    ]
    rows = [
        (hedge_words(x.purchase), x.volatility, x.case_volatility, x.case, x.extra_premium)
        for x in proposal.cheap_options
    ]
    note = (
        "Annual normal volatilities. A case’s is the one that would price the option at its mean "
        "payoff in that case, with any drift in rates taken out."
    )
    return table_of_rows("Options priced below the cases’ volatility", headings, rows, note)


def _by_case(result: BestStrategyResult) -> Table:
    today, found, *_ = result.tested
    rows = [
        (
            name,
            today.required[name].value,
            found.required[name].value,
            *with_margin(found.saved[name]),
        )
        for name in _worst_first(today)
    ]
    headings = [
        Heading("Case"),
        Heading(today.name, Unit.MONEY),
        Heading(found.name, Unit.MONEY, strong=True),
        *Metric("required", result.study.run).change_headings("Saved", strong=False),
    ]
    chance = spell(result.study.run.failure_probability, Unit.PERCENT)
    note = (
        f"For a {chance} chance of failure, at book value before any trade. Both strategies were "
        f"run in full on the same scenarios, with seed {result.fresh_seed}."
    )
    if result.fresh_seed != (seed := result.study.run.seed):
        note += f" The search used the study’s own seed, {seed}, so a run will give other figures."
    if any(case.is_held_back for case in result.cases):
        note += " A case with no fresh scenarios is read from the half that the search did not see."
    return table_of_rows("Required assets by case", headings, rows, note)


def _worst_first(tested: Tested) -> list[str]:
    return sorted(tested.required, key=lambda name: -tested.required[name].value)


def _against_earnings(result: BestStrategyResult) -> Iterator[Exhibit]:
    tested, series = result.tested, []
    for position, each in enumerate(tested):
        saved, low, high = np.array(value_and_interval(each.saving))[:, None]
        lost, colour = np.array([each.earnings_lost.value]), colour_of(position - 1)
        if math.isfinite(saved.item() + lost.item()):
            colour = colour if position else GREY
            series.append(Series(each.name, lost, saved, colour, "points", lower=low, upper=high))
    yield Chart(
        "Assets saved against mean earnings given up",
        Axis("Mean earnings given up, in present value", Unit.MONEY),
        Axis("Assets saved in the worst case", Unit.MONEY),
        series,
        "Higher and further left is better. The bars are 95% intervals.",
    )
    headings = [
        Heading("Strategy"),
        Heading("Required assets", Unit.MONEY),
        Heading("Worst case"),
        *with_interval("Assets saved", Unit.MONEY),
    ]
    rows = [
        (x.name, x.required[x.worst_case].value, x.worst_case, *value_and_interval(x.saving))
        for x in tested
    ]
    yield table_of_rows("Assets saved in the worst case", headings, rows, _HOW_TESTED)
    yield table_of_rows(
        "Mean earnings given up",
        [
            Heading("Strategy"),
            *Metric("surplus", result.study.run).change_headings("Given up"),
            Heading("Without limiting extremes", Unit.MONEY),
        ],
        [(x.name, *with_margin(x.earnings_lost), x.plain_earnings_lost) for x in tested[1:]],
        "The fall in the present value of ending surplus, with any profits paid out, from the "
        "assets held. It is the mean over a sample of the fresh scenarios, with equal weight for "
        "each case. Under fat tails a few scenarios can decide a mean, so in each case the highest "
        f"and lowest {spell(LIMITED, Unit.PERCENT)} of the changes are limited to the next one. That "
        "leaves out a hedge’s largest payoffs, which the last column includes.",
    )
    yield contents_table(result.study, [(each.name, each.strategies) for each in tested])


_HOW_TESTED = (
    "All are on the same fresh scenarios. Today’s strategy and the one found were run in full. For "
    "the others, required assets were found only in the worst scenarios."
)


def _cross(result: BestStrategyResult) -> Iterator[Exhibit]:
    tested = result.tested
    cases, own = _worst_first(tested[0]), [each for each in tested if each.best_under]
    if own:
        yield Text(_regret(tested[1], own), "answer")
    columns = [*tested[:2], *own, *(each for each in tested[2:] if not each.best_under)]
    yield Table(
        "Required assets with the column’s strategy, if the row’s case is true",
        [Heading("If this is true"), *(Heading(each.name, Unit.MONEY) for each in columns)],
        [cases, *([each.required[name].value for name in cases] for each in columns)],
        f"{_HOW_TESTED} Sampling error may let another strategy beat the one that was found for a "
        "case.",
        heat="high",
    )
    yield table_of_rows(
        "Assets saved against today’s strategy, in each case",
        [Heading("Strategy"), Heading("True case"), *with_interval("Assets saved", Unit.MONEY)],
        [(x.name, name, *value_and_interval(x.saved[name])) for x in tested[1:] for name in cases],
        "The intervals allow for the scenarios that the strategies share.",
    )


def _regret(found: Tested, own: Sequence[Tested]) -> str:
    """Of the strategy that does worst when its own case is not the true one."""
    worst = max(own, key=lambda each: each.required[each.worst_case].value)
    mine, true = worst.best_under, worst.worst_case
    words = (
        f"The strategy that is best under {named(mine)} needs "
        f"{short_money(worst.required[mine].value)} if that is true"
    )
    if true != mine:
        words += f", but {short_money(worst.required[true].value)} if {named(true)} is"
    most = short_money(found.required[found.worst_case].value)
    return f"{words}. The strategy found for all the cases needs at most {most}."


def _checks(result: BestStrategyResult) -> Iterator[Exhibit]:
    if result.proposal:
        yield quality_table(result.study, result.proposal.quality)
        if result.proposal.cheap_options:
            yield _volatilities(result.proposal)

    def source(is_fresh: bool, is_held_back: bool) -> str:
        if is_held_back:
            return "Every other scenario, held back from the search"
        return f"Seed {result.fresh_seed}" if is_fresh else "The same scenarios: not independent"

    yield table_of_rows(
        "Scenarios used",
        [
            Heading("Case"),
            Heading("To search", Unit.COUNT),
            Heading("To confirm", Unit.COUNT),
            Heading("Confirmed on"),
        ],
        [
            (x.name, x.searched, x.confirmed, source(x.is_fresh, x.is_held_back))
            for x in result.cases
        ],
        ""
        if all(case.is_fresh for case in result.cases)
        else "A history, a prescribed set or a small file has no fresh scenarios, so its saving may "
        "be overstated.",
    )
    told = result.proposal.warnings if result.proposal and result.is_offered else ()
    yield from warning_texts(
        (name, [x for x in own if x not in told]) for name, own in result.warnings.items()
    )
