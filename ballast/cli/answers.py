"""The flags that answer what a dialog would ask about a file."""

import argparse
import sys
from collections.abc import Collection
from pathlib import Path

from ballast.cli.common import warn
from ballast.model.assets.holdings import HOLDINGS as HOLDING_KINDS
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files.questions import DATE_ORDERS, DECIMAL_MARKS, UNITS, Answers
from ballast.model.imports.columns import SCALES
from ballast.model.imports.holdings import FACES, TERMS
from ballast.model.imports.importer import KINDS, Preview, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.mortality import PER
from ballast.model.imports.policies import AGES, AMOUNTS
from ballast.model.imports.totals import LAST_ROWS
from ballast.model.rates.exchange.academy import BASES, STEPS
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.study.study import Study

# For each flag: its choices, or the placeholder for its free text, and its help.
_TOPICS: dict[str, tuple[Collection[str] | str, str]] = {
    "units": (UNITS, "the units of rates"),
    "dates": (DATE_ORDERS, "day or month first"),
    "decimal": (DECIMAL_MARKS, "the decimal mark"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "header-row": ("N", "the row of headings; 0 for none"),
    "scale": (SCALES, "the units of amounts"),
    "last-row": (LAST_ROWS, "whether a last row that looks like a total is one"),
    "use": ("HEADING", "which of two similar columns to read"),
    "amounts": (AMOUNTS, "whether a model point's amounts are per policy"),
    "age": (AGES, 'what a column headed "age" holds'),
    "product": ("NAME", "the study's product for policies that name another, or none"),
    "class": (HOLDING_KINDS.labels, "the class of holdings whose class is not known"),
    "rating": ("NAME", "the study's rating for holdings whose rating it lacks"),
    "face": (FACES, "what a face amount beside a pool factor is"),
    "term": (TERMS, "whether a term runs from issue or from the valuation date"),
    "per": (PER, "what mortality rates are out of"),
    "step": (STEPS, "the time between the columns of the Academy's files"),
    "yields": (BASES, "what the Academy's files hold"),
}
ABOUT_SCENARIOS = ("units", "sheet", "step", "yields")
ABOUT_HISTORIES = ("units", "dates", "decimal", "sheet", "header-row")
_FILES = (*KINDS, "scenarios", "history")


def add_answer_flags(parser: argparse.ArgumentParser, only: Collection[str] = ()) -> None:
    group = parser.add_argument_group(
        "answers about a file",
        "Needed only when a message asks. Put a heading, a spelling or a kind of file first to "
        "answer for that alone: --units Coupon=percent, --rating NR=BBB, --sheet holdings=Bonds.",
    )
    for topic, (choices, help) in _TOPICS.items():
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


def answers_from(arguments: argparse.Namespace, kind: str) -> Answers:
    answers = {}
    for topic, (choices, _) in _TOPICS.items():
        for text in getattr(arguments, f"answer {topic}", None) or ():
            subject, _, choice = text.rpartition("=")
            if not isinstance(choices, str) and choice not in choices:
                raise InputError(f"--{topic}", f'must be {" or ".join(choices)}, not "{choice}"')
            if choices == "N" and not (choice.isascii() and choice.isdecimal()):
                raise InputError(f"--{topic}", f'must be a row\'s number, not "{choice}"')
            if subject in ("", kind):
                answers[topic] = choice
            elif subject not in _FILES:
                answers[f"{topic}:{subject}"] = choice
    return answers


def _assignments(arguments: argparse.Namespace, flag: str, kind: str) -> list[tuple[str, str]]:
    """A flag's FIELD=VALUE pairs for this kind of file.

    A field that two kinds of file have can be qualified, as in `holdings.issue_date`.
    """
    pairs = []
    for text in getattr(arguments, flag) or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--{flag} {text}", "needs a field, then = and what it is")
        owner, _, field = name.strip().rpartition(".")
        others = [other for other in KINDS if other != kind and getattr(arguments, other, None)]
        elsewhere = field not in KINDS[kind].vocabulary.fields and any(
            field in KINDS[other].vocabulary.fields for other in others
        )
        if owner not in others and not elsewhere:
            pairs.append((field, value.strip()))
    return pairs


def mapping_from(arguments: argparse.Namespace, kind: str) -> ImportMapping:
    mapping = ImportMapping()
    for key, choice in answers_from(arguments, kind).items():
        mapping = mapping.answered(key, choice)
    for field, heading in _assignments(arguments, "column", kind):
        mapping = mapping.with_column(heading, field)
    for field, text in _assignments(arguments, "constant", kind):
        mapping = mapping.with_constant(field, text)
    return mapping


def scenario_file_from(arguments: argparse.Namespace, path: str | Path) -> ScenarioFile:
    return ScenarioFile(path=str(path)).answered(answers_from(arguments, "scenarios"))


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


def report(preview: Preview) -> None:
    """Control totals and warnings, on standard error."""
    print(f"{preview.table.place}: {'; '.join(map(str, preview.totals))}", file=sys.stderr)
    warn(preview.warnings)


def with_imports(study: Study, arguments: argparse.Namespace) -> Study:
    """The study with the rows of `--policies` and `--holdings`."""
    for kind in KINDS:
        if path := getattr(arguments, kind, None):
            study, preview = import_into(study, kind, Path(path), mapping_from(arguments, kind))
            report(preview)
    return study
