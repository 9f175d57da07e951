"""Whether a mean or a CTE rests on a few scenarios, or on the bounds on yields."""

from collections.abc import Callable, Iterator

import numpy as np

from ballast.model.analyses.measurements import cte_terms
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.prose import named
from ballast.model.core.units import short_money
from ballast.model.measures.outcomes import Event
from ballast.model.measures.statistics import Sample
from ballast.model.runs.results import CaseResult

_FEW = 5
_MOST_OF_THE_VARIANCE = 0.5
_LEAST_SCENARIOS = 50  # with fewer, any five hold most of the variance
_MATERIAL = 1e-4  # of the opening reserve


def _shares_of_variance(terms: Floats) -> Floats:
    """Each scenario's share. All are zero if the sample is small, constant or not finite."""
    if len(terms) < _LEAST_SCENARIOS or not np.isfinite(terms).all() or not np.ptp(terms):
        return np.zeros(len(terms))
    squares = ((terms - terms.mean()) / np.ptp(terms)) ** 2
    return np.asarray(squares / squares.sum())


def outliers(terms: Floats) -> Flags:
    """Marks the five scenarios furthest from the mean, if they make most of its variance."""
    shares, marked = _shares_of_variance(terms), np.zeros(len(terms), np.bool_)
    furthest = np.argsort(shares)[-_FEW:]
    marked[furthest] = shares[furthest].sum() > _MOST_OF_THE_VARIANCE
    return marked


def _warnings(
    case: CaseResult, name: str, values: Floats, terms: Floats, figure: Callable[[Floats], float]
) -> Iterator[str]:
    def without(left_out: Flags) -> str:
        whole, rest = figure(values), figure(values[~left_out])
        if abs(whole - rest) <= _MATERIAL * case.opening_reserve:
            return ""
        return f"Without them it would be {short_money(rest)}, not {short_money(whole)}."

    few, bounded = outliers(terms), case.outcomes.had(Event.BOUNDED)
    sample = " in the random sample" * bool(case.screening)
    if few.any() and (effect := without(few)):
        yield (
            f"{named(case.name)}: {name} is driven by {_FEW} of the {len(values):,} scenarios"
            f"{sample}. {effect} Its 95% interval may be too narrow."
        )
    held = _shares_of_variance(terms)[bounded].sum()
    if held > max(_MOST_OF_THE_VARIANCE, 2 * bounded.mean()) and (effect := without(bounded)):
        yield (
            f"{named(case.name)}: {name} is driven by scenarios that hit the cap or floor on "
            f"yields ({int(bounded.sum()):,} of {len(values):,}{sample}). {effect} It will change "
            "if the cap or floor is changed."
        )


def mean_warnings(case: CaseResult) -> Iterator[str]:
    surplus = case.outcomes.surplus
    return _warnings(case, "the mean ending surplus", surplus, surplus, lambda v: float(v.mean()))


def cte_warnings(case: CaseResult) -> Iterator[str]:
    level, reserves = case.study.run.cte_level, case.outcomes.scenario_reserve
    return _warnings(
        case,
        f"CTE {100 * level:g} of the scenario reserve",
        reserves,
        cte_terms(reserves, level),
        lambda values: Sample(values, np.inf).cte(level).value,
    )
