"""`ballast vm22`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ballast.cli import common, running
from ballast.cli.analysing import Analysed, analysed
from ballast.cli.json_text import json_record, strict_json
from ballast.model.analyses.vm22.analysis import Vm22Reserve, Vm22Result
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.projection.runner import Workers
from ballast.model.reports.exhibits import Text
from ballast.model.reports.plain import as_text
from ballast.model.reports.vm22 import figures
from ballast.model.reports.vm22.allocation import write_allocation
from ballast.model.reports.vm22.sections import in_brief
from ballast.model.reports.vm22.subset import subset_figures
from ballast.model.study.study import Study

_AUDIT_FLAGS = ("group", "scenario", "gross", "policy", "holding")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser, for_vm22=True)
    add = parser.add_argument
    add("--case", metavar="NAME", help="take the scenarios from this case")
    add("--csv", metavar="FILE", type=Path, help="write each scenario's reserve")
    add("--excel", metavar="FILE", type=Path, help="write the workbook")
    add("--json", action="store_true", help="print the results as JSON")
    help = "write every policy's reserve: a workbook if FILE ends in .xlsx, and otherwise CSV"
    add("--allocation", metavar="FILE", type=Path, help=help)
    add(
        "--bom", action="store_true", help="mark that CSV as UTF-8, so that Excel shows its accents"
    )
    add("--audit", metavar="FILE", type=Path, help="write the audit workbook of one scenario")
    add("--group", metavar="NAME", default="", help="the group to audit; by default the largest")
    help = "the scenario to audit, counted from 1; by default the one that allocates the reserve"
    add("--scenario", metavar="K", default="", help=help)
    add("--gross", action="store_true", help="audit the reserve gross of reinsurance")
    common.add_audit_rows(parser)


def under_case(study: Study, name: str | None) -> Study:
    """A case is not compared with itself."""
    if name is None:
        return study
    case, other = study.case(name).name, study.vm22.compare_with
    other = "" if folded(other) == folded(case) else other
    return revised(study, vm22=revised(study.vm22, case=case, compare_with=other))


def calculated(
    study: Study, workers: Workers, progress: Progress = SILENT
) -> tuple[Analysed, Vm22Result]:
    found = analysed("vm22", Vm22Reserve(), study, workers, {}, progress)
    assert isinstance(found.result, Vm22Result)
    return found, found.result


def in_words(found: Analysed, result: Vm22Result, how: str) -> str:
    """`how` tells the reader where to find the rest."""
    rest = Text(
        f"{how} has every step, in these sheets: {listed([x.title for x in found.sections])}."
    )
    return f"{common.printed(in_brief(result), found.approximations)}\n\n{as_text([rest])}"


def write_reserve_audit(
    result: Vm22Result, path: Path, progress: Progress = SILENT, *, group: str, scenario: int | str,
    gross: bool, policy: str, holding: str,
) -> None:  # fmt: skip
    from ballast.model.analyses.vm22.audit import audit_reserve
    from ballast.model.reports.audit.book import write_audit

    audit = audit_reserve(
        result, group, scenario, not gross, policy, holding, progress.part(0, 0.3)
    )
    common.warn(filter(None, [write_audit(path, audit, progress.part(0.3, 1)).disagreement]))


def _for_exports(study: Study, arguments: argparse.Namespace) -> Study:
    """With whatever they need turned on. A mistake is refused before the long calculation."""
    for name in _AUDIT_FLAGS:
        if getattr(arguments, name) and not arguments.audit:
            cause = "chooses what the audit workbook shows, so it needs --audit FILE"
            if name == "scenario":
                cause += ". For the number of scenarios, use --scenarios"
            raise InputError(f"--{name}", cause)
    if arguments.scenario and not arguments.scenario.strip().isdecimal():
        raise InputError("--scenario", f'must be a scenario\'s number, not "{arguments.scenario}"')
    needed = {name: True for name in ("allocation", "gross") if getattr(arguments, name)}
    return revised(study, vm22=revised(study.vm22, **needed)) if needed else study


def execute(arguments: argparse.Namespace) -> None:
    workers = running.workers_from(arguments)
    outputs = arguments.excel, arguments.csv, arguments.allocation, arguments.audit
    study = _for_exports(running.study_from(arguments, outputs), arguments)
    with common.terminal_progress() as progress, common.about(arguments.study):
        found, result = calculated(under_case(study, arguments.case), workers, progress)
    exports: dict[Path, Callable[[Progress], None]] = {}
    if arguments.csv:
        exports[arguments.csv] = lambda _: figures.write_scenario_reserves(result, arguments.csv)
    if arguments.excel:
        exports[arguments.excel] = lambda progress: found.write_workbook(arguments.excel, progress)
    if arguments.allocation:
        exports[arguments.allocation] = partial(
            write_allocation, result, arguments.allocation, byte_order_mark=arguments.bom
        )
    if arguments.audit:
        chosen = {name: getattr(arguments, name) for name in _AUDIT_FLAGS}
        exports[arguments.audit] = partial(write_reserve_audit, result, arguments.audit, **chosen)
    with common.after_writing(exports):
        common.warn([f"--assets {running.OWN_ASSETS}."] if arguments.assets else ())
        common.warn(found.warnings)
        if arguments.csv and len(result.net.reserves) > 1:
            common.warn([f"{arguments.csv}: {figures.SEVERAL_GROUPS}"])
        how = str(arguments.excel or "The workbook that --excel FILE writes")
        print(_as_json(found, result) if arguments.json else in_words(found, result, how))


def _as_json(found: Analysed, result: Vm22Result) -> str:
    record = {
        **figures.case_figures(result.net),
        "total": figures.total_figures(result),
        "groups": figures.group_figures(result),
        "comparison": result.compared and figures.case_figures(result.compared),
        "standard_projection_amount": figures.standard_amount(result),
        "standard_projection": figures.standard_figures(result),
        "exclusion_tests": figures.exclusion_figures(result),
        "subset": subset_figures(result),
        **json_record(result.study, found.warnings, found.approximations, with_vm22=True),
    }
    return strict_json(record)
