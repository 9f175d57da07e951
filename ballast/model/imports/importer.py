"""Previews an import, and puts its rows into a study."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import Record
from ballast.model.files.extract import Extract, Missing
from ballast.model.files.fields import says
from ballast.model.files.questions import BadRows, Problem, Question
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.files.table import Table, find_table
from ballast.model.imports.columns import match_columns, read_columns, set_totals_apart
from ballast.model.imports.holdings import holdings_target
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.mortality import mortality_target
from ballast.model.imports.policies import policies_target
from ballast.model.imports.rows import records_of
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.study.study import Study

TARGETS = {"policies": policies_target, "holdings": holdings_target, "mortality": mortality_target}
NO_CHOICES = ImportMapping()


@dataclass(frozen=True, eq=False, repr=False)
class Preview:
    """What was understood. While there are `questions`, the values may be incomplete."""

    target: ImportTarget
    table: Table
    mapping: ImportMapping
    """The user's choices with the file's headings: edit it and preview again, or remember it."""
    fields: Mapping[str, str]
    """The field that each used column was read as, by heading."""
    readings: Mapping[str, str]
    """By heading: `percent`, `decimal`, `dmy`, `thousands` and so on."""
    unused: tuple[str, ...]
    values: Mapping[str, Sequence[Any]]
    """By field, in the study's units, with None for a blank."""
    questions: tuple[Question, ...]
    problems: tuple[Problem, ...]
    missing: tuple[Missing, ...]
    notes: tuple[str, ...]
    mismatches: tuple[str, ...]
    """Those of the notes that say that the file disagrees with itself, as in its total."""
    totals: tuple[ControlTotal, ...]
    records: tuple[Record, ...]
    """Empty unless the import is `ready`."""

    @property
    def ready(self) -> bool:
        return bool(self.records)

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that the user should be told, where there is no dialog to show it."""
        unused = [f"Columns not used: {', '.join(self.unused)}."] if self.unused else []
        return (*(each.message for each in self.missing), *self.notes, *unused)

    def check_understood(self) -> None:
        """Raises the first question, or else every bad row."""
        if self.questions:
            raise self.questions[0]
        if self.problems:
            raise BadRows(self.table.place, self.problems)

    def missing_column_error(self) -> InputError:
        names = [each.field for each in self.missing if each.required]
        cause = (
            f"no column was recognised as {' or '.join(names)}; the headings are "
            f"{', '.join(self.table.headings)[:300]}. Name one with --column {names[0]}=HEADING, or "
            f"give every row a value with --constant {names[0]}=VALUE"
        )
        return InputError(self.table.place, cause)

    def applied_to(self, study: Study) -> Study:
        """A copy of the study with these rows in place of its own."""
        self.check_understood()
        if not self.ready:
            raise self.missing_column_error()
        return self.target.with_rows(study, self.records)


class Importer:
    """Reads a file once, to be previewed under any number of mappings.

    `name` is one of `TARGETS`. Without a study, whatever needs its date, products or ratings is
    left as the file has it.
    """

    def __init__(
        self,
        source: Path | Pasted,
        name: str,
        study: Study | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.target = TARGETS[name](study)
        self._place = str(source)
        self._sheets = [self.target.as_one_table(sheet) for sheet in read_sheets(source, progress)]
        self._today = study.company.valuation_date if study else None

    @property
    def sheets(self) -> tuple[str, ...]:
        return tuple(sheet.name for sheet in self._sheets if sheet.name)

    def table(self, mapping: ImportMapping = NO_CHOICES) -> Table:
        """Raises a `Question` if it cannot tell the sheet."""
        recognises = self.target.vocabulary.recognises
        return find_table(self._place, self._sheets, mapping.all_answers, recognises)

    def recall(self, mappings: Iterable[ImportMapping]) -> ImportMapping:
        """The first of these that was made for this file's headings, or else an empty one."""
        found: dict[tuple[str, int | None], tuple[str, ...]] = {}
        for mapping in (each for each in mappings if each.kind == self.target.name):
            for tried in (mapping, mapping.changed(sheet="", header_row=None)):
                where = (tried.sheet, tried.header_row)
                if where not in found:
                    found[where] = ()
                    with contextlib.suppress(InputError):
                        found[where] = self.table(tried).headings
                if found[where] and found[where] == mapping.headings:
                    return tried.with_only(self.target.vocabulary.fields)
        return NO_CHOICES

    def preview(self, mapping: ImportMapping = NO_CHOICES, progress: Progress = SILENT) -> Preview:
        target, table = self.target, self.table(mapping)
        extract = Extract(table, mapping.all_answers, table.numbers, self._today)
        extract.problems += table.problems
        extract.mismatches += table.warnings
        progress.tick(0.1, "Reading the columns")
        match_columns(extract, target, mapping)
        set_totals_apart(extract, target.vocabulary)
        table = extract.table
        read_columns(extract, target.vocabulary, mapping.constants)
        fields = {heading: name for name, heading in extract.headings.items()}
        unused = [
            column.heading
            for column in table.columns
            if column.heading not in fields and any(cell != "" for cell in column.cells)
        ]
        progress.tick(0.4, "Reading the columns")
        records: list[Record] = []
        if not extract.questions and table.rows:
            extract.drop_left_out()
            target.complete(extract)
            extract.drop_left_out()
        if not extract.questions and table.rows:
            records = records_of(extract, target.record, progress.part(0.5, 1, "Checking the rows"))
        left_out = _notes_on_what_is_left_out(target, extract, unused)
        usable = not extract.problems and not extract.required_but_missing
        # Keep only a cell's first problem: one that could not be read looks blank to later checks.
        problems = {(p.row, p.column): p for p in reversed(extract.problems)}
        return Preview(
            target=target,
            table=table,
            mapping=mapping.changed(kind=target.name, headings=table.headings),
            fields=fields,
            readings=extract.readings,
            unused=tuple(unused),
            values={n: extract.values[n] for n in target.vocabulary.fields if n in extract.values},
            questions=tuple(extract.questions),
            problems=tuple(sorted(problems.values())),
            missing=tuple(extract.missing),
            notes=(
                *extract.mismatches,
                *extract.notes,
                *(s.what for s in extract.substitutes),
                *left_out,
            ),
            mismatches=tuple(extract.mismatches),
            totals=(ControlTotal("Rows", len(extract.numbers)), *target.totals(extract)),
            records=tuple(records) if usable else (),
        )


def _notes_on_what_is_left_out(
    target: ImportTarget, extract: Extract, unused: Sequence[str]
) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for heading in unused:
        match = target.vocabulary.match(heading)
        reason = next(
            (why for words, why in target.unused_columns.items() if says(heading, words)), None
        )
        if match and not match[0].endswith("_id") and not says(heading, r"\btotal\b"):
            label = target.vocabulary.fields[match[0]].label.lower()
            used = extract.headings.get(match[0])
            reason = f'"{used}" is read as the {label}' if used else f"it may be the {label}"
        if reason:
            reasons.setdefault(reason, []).append(heading)
    for reason, headings in reasons.items():
        yield (f"Not used, though it could change values: {', '.join(headings)} ({reason}).")
    for what, rows in (("total", extract.table.totals), ("note", extract.table.notes)):
        if rows:
            numbers = ", ".join(str(number) for number, _ in rows[:20])
            yield (
                f"Rows {numbers}{' and more' * (len(rows) > 20)} are left out, as {what}s."
                if len(rows) > 1
                else f"Row {numbers} is left out, as a {what}."
            )


def import_into(
    study: Study, name: str, source: Path | Pasted, mapping: ImportMapping = NO_CHOICES
) -> tuple[Study, Preview]:
    """A copy of the study with the file's rows in place of its own, and what to tell the user."""
    preview = Importer(source, name, study).preview(mapping)
    return preview.applied_to(study), preview
