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
    file = arguments.excel
    exports = {file: lambda _: write_workbook(file, TITLE, sections)} if file else {}
    shown = sections if arguments.all else sections[:1]
    with common.after_writing(exports):
        print(as_text(exhibit for section in shown for exhibit in section.exhibits))
    if validation.failures:
        raise SystemExit(1)
