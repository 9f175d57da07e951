"""`ballast run`."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ballast.cli import answers, cashflows, common
from ballast.cli.run_json import as_json
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.files.access import check_outputs
from ballast.model.projection.cluster import checked_address
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports import figures, summary
from ballast.model.reports.exhibits import Text
from ballast.model.reports.plain import as_text
from ballast.model.reports.scenario_lists import prescribed_exhibits
from ballast.model.reports.sections import export_results
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.input_files import scenario_files
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_study
from ballast.model.study.contents import follows_share_prices
from ballast.model.study.study import MOST_SCENARIOS, Case, Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_study_arguments(parser)
    add = parser.add_argument
    add(
        "--case", metavar="NAME", action="append", default=[], help="run this case; may be repeated"
    )
    add("--assets", metavar="AMOUNT", help="scale the opening portfolio to this book value")
    add("--no-solve", action="store_true", help="do not find the required assets")
    add(
        "--rates",
        metavar="FILE",
        type=Path,
        help="replace the cases by all of this file's scenarios",
    )
    add("--policies", metavar="FILE", type=Path, help="replace the policies by this file's")
    add("--holdings", metavar="FILE", type=Path, help="replace the holdings by this file's")
    cashflows.add_import_flags(parser)
    add("--threads", metavar="N", type=int, help="how many threads; by default one for each core")
    add("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    add(
        "--resume",
        metavar="FOLDER",
        type=Path,
        help="save finished blocks in this folder, and resume from any that it holds",
    )
    add("--excel", metavar="FILE", type=Path, help="write the workbook")
    add("--csv", metavar="FILE", type=Path, help="write each scenario's ending surplus")
    add("--bom", action="store_true", help="mark the CSV as UTF-8, so that Excel shows its accents")
    add("--json", action="store_true", help="print the results as JSON")
    answers.add_answer_flags(parser)


def execute(arguments: argparse.Namespace) -> None:
    if arguments.threads is not None and not 1 <= arguments.threads <= 1024:
        raise InputError("--threads", f"must be from 1 to 1,024, not {arguments.threads}")
    cluster = "" if arguments.cluster is None else checked_address(arguments.cluster)
    study, inputs = common.chosen_study(arguments)
    check_outputs(filter(None, (arguments.excel, arguments.csv)), inputs | _named_inputs(arguments))
    checkpoint = Checkpoint(arguments.resume, keep=True) if arguments.resume else None
    if checkpoint:
        checkpoint.check_folder()
    study = _with_flags(study, arguments)
    with common.terminal_progress() as progress:
        if arguments.rates:
            study = _with_the_whole_file(study, arguments, progress)
    study = cashflows.with_cash_flow_files(study, arguments)
    with common.terminal_progress() as progress, common.about(arguments.study):
        result = run_study(study, arguments.case, arguments.threads, progress, cluster, checkpoint)
    exports: dict[Path, Callable[[Progress], None]] = {}
    if file := arguments.csv:
        exports[file] = lambda _: figures.write_surpluses(result, file, arguments.bom)
    if arguments.excel:
        exports[arguments.excel] = partial(export_results, result, arguments.excel)
    with common.after_writing(exports):
        if checkpoint:
            common.warn(checkpoint.notices)
            if checkpoint.resumed:
                print(f"Resumed after {checkpoint.resumed:,} finished scenarios.", file=sys.stderr)
        _print_results(result, arguments)
    if checkpoint:
        checkpoint.discard()


def _print_results(result: RunResult, arguments: argparse.Namespace) -> None:
    if arguments.json:
        warnings = figures.all_warnings(result)
    else:
        warnings = [*result.warnings, *(figures.horizon_notes(result) if arguments.csv else ())]
    common.warn(warnings)
    asked = result.study.run.scenarios
    common.warn(
        f"{case.name} is a prescribed set, and ran its own {len(case.outcomes)} scenarios."
        for case in result.cases
        if case.prescription and arguments.scenarios and len(case.outcomes) != asked
    )
    if arguments.csv and not arguments.bom and not all(c.name.isascii() for c in result.cases):
        common.warn([f"To open {arguments.csv} in Excel with its accents intact, add --bom."])
    print(as_json(result, warnings) if arguments.json else _as_text(result))


def _named_inputs(arguments: argparse.Namespace) -> dict[Path, str]:
    rates = scenario_files(arguments.rates) if arguments.rates else []
    named = [*rates, arguments.policies, arguments.holdings, arguments.resume]
    named += [path for _, path in cashflows.named_files(arguments)]
    return dict.fromkeys(filter(None, named), "another of this command's files")


def _with_flags(study: Study, arguments: argparse.Namespace) -> Study:
    study = answers.with_imports(study, arguments)
    study = common.with_flag(study, "--assets", "assets.initial_assets", arguments.assets)
    if arguments.no_solve:
        study = revised(study, run=revised(study.run, solve=False))
    if arguments.rates:
        # Share prices may raise a question, so they are read only where they matter.
        needed = follows_share_prices(study)
        path = str(arguments.rates)
        source = ScenarioFile.new(path) if needed else ScenarioFile(path=path)
        study = revised(study, cases=(Case(name="file", source=source),))
    return answers.with_answered_files(study, arguments)


def _with_the_whole_file(study: Study, arguments: argparse.Namespace, progress: Progress) -> Study:
    """`--rates` runs every scenario of its file, unless the command gives a number."""
    keys = [text.partition("=")[0].strip().casefold() for text in arguments.set]
    source = study.cases[0].source
    if arguments.scenarios or "run.scenarios" in keys or not isinstance(source, ScenarioFile):
        return study
    count = len(source.read(progress)[0].numbers)
    return revised(study, run=revised(study.run, scenarios=min(count, MOST_SCENARIOS)))


def _as_text(result: RunResult) -> str:
    tests = [table for case in result.cases for table in prescribed_exhibits(case)[:1]]
    answer, *_, table = summary.summary(result)
    listed = [Text("Approximations"), *map(Text, result.approximations)] * bool(
        result.approximations
    )
    return as_text([answer, table, *tests, summary.diagnostics(result), *listed])
