"""Required assets by model, as fitted or at the same volatility."""

import math
from collections.abc import Iterator

from ballast.model.analyses.same_history.results import ModelAnswer, SameHistoryResult, View
from ballast.model.analyses.same_history.spread import Verdict
from ballast.model.calibration.refits import can_refit
from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit, counted, short_money, spell
from ballast.model.reports.answer import leaving_out
from ballast.model.reports.exhibits import (
    Axis,
    Exhibit,
    Heading,
    Table,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.common import (
    Metric,
    assets_needed,
    interval_chart,
    screening_note,
    value_and_interval,
    warning_texts,
    with_interval,
    with_margin,
)

NAMED_IN_A_SENTENCE = 4
ENOUGH_SAMPLES = 20
"""With these, a standard deviation is known to about a sixth of itself."""

_VERDICTS: dict[Verdict, str] = {
    "unknown": "may or may not be noise: there are too few independent scenarios to tell",
    "sampling": "could be sampling error alone",
    "parameters": "is more than sampling error, but could come from error in the fitted parameters",
    "few samples": "is more than sampling error, but {samples} bootstrap samples are too few to "
    "tell whether error in the fitted parameters explains it",
    "beyond sampling": "is more than sampling error. The error in the parameters was not measured",
    "beyond both": "is more than noise",
}


def title_of(view: View) -> str:
    return "Same volatility" if view.interquartile_range else "As fitted"


def marked(answer: ModelAnswer) -> str:
    return answer.name + " (flagged)" * bool(answer.flags)


def in_basis_points(value: float) -> str:
    return f"{value * 10_000:,.0f} bp"


def required_assets(result: SameHistoryResult, view: View) -> Iterator[Exhibit]:
    yield Text(" ".join(_headline(result, view)), "answer")
    yield from _left_out(result, view)
    if not view.answers:
        return
    yield Text(_basis(result, view))
    yield _ranking(result, view)
    if view.counted:
        yield interval_chart(
            f"Required assets, {title_of(view).lower()}",
            Axis("Required assets", Unit.MONEY),
            [(x.name, x.estimate, colour_of(x.position)) for x in reversed(view.counted)],
            "With 95% intervals for sampling error."
            + " Flagged cases are left out." * (len(view.counted) < len(view.answers)),
        )
    yield table_of_rows(
        "Intervals for sampling error",
        [
            Heading("Case"),
            *with_interval("Required assets", Unit.MONEY),
            Heading("Scenarios", Unit.COUNT),
        ],
        [(marked(x), *value_and_interval(x.estimate), x.scenarios) for x in reversed(view.answers)],
    )
    yield from screening_note(each.required.screened for each in view.answers)
    yield from warning_texts((each.name, each.warnings) for each in view.in_study_order)
    if warned := [fit.before.name for fit in result.fits if fit.refit.warnings]:
        which = (
            counted(len(warned), "case") if warned[NAMED_IN_A_SENTENCE:] else listed_names(warned)
        )
        yield Text(f"See Parameters for warnings about the fit of {which}.")
    if others := [case.name for case in result.study.cases if not can_refit(case)]:
        yield Text(
            "Prescribed sets and scenario files have no model to fit, and are not compared: "
            f"{listed_names(others)}."
        )


def _headline(result: SameHistoryResult, view: View) -> Iterator[str]:
    if not view.counted:
        all_flagged = "Every case so far is flagged, so no range is given."
        yield all_flagged if view.answers else "No case has an answer."
        return
    low, high = view.counted[0], view.counted[-1]
    least, most = low.estimate.value, high.estimate.value
    lead = f"On the history from {result.period}"
    if view.interquartile_range:
        lead = "At the same volatility"
    if low is high or least == math.inf:
        yield f"{lead}, {assets_needed(least)} under {named(low.name)}."
    elif most == math.inf:
        yield f"{lead}, no amount of assets is enough under {named(high.name)}."
        yield f"The least required is {short_money(least)}, under {named(low.name)}."
    else:
        yield (
            f"{lead}, required assets run from {short_money(least)} under {named(low.name)} to "
            f"{short_money(most)} under {named(high.name)}."
        )
        yield _about_the_widest(view)
    if flagged := [each.name for each in view.in_study_order if each.flags]:
        yield leaving_out(listed_names(flagged, NAMED_IN_A_SENTENCE))


def _about_the_widest(view: View) -> str:
    """Of the differences that can be judged."""
    ends = view.with_limits if len(view.with_limits) > 1 else view.counted
    low, high = ends[0], ends[-1]
    gap = view.pairs[low.name, high.name]
    which = f"That difference of {short_money(gap.value)}"
    if low is not view.counted[0] or high is not view.counted[-1]:
        which = f"The {short_money(gap.value)} between {named(low.name)} and {named(high.name)}"
    verdict, samples = gap.verdict, view.differences[low.name, high.name].samples
    if verdict == "parameters" and samples < ENOUGH_SAMPLES:
        verdict = "few samples"
    return f"{which} {_VERDICTS[verdict].format(samples=samples)}."


def _left_out(result: SameHistoryResult, view: View) -> Iterator[Text]:
    for name, cause in result.failed_fits:
        yield Text(f"{named(name)} could not be fitted: {cause.rstrip('.')}.", "warning")
    for name, cause in view.failures:
        when = " at the same volatility" * bool(view.interquartile_range)
        yield Text(f"{named(name)} has no answer{when}: {cause.rstrip('.')}.", "warning")
    yield from warning_texts((each.name, each.flags) for each in view.in_study_order)
    yield from as_warnings(result.warnings)


def _basis(result: SameHistoryResult, view: View) -> str:
    words = f"The history is {named(result.history)}, taken from {result.period}. "
    if result.keep_drift:
        words += "Each model keeps its fitted drift."
    else:
        words += "Drift is removed, so each model’s median 10-year yield averages today’s."
    past = result.historical_range
    if wanted := view.interquartile_range:
        whose = f" (the history’s is {in_basis_points(past)})" if math.isfinite(past) else ""
        words += (
            " Each model’s shocks are scaled so that the middle half of the 10-year yield’s "
            f"first-year changes spans {in_basis_points(wanted)}"
            f"{', as in the history' if wanted == past else whose}. What still differs is the "
            "tails, the reversion to a mean, and how the rest of the curve moves."
        )
    return words


def score(answer: ModelAnswer) -> str | None:
    """Of the report card's measures that come from this history."""
    if isinstance(card := answer.card, str):
        return None
    (case,) = card.cases
    verdicts = [x.verdict(case.figures[key].typical) for key, x in card.history.figures.items()]
    return f"{verdicts.count('within')} of {len(verdicts) - verdicts.count(None)}"


def _ranking(result: SameHistoryResult, view: View) -> Table:
    metric = Metric("required", result.settings)
    lowest = (view.with_limits or view.counted or view.answers)[0]
    headings = [
        Heading("Case"),
        metric.headings()[0],
        *metric.change_headings(f"Above {lowest.name}", strong=False),
        Heading("Report card"),
        Heading("First-year range", Unit.BASIS_POINTS),
    ]
    rows = [
        [
            each.name,
            each.estimate.value,
            *with_margin(view.above(lowest, each)),
            score(each),
            each.first_year_range,
        ]
        for each in (*reversed(view.counted), *(x for x in reversed(view.answers) if x.flags))
    ]
    if len(view.counted) < len(view.answers):
        headings.insert(1, Heading("Flagged"))
        for position, row in enumerate(rows):
            row.insert(1, "Yes" if position >= len(view.counted) else None)
    past = result.historical_range
    note = (
        f"For a {spell(result.settings.failure_probability, Unit.PERCENT)} chance of failure. Cases "
        "share their random numbers, and the margin is for sampling error only. "
        "“Report card” counts the measures that are within the history’s range. “First-year range” "
        "is the interquartile range of the 10-year yield’s change"
    )
    note += f": the history’s is {in_basis_points(past)}." if math.isfinite(past) else "."
    return table_of_rows(f"Required assets, {counted(len(rows), 'case')}", headings, rows, note)
