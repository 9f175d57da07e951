"""What stops a VM-22 reserve. Each is refused before any scenario is projected."""

from ballast.model.analyses.vm22.group_study import with_whole_segments
from ballast.model.analyses.vm22.run_off import check_run_off
from ballast.model.analyses.vm22.side_portfolios import check_named_holdings
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.records import folded
from ballast.model.core.units import counted
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.rates.generators.scenario_file import is_subset
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.prepared import PreparedStudy, errors_in_case, prepare_scenarios
from ballast.model.study.cash_flows import flow_tables, with_cash_flows, with_files_read
from ballast.model.study.checks import check
from ballast.model.study.paths import place_of
from ballast.model.study.settings import with_overrides
from ballast.model.study.study import Case, Study, is_prescribed
from ballast.model.study.vm22.credit import check_tables
from ballast.model.study.vm22.groups import SCOPE, Group, groups_of

FEWEST_SCENARIOS = 7
"""With fewer, the worst 30% are less than two scenarios, and CTE 70 has no sampling error."""


def check_reserve(study: Study, progress: Progress = SILENT) -> list[Group]:
    """All the refusals but those of `reserve_scenarios`. Returns the groups, before any test."""
    study = with_files_read(study, progress)
    check(with_cash_flows(study))
    groups = groups_of(study)
    in_scope = [each for each in groups if each.basis != "formula"]
    if not in_scope:
        raise InputError(place_of(study, SCOPE), _why_none_is_in_scope(study))
    checked = []
    for case in filter(None, (reserve_case(study), comparison_case(study))):
        if case.overrides in checked:
            continue
        checked.append(case.overrides)
        in_case = checked_in_case(study, case)
        check_named_holdings(in_case)
        for group in in_scope:
            if not _has_value(in_case, group):
                cause = (
                    f'the policies of group "{group.name}" have no value. Leave them out of scope'
                )
                raise InputError(place_of(study, SCOPE), cause)
            check_tables(with_whole_segments(in_case, group))
        check_run_off(in_case, in_scope, progress)
    return groups


def checked_in_case(study: Study, case: Case) -> Study:
    with errors_in_case(case):
        in_case = with_overrides(study, case)
        if case.overrides:
            check(with_cash_flows(in_case))
    return in_case


def _has_value(study: Study, group: Group) -> bool:
    outside = {each.name for each in study.company.products if each.kind == OUTSIDE}
    policies = study.company.policies
    return any(policies[k].has_value for k in group.rows) or bool(outside & set(group.products))


def _why_none_is_in_scope(study: Study) -> str:
    given = [vars(each).get("issue_date") for each in study.company.policies]
    dates = [each for each in given if each]
    issued = f" The policies were issued from {min(dates)} to {max(dates)}." if dates else ""
    if len(dates) < len(given):
        issued += " A policy with no issue date counts as issued on the valuation date."
    return (
        f"no policy is in scope.{issued} Add a row for the products to value, or change a row's "
        "issue dates or the reserve that it holds"
    )


def reserve_case(study: Study) -> Case:
    """The one that is named, or else the first that has random scenarios or a scenario file."""
    if study.vm22.case.strip():
        return _named_case(study, "case")
    for case in study.cases:
        if not is_prescribed(case) and folded(case.name) != folded(study.vm22.exclusion.case):
            return case
    cause = (
        "the study has only prescribed sets of scenarios, and the VM-22 reserve needs random ones. "
        "On the Rate models page, add a case with a rate model, or import the NAIC's scenario file"
    )
    raise InputError(place_of(study, ("cases",)), cause)


def comparison_case(study: Study) -> Case | None:
    return _named_case(study, "compare_with") if study.vm22.compare_with.strip() else None


def _named_case(study: Study, field: str) -> Case:
    name, place = getattr(study.vm22, field), place_of(study, ("vm22", field))
    case = next((each for each in study.cases if folded(each.name) == folded(name)), None)
    if case is None:
        names = listed_names(each.name for each in study.cases)
        raise InputError(place, f'there is no case "{name}"; the study has {names}')
    if is_prescribed(case):
        raise InputError(place, _not_a_sample(case))
    return case


def _not_a_sample(case: Case) -> str:
    return (
        f'"{case.name}" is a prescribed set of scenarios, which is no sample to take a CTE of. '
        "Choose a case with random scenarios or a scenario file"
    )


def reserve_scenarios(
    study: Study, case: Case, progress: Progress = SILENT
) -> tuple[ScenarioSet, int]:
    """The case's scenarios, and how many of them give the reserve."""
    count, place = study.run.scenarios, place_of(study, ("run", "scenarios"))
    if any(table.rows.by_scenario for table in flow_tables(with_cash_flows(study))):
        # This also refuses outside cash flows that were made for other scenarios.
        scenario_set = PreparedStudy(study).case(case.name, progress).scenario_set
    else:
        scenario_set = prepare_scenarios(study, case, progress)
    if scenario_set.prescription:
        raise InputError(place_of(study, ("vm22", "case")), _not_a_sample(case))
    size = scenario_set.size
    if size is not None and is_subset(scenario_set):  # a part of it would not be stratified
        count = size
    if size is not None and size < FEWEST_SCENARIOS:
        what = "subset" if is_subset(scenario_set) else "file"
        cause = (
            f"has only {counted(size, 'scenario')}, which is too few: CTE 70 and its error take at "
            f"least {FEWEST_SCENARIOS}. Use a {what} with more"
        )
        raise InputError(f'Case "{case.name}"', cause)
    if size is not None and size < count:
        cause = (
            f'{count:,} are asked for, but case "{case.name}" has only {size:,} scenarios, which is '
            f"too few. Use a file with more, or ask for {size:,}"
        )
        raise InputError(place, cause)
    if count < FEWEST_SCENARIOS:
        cause = f"{count} is too few: CTE 70 and its error take at least {FEWEST_SCENARIOS}"
        raise InputError(place, cause)
    return scenario_set, count
