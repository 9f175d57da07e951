"""`ballast run`."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ballast.cli import common, running
from ballast.cli.run_json import as_json
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import named
from ballast.model.core.validating import revised
from ballast.model.reports import figures, summary
from ballast.model.reports.answer import answer
from ballast.model.reports.exhibits import Exhibit, Text
from ballast.model.reports.scenario_lists import prescribed_exhibits
from ballast.model.reports.trades import trades_of_cases
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser)
    add = parser.add_argument
    add(
        "--case", metavar="NAME", action="append", default=[], help="run this case; may be repeated"
    )
    add("--no-solve", action="store_true", help="do not find the required assets")
    add(
        "--resume",
        metavar="FOLDER",
        type=Path,
        help="save finished scenarios in this folder, and resume from any that it holds",
    )
    add("--excel", metavar="FILE", type=Path, help="write the workbook")
    add("--csv", metavar="FILE", type=Path, help="write each scenario's ending surplus")
    add("--bom", action="store_true", help="mark the CSV as UTF-8, so that Excel shows its accents")
    add("--json", action="store_true", help="print the results as JSON")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.screen and arguments.no_solve:
        raise InputError("--screen", "finds required assets, so it cannot go with --no-solve")
    threads, cluster = running.workers_from(arguments)
    study = running.study_from(arguments, (arguments.excel, arguments.csv), [arguments.resume])
    checkpoint = Checkpoint(arguments.resume, keep=True) if arguments.resume else None
    if checkpoint:
        checkpoint.check_folder()
    if arguments.no_solve:
        study = revised(study, run=revised(study.run, solve=False))
    with common.terminal_progress() as progress, common.about(arguments.study):
        result = run_study(study, arguments.case, threads, progress, cluster, checkpoint)
    exports: dict[Path, Callable[[Progress], None]] = {}
    if file := arguments.csv:
        exports[file] = lambda _: figures.write_surpluses(result, file, arguments.bom)
    if arguments.excel:
        exports[arguments.excel] = partial(_export, result, arguments.excel)
    with common.after_writing(exports):
        if checkpoint:
            common.warn(checkpoint.notices)
            if checkpoint.resumed:
                print(f"Resumed after {checkpoint.resumed:,} finished scenarios.", file=sys.stderr)
        _print_results(result, arguments)
    if checkpoint:
        checkpoint.discard()


def _export(result: RunResult, path: Path, progress: Progress) -> None:
    from ballast.model.reports.sections import export_results
    from ballast.model.runs.by_product import with_products

    export_results(with_products(result, progress.part(0, 0.3)), path, progress.part(0.3, 1))


def _print_results(result: RunResult, arguments: argparse.Namespace) -> None:
    if arguments.json:
        warnings = figures.all_warnings(result)
    else:
        warnings = [*result.warnings, *(figures.horizon_notes(result) if arguments.csv else ())]
    common.warn(warnings)
    asked = result.study.run.scenarios
    common.warn(
        f"{named(case.name)} is a prescribed set, and ran its own {len(case.outcomes)} scenarios."
        for case in result.cases
        if case.prescription and arguments.scenarios and len(case.outcomes) != asked
    )
    common.warn(figures.listing_warnings(result) if arguments.csv else ())
    if arguments.csv and not arguments.bom and not all(c.name.isascii() for c in result.cases):
        common.warn([f"To open {arguments.csv} in Excel with its accents intact, add --bom."])
    print(as_json(result, warnings) if arguments.json else _as_text(result))


def _as_text(result: RunResult) -> str:
    tests = [table for case in result.cases for table in prescribed_exhibits(case)[:1]]
    opening: list[Exhibit] = [Text(answer(result), "answer"), *summary.summary_tables(result)]
    traded = trades_of_cases(result.cases)
    exhibits = [*opening, *tests, *traded, summary.diagnostics(result)]
    return common.printed(exhibits, result.approximations)
