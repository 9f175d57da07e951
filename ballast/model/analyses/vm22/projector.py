"""The scenario reserves of one block of scenarios, on a thread, a worker process or a cluster."""

import copy
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.vm22.opening import Opening
from ballast.model.analyses.vm22.results import Reinvestment
from ballast.model.company.business import Business
from ballast.model.company.segment import SegmentModel
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.measures.earned_rate import (
    Deficiencies,
    SideGrowth,
    SidePortfolio,
    greatest_present_value,
    scenario_reserve,
)
from ballast.model.measures.required_assets import solve_break_even
from ballast.model.projection.coarse import Coarse
from ballast.model.projection.loop import AfterEachStep, Observer, ignoring_overflow, project
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.replay import remembering
from ballast.model.rates.scenarios import Scenarios

PROJECTIONS_TO_ITERATE = 5  # a guess, for sharing out work
_TOLERANCE = 1e-9  # a cent in $10m
_LEAST_FIRST_TRIAL = 0.01  # of the segment's gross reserve: the search works in ratios


class Reinvesting(NamedTuple):
    """A group's company under one reinvestment strategy."""

    model: CompanyModel
    sides: Sequence[SidePortfolio]


class ReserveTask(NamedTuple):
    starting_assets: float
    reinvestments: tuple[Reinvestment, ...]
    iterate: bool
    """By direct iteration, and not by the earned rate."""
    growth: Floats | None = None
    """As `ReserveBlock` has it, if an earlier pass has found it."""

    def at(self, places: range) -> "ReserveTask":
        """For some of its scenarios."""
        if self.growth is None:
            return self
        return self._replace(growth=self.growth[..., places.start : places.stop])


class Projected(NamedTuple):
    """The scenario is the last axis of each array."""

    reserves: Floats
    assets: Floats
    """By segment, without what is withheld: the starting assets, or those that were solved."""
    deficiencies: Floats
    growth: Floats
    """Both are from the starting assets. See `Deficiencies` and `SideGrowth`."""
    left: Floats
    """The present value of what is charged for the policies in force at the horizon."""


class ReserveBlock(NamedTuple):
    numbers: Ints
    reserves: Floats
    left: Floats
    """Both are by the task's reinvestments, and by scenario."""
    growth: Floats
    """Of the side portfolios, by reinvestment, segment, year-end and scenario."""


@dataclass(frozen=True)
class ReserveProjector:
    companies: Mapping[Reinvestment, Reinvesting]
    """They share their liabilities."""
    opening: Opening
    coarse: Coarse | None = None
    """If the companies are a coarse copy."""

    def block(
        self, scenarios: Scenarios, first: int, task: ReserveTask, progress: Progress
    ) -> ReserveBlock:
        scenarios = self.coarse.seen(scenarios) if self.coarse else scenarios
        companies = [self.companies[each] for each in task.reinvestments]
        if task.iterate or len(companies) > 1:
            companies = _sharing_a_record(companies, len(scenarios))
        reserves, left = np.empty((2, len(companies), len(scenarios)))
        growth = []
        for k, (company, part) in enumerate(progress.each(companies)):
            known = None if task.growth is None else task.growth[k]
            found = self.value(
                company, scenarios, task.starting_assets, task.iterate, part, growth=known
            )
            reserves[k], left[k] = found.reserves, found.left
            growth.append(_by_year(found.growth, company.model) if known is None else known)
        return ReserveBlock(scenarios.numbers, reserves, left, np.array(growth))

    def value(
        self, company: Reinvesting, scenarios: Scenarios, starting_assets: float, iterate: bool,
        progress: Progress, *observers: Observer, growth: Floats | None = None,
    ) -> Projected:  # fmt: skip
        """The observers watch the projection from the starting assets. The side portfolios are not
        projected if their `growth` is given."""
        opening, model = self.opening, company.model
        assets = np.outer(opening.divided(starting_assets), np.ones(len(scenarios)))
        deficiencies, side = Deficiencies(), SideGrowth(company.sides if growth is None else ())
        tick = ticking(progress, model, iterate * len(model.segments))
        held = assets + opening.withheld[:, None]
        project(model, scenarios, held, tick, deficiencies, side, *observers)
        amounts, yearly = deficiencies.amounts, growth
        if yearly is None:
            yearly = _by_year(side.growth, model)
        imr = float(opening.pre_tax_imrs.sum())
        with ignoring_overflow():
            # Nothing can be discounted at a total loss.
            yearly = np.where(yearly > 0, yearly, np.nan)
            reserves = scenario_reserve(starting_assets, imr, amounts, yearly)
            left = (deficiencies.left / yearly[:, -1]).sum(axis=0)
            if iterate:
                for k, tried in enumerate(assets):
                    own = slice(k, k + 1)
                    first = float(tried[0]), -greatest_present_value(amounts[own], yearly[own])
                    assets[k] = self._solved(model, k, scenarios, first, yearly[own], tick)
                reserves = assets.sum(axis=0) - imr
        reserves[~np.isfinite(reserves)] = np.nan
        return Projected(reserves, assets, amounts, side.growth, left)

    def _solved(
        self, model: CompanyModel, segment: int, scenarios: Scenarios, first: tuple[float, Floats],
        growth: Floats, tick: Observer,
    ) -> Floats:  # fmt: skip
        """The least assets that leave one segment no deficiency. `first` is an amount and its margin.

        Discounting does not move the answer. It makes $1 more add about $1 to the margin.
        """
        alone = _with_segments(model, [model.segments[segment]])

        def margin_at(positions: Ints, assets: Floats) -> Floats:
            margins = []
            for part in np.array_split(np.arange(len(positions)), -(-len(positions) // most)):
                some, deficiencies = positions[part], Deficiencies()
                held = assets[None, part] + self.opening.withheld[segment]
                project(alone, scenarios.pick(some), held, tick, deficiencies)
                margins.append(-greatest_present_value(deficiencies.amounts, growth[..., some]))
            return np.concatenate(margins)

        (start, margin), count = first, len(scenarios)
        most = max(count, model.block_size(1) // 4)  # a scenario may try three amounts at once
        least = max(_LEAST_FIRST_TRIAL * float(self.opening.gross_reserves[segment]), 1.0)
        if start < least:
            start, margin = least, margin_at(np.arange(count), np.full(count, least))
        return solve_break_even(margin_at, start, margin, np.ones(count), tolerance=_TOLERANCE)


def _by_year(by_date: Floats, model: CompanyModel) -> Floats:
    return by_date[:, :: model.timeline.steps_per_year]


def ticking(progress: Progress, model: CompanyModel, searches: int = 0) -> Observer:
    """A search takes an unknown number of projections, so it never quite fills the bar."""
    expected = model.timeline.steps * (1 + PROJECTIONS_TO_ITERATE * searches)
    done = itertools.count(1)
    return AfterEachStep(lambda: progress.tick(min(next(done) / expected, 1)))


def _with_segments(model: CompanyModel, segments: list[SegmentModel]) -> CompanyModel:
    other = copy.copy(model)
    other.segments = segments
    return other


def without_unread_reserves(model: CompanyModel) -> CompanyModel:
    """A deficiency has no formula reserve in it, unless a treaty's payments follow one."""
    lighter = Business.without_unread_reserves
    segments = [replace(x, business=list(map(lighter, x.business))) for x in model.segments]
    return _with_segments(model, segments)


def _with_liabilities_of(model: CompanyModel, other: CompanyModel) -> CompanyModel:
    pairs = zip(model.segments, other.segments, strict=True)
    return _with_segments(model, [replace(own, business=x.business) for own, x in pairs])


def _sharing_a_record(companies: Sequence[Reinvesting], scenarios: int) -> list[Reinvesting]:
    """Liabilities that do not read the earned rate are the same under every strategy."""
    recording = remembering(companies[0].model, scenarios)
    return [x._replace(model=_with_liabilities_of(x.model, recording)) for x in companies]
