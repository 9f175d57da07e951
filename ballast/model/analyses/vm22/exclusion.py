"""The ratio test and the single scenario test of section 7."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ballast.model.analyses.vm22.checks import checked_in_case
from ballast.model.analyses.vm22.exclusion_checks import (
    check_cash_flows,
    check_no_options,
    exclusion_case,
    exclusion_scenarios,
    hedges_of,
    scope_warnings,
)
from ballast.model.analyses.vm22.exclusion_results import (
    BASELINE,
    DETERMINISTIC,
    ExclusionTest,
    Runs,
    ScenariosTested,
)
from ballast.model.analyses.vm22.group_study import only
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.analyses.vm22.stochastic import reserve_at
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.company.reinsurance import RECOVERIES
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import Unit, spell
from ballast.model.liabilities.improvement import FurtherImproved
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.rates.generators.exclusion import EDITION, NAMES, ExclusionScenarios
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.groups import Group, groups_of
from ballast.model.study.vm22_inputs import CATEGORIES

_ALL = range(len(NAMES))
_ROUNDING = 1e-9


def groups_to_test(study: Study) -> list[Group]:
    return [x for x in groups_of(study) if x.basis in ("ratio test", "single scenario test")]


def trial_groups(study: Study) -> list[Group]:
    """If asked for: the policies on the stochastic reserve, as the ratio test would group them."""
    if not study.vm22.trial_ratio_test:
        return []
    scope = tuple(
        each.model_copy(
            update={"basis": "ratio test" if each.basis == "stochastic" else "formula", "group": ""}
        )
        for each in study.vm22.scope
    )
    tried = study.model_copy(update={"vm22": study.vm22.model_copy(update={"scope": scope})})
    return [replace(each, name=CATEGORIES[each.categories[0]]) for each in groups_to_test(tried)]


def check_exclusion(study: Study, progress: Progress = SILENT) -> None:
    """Of a checked study: every refusal, before anything is projected."""
    if not (groups := [*groups_to_test(study), *trial_groups(study)]):
        return
    case = exclusion_case(study)
    in_case = checked_in_case(study, case)
    scenario_set = exclusion_scenarios(study, case, progress)
    for group in groups:
        if group.basis == "single scenario test":
            check_no_options(in_case, group)
        if in_case.cash_flows:
            check_cash_flows(only(in_case, group), case, scenario_set)


def exclusion_tests(
    study: Study, group: Group, progress: Progress = SILENT, cluster: Cluster | None = None
) -> ExclusionTest:
    """Of a study that `check_exclusion` accepts: the test that the group's basis names."""
    settings, case = study.vm22.exclusion, exclusion_case(study)
    scenario_set = exclusion_scenarios(study, case, progress.part(0, 0))
    is_single, margin = group.basis == "single scenario test", settings.improvement_margin
    improvements = (0.0,) if is_single else (0.0, margin, -margin)
    net = ValuedGroup(study, case, group, cluster=cluster)
    progress.check()
    valued, model = [net, net.gross()] if net.is_reinsured else [net], net.model("company")
    running = progress.part(0, 0.7 if is_single else 1)
    runs = tuple(_runs(x, scenario_set, improvements, part) for x, part in running.each(valued))
    scenarios = scenario_set.at(_ALL)
    names = scenario_set.prescription.names if scenario_set.prescription else ()
    test = ExclusionTest(
        group=group,
        limit=settings.limit,
        improvements=improvements,
        runs=runs,
        tested_on=ScenariosTested(scenarios, model.timeline, names, _source(case, scenario_set)),
        hedges=hedges_of(checked_in_case(study, case), group),
        warnings=(
            *scope_warnings(net.study, group),
            *scenario_set.warnings,
            *net.warnings,
            *(words for x, words in model.warnings_without.items() if x not in scenarios.series),
        ),
    )
    if not (is_single and test.passed):
        return test
    reserves = tuple(_deterministic(valued, runs, scenario_set, progress.part(0.7, 1)))
    warnings = (*test.warnings, *(words for each in reserves for words in each.warnings))
    return replace(test, deterministic=reserves, warnings=tuple(dict.fromkeys(warnings)))


def _runs(
    valued: ValuedGroup, scenario_set: ScenarioSet, improvements: tuple[float, ...],
    progress: Progress,
) -> Runs:  # fmt: skip
    """All start from the same assets, which are about the reserve that the test centres on."""
    share = 1 / (len(improvements) + 1)
    starting, first = progress.part(0, share), progress.part(share, 2 * share)
    centre = DETERMINISTIC if valued.group.basis == "single scenario test" else BASELINE
    assets = valued.starting_assets(scenario_set, range(centre, centre + 1), starting)
    benefits = _Benefits()
    unchanged = valued.in_detail(scenario_set.at(_ALL), "company", assets, benefits, progress=first)
    changes = [partial(with_further_improvement, rate=rate) for rate in improvements[1:]]
    others = valued.after_each(
        changes, scenario_set, _ALL, "company", assets, progress.part(2 * share, 1)
    )
    reserves = [unchanged.reserves.reserves, *others]
    present_value = benefits.present_value(unchanged.growth[..., BASELINE])
    return Runs(valued.net, np.array(reserves), valued.cash_value, present_value, assets)


def _deterministic(
    valued: list[ValuedGroup], runs: tuple[Runs, ...], scenario_set: ScenarioSet, progress: Progress
) -> Iterator[StochasticReserve]:
    scenario = range(DETERMINISTIC, DETERMINISTIC + 1)
    for (each, part), its in zip(progress.each(valued), runs, strict=True):
        yield reserve_at(each, scenario_set, scenario, part, its.starting_assets)


def with_further_improvement(study: Study, rate: float) -> Study:
    """In the company's projected mortality and each product's own. Valuation tables keep theirs."""
    company = study.company
    improved = partial(FurtherImproved.of, rate=rate, date=company.valuation_date)
    products = tuple(
        each.model_copy(update={"mortality": improved(own)})
        if (own := vars(each).get("mortality"))
        else each
        for each in company.products
    )
    company = company.model_copy(update={"products": products})
    return study.model_copy(update={"mortality": improved(study.mortality), "company": company})


class _Benefits(Observer):
    """Those of the baseline scenario, by step and segment."""

    def __init__(self) -> None:
        self._paid: list[list[float]] = []
        self._recovered: list[list[float]] = []

    def after_step(self, projection: Projection, step: Step) -> None:
        ledgers = [segment.ledger for segment in step.segments]
        self._paid.append([each.benefits[BASELINE] for each in ledgers])
        self._recovered.append([each[RECOVERIES][BASELINE] for each in ledgers])

    def present_value(self, growth: Floats) -> float:
        """Less what reinsurers pay. `growth` is at the earned rate, by segment and date."""
        paid, recovered = (
            float(np.sum(np.transpose(each) / growth[:, 1:]))
            for each in (self._paid, self._recovered)
        )
        return 0.0 if paid - recovered <= _ROUNDING * paid else paid - recovered


def _source(case: Case, scenario_set: ScenarioSet) -> str:
    if not isinstance(case.source, ExclusionScenarios):
        return f'those of case "{case.name}": {scenario_set.provenance}'
    level = case.source.long_run_level
    reverts = spell(level, Unit.PERCENT) if level else "the level that the Academy's rule gives"
    return f"made from {EDITION}, with the 20-year yield reverting to {reverts}"
