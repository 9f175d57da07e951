"""`ballast validate`."""

import argparse
from pathlib import Path

from ballast.cli import common
from ballast.model.files.access import check_writable
from ballast.model.reports.installation import TITLE, validation_sections
from ballast.model.reports.plain import as_text
from ballast.model.reports.workbook import write_workbook
from ballast.model.validation.suite import validate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--excel", metavar="FILE", type=Path, help="write the whole report")
    parser.add_argument("--all", action="store_true", help="print the checks that passed too")
    parser.epilog = "The exit code is 1 if a check fails."


def execute(arguments: argparse.Namespace) -> None:
    if arguments.excel:
        check_writable(arguments.excel)
    with common.terminal_progress() as progress:
        validation = validate(progress)
    sections = validation_sections(validation)
    if arguments.excel:
        write_workbook(arguments.excel, TITLE, sections)
    shown = sections if arguments.all else sections[:1]
    print(as_text(exhibit for section in shown for exhibit in section.exhibits))
    if validation.failures:
        raise SystemExit(1)
