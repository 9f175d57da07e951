"""One group of policies, made ready to value on VM-22's basis."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.analyses.vm22.group_study import (
    basis_warnings,
    on_vm22_basis,
    pre_tax_imrs,
    shares_of_segments,
    with_shares,
)
from ballast.model.analyses.vm22.opening import opening_of
from ballast.model.analyses.vm22.projector import (
    PROJECTIONS_TO_ITERATE,
    Reinvesting,
    ReserveBlock,
    ReserveProjector,
    ReserveTask,
    ticking,
    without_unread_reserves,
)
from ballast.model.analyses.vm22.results import REINVESTMENTS, Reinvestment, ScenarioReserves
from ballast.model.analyses.vm22.side_portfolios import KnownGrowth, side_portfolios, side_warnings
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.earned_rate import BookYieldGrowth, Deficiencies
from ballast.model.measures.statistics import stratum_middles
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.coarse import coarse_copy
from ballast.model.projection.loop import Observer, project
from ballast.model.projection.model import GROSS_OF_REINSURANCE, CompanyModel, Itemised
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL
from ballast.model.projection.runner import at_once, default_threads
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet
from ballast.model.runs.dispatch import Dispatcher, Job
from ballast.model.runs.prepared import errors_in_case
from ballast.model.study.cash_flows import unused_rows, with_files_read
from ballast.model.study.settings import with_overrides
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.credit import guardrail_strategy, with_prescribed_credit
from ballast.model.study.vm22.credit_checks import credit_warnings
from ballast.model.study.vm22.groups import Group

_SCENARIOS_TO_START = 96
_MOST_ROUNDS_TO_START = 3
_NEAR_ENOUGH = 0.02
_FIGURES_TO_START = 5
_NOTHING = Itemised()
_PROJECTIONS_OF_A_STRATEGY = 2  # the company and its side portfolios, for sharing out work
_MOST_COMPANIES_AT_ONCE = 4  # each takes memory
_MOST_SCENARIOS_OF_GROWTH = 20_000  # that are remembered: about 16 MB for each segment

Change = Callable[[Study], Study]
"""To the liabilities or treaties of a group's own study, and to nothing else."""


@dataclass(frozen=True)
class InDetail:
    """How a few scenarios' reserves arise. The scenario is the last axis of each array."""

    reserves: ScenarioReserves
    assets: Floats
    """By segment, without funds withheld. Direct iteration has solved them."""
    deficiencies: Floats
    """By segment and year-end. Year-end 0 is the valuation date."""
    growth: Floats
    """Of 1 at the earned rate, by segment and date. Under direct iteration that rate is the
    segment's net investment earnings over its invested assets."""


class ValuedGroup:
    def __init__(
        self,
        study: Study,
        case: Case,
        group: Group,
        net: bool = True,
        workers: int | None = None,
        cluster: Cluster | None = None,
    ) -> None:
        """`workers` are this computer's."""
        self.case, self.group, self.workers, self.cluster = case, group, workers, cluster
        with errors_in_case(case):
            whole = with_files_read(with_overrides(study, case))
        shares = shares_of_segments(whole, group)
        own = with_shares(whole, group, shares)
        self._pre_tax_imrs = pre_tax_imrs(own)
        self._basis_warnings = (
            *basis_warnings(own, list(shares.values()), study.has_segments),
            *credit_warnings(whole),
        )
        self._growths: dict[tuple[bool, int], KnownGrowth] = {}
        self._prepare(stressed(with_prescribed_credit(on_vm22_basis(own, net))), None)

    def changed(self, change: Change) -> "ValuedGroup":
        """It shares the prepared holdings, and what is known of the side portfolios."""
        other = copy.copy(self)
        other._prepare(change(self.study), self)
        return other

    def gross(self) -> "ValuedGroup":
        return self.changed(_without_treaties)

    def under(self, case: Case) -> "ValuedGroup":
        """For a case that has the same assumptions, and other scenarios."""
        other = copy.copy(self)
        other.case = case
        return other

    def _prepare(self, study: Study, original: "ValuedGroup | None") -> None:
        self.study = study
        """Its policies are the group's rows, in order. It has no IMR: see `pre_tax_imr`."""
        self.net = study.reinsurance.net
        self._original: ValuedGroup | None = original
        model = CompanyModel(study, assets_of=original._company if original else None)
        self._company: CompanyModel = model
        self.is_reinsured = any(x.treaties for each in model.segments for x in each.business)
        self.opening = opening_of(model, self._pre_tax_imrs)
        self.cash_value = self.opening.cash_value
        self.pre_tax_imr = float(self.opening.pre_tax_imrs.sum())
        # A table's other rows may be those of another group.
        not_its_own = {x for table in model.flow_tables for x in unused_rows(model.study, table)}
        self.warnings = (
            *self._basis_warnings,
            *side_warnings(model),
            *(each for each in model.warnings if each not in {*not_its_own, GROSS_OF_REINSURANCE}),
        )
        self._projectors: dict[bool, Parcel[ReserveProjector]] = {}

    def model(self, reinvestment: Reinvestment, itemised: Itemised = _NOTHING) -> CompanyModel:
        """Project it with `in_detail`, which gives each segment its assets."""
        if itemised == _NOTHING:
            return _under(self._company, reinvestment)
        study = self.study
        if reinvestment == "guardrail":
            study = study.model_copy(update={"segments": self.model(reinvestment).study.segments})
        return CompanyModel(study, itemised=itemised)

    def starting_assets(
        self, scenario_set: ScenarioSet, positions: Positions, progress: Progress = SILENT
    ) -> float:
        """About the reserve plus the pre-tax IMR, from the coarse copy in a few of the scenarios."""
        middles = stratum_middles(len(positions), min(len(positions), _SCENARIOS_TO_START))
        some = np.array([positions[k] for k in middles.tolist()])
        progress.tick(0)
        scenarios, projector = scenario_set.at(some), self._projector(coarse=True).value
        growth, imr = self._growth(coarse=True), self.pre_tax_imr
        assets = max(float(self.opening.net_reserves.sum()), self.cash_value) + imr
        for _, part in progress.each(range(_MOST_ROUNDS_TO_START)):
            known = growth.of(scenario_set, some, REINVESTMENTS)
            task = ReserveTask(assets, REINVESTMENTS, False, known)
            block = projector.block(scenarios, 0, task, part)
            growth.note(scenario_set, some, REINVESTMENTS, block.growth)
            found = [self._plain(block.numbers, each, assets) for each in block.reserves]
            reserves = [x for each in found if math.isfinite(x := each.cte().value)]
            tried, assets = assets, max(reserves) + imr if reserves else assets
            if abs(assets - tried) <= _NEAR_ENOUGH * abs(tried):
                break
        return _rounded_up(assets)

    def reserves(
        self,
        scenario_set: ScenarioSet,
        positions: Positions,
        reinvestment: Reinvestment,
        progress: Progress = SILENT,
        starting_assets: float | None = None,
    ) -> ScenarioReserves:
        """By the study's method. Starting assets leave out funds withheld."""
        found = self.under_each(scenario_set, positions, [reinvestment], progress, starting_assets)
        return found[0]

    def under_each(
        self,
        scenario_set: ScenarioSet,
        positions: Positions,
        reinvestments: Sequence[Reinvestment] = REINVESTMENTS,
        progress: Progress = SILENT,
        starting_assets: float | None = None,
        coarse: bool = False,
    ) -> list[ScenarioReserves]:
        """As `reserves`, but quicker than one strategy at a time."""
        with errors_in_case(self.case):
            if starting_assets is None:
                self._start_workers(len(positions))
                starting = progress.part(0, 0.1, "finding the starting assets")
                starting_assets = self.starting_assets(scenario_set, positions, starting)
                progress = progress.part(0.1, 1)
            job = self._job(scenario_set, positions, reinvestments, starting_assets, coarse)
            dispatcher = Dispatcher(scenario_set, self.workers, self.cluster)
            is_noted = len(positions) <= _MOST_SCENARIOS_OF_GROWTH
            blocks = [
                each if is_noted else each._replace(growth=np.empty(0))
                for each in dispatcher.blocks(job, positions, 0, progress)
            ]
        found = ReserveBlock(*(np.concatenate(x, axis=-1) for x in zip(*blocks, strict=True)))
        if is_noted:
            self._growth(coarse).note(scenario_set, positions, reinvestments, found.growth)
        return [
            self._plain(found.numbers, each, starting_assets, float(left.mean()))
            for each, left in zip(found.reserves, found.left, strict=True)
        ]

    def after_each(
        self,
        changes: Sequence[Change],
        scenario_set: ScenarioSet,
        positions: Positions,
        reinvestment: Reinvestment,
        starting_assets: float,
        progress: Progress = SILENT,
    ) -> list[Floats]:
        """The reserves of a few scenarios, before the floor, with each change made on its own.

        So few cost little more than one does, so the workers share out the changes instead.
        """
        dispatcher = Dispatcher(scenario_set, self.workers, self.cluster)

        def reserves(change: Change, part: Progress) -> Floats:
            job = self.changed(change)._job(
                scenario_set, positions, [reinvestment], starting_assets
            )
            with errors_in_case(self.case):
                block = dispatcher.in_one_block(job, positions, len(changes), part)
            return np.asarray(block.reserves[0])

        threads = min(self.workers or default_threads(), _MOST_COMPANIES_AT_ONCE)
        return list(at_once(reserves, changes, [1] * len(changes), threads, progress))

    def in_detail(
        self,
        scenarios: Scenarios,
        reinvestment: Reinvestment,
        starting_assets: float,
        *observers: Observer,
        itemised: Itemised | None = None,
        progress: Progress = SILENT,
    ) -> InDetail:
        """The observers watch one projection. Under direct iteration it is from the solved assets.

        It keeps its formula reserves only if `itemised` is given.
        """
        projector = self._projector(coarse=False).value
        company = projector.companies[reinvestment]
        model = self.model(reinvestment, itemised) if itemised else company.model
        with errors_in_case(self.case):
            if self._iterates:
                solving, last = progress.part(0, 0.9), progress.part(0.9, 1)
                found = projector.value(company, scenarios, starting_assets, True, solving)
                deficiencies, earned = Deficiencies(), BookYieldGrowth()
                held, tick = found.assets + self.opening.withheld[:, None], ticking(last, model)
                project(model, scenarios, held, deficiencies, earned, tick, *observers)
                found = found._replace(deficiencies=deficiencies.amounts, growth=earned.growth)
            else:
                watched = company._replace(model=model)
                found = projector.value(
                    watched, scenarios, starting_assets, False, progress, *observers
                )
        reserves = self._plain(scenarios.numbers, found.reserves, starting_assets)
        return InDetail(reserves, found.assets, found.deficiencies, found.growth)

    @property
    def _iterates(self) -> bool:
        return self.study.vm22.method == "direct iteration"

    def _plain(
        self, numbers: Ints, reserves: Floats, assets: float, left: float = 0.0
    ) -> ScenarioReserves:
        withheld = float(self.opening.withheld.sum())
        return ScenarioReserves(
            numbers, reserves, self.cash_value, assets, self.pre_tax_imr, withheld, left
        )

    def _start_workers(self, scenarios: int) -> None:
        """So that they are ready by the time that the starting assets are."""
        model, workers = self._company, self.workers or default_threads()
        if not self.cluster:
            workers = min(workers, -(-scenarios // model.smallest_block))
            POOL.expect(_PROJECTIONS_OF_A_STRATEGY * workers * model.python_seconds, workers)

    def _job(
        self, scenario_set: ScenarioSet, positions: Positions,
        reinvestments: Sequence[Reinvestment], starting_assets: float, coarse: bool = False,
    ) -> Job:  # fmt: skip
        projector = self._projector(coarse)
        known = self._growth(coarse).of(scenario_set, positions, reinvestments)
        task = ReserveTask(starting_assets, tuple(reinvestments), self._iterates, known)
        each = _PROJECTIONS_OF_A_STRATEGY + PROJECTIONS_TO_ITERATE * task.iterate
        return Job(
            projector,
            task,
            model=projector.value.companies["company"].model,
            projections=len(reinvestments) * each,
            copy_of=self._company if coarse else None,
            task_at=task.at,
        )

    def _growth(self, coarse: bool) -> KnownGrowth:
        """By time step too, since a changed group may have a coarse copy where this has none."""
        steps = self._projector(coarse).value.companies["company"].model.timeline.steps
        return self._growths.setdefault((coarse, steps), KnownGrowth())

    def _projector(self, coarse: bool) -> Parcel[ReserveProjector]:
        if coarse not in self._projectors:
            copied = None
            if coarse:
                original = self._original._projector(coarse).value if self._original else None
                copied = coarse_copy(self._company, original.coarse if original else None)
            company = without_unread_reserves(copied.model if copied else self._company)
            models = {each: _under(company, each) for each in REINVESTMENTS}
            companies = {k: Reinvesting(x, side_portfolios(x)) for k, x in models.items()}
            self._projectors[coarse] = Parcel(ReserveProjector(companies, self.opening, copied))
        return self._projectors[coarse]


def _without_treaties(study: Study) -> Study:
    reinsurance = study.reinsurance.model_copy(update={"net": False})
    return study.model_copy(update={"reinsurance": reinsurance})


def _under(model: CompanyModel, reinvestment: Reinvestment) -> CompanyModel:
    if reinvestment == "company":
        return model
    study = model.study
    return model.with_strategies([guardrail_strategy(study, x.strategy) for x in study.segments])


def _rounded_up(amount: float) -> float:
    """To a figure that can be quoted, and that the last digits of the coarse copy do not move."""
    if amount <= 0:
        return 0.0
    places = _FIGURES_TO_START - 1 - math.floor(math.log10(amount))
    return round(math.ceil(round(amount * 10.0**places, 6)) / 10.0**places, places)
