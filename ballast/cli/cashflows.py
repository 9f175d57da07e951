"""`ballast cashflows`, and the flag `--cash-flows` of the commands that run a study."""

import argparse
import sys
from pathlib import Path

from ballast.cli import answers, common
from ballast.model.core.errors import InputError
from ballast.model.files.access import check_outputs
from ballast.model.files.questions import Question
from ballast.model.projected.reading import PERIODS
from ballast.model.reports.cash_flows import in_words, totals
from ballast.model.reports.plain import as_text, printable
from ballast.model.runs.cash_flow_export import export_cash_flows, rows_named
from ballast.model.runs.cash_flow_import import examine
from ballast.model.study.study import Study

_ABOUT_THE_FILE = ("sheet", "header-row", "dates", "date-digits", "decimal", "scale", "segment")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_study_arguments(parser)
    add = parser.add_argument
    add(
        "--case",
        metavar="NAME",
        required=True,
        help="the name of the case whose scenarios are used",
    )
    add("--out", metavar="FILE", type=Path, required=True, help="the CSV file to write")
    add(
        "--holding", metavar="NAME", action="append", default=[],
        help="only this holding; may be repeated",
    )  # fmt: skip
    answers.add_answer_flags(parser, answers.ABOUT_SCENARIOS)


def execute(arguments: argparse.Namespace) -> None:
    study, inputs = common.chosen_study(arguments)
    check_outputs([arguments.out], inputs)
    study = answers.with_answered_files(study, arguments)
    with common.terminal_progress() as progress, common.about(arguments.study):
        case, rows = study.case(arguments.case), rows_named(study, arguments.holding)
        written = export_cash_flows(study, case, rows, arguments.out, progress)
    common.warn(written.warnings)


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cash-flows", metavar="[CASE=]FILE", action="append", default=[],
        help="import another system's cash flows, made for this case's scenarios; may be repeated",
    )  # fmt: skip
    parser.add_argument(
        "--periods",
        choices=PERIODS,
        help="whether the periods in a --cash-flows file are months, quarters or years",
    )


def named_files(arguments: argparse.Namespace) -> list[tuple[str, Path]]:
    """Each with its case, which may be blank."""
    parts = [("", "", x) if Path(x).is_file() else x.rpartition("=") for x in arguments.cash_flows]
    return [(case, Path(name)) for case, _, name in parts]


def with_cash_flow_files(study: Study, arguments: argparse.Namespace) -> Study:
    given = answers.answers_from(arguments, "cash-flows")
    known = {topic: given[topic] for topic in _ABOUT_THE_FILE if topic in given}
    known |= {"periods": arguments.periods} if arguments.periods else {}
    chosen: list[str] = getattr(arguments, "case", [])
    for case, path in named_files(arguments):
        case = case or (chosen[0] if len(chosen) == 1 else "")
        try:
            with common.terminal_progress() as progress:
                seen = examine(study, path, known | {"case": case}, progress=progress)
        except Question as question:
            if question.topic != "case":
                raise
            cause = f'{question.cause} Write --cash-flows "CASE={path}", where CASE is '
            raise InputError(question.place, cause + " or ".join(question.choices)) from None
        for line in (f"{path}: {in_words(seen.table)}", *seen.notes):
            print(printable(line), file=sys.stderr)
        print(as_text([totals(seen.table)]), file=sys.stderr)
        study = seen.study
    return study
