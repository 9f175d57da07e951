"""Matches a table's columns to fields, and reads each in its field's form."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.units import parse_tenor
from ballast.model.files.dates import read_dates
from ballast.model.files.extract import Extract
from ballast.model.files.fields import Field, Vocabulary
from ballast.model.files.numbers import (
    BLANKS,
    ParsedColumn,
    number_in,
    read_numbers,
    read_rates,
    shifted,
    unreadable,
)
from ballast.model.files.questions import Answers, Question
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, is_value, text_of
from ballast.model.files.workbooks.details import FAILED
from ballast.model.imports.amounts import read_amounts
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.target import ImportTarget
from ballast.model.imports.totals import LAST_ROWS, with_totals_set_apart

_NOT_APPLICABLE = re.compile(r"#N/A (Field Not Applicable|N/?A|N\.A\.)", re.I)  # Bloomberg's
# What systems write where there is no date, and how Excel shows a date of 0.
_NO_DATE = re.compile(r"[-0/.: ]+|9{6,}|(0?1[-/.]00?|00?[-/.]0?1)[-/.](19)?00|9999-?12-?31")
_REAL_YEARS = range(1902, 2300)  # systems also write their first or last day: in 1753, 1900, 9999
_UNIX_EPOCH = datetime.date(1970, 1, 1)
_RANK_BY_CONTENT = 500  # a column known only by its cells gives way to one known by its heading


def match_columns(extract: Extract, target: ImportTarget, mapping: ImportMapping) -> None:
    """The user's choices come first. Each other field takes the column that ranks best for it."""
    table, vocabulary = extract.table, target.vocabulary
    for name in (*mapping.columns.values(), *mapping.constants):
        if name and name not in vocabulary.fields:
            raise InputError(f'Field "{name}"', f"is not one of {', '.join(vocabulary.fields)}")
    for heading, name in mapping.columns.items():
        if heading not in table.headings:
            cause = f'has no column "{heading}"; it has {", ".join(table.headings)}'
            raise InputError(table.place, cause)
        if name and extract.headings.setdefault(name, heading) != heading:
            raise InputError(f'Field "{name}"', "is given to two columns")

    candidates: dict[str, dict[str, float]] = {}
    for heading in table.headings:
        if heading not in mapping.columns and (match := vocabulary.match(heading)):
            cells = filter(None, table.column(heading).cells)
            if vocabulary.fields[match[0]].may_be_named and not any(map(_is_figure, cells)):
                continue
            name = target.field_by_content(table.column(heading), match[0], vocabulary)
            candidates.setdefault(name, {})[heading] = match[1] + _RANK_BY_CONTENT * (
                name != match[0]
            )
    for name, ranks in candidates.items():
        if name in extract.headings or name in mapping.constants:
            continue
        best = [heading for heading, rank in ranks.items() if rank == min(ranks.values())]
        chosen: str | None = best[0]
        differ = len(best) > 1 and len({table.column(heading).cells for heading in best}) > 1
        if differ and not vocabulary.fields[name].only_checked:
            cause = f"more than one column could be the {vocabulary.fields[name].label.lower()}."
            choices = {heading: heading for heading in best}
            chosen = extract.answer("use", choices, name) or _named_alone(extract.answers, best)
            chosen = chosen or extract.ask("use", cause, choices, about=name)
        if chosen:
            extract.headings[name] = chosen


def _is_figure(cell: Cell) -> bool:
    return is_value(cell) or cell in FAILED


def _named_alone(answers: Answers, headings: list[str]) -> str | None:
    """The last of them that a `--use` names without saying for which field."""
    known = {heading.casefold(): heading for heading in headings}
    named = [choice.casefold() for key, choice in answers.items() if key == f"use:{choice}"]
    return next((known[choice] for choice in reversed(named) if choice in known), None)


def set_totals_apart(extract: Extract, vocabulary: Vocabulary) -> None:
    fields = {heading: vocabulary.fields[name] for name, heading in extract.headings.items()}
    amounts = [h for h, field in fields.items() if field.form == "money" and not field.only_checked]
    named = next((heading for heading, its in fields.items() if its.name.endswith("_id")), None)

    def are_totals(positions: Sequence[int], labels: Sequence[str]) -> bool:
        named = ", ".join(f'"{label}"' for label in labels[:5] if label)
        which = f"the row{'s' * (len(positions) > 1)} {named}".strip()
        if list(positions) == [len(extract.numbers) - 1]:
            which = f"the last row, {named}," if named else "the last row"
        verb, it = ("look", "they") if len(positions) > 1 else ("looks", "it")
        cause = (
            f"{which} {verb} like a total or other summary of the rest. Should {it} be left out?"
        )
        answer = extract.ask("last-row", cause, LAST_ROWS, positions=positions)
        if answer:
            done = "left out" if answer == "total" else "kept like the rest"
            what = f"Rows that look like totals are {done}{named and ': '}{named}."
            if answer == "total":  # they are never read, so their amounts are as written
                cells = extract.table.column(amounts[0]).cells
                figures = [
                    f"{cell:,.2f}" if isinstance(cell := cells[k], float) else text_of(cell)
                    for k in positions[:5]
                ]
                shown = "; ".join(filter(None, figures)) + " and more" * (len(positions) > 5)
                what += f' Under "{amounts[0]}" they have {shown or "nothing"}.'
            extract.approximate(what, positions)
        return answer == "total"

    extract.table = with_totals_set_apart(extract.table, amounts, named, are_totals)
    extract.numbers = extract.table.numbers


def read_columns(extract: Extract, vocabulary: Vocabulary, constants: Mapping[str, str]) -> None:
    columns = {name: extract.table.column(heading) for name, heading in extract.headings.items()}
    rates = {
        name: column
        for name, column in columns.items()
        if vocabulary.fields[name].form == "rate"
        and name not in constants
        and not vocabulary.fields[name].only_checked
    }
    answers = {**extract.answers, **_units_of_rates(rates, vocabulary, extract.answers)}
    for name, field in vocabulary.fields.items():
        if name in constants:
            extract.headings.pop(name, None)
            extract.values[name] = [_constant(extract, field, constants[name])] * len(
                extract.numbers
            )
            extract.approximate(f'Every row is given "{constants[name]}" for {field.label}.')
        elif name in columns:
            try:
                # A column that only checks the rest has no say in their units, nor they in its.
                given = _own_units(extract.answers) if field.only_checked else answers
                parsed = _read(extract, field, columns[name], given)
            except Question as question:
                if field.only_checked:
                    del extract.headings[name]
                elif all(question.key != other.key for other in extract.questions):
                    extract.questions.append(question)
                continue
            if field.only_checked and parsed.problems and field.form != "text":
                del extract.headings[name]
                continue
            extract.values[name] = parsed.values
            extract.problems += () if field.only_checked else parsed.problems
            if field.form in ("rate", "date", "money") and parsed.reading not in ("point", "comma"):
                extract.readings[columns[name].heading] = parsed.reading


def _own_units(answers: Answers) -> Answers:
    """Without any answer about the units of the whole file."""
    return {key: choice for key, choice in answers.items() if key != "units"}


def _units_of_rates(
    columns: Mapping[str, Column], vocabulary: Vocabulary, answers: Answers
) -> Answers:
    """Whether each column of rates is in percent or decimals, going by the others too.

    An answer for the whole file applies to the columns in doubt, or to all if none is in doubt.
    """
    own = _own_units(answers)

    def units(name: str, others_in_percent: bool = False) -> str | None:
        try:
            return read_rates(
                columns[name], own, vocabulary.fields[name].highest, others_in_percent
            ).reading
        except Question:
            return None

    found = {name: units(name) for name in columns}
    shown = set(found.values())
    for name, column in columns.items():
        highest = vocabulary.fields[name].highest
        if "percent" in shown and found[name] == "decimal":
            found[name] = units(name, others_in_percent=True)
        elif found[name] is None and "units" not in answers:
            sizes = [abs(size) for text in set(map(text_of, column.cells))
                     if (size := number_in(text.replace(",", "."), "point"))]  # fmt: skip
            # Beside columns in percent, a minimum rate of 0.25 is 0.25%. Beside columns of
            # decimals, a sinking fund's share of 0.2 is 20%.
            if "percent" in shown and highest < 1 and min(sizes, default=0) >= 0.1:
                found[name] = "percent"
            elif "percent" not in shown and "decimal" in shown and highest >= 1:
                found[name] = "decimal" if max(sizes, default=2) <= 1 else None

    settled = {"units": ""}
    general = answers.get("units")
    for name, column in columns.items():
        key = f"units:{column.heading}"
        choice = (
            general if general and (None not in found.values() or not found[name]) else found[name]
        )
        settled[key] = answers.get(key) or (choice if choice in ("percent", "decimal") else "")
    return {**settled, "others_in_percent": "yes" if "percent" in shown else ""}


def _constant(extract: Extract, field: Field, text: str) -> Any:
    place = f"{field.label} for every row"
    try:
        parsed = _read(extract, field, Column(extract.table, "", (text,)), {"scale": "dollars"})
    except Question as question:
        cause = f'"{text}" could be read in two ways: write it like 4.5%, 1234.5 or 2025-12-31'
        raise InputError(place, cause) from question
    if parsed.problems:
        raise InputError(place, parsed.problems[0].cause)
    return parsed.values[0]


def _is_placeholder(text: str, field: Field) -> bool:
    return bool(
        _NOT_APPLICABLE.fullmatch(text) or (field.form == "date" and _NO_DATE.fullmatch(text))
    )


def _read(extract: Extract, field: Field, column: Column, answers: Answers) -> ParsedColumn[Any]:
    if field.placeholders:
        cells = ["" if _is_placeholder(text_of(cell), field) else cell for cell in column.cells]
        column = Column(column.table, column.heading, cells)
    match field.form:
        case "text" | "spelling":
            return _words(field, column)
        case "rate":
            return read_rates(
                column, answers, field.highest, bool(answers.get("others_in_percent"))
            )
        case "date":
            year = (extract.today or datetime.date.today()).year
            dates = read_dates(column, answers, year + field.years_ahead)
            if field.placeholders:
                dates.values[:] = [
                    date if date and date.year in _REAL_YEARS and date != _UNIX_EPOCH else None
                    for date in dates.values
                ]
            return dates
        case "money":
            return read_amounts(extract, column, answers)
    if field.name.endswith(("term", "_years")):  # 5Y, or 10 years
        cells = [(parse_tenor(c) or 0) / 12 or c if isinstance(c, str) else c for c in column.cells]
        column = Column(column.table, column.heading, cells)
    parsed = read_numbers(column, answers)
    values: list[Any] = list(parsed.values)
    if field.form == "price":
        for position in parsed.in_percent:
            values[position] = shifted(values[position], -2)
    if field.form == "basis points":  # a cell with a % sign is already a decimal
        values = [
            value if not value or position in parsed.in_percent else shifted(value, 4)
            for position, value in enumerate(values)
        ]
        if column.heading:
            extract.notes.append(f'"{column.heading}" is read in basis points.')
    if field.form == "whole":
        values = [
            int(value) if value is not None and value.is_integer() else value for value in values
        ]
    return ParsedColumn(values, parsed.problems, "", parsed.in_percent)


def _words(field: Field, column: Column) -> ParsedColumn[Any]:
    """Each distinct cell is read once: a long file has few products, classes or ratings."""
    parse, blanks = field.parse or str, () if field.name.endswith("_id") else BLANKS
    read: dict[Cell, Any] = {}
    unknown: set[Cell] = set()
    for cell in set(column.cells):
        text = text_of(cell).removeprefix("'")
        if text and text.lower() not in blanks:
            read[cell] = None if text in FAILED else parse(text)
            if read[cell] is None:
                unknown.add(cell)
    problems = [
        column.problem(position, unreadable(cell, field.expected or "a name"))
        for position, cell in enumerate(column.cells if unknown else ())
        if cell in unknown
    ]
    return ParsedColumn(list(map(read.get, column.cells)), problems)
