"""Whether a study's horizon is long enough for the policies in scope to run off."""

import numpy as np

from ballast.model.analyses.level_scenario import level_scenario
from ballast.model.analyses.vm22.group_study import on_vm22_basis, with_whole_segments
from ballast.model.analyses.vm22.projector import without_unread_reserves
from ballast.model.assets.cash import Cash
from ballast.model.company.business import added
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.company.treaties import Reinsurance
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit, counted, spell
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.projected.flows import Flows
from ballast.model.projected.layouts import LIABILITIES
from ballast.model.projection.coarse import coarse_study
from ballast.model.projection.loop import AfterEachStep, Observer, Projection, Step, project
from ballast.model.projection.model import CompanyModel
from ballast.model.study.cash_flows import flow_tables
from ballast.model.study.paths import place_of, with_value
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import Group

MOST_LEFT = 0.01
"""Of the greatest value in force. What is left is still charged, so only its error is at stake."""
LONGEST_HORIZON = 100


def check_run_off(study: Study, groups: list[Group], progress: Progress) -> None:
    """Of a checked study, with its case's overrides. It names the group that needs the longest."""
    years, short = study.company.horizon_years, []
    for group in groups:
        if (share := float(_shares_left(study, group, years, progress)[-1])) > MOST_LEFT:
            left = _shares_left(study, group, LONGEST_HORIZON, progress)
            needed = max(int(np.flatnonzero(left > MOST_LEFT).max(initial=years)), years) + 1
            short.append((needed, share, group.name, len(left) - 1))
    if not short:
        return
    needed, share, name, tried = max(short)
    mend = f"Lengthen the horizon to at least {needed} years"
    if needed > tried:
        mend = (
            f"Even {tried} years would not do. Check that the policies have deaths, "
            "lapses or a maturity age"
        )
    cause = (
        f"a horizon of {counted(years, 'year')} is short of run-off. If rates stay level, "
        f'{spell(round(share, 3), Unit.PERCENT)} of the value of group "{name}" is still in force '
        f"then, and at most {spell(MOST_LEFT, Unit.PERCENT)} may be. {mend}"
    )
    raise InputError(place_of(study, ("company", "horizon_years")), cause)


def _shares_left(study: Study, group: Group, years: int, progress: Progress) -> Floats:
    """By year-end from the valuation date, gross of reinsurance.

    Beyond the study's horizon a formula may leave its bounds. The answer then stops there.
    """
    outside = [x.name for x in study.company.products if x.kind == OUTSIDE]
    values = _outside_reserves(study, [x for x in group.products if x in outside], years)
    policies = study.company.policies
    rows = tuple(k for k in group.rows if policies[k].kind != OUTSIDE)
    if any(policies[k].has_value for k in rows):
        products = tuple(name for name in group.products if name not in outside)
        modelled = Group(group.name, group.basis, group.categories, rows, products)
        model, in_force = _outline(study, modelled, years), _ValuesInForce()
        level = level_scenario(model.study.curve, model.timeline)
        assets = np.array([model.initial_assets])
        cancel = AfterEachStep(progress.check)
        try:
            project(without_unread_reserves(model), level, assets, in_force, cancel)
        except InputError:
            if len(in_force.values) <= study.company.horizon_years:
                raise
        values = values[: len(in_force.values)] + in_force.values
    return values / greatest if (greatest := values.max()) > 0 else np.zeros_like(values)


def _outside_reserves(study: Study, names: list[str], years: int) -> Floats:
    """In the scenario that has most."""
    values = np.zeros((len(names), years + 1))
    flows = Flows(flow_tables(study), LIABILITIES, names) if names else None
    for table, held, series in flows.by_series() if flows else ():
        reserves = table.steps.amounts["reserve"]
        dates = np.minimum(np.arange(years + 1) * table.timeline.steps_per_year, len(reserves) - 1)
        values[held] = np.maximum(values[held], np.abs(reserves[dates][:, series]).max(axis=2).T)
    return np.asarray(values.sum(axis=0))


def _outline(study: Study, group: Group, years: int) -> CompanyModel:
    """Quick to project: model points, annual steps, and cash that buys the reinvestment mix."""
    bare = study.model_copy(
        update={
            "assets": study.assets.model_copy(update={"holdings": ()}),
            "reinsurance": Reinsurance(),
        }
    )
    own = on_vm22_basis(with_whole_segments(bare, group), net=False)
    cash = tuple(Cash(par=1.0, segment=each.name) for each in own.segments)
    segments = (with_value(x, ("strategy", "trades"), OpeningTrades()) for x in own.segments)
    own = own.model_copy(
        update={
            "company": own.company.model_copy(update={"horizon_years": years}),
            "assets": own.assets.model_copy(update={"holdings": cash, "match_reserves": True}),
            "segments": tuple(segments),
        }
    )
    try:
        return CompanyModel(coarse_study(own, "annual"))
    except InputError:  # not every study has a coarse copy
        return CompanyModel(own)


class _ValuesInForce(Observer):
    """What the reserve would be charged if the projection ended today, or at each year-end."""

    def __init__(self) -> None:
        self.values: list[float] = []

    def start(self, projection: Projection) -> None:
        self._note(projection)

    def after_step(self, projection: Projection, step: Step) -> None:
        if step.year_ended:
            self._note(projection)

    def _note(self, projection: Projection) -> None:
        values = [each.horizon_value(projection.market) for each in projection.liabilities]
        self.values.append(float(added(values, 1)[0]))
