"""The cases whose worst a strategy is judged by, and the scenarios of each that are used."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import listed_names
from ballast.model.runs.prepared import PreparedCase, PreparedStudy
from ballast.model.runs.usual_curves import flags_of_set
from ballast.model.study.notation import names_in
from ballast.model.study.settings import overridden
from ballast.model.study.study import Case, Study, is_prescribed

SEARCHED = ("bill_share", "purchases", "trades")
"""The inputs of a `Strategy` that the search sets."""

_FAILURES_WANTED = 30  # among the search's scenarios: with few, it would fit their accidents
_SCENARIOS_IN_ALL = 20_000
_FAILURES_TO_HOLD_BACK = 4
_SEEDS_APART = 1_000_003  # so that it is not the next seed that a user would try


class Chosen(NamedTuple):
    cases: list[PreparedCase]
    left_out: Mapping[str, str]
    """By name: why a case of random scenarios is not among them."""
    flags: Mapping[str, str]
    """By name: why a case that is among them should not be relied on."""


def own_strategy(study: Study, case: Case) -> str:
    """The key of an input that the search sets and the case overrides. Blank if there is none."""
    for override in case.overrides:
        for path in overridden(study, override):
            if path[0] == "segments" and path[2] == "strategy" and path[3] in SEARCHED:
                return override.key
    return ""


def _case(study: Study, name: str) -> Case:
    try:
        return study.case(name)
    except InputError as error:
        hint = ". Separate names with semicolons" * ("," in name)
        raise InputError(error.place, error.cause + hint) from None


def choose(prepared: PreparedStudy, text: str, progress: Progress) -> Chosen:
    study, left_out = prepared.study, {}
    named = [_case(study, x) for x in names_in(text, [case.name for case in study.cases])]
    wanted = named or [case for case in study.cases if not is_prescribed(case)]
    for each in wanted:
        if key := own_strategy(study, each):
            cause = f"It has its own value for {key}, which the search sets for every case."
            if named:
                raise InputError(f'Case "{each.name}"', f"{cause} Remove that, or leave it out")
            left_out[each.name] = cause
    names = [case.name for case in wanted if case.name not in left_out]
    cases = prepared.cases(names, progress) if names else []
    cases = [case for case in cases if named or not case.scenario_set.prescription]
    if not cases:
        cause = "this study has no case of random scenarios. Choose the prescribed case to use"
        if left_out:
            cause = (
                "the search needs a case that follows the study’s own strategy, and "
                f"{listed_names(left_out)} must not set the reinvestment mix, bills or trades"
            )
        raise InputError("Cases", cause)
    flags = {}
    for case in cases:
        progress.check()
        if words := " ".join(flags_of_set(case.scenario_set, case.model.timeline, case.count)):
            flags[case.case.name] = words
    if named or len(flags) == len(cases):
        return Chosen(cases, left_out, flags)
    left_out |= {name: f"It is flagged. {words}" for name, words in flags.items()}
    return Chosen([case for case in cases if case.case.name not in flags], left_out, {})


def _is_tied(case: PreparedCase) -> bool:
    """Whether outside cash flows were made for its scenarios, and so serve no others."""
    return any(table.rows.by_scenario for table in case.model.flow_tables)


def fresh_seed(cases: Sequence[PreparedCase]) -> int:
    """The study's own, if outside cash flows tie it to that."""
    seed = cases[0].model.study.run.seed
    return seed if any(map(_is_tied, cases)) else (seed + _SEEDS_APART) % 10**15


def _has_no_more(case: PreparedCase) -> bool:
    return case.scenario_set.size is not None or _is_tied(case)


def holds_back(case: PreparedCase) -> bool:
    """With no fresh scenarios to be had, the search sees only every other one, if there are enough.

    That would not help a history, whose neighbouring periods are nearly the same.
    """
    made, chance = case.scenario_set, case.model.study.run.failure_probability
    is_sample = _has_no_more(case) and not (made.prescription or made.starts)
    return is_sample and case.count * chance >= _FAILURES_TO_HOLD_BACK


def is_fresh(case: PreparedCase) -> bool:
    """Whether it is confirmed on scenarios that the search did not see."""
    return not _has_no_more(case) or holds_back(case)


def confirming(case: PreparedCase) -> Ints:
    """The positions, in a run of the case, of the scenarios that its figure is read from."""
    if prescription := case.scenario_set.prescription:
        return np.flatnonzero(prescription.must_pass)
    return np.arange(1, case.count, 2) if holds_back(case) else np.arange(case.count)


def searching(case: PreparedCase, cases: int) -> Ints:
    """Likewise for the search. With few `cases` it can afford more than a run has."""
    if holds_back(case):
        return np.arange(0, case.count, 2)
    if _has_no_more(case):
        return confirming(case)
    enough = round(_FAILURES_WANTED / case.model.study.run.failure_probability)
    return np.arange(min(2 * case.count, max(case.count, _SCENARIOS_IN_ALL // cases), enough))
