"""`ballast explain`."""

import argparse
from pathlib import Path

from ballast.cli import answers, common
from ballast.model.core.units import Unit, spell
from ballast.model.files.access import check_outputs
from ballast.model.reports.audit.book import write_audit
from ballast.model.runs.audit import run_audit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_study_arguments(parser)
    add = parser.add_argument
    add("--case", metavar="NAME", required=True, help="the name of the case")
    help = "the scenario: a number counted from 1, or a prescribed scenario's name"
    add("--scenario", metavar="K", required=True, help=help)
    add("--excel", metavar="FILE", type=Path, required=True, help="the workbook to write")
    add("--assets", metavar="AMOUNT", help="scale the opening portfolio to this book value")
    common.add_audit_rows(parser)
    answers.add_answer_flags(parser, answers.ABOUT_SCENARIOS)


def execute(arguments: argparse.Namespace) -> None:
    path = arguments.excel
    study, inputs = common.chosen_study(arguments)
    check_outputs([path], inputs)
    study = answers.with_answered_files(study, arguments)
    study = common.with_flag(study, "--assets", "assets.initial_assets", arguments.assets)
    chosen = (arguments.case, arguments.scenario, arguments.policy, arguments.holding)
    with common.terminal_progress() as progress, common.about(arguments.study):
        result = run_audit(study, *chosen, progress.part(0, 0.15))
        workbook = write_audit(path, result, progress.part(0.15, 1))
    common.warn(filter(None, (*result.warnings, workbook.disagreement)))
    print(f"{result.title}.")
    print(
        f"The ending surplus is {spell(workbook.surplus, Unit.MONEY)} by the workbook's formulas, and "
        f"{spell(result.surplus, Unit.MONEY)} by Ballast."
    )
    print(workbook.what_is_live)
