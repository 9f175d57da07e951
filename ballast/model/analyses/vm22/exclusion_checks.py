"""The scenarios of the exclusion tests, and what stops a group from taking or passing one."""

import contextlib
from collections.abc import Iterator

from ballast.model.analyses.vm22.checks import reserve_case
from ballast.model.assets.derivatives.inputs import Hedge
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.records import folded
from ballast.model.core.units import counted
from ballast.model.formulas.names import parse_with
from ballast.model.liabilities.languages import LAPSE
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.projected.flows import check_made_for
from ballast.model.rates.generators.exclusion import EDITION, NAMES, ExclusionScenarios
from ballast.model.rates.generators.scenario_file import FileSet, ScenarioFile, is_subset
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.prepared import errors_in_case, prepare_scenarios
from ballast.model.study.cash_flows import check_served, flow_tables
from ballast.model.study.contents import holdings_by_segment, segment_of
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.paths import place_of
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.groups import SCOPE, Group

_CASE = ("vm22", "exclusion", "case")
_OR_BLANK = f"or leave this blank for {EDITION}"
_MOST_NAMED = 3


def exclusion_case(study: Study) -> Case:
    """The 16 scenarios, on the assumptions of the stochastic reserve's case and then their own."""
    settings = study.vm22.exclusion
    case = Case(name="The Academy's 16 scenarios", source=settings.academy)
    if settings.case.strip():
        case = _named_case(study, settings.case)
    with contextlib.suppress(InputError):  # `check_reserve` refuses a study that has none
        if (assumed := reserve_case(study)) != case:
            return case.model_copy(update={"overrides": (*assumed.overrides, *case.overrides)})
    return case


def _named_case(study: Study, name: str) -> Case:
    case = next((each for each in study.cases if folded(each.name) == folded(name)), None)
    if case is None:
        names = listed_names(each.name for each in study.cases)
        cause = f'there is no case "{name}"; the study has {names}. Choose one, {_OR_BLANK}'
    elif not isinstance(case.source, ScenarioFile | ExclusionScenarios):
        cause = (
            f'the scenarios of "{case.name}" are "{case.source.title}", and not the 16 of the '
            f"exclusion tests. Choose a case whose scenario file has those, {_OR_BLANK}"
        )
    else:
        return case
    raise InputError(place_of(study, _CASE), cause)


def exclusion_scenarios(study: Study, case: Case, progress: Progress = SILENT) -> ScenarioSet:
    """Refuses a file that does not have scenarios 1 to 16 and no others."""
    made = prepare_scenarios(study, case, progress)
    if is_subset(made):
        cause = (
            f'"{case.name}" takes a subset of its file. The exclusion tests need a whole file of 16'
        )
        raise InputError(place_of(study, _CASE), cause)
    wanted = list(range(1, len(NAMES) + 1))
    if not isinstance(made, FileSet) or (numbers := made.numbers.tolist()) == wanted:
        return made
    found = f"has {counted(len(numbers), 'scenario')}"
    if missing := sorted(set(wanted) - set(numbers)):
        found += f", and none numbered {missing[0]}"
    cause = (
        f'the file of "{case.name}" {found}. The exclusion tests need exactly 16, numbered 1 to 16. '
        f"Choose the NAIC's file of exclusion test scenarios, {_OR_BLANK}"
    )
    raise InputError(place_of(study, _CASE), cause)


def check_cash_flows(own: Study, case: Case, scenario_set: ScenarioSet) -> None:
    """Of a group's own study: refuses outside cash flows that were made for other scenarios."""
    tables, scenarios = flow_tables(own), scenario_set.block(0, len(NAMES))
    with errors_in_case(case):
        check_made_for(tables, case.name, [scenarios])
        check_served(own, tables, scenarios)


def check_no_options(study: Study, group: Group) -> None:
    """The single scenario test is for cash flows that do not respond to the economy."""
    for product in (each for each in products_in_full(study) if each.name in group.products):
        if product.kind == "indexed":
            why = "is an indexed annuity, whose credits follow share prices and option costs"
        elif _follows_rates(vars(product).get("lapse")):
            why = "has a lapse formula that responds to interest rates"
        else:
            continue
        cause = (
            f'"{product.name}" {why}, so it cannot take the single scenario test, which is for '
            "stable cash flows such as payout annuities'. Choose the ratio test or the stochastic "
            "reserve for it"
        )
        raise InputError(place_of(study, SCOPE), cause)


def _follows_rates(lapse: str | None) -> bool:
    parsed = parse_with(lapse or "0", LAPSE)
    return "competitor" in parsed.names or bool(parsed.treasuries)


def hedges_of(study: Study, group: Group) -> str:
    """What the group's segments hedge with, beside the options that back index credits."""
    products = (each for each in study.company.products if each.name in group.products)
    own, holdings = {segment_of(study, each) for each in products}, holdings_by_segment(study)
    for position, segment in enumerate(study.segments):
        if position not in own:
            continue
        who = f'segment "{segment.name}"' if study.has_segments else "the company"
        if held := [x for x in holdings[position].values() if isinstance(x, Hedge) and x.notional]:
            return f"{who} holds {counted(len(held), 'derivative')}"
        if any(each.notional for each in segment.strategy.trades.hedges):
            return f"{who} buys hedges on the valuation date"
    return ""


def scope_warnings(own: Study, group: Group) -> Iterator[str]:
    """Of a group's own study: what its test cannot see."""
    products = [each for each in products_in_full(own) if each.name in group.products]

    def named(kind: str) -> str:
        return listed_names([x.name for x in products if x.kind == kind], _MOST_NAMED)

    if group.basis == "single scenario test":
        if names := named("deferred"):
            yield (
                f"Policies of {names} can be surrendered, though the lapse formula ignores interest "
                "rates. The single scenario test is only for contracts with no material options: "
                "you must be able to certify that."
            )
        if names := named(OUTSIDE):
            yield (
                f"Ballast cannot tell whether the outside cash flows of {names} have options that "
                "respond to interest rates. The single scenario test is only for those without."
            )
        return
    if names := named(OUTSIDE):
        yield (
            f"The outside cash flows of {names} do not follow the changes in mortality improvement, "
            "so the ratio may be understated."
        )
    modelled = (each for each in products if each.kind != OUTSIDE)
    if lacking := [
        x.name for x in modelled if vars(x).get("mortality", Mortality()).basis == "none"
    ]:
        yield (
            f"No deaths are assumed for {listed_names(lacking, _MOST_NAMED)}, so the changes in "
            "mortality improvement have no effect there."
        )
