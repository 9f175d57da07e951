"""Where the range of answers comes from, and which differences are only noise."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator

from ballast.model.analyses.same_history.results import ModelAnswer, SameHistoryResult, View
from ballast.model.analyses.same_history.spread import Split, Verdict
from ballast.model.core.prose import listed, listed_names, named
from ballast.model.core.units import Unit, counted, short_money
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text, table_of_rows
from ballast.model.reports.explain.common import warning_texts
from ballast.model.reports.explain.same_history.views import (
    ENOUGH_SAMPLES,
    NAMED_IN_A_SENTENCE,
    marked,
    title_of,
)

_VERDICTS: dict[Verdict, str] = {
    "beyond both": "More than noise",
    "beyond sampling": "More than sampling error",
    "few samples": "Needs more samples",
    "parameters": "Noise: parameters",
    "sampling": "Noise: sampling",
    "unknown": "Too few scenarios",
}
_COUNTS: dict[Verdict, str] = {
    "beyond both": "more than noise",
    "beyond sampling": "more than sampling error, with the parameters’ error not measured",
    "few samples": "in doubt until there are more bootstrap samples",
    "parameters": "within the error of the fitted parameters",
    "sampling": "within sampling error",
    "unknown": "on too few independent scenarios to judge",
}
_FEWEST_TO_DROP_ONE = 4
_SHIFTS = (
    "A bootstrap sample is the model fitted to a resampled history, and then adjusted as the fit "
    "was. To save time, only its worst scenarios are solved, as ranked by a coarse copy of the "
    "company, and its figure is a shift from the fit’s own."
)


def _lead(view: View) -> str:
    return "At the same volatility" if view.interquartile_range else "As fitted"


def sources(result: SameHistoryResult) -> Iterator[Exhibit]:
    for view in result.views:
        yield Text(_about_split(view), "answer")
    yield from _if_few_samples(result)
    yield from warning_texts(
        (f"{x.name} ({title_of(view).lower()})", _refused(x))
        for view in result.views
        for x in view.answers
    )
    for view in result.views:
        yield from _without_the_furthest(view)
    for view in result.views:
        if view.split:
            yield _split(view, view.split)
    yield Text(
        "More scenarios shrink sampling error, and only a longer history shrinks the parameters’. "
        "The model’s part is a matter of judgment, and depends on which models the study has."
    )
    yield from (_errors(view) for view in result.views if view.answers)


def _if_few_samples(result: SameHistoryResult) -> Iterator[Text]:
    samples = max((x.samples.total_samples for x in result.as_fitted.answers), default=0)
    if 0 < samples < ENOUGH_SAMPLES:
        yield Text(
            f"With {samples} bootstrap samples, the error in the parameters is only roughly known. "
            f"Set Bootstrap samples to {ENOUGH_SAMPLES} or more before you rely on this.",
            "warning",
        )


def _refused(answer: ModelAnswer) -> list[str]:
    refused = answer.samples.refused
    return [
        f"{len(refused)} of its {answer.samples.total_samples} bootstrap samples could not be run, "
        f"so its parameters’ error may be larger than is shown. The first: {cause.rstrip('.')}."
        for cause in refused[:1]
    ]


def _about_split(view: View) -> str:
    if not (split := view.split) or not split.total:
        return (
            f"{_lead(view)}, the range cannot be split. That takes two cases that are not flagged, "
            "with enough scenarios to put limits on their required assets."
        )
    model, sampling = (f"{split.share(each):.0%}" for each in (split.model, split.sampling))
    if not split.model:
        return (
            f"{_lead(view)}, the answers are no further apart than noise alone would put them, so "
            "no part of their range can be put down to the model."
        )
    if math.isnan(split.parameters):
        return (
            f"{_lead(view)}, the model and its parameters together account for {model} of the "
            f"variance in required assets, and sampling for {sampling}. To tell those two apart "
            "takes bootstrap samples."
        )
    return (
        f"{_lead(view)}, the choice of model accounts for {model} of the variance in required "
        f"assets, the fitted parameters for {split.share(split.parameters):.0%}, and sampling for "
        f"{sampling}."
    )


def _without_the_furthest(view: View) -> Iterator[Text]:
    """One extreme model can supply most of a variance."""
    cases = view.in_split
    if len(cases) < _FEWEST_TO_DROP_ONE or not view.split:
        return
    middle = statistics.median(each.estimate.value for each in cases)
    furthest = max(cases, key=lambda each: abs(each.estimate.value - middle))
    rest = view.split_of([each for each in cases if each is not furthest])
    if rest and rest.total and rest.model**2 < view.split.model**2 / 2:
        without = "the rest are no further apart than noise would put them"
        if rest.model:
            without = (
                f"it is {rest.share(rest.model):.0%} of the variance, with a standard deviation "
                f"of {short_money(rest.model)}"
            )
        yield Text(
            f"{_lead(view)}, most of the model’s part comes from {named(furthest.name)}. Without "
            f"that case {without}."
        )


def _split(view: View, split: Split) -> Table:
    parts = {"Model": split.model, "Parameters": split.parameters, "Sampling": split.sampling}
    if math.isnan(split.parameters):
        parts = {"Model and parameters": split.model, "Sampling": split.sampling}
    note = (
        f"Over {counted(len(view.in_split), 'case')}. Their answers have a standard deviation of "
        f"{short_money(split.observed)}. The model’s part is what is left of that after the noise in "
        "their differences. The other parts are a typical case’s."
    )
    used = {each.name for each in view.in_split}
    if lacking := [each.name for each in view.counted if each.name not in used]:
        names = listed_names(lacking, NAMED_IN_A_SENTENCE)
        note += f" It leaves out {names}, whose errors are not known."
    return table_of_rows(
        f"Sources of the range, {title_of(view).lower()}",
        [
            Heading("Source"),
            Heading("Standard deviation", Unit.MONEY),
            Heading("Share of variance", Unit.PERCENT, 0, strong=True),
        ],
        [(name, x, split.share(x)) for name, x in {**parts, "Together": split.total}.items()],
        note + " Flagged cases are left out." * (len(view.counted) < len(view.answers)),
    )


def _errors(view: View) -> Table:
    def row(answer: ModelAnswer) -> tuple[object, ...]:
        samples = answer.samples
        ends = samples.interval() if samples.replicates else (None, None)
        return (
            marked(answer),
            answer.estimate.value,
            answer.estimate.standard_error,
            answer.parameter_error,
            len(samples.replicates),
            *ends,
        )

    return table_of_rows(
        f"Each case’s errors, {title_of(view).lower()}",
        [
            Heading("Case"),
            Heading("Required assets", Unit.MONEY, strong=True),
            Heading("Sampling error", Unit.MONEY),
            Heading("Parameter error", Unit.MONEY),
            Heading("Bootstrap samples", Unit.COUNT),
            Heading("Lowest sample", Unit.MONEY),
            Heading("Highest sample", Unit.MONEY),
        ],
        [row(each) for each in reversed(view.answers)],
        f"Errors are standard deviations. {_SHIFTS}",
    )


def differences(result: SameHistoryResult) -> Iterator[Exhibit]:
    views = [view for view in result.views if view.pairs]
    if not views:
        yield Text("A difference needs two cases that are not flagged.")
        return
    yield from (Text(_about_those_alike(view), "answer") for view in views)
    yield from _if_few_samples(result)
    for view in views:
        counts = Counter(each.verdict for each in view.pairs.values())
        parts = [
            f"{counts[key]:,} {'is' if counts[key] == 1 else 'are'} {words}"
            for key, words in _COUNTS.items()
            if counts[key]
        ]
        total = counted(len(view.pairs), "difference")
        yield Text(f"{_lead(view)}, of {total} between cases, {listed(parts)}.")
    yield Text(
        "Among many pairs, some would differ by chance. So the margins are widened until no more "
        "than 1 in 20 of the differences beyond them is expected to be noise. A difference within "
        "its margin may still be real: these scenarios and this history cannot tell. Flagged cases "
        "are left out."
    )
    yield from map(_by_case, views)
    yield from map(_every_pair, views)


def _about_those_alike(view: View) -> str:
    alike, count = view.alike(), len(view.with_limits)
    if count < 2:
        return f"{_lead(view)}, there are too few independent scenarios to tell the cases apart."
    if len(alike) < 2:
        return f"{_lead(view)}, no two cases are plainly within noise of each other."
    low, high = (
        f"{named(x.name)} ({short_money(x.estimate.value)})" for x in (alike[0], alike[-1])
    )
    which = f"the {len(alike)} cases from {low} to {high}" if alike[2:] else f"{low} and {high}"
    return f"{_lead(view)}, {which} cannot be told apart from one another."


def _by_case(view: View) -> Table:
    clear = [pair for pair, each in view.pairs.items() if each.verdict.startswith("beyond")]
    noisy = [pair for pair, each in view.pairs.items() if each.is_noise]
    counts = ("Clearly above", "Clearly below", "Within noise of", "In doubt")
    return table_of_rows(
        f"Each case against the others, {title_of(view).lower()}",
        [
            Heading("Case"),
            Heading("Required assets", Unit.MONEY, strong=True),
            *(Heading(title, Unit.COUNT) for title in counts),
        ],
        [
            (
                each.name,
                each.estimate.value,
                sum(high == each.name for _, high in clear),
                sum(low == each.name for low, _ in clear),
                sum(each.name in pair for pair in noisy),
                sum(each.name in pair for pair in view.pairs.keys() - {*clear, *noisy}),
            )
            for each in reversed(view.with_limits or view.counted)
        ],
        "The number of other cases. The table of every pair names them.",
    )


def _every_pair(view: View) -> Table:
    return table_of_rows(
        f"Every pair, {title_of(view).lower()}",
        [
            Heading("Higher"),
            Heading("Lower"),
            Heading("Difference", Unit.MONEY, strong=True),
            Heading("Verdict"),
            Heading("± for sampling", Unit.MONEY),
            Heading("± with parameters", Unit.MONEY),
        ],
        [
            (high, low, x.value, _VERDICTS[x.verdict], x.for_sampling, x.with_parameters)
            for (low, high), x in sorted(view.pairs.items(), key=lambda pair: -pair[1].value)
        ],
        "Cases share their random numbers, and most fits share their resampled histories, so an "
        "error that two have in common cancels. Periods replayed from history overlap, so their "
        "error is not known.",
    )
