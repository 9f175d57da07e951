"""One group of policies, made ready to value on VM-22's basis."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ballast.model.analyses.vm22.group_study import (
    basis_warnings,
    on_vm22_basis,
    pre_tax_imrs,
    shares_of_segments,
    with_shares,
)
from ballast.model.analyses.vm22.projector import (
    PROJECTIONS_TO_ITERATE,
    Opening,
    Reinvesting,
    ReserveProjector,
    ReserveTask,
    without_unread_reserves,
)
from ballast.model.analyses.vm22.results import REINVESTMENTS, Reinvestment, ScenarioReserves
from ballast.model.analyses.vm22.side_portfolios import side_portfolios, side_warnings
from ballast.model.company.business import Liabilities, added
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.earned_rate import BookYieldGrowth, Deficiencies
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.coarse import Coarse, coarse_copy
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.projection.loop import AfterEachStep, Observer, project
from ballast.model.projection.model import GROSS_OF_REINSURANCE, CompanyModel, Itemised
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.runner import chosen_cluster
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet
from ballast.model.runs.dispatch import Dispatcher, Job
from ballast.model.runs.prepared import errors_in_case
from ballast.model.study.cash_flows import unused_rows, with_files_read
from ballast.model.study.settings import with_overrides
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.credit import (
    credit_warnings,
    guardrail_strategy,
    with_prescribed_credit,
)
from ballast.model.study.vm22.groups import Group

_SCENARIOS_TO_START = 96
_MOST_ROUNDS_TO_START = 3
_NEAR_ENOUGH = 0.02
_FIGURES_TO_START = 5
_NOTHING = Itemised()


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
        change: Callable[[Study], Study] | None = None,
        workers: int | None = None,
    ) -> None:
        """`change` is made last to the group's own study. `workers` are this computer's."""
        self.case, self.group, self.net, self.workers = case, group, net, workers
        with errors_in_case(case):
            whole = with_files_read(with_overrides(study, case))
        shares = shares_of_segments(whole, group)
        own = with_shares(whole, group, shares)
        basis = stressed(with_prescribed_credit(on_vm22_basis(own, net)))
        self.study = change(basis) if change else basis
        """Its policies are the group's rows, in order. It has no IMR: see `pre_tax_imr`."""
        self._company = model = CompanyModel(self.study)

        market = model.market_data.opening_market()
        owed = [Liabilities(each.business, 0.0, market) for each in model.segments]
        withheld = np.array([_ceded(each, "funds withheld") for each in owed])
        self.opening = Opening(
            gross_reserves=np.array([added(each.reserves, 1)[0] for each in owed]),
            net_reserves=np.array(model.opening_reserves) - withheld,
            pre_tax_imrs=np.array(pre_tax_imrs(own)),
            withheld=withheld,
        )
        self.pre_tax_imr = float(self.opening.pre_tax_imrs.sum())
        modco = sum(_ceded(each, "modco") for each in owed)
        self.cash_value = _cash_value_retained(model) + modco
        """The floor. It has the modco reserve, which stays on the company's books."""
        # A table's other rows may be those of another group.
        not_its_own = {x for table in model.flow_tables for x in unused_rows(model.study, table)}
        self.warnings = (
            *basis_warnings(own, list(shares.values()), study.has_segments),
            *credit_warnings(whole),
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
        count = min(len(positions), _SCENARIOS_TO_START)
        middles = (2 * np.arange(count) + 1) * len(positions) // (2 * count)
        scenarios = scenario_set.at(np.array([positions[k] for k in middles.tolist()]))
        projector, imr = self._projector(coarse=True).value, self.pre_tax_imr
        assets = max(float(self.opening.net_reserves.sum()), self.cash_value) + imr
        for done in range(_MOST_ROUNDS_TO_START):
            part = progress.part(done / _MOST_ROUNDS_TO_START, (done + 1) / _MOST_ROUNDS_TO_START)
            block = projector.block(scenarios, 0, ReserveTask(assets, REINVESTMENTS, False), part)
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
        coarse: bool = False,
    ) -> ScenarioReserves:
        """By the study's method. Starting assets leave out funds withheld."""
        return self.under_each(
            scenario_set, positions, (reinvestment,), progress, starting_assets, coarse
        )[0]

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
        with errors_in_case(self.case), contextlib.ExitStack() as stack:
            if starting_assets is None:
                starting = progress.part(0, 0.05, "finding the starting assets")
                starting_assets = self.starting_assets(scenario_set, positions, starting)
                progress = progress.part(0.05, 1)
            cluster = None
            if address := chosen_cluster():
                cluster = stack.enter_context(contextlib.closing(Cluster(address, progress)))
            projector = self._projector(coarse)
            task = ReserveTask(starting_assets, tuple(reinvestments), self._iterates)
            job = Job(
                projector,
                task,
                model=projector.value.companies["company"].model,
                projections=len(reinvestments) * (2 + PROJECTIONS_TO_ITERATE * task.iterate),
                copy_of=self._company if coarse else None,
            )
            dispatcher = Dispatcher(scenario_set, self.workers, cluster)
            blocks = list(dispatcher.blocks(job, positions, 0, progress))
        numbers, reserves, left = (np.concatenate(x, axis=-1) for x in zip(*blocks, strict=True))
        return [
            replace(self._plain(numbers, each, starting_assets), left_in_force=float(rest.mean()))
            for each, rest in zip(reserves, left, strict=True)
        ]

    def in_detail(
        self,
        scenarios: Scenarios,
        reinvestment: Reinvestment,
        starting_assets: float,
        *observers: Observer,
        itemised: Itemised = _NOTHING,
        progress: Progress = SILENT,
    ) -> InDetail:
        """The observers watch one projection. Under direct iteration it is from the solved assets.

        `progress` is only asked about Cancel.
        """
        progress = Progress(cancelled=progress.cancelled)
        projector, model = self._projector(coarse=False).value, self.model(reinvestment, itemised)
        company = projector.companies[reinvestment]
        with errors_in_case(self.case):
            if self._iterates:
                found = projector.value(company, scenarios, starting_assets, True, progress)
                deficiencies, earned = Deficiencies(), BookYieldGrowth()
                cancel = AfterEachStep(progress.check)
                held = found.assets + self.opening.withheld[:, None]
                project(model, scenarios, held, deficiencies, earned, cancel, *observers)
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

    def _plain(self, numbers: Ints, reserves: Floats, assets: float) -> ScenarioReserves:
        withheld = float(self.opening.withheld.sum())
        return ScenarioReserves(
            numbers, reserves, self.cash_value, assets, self.pre_tax_imr, withheld
        )

    @cached_property
    def _coarse(self) -> Coarse:
        return coarse_copy(self._company)

    def _projector(self, coarse: bool) -> Parcel[ReserveProjector]:
        if coarse not in self._projectors:
            company = without_unread_reserves(self._coarse.model if coarse else self._company)
            models = {each: _under(company, each) for each in REINVESTMENTS}
            companies = {k: Reinvesting(x, side_portfolios(x)) for k, x in models.items()}
            projector = ReserveProjector(companies, self.opening, self._coarse if coarse else None)
            self._projectors[coarse] = Parcel(projector)
        return self._projectors[coarse]


def _under(model: CompanyModel, reinvestment: Reinvestment) -> CompanyModel:
    if reinvestment == "company":
        return model
    study = model.study
    return model.with_strategies([guardrail_strategy(study, x.strategy) for x in study.segments])


def _ceded(owed: Liabilities, basis: str) -> float:
    return float(owed.cessions.reserve(basis)[0]) if owed.cessions else 0.0


def _cash_value_retained(model: CompanyModel) -> float:
    """Without market value adjustment, and of the policies themselves even if they are grouped."""
    market, by_segment = model.market_data.opening_market(), [x.business for x in model.segments]
    if model.seriatim.run.group_policies:
        by_segment = business_by_segment(model.seriatim, market, model.flow_tables)
    return math.fsum(
        (1 - sum(treaty.share for treaty in each.treaties))
        * float(np.sum(each.model.open(market).unadjusted_cash_value()))
        for business in by_segment
        for each in business
    )


def _rounded_up(amount: float) -> float:
    """To a figure that can be quoted, and that the last digits of the coarse copy do not move."""
    if amount <= 0:
        return 0.0
    places = _FIGURES_TO_START - 1 - math.floor(math.log10(amount))
    return round(math.ceil(round(amount * 10.0**places, 6)) / 10.0**places, places)
