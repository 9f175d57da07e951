"""Which figures a screened case can give, and the words that say what they rest on."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.prose import listed_names
from ballast.model.core.units import short_money
from ballast.model.runs.results import CaseResult

_LEAST_IN_A_CTE = 10  # scenarios
_FEW_CASES = 3


def screened(cases: Sequence[CaseResult]) -> list[CaseResult]:
    return [case for case in cases if case.screening]


def gives_percentile(case: CaseResult, level: float) -> bool:
    """Not if it would be from a random sample that is too small to fix its interval."""
    return not case.screening or case.surplus.bounds(level)


def gives_cte(case: CaseResult, level: float) -> bool:
    return not case.screening or round((1 - level) * len(case.outcomes), 6) >= _LEAST_IN_A_CTE


def in_random_sample(case: CaseResult) -> NDArray[np.bool_]:
    """For each of the case's `projected`."""
    return np.arange(len(case.projected)) < len(case.outcomes)


def about_each(cases: Sequence[CaseResult], clause: Callable[[CaseResult], str]) -> str:
    """A sentence on the screened cases, naming them unless it is true of all, or of all the rest."""
    names: dict[str, list[str]] = {}
    for case in screened(cases):
        names.setdefault(clause(case), []).append(case.name)
    sentences = {words: f"Under {listed_names(some)}, {words}." for words, some in names.items()}
    if all(case.screening for case in cases) and names:
        usual = max(names, key=lambda words: len(names[words]))
        if len(names) == 1:
            return f"{usual[0].upper()}{usual[1:]}."
        if len(names[usual]) > _FEW_CASES:
            del sentences[usual]
            return joined(*sentences.values(), f"Under the other cases, {usual}.")
    return joined(*sentences.values())


def sample_note(cases: Sequence[CaseResult]) -> str:
    return about_each(
        cases,
        lambda case: (
            f"the run was screened, so this is from a random sample of {len(case.outcomes):,} of "
            f"the {case.scenario_count:,} scenarios"
        ),
    )


def failure_curve_note(cases: Sequence[CaseResult]) -> str:
    def clause(case: CaseResult) -> str:
        assert case.screening
        sample = f"a random sample of {len(case.outcomes):,}"
        if np.isinf(edge := case.screening.edge):
            return f"the chance rests on {sample} scenarios"
        start = short_money(edge) if few else "the amount in the Screening table"
        return (
            f"the chance rests on all {case.scenario_count:,} scenarios from {start} up, and "
            f"below that on {sample}"
        )

    few = len(screened(cases)) <= _FEW_CASES
    return about_each(cases, clause)


def raised_chance_note(cases: Sequence[CaseResult]) -> str:
    raised = [
        case.name
        for case in screened(cases)
        if case.chance_rests_on(case.initial_assets) < case.scenario_count
        and case.projected.failed.sum() / case.scenario_count > case.outcomes.failed.mean()
    ]
    if not raised:
        return ""
    return (
        f"Under {listed_names(raised)}, the sample’s chance of failure was raised to the share of "
        "all scenarios that are known to fail. A full run may give more."
    )


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
