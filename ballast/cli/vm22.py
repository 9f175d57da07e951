"""`ballast vm22`."""

import argparse
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ballast.cli import common, running
from ballast.cli.analyse import in_words
from ballast.cli.analysing import Analysed, analysed
from ballast.cli.run_json import strict
from ballast.model.analyses.vm22.analysis import Vm22Reserve, Vm22Result
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.core.version import VERSION
from ballast.model.projection.runner import Workers
from ballast.model.reports.vm22 import figures
from ballast.model.reports.vm22.stochastic import SCENARIOS
from ballast.model.reports.vm22.subset import subset_figures
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser, for_vm22=True)
    add = parser.add_argument
    add("--case", metavar="NAME", help="take the scenarios from this case")
    add("--csv", metavar="FILE", type=Path, help="write each scenario's reserve")
    add("--excel", metavar="FILE", type=Path, help="write the workbook")
    add("--json", action="store_true", help="print the results as JSON")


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


def in_brief(found: Analysed) -> str:
    """Without the list of scenarios."""
    return in_words(replace(found, sections=[x for x in found.sections if x.title != SCENARIOS]))


def execute(arguments: argparse.Namespace) -> None:
    workers = running.workers_from(arguments)
    study = running.study_from(arguments, (arguments.excel, arguments.csv))
    with common.terminal_progress() as progress, common.about(arguments.study):
        found, result = calculated(under_case(study, arguments.case), workers, progress)
    exports: dict[Path, Callable[[Progress], None]] = {}
    if arguments.csv:
        exports[arguments.csv] = lambda _: figures.write_scenario_reserves(result, arguments.csv)
    if arguments.excel:
        exports[arguments.excel] = lambda progress: found.write_workbook(arguments.excel, progress)
    with common.after_writing(exports):
        common.warn(found.warnings)
        if arguments.csv and len(result.net.reserves) > 1:
            common.warn([f"{arguments.csv}: {figures.SEVERAL_GROUPS}"])
        print(_as_json(found, result) if arguments.json else in_brief(found))


def _as_json(found: Analysed, result: Vm22Result) -> str:
    record = {
        **figures.case_figures(result.net),
        "total": figures.total_figures(result),
        "groups": figures.group_figures(result),
        "comparison": result.compared and figures.case_figures(result.compared),
        "subset": subset_figures(result),
        "version": VERSION,
        "seed": result.study.run.seed,
        "inputs_sha256": fingerprint(result.study, with_vm22=True),
        "warnings": found.warnings,
        "approximations": found.approximations,
    }
    return json.dumps(strict(record), indent=2)
