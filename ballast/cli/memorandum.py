"""`ballast memorandum`."""

import argparse
from pathlib import Path

from ballast.cli import common, running
from ballast.model.analyses.memorandum import gather
from ballast.model.core.progress import Progress
from ballast.model.projection.runner import working_on
from ballast.model.reports.answer import answer
from ballast.model.reports.exhibits import Text
from ballast.model.reports.memorandum.book import export_memorandum
from ballast.model.reports.memorandum.choices import analyses_wanted
from ballast.model.reports.plain import as_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser)
    parser.add_argument(
        "--excel", metavar="FILE", type=Path, required=True, help="the workbook to write"
    )


def execute(arguments: argparse.Namespace) -> None:
    workers = running.workers_from(arguments)
    study = running.study_from(arguments, outputs=[arguments.excel])
    with common.terminal_progress() as progress, common.about(arguments.study), working_on(workers):
        gathered = gather(study, analyses_wanted(study), progress)
    lacks: list[str] = []

    def write(progress: Progress) -> None:
        lacks.extend(export_memorandum(gathered, arguments.excel, progress))

    with common.after_writing({arguments.excel: write}):
        common.warn([*gathered.result.warnings, *lacks])
        print(as_text([Text(answer(gathered.result))]))
    if gathered.cancelled:
        common.warn([f"{arguments.excel} has what was finished."])
        raise KeyboardInterrupt
