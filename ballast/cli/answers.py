"""The flags that answer what a dialog would ask about a file."""

import argparse
from collections.abc import Collection
from pathlib import Path

from ballast.cli.parser import add_when_needed
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files.questions import Answers
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.study.study import Study

ABOUT_SCENARIOS = ("units", "sheet", "step", "yields", "funds", "dividends")
ABOUT_HISTORIES = ("units", "dates", "date-digits", "decimal", "sheet", "header-row")


def add_answer_flags(parser: argparse.ArgumentParser, only: Collection[str] = ()) -> None:
    add_when_needed(parser, lambda: _add_flags(parser, only))


def _add_flags(parser: argparse.ArgumentParser, only: Collection[str]) -> None:
    from ballast.cli.topics import every_topic

    group = parser.add_argument_group(
        "answers about a file",
        "Needed only when a message asks. To answer for only one column, value or kind of file, "
        "name it first: --units Coupon=percent, --rating NR=BBB, --sheet holdings=Bonds.",
    )
    for topic, (choices, help) in every_topic().items():
        if only and topic not in only:
            continue
        shown = choices if isinstance(choices, str) else "|".join(choices)
        group.add_argument(
            f"--{topic}", dest=f"answer {topic}", action="append", metavar=shown, help=help
        )
    if only:
        return
    group.add_argument(
        "--column", action="append", metavar="FIELD=HEADING",
        help="read a column as this field; with no field, leave the column out",
    )  # fmt: skip
    group.add_argument(
        "--constant", action="append", metavar="FIELD=VALUE", help="give every row this value"
    )
    group.add_argument(
        "--leave-out", action="append", metavar="COLUMN=VALUE",
        help="leave out the rows with this value, as in product=SPIA, class=CLO or status=T",
    )  # fmt: skip


def answers_from(arguments: argparse.Namespace, kind: str) -> Answers:
    if not any(given for name, given in vars(arguments).items() if name.startswith("answer ")):
        return {}
    from ballast.cli.topics import FILES, every_topic

    answers = {}
    for topic, (choices, _) in every_topic().items():
        for text in getattr(arguments, f"answer {topic}", None) or ():
            subject, _, choice = text.rpartition("=")
            if not isinstance(choices, str) and choice not in choices:
                raise InputError(f"--{topic}", f'must be {" or ".join(choices)}, not "{choice}"')
            if choices == "N" and not (choice.isascii() and choice.isdecimal()):
                raise InputError(f"--{topic}", f'must be a row\'s number, not "{choice}"')
            if subject in ("", kind):
                # A file may have several pairs of similar columns, so each --use is kept.
                answers[f"use:{choice}" if topic == "use" else topic] = choice
            elif subject not in FILES:
                answers[f"{topic}:{subject}"] = choice
    return answers


def scenario_file_from(arguments: argparse.Namespace, path: str | Path) -> ScenarioFile:
    return ScenarioFile.new(path).answered(answers_from(arguments, "scenarios"))


def with_answered_files(study: Study, arguments: argparse.Namespace) -> Study:
    """The study with the answers given to each case that reads a scenario file."""
    answers = answers_from(arguments, "scenarios")
    cases = [
        revised(case, source=case.source.answered(answers))
        if isinstance(case.source, ScenarioFile)
        else case
        for case in study.cases
    ]
    return revised(study, cases=cases)
