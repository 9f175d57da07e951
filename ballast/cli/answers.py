"""The flags that answer what a dialog would ask about a file."""

import argparse
import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from ballast.cli.common import warn
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.files.date_digits import DATE_DIGITS
from ballast.model.files.extract import Topic
from ballast.model.files.questions import DATE_ORDERS, DECIMAL_MARKS, UNITS, Answers
from ballast.model.imports.amounts import SCALES
from ballast.model.imports.importer import TARGETS, Importer, Preview, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.totals import LAST_ROWS
from ballast.model.liabilities.contracts import Product
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.rates.exchange.academy import BASES, STEPS
from ballast.model.rates.exchange.funds import FUND_BASES
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports.plain import printable
from ballast.model.study.contents import product_named
from ballast.model.study.study import Study

_ABOUT_ANY_TABLE = {
    "units": Topic(UNITS, "the units of rates"),
    "dates": Topic(DATE_ORDERS, "day or month first"),
    "date-digits": Topic(DATE_DIGITS, "how dates of five or six digits are written"),
    "decimal": Topic(DECIMAL_MARKS, "the decimal mark"),
    "sheet": Topic("NAME", "the sheet of a workbook"),
    "header-row": Topic("N", "the row of headings; 0 for none"),
    "scale": Topic(SCALES, "the units of amounts"),
    "last-row": Topic(LAST_ROWS, "whether a last row that looks like a total is one"),
    "use": Topic("HEADING", "which of two similar columns to read"),
}
_ABOUT_THE_ACADEMY = {
    "step": Topic(STEPS, "the time between the columns of the Academy's files"),
    "yields": Topic(BASES, "what the Academy's files hold"),
    "funds": Topic(FUND_BASES, "what a scenario file's share prices are"),
}
ABOUT_SCENARIOS = ("units", "sheet", "step", "yields", "funds")
ABOUT_HISTORIES = ("units", "dates", "date-digits", "decimal", "sheet", "header-row")
_FILES = (*TARGETS, "scenarios", "history")


def _topics() -> dict[str, Topic]:
    """By flag. Each registered kind of policy or holding may add its own."""
    topics = dict(_ABOUT_ANY_TABLE)
    for target_for in TARGETS.values():
        topics |= target_for(None).topics
    return topics | _ABOUT_THE_ACADEMY


def add_answer_flags(parser: argparse.ArgumentParser, only: Collection[str] = ()) -> None:
    group = parser.add_argument_group(
        "answers about a file",
        "Needed only when a message asks. To answer for only one column, value or kind of file, "
        "name it first: --units Coupon=percent, --rating NR=BBB, --sheet holdings=Bonds.",
    )
    for topic, (choices, help) in _topics().items():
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
    answers = {}
    for topic, (choices, _) in _topics().items():
        for text in getattr(arguments, f"answer {topic}", None) or ():
            subject, _, choice = text.rpartition("=")
            if not isinstance(choices, str) and choice not in choices:
                raise InputError(f"--{topic}", f'must be {" or ".join(choices)}, not "{choice}"')
            if choices == "N" and not (choice.isascii() and choice.isdecimal()):
                raise InputError(f"--{topic}", f'must be a row\'s number, not "{choice}"')
            if subject in ("", kind):
                # A file may have several pairs of similar columns, so each --use is kept.
                answers[f"use:{choice}" if topic == "use" else topic] = choice
            elif subject not in _FILES:
                answers[f"{topic}:{subject}"] = choice
    return answers


def _parts(arguments: argparse.Namespace, flag: str) -> Iterator[tuple[str, str, str]]:
    """The kind of file if one is named, the field or heading, and the value."""
    for text in getattr(arguments, flag.replace("-", "_")) or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--{flag} {text}", "needs a field, then = and what it is")
        owner, _, field = name.strip().partition(".")
        yield (
            (owner, field, value.strip()) if owner in TARGETS else ("", name.strip(), value.strip())
        )


def _assignments(
    arguments: argparse.Namespace, flag: str, kind: str, study: Study | None
) -> list[tuple[str, str]]:
    """A flag's FIELD=VALUE pairs for this kind of file.

    A field that two kinds of file have can be qualified, as in `holdings.issue_date`.
    """
    pairs = []
    for owner, field, value in _parts(arguments, flag):
        others = [other for other in TARGETS if other != kind and getattr(arguments, other, None)]
        elsewhere = field not in TARGETS[kind](study).vocabulary.fields and any(
            field in TARGETS[other](study).vocabulary.fields for other in others
        )
        if owner not in others and not elsewhere:
            pairs.append((field, value))
    return pairs


def mapping_from(
    arguments: argparse.Namespace, kind: str, study: Study | None = None
) -> ImportMapping:
    mapping = ImportMapping()
    for key, choice in answers_from(arguments, kind).items():
        mapping = mapping.answered(key, choice)
    for field, heading in _assignments(arguments, "column", kind, study):
        mapping = mapping.with_column(heading, field)
    for field, text in _assignments(arguments, "constant", kind, study):
        mapping = mapping.with_constant(field, text)
    return mapping


def previews(
    arguments: argparse.Namespace,
    files: Mapping[str, Path],
    study: Study | None = None,
    done: Collection[tuple[str, str]] = (),
) -> Iterator[Preview]:
    """Of each file, by kind. `--leave-out` applies to whichever of them has the column.

    `done` has each column and value that was left out of the study instead.
    """
    importers = {kind: Importer(path, kind, study) for kind, path in files.items()}
    mappings = {kind: mapping_from(arguments, kind, study) for kind in files}
    for owner, column, value in _parts(arguments, "leave-out"):
        if (column, value) in done:
            continue
        kinds = [kind for kind in files if owner in ("", kind)]
        if not kinds:
            raise InputError(f"--leave-out {column}={value}", "needs --policies or --holdings")
        if len(kinds) > 1:  # looking for the column means finding the table again
            kinds = [k for k in kinds if importers[k].has_column(column, mappings[k])] or kinds
        for kind in kinds:
            values = mappings[kind].leave_out.get(column, ())
            mappings[kind] = mappings[kind].leaving_out(column, (*values, value))
    return (importers[kind].preview(mappings[kind]) for kind in files)


def _outside_liability(study: Study, column: str, value: str) -> Product | None:
    """The one that a `--leave-out` names. It has no rows in any file of policies."""
    product = product_named(study, value) if folded(column) == "product" else None
    return product if product and product.kind == OUTSIDE else None


def _without(study: Study, product: Product) -> Study:
    products = [each for each in study.company.products if each.name != product.name]
    policies = [x for x in study.company.policies if folded(x.product) != folded(product.name)]
    return revised(study, company=revised(study.company, products=products, policies=policies))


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


def report(preview: Preview) -> None:
    """Control totals and warnings, on standard error."""
    lines = [f"{preview.table.place}: {'; '.join(map(str, preview.totals))}"]
    lines += [
        f"  {by} {name}: {', '.join(map(str, totals)).replace(':', '')}"
        for by, groups in preview.subtotals.items()
        for name, totals in groups.items()
    ]
    print("\n".join(map(printable, lines)), file=sys.stderr)
    warn(preview.warnings)


def with_imports(study: Study, arguments: argparse.Namespace) -> Study:
    """The study with the rows of `--policies` and `--holdings`, and the rates of `--lapses`."""
    files = {kind: Path(path) for kind in TARGETS if (path := getattr(arguments, kind, None))}
    lapses, done = files.pop("lapses", None), []
    for _, column, value in _parts(arguments, "leave-out"):
        if product := _outside_liability(study, column, value):
            study = _without(study, product)
            done.append((column, value))
            warn([f'The outside liability "{product.name}" is left out.'])
    for preview in previews(arguments, files, study, done):
        study = preview.applied_to(study)
        report(preview)
    if lapses:  # last, since it may be for products that the policies have only now made
        mapping = mapping_from(arguments, "lapses", study)
        study, preview = import_into(study, "lapses", lapses, mapping)
        report(preview)
    return study
