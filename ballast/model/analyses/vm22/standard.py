"""The additional standard projection amount of section 6: each reserve again, on prescribed
assumptions. It keeps that reserve's scenarios, starting assets and reinvestment strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ballast.model.analyses.vm22.exclusion_results import DETERMINISTIC
from ballast.model.analyses.vm22.results import Reinvestment, ScenarioReserves, StochasticReserve
from ballast.model.analyses.vm22.standard_attribution import attribute
from ballast.model.analyses.vm22.standard_decrements import AccountValueMovements
from ballast.model.analyses.vm22.standard_results import (
    DecrementsInScenario,
    StandardAmount,
    buffer_of,
)
from ballast.model.analyses.vm22.stochastic import projection_warnings
from ballast.model.analyses.vm22.valued import Change, ValuedGroup
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.liabilities.prescribed.inputs import Assumption
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.study.contents import product_named
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import Group, categories_of
from ballast.model.study.vm22.standard import assumptions_that_apply, with_standard_assumptions
from ballast.model.study.vm22.standard_checks import (
    edition_of,
    standard_readings,
    standard_warnings,
)
from ballast.model.study.vm22_inputs import CATEGORIES


def standard_projections(
    study: Study, valued: ValuedGroup, reserve: StochasticReserve, scenario_set: ScenarioSet,
    progress: Progress = SILENT,
) -> tuple[StandardAmount, ...]:  # fmt: skip
    """One for each category of a stochastic reserve. Pooled ones are valued apart on both sets of
    assumptions, since section 6 asks for the amount by category."""
    groups, amounts = list(_by_category(study, reserve.group)), []
    is_pooled, positions = len(groups) > 1, range(len(reserve.scenarios.numbers))
    for group, part in progress.each(groups, lambda each: CATEGORIES[each.categories[0]]):
        own, company = valued, reserve.scenarios
        if is_pooled:
            part.tick(0)
            own = ValuedGroup(study, valued.case, group, valued.net, valued.workers, valued.cluster)
            company = own.reserves(scenario_set, positions, reserve.deciding, part.part(0, 0.4))
            part = part.part(0.4, 1)
        found = _amount(own, company, reserve.deciding, scenario_set, positions, part)
        name = CATEGORIES[group.categories[0]]
        amounts.append(
            replace(found, name=name, buffer=buffer_of(company), apart_from_pool=is_pooled)
        )
    return tuple(amounts)


def deterministic_projection(
    valued: ValuedGroup, reserve: StochasticReserve, scenario_set: ScenarioSet,
    stochastic: Sequence[StandardAmount], progress: Progress = SILENT,
) -> StandardAmount:  # fmt: skip
    """Of a deterministic reserve. Any buffer is in proportion to all the `stochastic` ones."""
    company, positions = reserve.scenarios, range(DETERMINISTIC, DETERMINISTIC + 1)
    found = _amount(valued, company, reserve.deciding, scenario_set, positions, progress)
    if valued.study.vm22.standard.deterministic_buffer == "none":
        return found
    unfloored = sum(each.company.cte(floored=False).value for each in stochastic)
    if not unfloored > 0:
        lack = "There is no buffer, since there is no stochastic reserve to take its size from."
        return replace(found, warnings=(*found.warnings, lack))
    share = sum(each.buffer for each in stochastic) / unfloored
    return replace(found, buffer=share * company.cte().value)


def _by_category(study: Study, group: Group) -> Iterator[Group]:
    if len(group.categories) == 1:
        yield group
        return
    of_rows, policies = categories_of(study), study.company.policies
    outside = {folded(each.name) for each in study.company.products if each.kind == OUTSIDE}
    for category in group.categories:
        rows = tuple(row for row in group.rows if of_rows[row] == category)
        products = (product_named(study, name) for name in {policies[k].product for k in rows})
        names = {folded(each.name) for each in products if each}
        names |= outside & {folded(x.product) for x in study.vm22.scope if x.category == category}
        own = tuple(name for name in group.products if folded(name) in names)
        yield Group(CATEGORIES[category], group.basis, (category,), rows, own)


def _amount(
    own: ValuedGroup, company: ScenarioReserves, reinvestment: Reinvestment,
    scenario_set: ScenarioSet, positions: range, progress: Progress,
) -> StandardAmount:  # fmt: skip
    """With no buffer."""
    order, assets = assumptions_that_apply(own.study), company.starting_assets
    found = StandardAmount(
        name=own.group.name,
        net=own.net,
        reinvestment=reinvestment,
        company=company,
        prescribed=company,
        buffer=0.0,
        edition=edition_of(own.study.vm22.standard),
        warnings=tuple(standard_warnings(own.study)),
        readings=tuple(standard_readings(own.study)),
    )
    if not order:
        return found

    def revalue(sets: Sequence[Sequence[Assumption]], places: Ints, part: Progress) -> list[Floats]:
        changes, some = list(map(_prescribing, sets)), positions.start + places
        return own.after_each(changes, scenario_set, some, reinvestment, assets, part)

    end = 0.6 if own.study.vm22.attribution else 1.0
    part = progress.part(0, 0.8 * end, "on the prescribed assumptions")
    part.tick(0)
    standard = own.changed(_prescribing(order))
    prescribed = standard.reserves(scenario_set, positions, reinvestment, part, assets)
    found = replace(found, prescribed=prescribed)
    if failed := len(np.union1d(company.failed, prescribed.failed)):
        lack = f"No amount can be given, since {failed:,} of the scenarios failed numerically."
        return replace(found, warnings=(lack, *found.warnings))
    # The horizon and the starting assets were chosen on the company's assumptions.
    doubts = projection_warnings(prescribed, own.study.vm22.method == "earned rate")
    doubts = (f"On the prescribed assumptions: {each}" for each in doubts)
    found = replace(found, warnings=(*found.warnings, *doubts))
    if any(each.count * vars(each).get("account_value", 0) for each in own.study.company.policies):
        place, part = nearest_to_cte(company), progress.part(0.8 * end, end, "the decrements")
        scenario = scenario_set.at(positions[place : place + 1])
        both = []
        for valued, half in part.each((own, standard)):
            movements = AccountValueMovements()
            valued.in_detail(scenario, reinvestment, assets, movements, progress=half)
            both.append(movements.decrements())
        found = replace(found, decrements=DecrementsInScenario(int(company.numbers[place]), *both))
    if own.study.vm22.attribution:
        part = progress.part(end, 1, "the attribution")
        found = replace(found, attribution=attribute(company, prescribed, order, revalue, part))
    return found


def _prescribing(which: Sequence[Assumption]) -> Change:
    return partial(with_standard_assumptions, which=which)


def nearest_to_cte(reserves: ScenarioReserves) -> int:
    """Its place among them. Of several at the floor, it is the highest before the floor."""
    distances = np.abs(reserves.floored - reserves.cte().value)
    return int(np.lexsort((-reserves.reserves, distances))[0])
