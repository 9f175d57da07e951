"""Tests strategies on the company itself, and on scenarios that the search did not see."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.case_runs import with_run
from ballast.model.analyses.measurements import Measurement, change, order_statistic
from ballast.model.analyses.strategy.cases import confirming
from ballast.model.analyses.strategy.results import Tested, with_strategies
from ballast.model.analyses.strategy.trials import (
    Strategies,
    Trial,
    Trials,
    earnings_and_margins,
    likely_assets,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.measures.required_assets import TOLERANCE
from ballast.model.measures.statistics import Estimate, tail_size
from ballast.model.projection.coarse import Coarse
from ballast.model.runs.prepared import PreparedCase, PreparedStudy
from ballast.model.runs.ranking import NEAR
from ballast.model.runs.run import run_prepared
from ballast.model.study.study import Study

LIMITED = 0.01
"""The share of scenarios at each end whose change in earnings is brought in to the next one's."""

_RANKS_WITHIN = 0.1  # a projection from further than this from the answer may rank scenarios badly
_SCENARIOS_FOR_EARNINGS, _LEAST_FOR_EARNINGS = 600, 200  # in all, and in each case


class StrategyFigures(NamedTuple):
    """Of one strategy, by case."""

    required: Mapping[str, Measurement]
    earnings: Sequence[Floats]
    """By scenario of a sample."""

    @property
    def worst_case(self) -> str:
        return max(self.required, key=lambda name: self.required[name].estimate.value)


def _saved(before: Measurement, after: Measurement) -> Estimate:
    """The paired interval is symmetric, but under fat tails a figure's error is mostly upward. So
    it starts no lower than the gap between the two figures' own intervals."""
    paired, gap = change(after, before), before.estimate.low - after.estimate.high
    return replace(paired, low=gap) if gap > paired.low else paired


def worst_saving(before: StrategyFigures, after: StrategyFigures) -> Estimate:
    """Another case may be the worst afterwards, so the interval starts at the lowest of any."""
    if before is after:
        return Estimate.exact(0.0)
    worst = before.required[before.worst_case]
    saved = {name: _saved(worst, each) for name, each in after.required.items()}
    own = saved[after.worst_case]
    lows = [each.low for each in saved.values() if math.isfinite(each.low)]
    return replace(own, low=min([own.low, *lows]))


def mean_loss(losses: Sequence[Floats], limited: float) -> Estimate:
    """The mean of each case's mean, after winsorising. Cases share their random numbers, so a
    scenario's terms are added together before their variance is taken."""
    usable = [each for each in losses if np.isfinite(each).any()]
    if not usable:
        return Estimate(math.nan, math.nan, math.nan)
    means, terms = [], np.zeros(max(map(len, usable)))
    for each in usable:
        finite = np.flatnonzero(np.isfinite(each))
        values = np.clip(each[finite], *np.quantile(each[finite], [limited, 1 - limited]))
        means.append(values.mean())
        terms[finite] += (values - values.mean()) / len(values) / len(usable)
    return Estimate.normal(float(np.mean(means)), math.sqrt(terms @ terms))


def tested(
    name: str, strategies: Strategies, today: StrategyFigures, figures: StrategyFigures
) -> Tested:
    required = figures.required
    losses = [was - now for was, now in zip(today.earnings, figures.earnings, strict=True)]
    return Tested(
        name=name,
        strategies=strategies,
        required={case: each.estimate for case, each in required.items()},
        saved={case: change(each, today.required[case]) for case, each in required.items()},
        worst_case=figures.worst_case,
        saving=worst_saving(today, figures),
        earnings_lost=mean_loss(losses, LIMITED),
        plain_earnings_lost=mean_loss(losses, 0.0).value,
    )


def _required(case: PreparedCase, needed: Floats) -> Measurement:
    if case.scenario_set.prescription:
        return Measurement(Estimate.exact(float(needed.max())), None)
    return order_statistic(needed, case.model.study.run.failure_probability)


class Confirmation:
    def __init__(self, study: Study, names: Sequence[str], seed: int, progress: Progress) -> None:
        self._study = with_run(study, seed=seed, solve=True, screen=False)
        self._prepared, self._names = PreparedStudy(self._study), names
        self._cases = cases = self._prepared.cases(names, progress)
        used = [confirming(case) for case in cases]
        self._trials = Trials(cases, [Coarse(case.model, 1) for case in cases], used)
        self._figures: dict[Strategies, StrategyFigures] = {}
        self.warnings: dict[str, Sequence[str]] = {}
        """Of the last ordinary run."""

    def run(self, strategies: Strategies, progress: Progress) -> StrategyFigures:
        """By an ordinary run of the study with these strategies, which solves every scenario."""
        if strategies not in self._figures:
            study = with_strategies(self._study, strategies)
            prepared = self._prepared if study == self._study else PreparedStudy(study)
            part = progress.part(0, 0.9)
            results = run_prepared(prepared, self._names, progress=part, further_runs=False).cases
            self.warnings = {each.name: each.warnings for each in results}
            required = {
                each.name: _required(case, np.asarray(each.break_even)[confirming(case)])
                for case, each in zip(self._cases, results, strict=True)
            }
            earnings, _ = self._sample(strategies, progress.part(0.9, 1))
            self._figures[strategies] = StrategyFigures(required, earnings)
        return self._figures[strategies]

    def solve_tails(self, strategies: Strategies, progress: Progress) -> StrategyFigures:
        """Every scenario is projected once, and only the worst are solved."""
        if strategies not in self._figures:
            trials, chance = self._trials, self._study.run.failure_probability
            earnings, starts = self._sample(strategies, progress.part(0, 0.15))
            places = [trials.of_case(k) for k in starts]
            solved = [max(NEAR * tail_size(len(each), chance), 32) for each in places]
            required: dict[str, Measurement] = {}
            for part in (progress.part(0.15, 0.9), progress.part(0.9, 1)):
                needed = trials.assets_needed(strategies, starts, solved, TOLERANCE, part)
                found = {k: _required(self._cases[k], needed[places[k]]) for k in starts}
                required |= {self._names[k]: each for k, each in found.items()}
                starts = {
                    k: amount
                    for k, start in starts.items()
                    if 0 < (amount := found[k].estimate.value) < math.inf
                    and abs(amount / start - 1) > _RANKS_WITHIN
                }
                if not starts:
                    break
            self._figures[strategies] = StrategyFigures(required, earnings)
        return self._figures[strategies]

    def _sample(
        self, strategies: Strategies, progress: Progress
    ) -> tuple[list[Floats], dict[int, float]]:
        """Earnings with the assets held, and by case a guess at the edge of its tail.

        A prescribed set has no mean, so its earnings count only if there is no other case.
        """
        cases, chance = self._cases, self._study.run.failure_probability
        size = max(_SCENARIOS_FOR_EARNINGS // len(cases), _LEAST_FOR_EARNINGS)
        places = [self._trials.of_case(k) for k in range(len(cases))]
        places = [each[:: max(len(each) // size, 1)] for each in places]
        counts, held = list(map(len, places)), [case.model.initial_assets for case in cases]
        trial = Trial(strategies, np.concatenate(places), np.repeat(held, counts))
        (found,) = self._trials.run(earnings_and_margins, [trial], progress)
        by_case, starts = np.split(found, np.cumsum(counts)[:-1]), {}
        for k, each in enumerate(by_case):
            short = np.sort(np.nan_to_num(-each[:, 1]))[::-1][int(chance * len(each))]
            likely = likely_assets(cases[k].model)
            starts[k] = float(np.clip(held[k] + short, likely / 4, likely * 4))
        sampled = [k for k, case in enumerate(cases) if not case.scenario_set.prescription]
        return [by_case[k][:, 0] for k in sampled or range(len(cases))], starts
