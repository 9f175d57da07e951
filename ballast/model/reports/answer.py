"""The answer to a study's question, in sentences."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.prose import listed, listed_names, named
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Sample
from ballast.model.rates.limits import is_flagged
from ballast.model.reports.exhibits import Text
from ballast.model.reports.screened import about_each
from ballast.model.runs.results import CaseResult, RunResult, quoted
from ballast.model.study.study import Study

Part = TypeVar("Part")

_WHY_FLAGGED = "the rate model is used beyond its limits, or its curves leave history’s range"
_CASES_IN_A_SENTENCE = 4
_SCENARIOS_IN_A_SENTENCE = 7


class Surplus(NamedTuple):
    """Ending surplus, either as it is at the horizon or in present value."""

    name: str
    by_scenario: Callable[[Outcomes], Floats]
    sample: Callable[[CaseResult], Sample]


ENDING = Surplus("ending surplus", lambda x: x.surplus, lambda c: c.surplus)
PRESENT_VALUE = Surplus(
    "present value of surplus", lambda x: x.present_value, lambda c: c.present_values
)


def leading_surplus(study: Study) -> Surplus:
    """Over a run-off, decades of interest on a shortfall make the amount at the horizon meaningless.

    The papers that compare rate models give that amount, over a short horizon.
    """
    return PRESENT_VALUE if study.purpose == "year-end" else ENDING


def sampled(result: RunResult) -> list[CaseResult]:
    """The cases whose scenarios are a sample, and not a prescribed set."""
    return [case for case in result.cases if not case.prescription]


def prescribed(result: RunResult) -> list[CaseResult]:
    return [case for case in result.cases if case.prescription]


def in_order(study: Study, of_prescribed: Sequence[Part], of_sampled: Sequence[Part]) -> list[Part]:
    """What the study is for comes first."""
    if study.purpose == "year-end":
        return [*of_prescribed, *of_sampled]
    return [*of_sampled, *of_prescribed]


def answer(result: RunResult) -> str:
    return answer_of(result.study, result.cases)


def answer_of(study: Study, cases: Sequence[CaseResult]) -> str:
    tests = [words for case in cases if case.prescription for words in _of_a_prescribed_set(case)]
    drawn = [case for case in cases if not case.prescription]
    samples = [*_of_samples(study, quoted(drawn)), *_about_flags(drawn)]
    return " ".join(in_order(study, tests, samples))


def _about_flags(cases: Sequence[CaseResult]) -> Iterator[str]:
    """To follow a headline that rests on `quoted(cases)`."""
    if names := [case.name for case in cases if case.flags]:
        who = listed_names(names, _CASES_IN_A_SENTENCE)
        yield leaving_out(who) if len(names) < len(cases) else _unreliable(who)


def leaving_out(flagged: str) -> str:
    return f"This leaves out {flagged}, which Ballast has flagged."


def _unreliable(flagged: str) -> str:
    return f"Do not rely on this: under {flagged}, {_WHY_FLAGGED}."


def headline_of_cases(words: str, cases: Sequence[CaseResult]) -> Text:
    """`words` rest on `quoted(cases)`."""
    return Text(" ".join([words, *_about_flags(cases)]), "answer")


def headline_of_case(words: str, name: str, warnings: Iterable[str]) -> Text:
    """An answer that rests on one case, and says so if that is flagged."""
    return Text(f"{words} {_unreliable(named(name))}" if is_flagged(warnings) else words, "answer")


def _of_a_prescribed_set(case: CaseResult) -> Iterator[str]:
    assert case.prescription
    tests, failed = int(case.counted.sum()), case.failed_scenarios
    under, reserve = f"Under {named(case.name)}", case.additional_reserve
    if not failed:
        every = (
            "the required scenario passes" if tests == 1 else f"all {tests} required scenarios pass"
        )
        yield f"{under} {every}, and no additional reserve is needed."
        yield f"The lowest present value of surplus is {short_money(case.lowest_present_value)}."
        return
    fail = (
        f"{len(failed)} of the {tests} required scenarios {'fails' if len(failed) == 1 else 'fail'}"
    )
    fail = "the required scenario fails" if tests == 1 else fail
    yield f"{under}, {fail}: {listed_names(failed, _SCENARIOS_IN_A_SENTENCE)}."
    if interim := _fail_only_on_the_way(case):
        which = (
            listed_names(interim) if len(interim) < len(failed) else "Each" if failed[1:] else "It"
        )
        verb = "fail" if 1 < len(interim) < len(failed) else "fails"
        yield f"{which} {verb} only on interim surplus."
    if reserve is None or case.break_even is None:
        yield "To find the additional reserve, run again with Find required assets."
    elif math.isfinite(reserve):
        worst = case.prescription.names[int(np.where(case.counted, case.break_even, 0).argmax())]
        yield f"The additional reserve is {short_money(reserve)}, set by {named(worst)}."
    else:
        yield "No additional reserve would make them all pass."


def _fail_only_on_the_way(case: CaseResult) -> list[str]:
    """A reader who sees a positive present value beside a failure needs the reason."""
    assert case.prescription
    outcomes = case.outcomes
    ends_well = case.counted & (outcomes.margin < 0) & (outcomes.present_value >= 0)
    return [case.prescription.names[k] for k in np.flatnonzero(ends_well)]


def _of_samples(study: Study, cases: Sequence[CaseResult]) -> Iterator[str]:
    if not cases:
        return
    if study.run.solve:
        chance = spell(study.run.failure_probability, Unit.PERCENT)
        solved = [case for case in cases if math.isfinite(case.required_assets().value)]
        if solved:
            values = [case.required_assets().value for case in solved]
            needs = _under_each(solved, values, short_money)
            amounts = needs if needs.startswith("from ") else f"of {needs}"
            yield f"To keep its chance of failure to {chance}, the block needs assets {amounts}."
        if unsolved := [c.name for c in cases if not math.isfinite(c.required_assets().value)]:
            yield (
                f"Under {listed_names(unsolved)}, no amount of assets keeps the chance of failure to "
                f"{chance}."
            )
    held = {case.initial_assets for case in cases}
    holding = f"the {short_money(min(held))} it holds" if len(held) == 1 else "the assets it holds"
    chances = [case.failure_probability().value for case in cases]
    subject = "that chance" if study.run.solve else "the block’s chance of failure"
    yield f"With {holding}, {subject} is {_under_each(cases, chances, short_chance)}."
    if words := about_each(cases, _rests_on):
        yield words


def short_chance(chance: float) -> str:
    return f"{chance:.2%}" if 0 < chance < 0.001 else f"{chance:.1%}"


def _rests_on(case: CaseResult) -> str:
    every = f"all {case.scenario_count:,} scenarios, which were screened"
    if (count := case.chance_rests_on(case.initial_assets)) == case.scenario_count:
        return f"both figures rest on {every}"
    return f"the amount rests on {every}, and the chance on a random sample of {count:,}"


def _under_each(
    cases: Sequence[CaseResult], values: Sequence[float], say: Callable[[float], str]
) -> str:
    phrases = [f"{say(x)} under {named(case.name)}" for case, x in zip(cases, values, strict=True)]
    if len(cases) <= _CASES_IN_A_SENTENCE:
        return listed(phrases)
    return f"from {phrases[values.index(min(values))]} to {phrases[values.index(max(values))]}"
