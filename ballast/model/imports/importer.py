"""Previews an import, and puts its rows into a study."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import Record
from ballast.model.core.validating import complaints
from ballast.model.files.questions import BadRows, Problem, Question
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.files.table import Table, find_table
from ballast.model.imports.columns import match_columns, read_columns, set_totals_apart
from ballast.model.imports.draft import ControlTotal, Draft, Kind, Need
from ballast.model.imports.fields import says
from ballast.model.imports.holdings import HOLDINGS
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.mortality import MORTALITY
from ballast.model.imports.policies import POLICIES
from ballast.model.study.study import Study

KINDS = {kind.name: kind for kind in (POLICIES, HOLDINGS, MORTALITY)}
NO_CHOICES = ImportMapping()


@dataclass(frozen=True, eq=False, repr=False)
class Preview:
    """What was understood. While there are `questions`, the values may be incomplete."""

    kind: Kind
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
    needs: tuple[Need, ...]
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
        return (*(need.message for need in self.needs), *self.notes, *unused)

    def check_understood(self) -> None:
        """Raises the first question, or else every bad row."""
        if self.questions:
            raise self.questions[0]
        if self.problems:
            raise BadRows(self.table.place, self.problems)

    def lacking(self) -> InputError:
        names = [need.field for need in self.needs if need.required]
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
            raise self.lacking()
        return self.kind.placed(study, self.records)


class Importer:
    """Reads a file once, to be previewed under any number of mappings.

    Without a study, whatever needs its date, products or ratings is left as the file has it.
    """

    def __init__(
        self,
        source: Path | Pasted,
        kind: str,
        study: Study | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.kind = KINDS[kind]
        self._place = str(source)
        self._sheets = [self.kind.arranged(sheet) for sheet in read_sheets(source, progress)]
        self._study = study

    @property
    def sheets(self) -> tuple[str, ...]:
        return tuple(sheet.name for sheet in self._sheets if sheet.name)

    def table(self, mapping: ImportMapping = NO_CHOICES) -> Table:
        """Raises a `Question` if it cannot tell the sheet."""
        recognises = self.kind.vocabulary.recognises
        return find_table(self._place, self._sheets, mapping.all_answers, recognises)

    def recall(self, mappings: Iterable[ImportMapping]) -> ImportMapping:
        """The first of these that was made for this file's headings, or else an empty one."""
        found: dict[tuple[str, int | None], tuple[str, ...]] = {}
        for mapping in (each for each in mappings if each.kind == self.kind.name):
            for tried in (mapping, mapping.changed(sheet="", header_row=None)):
                where = (tried.sheet, tried.header_row)
                if where not in found:
                    found[where] = ()
                    with contextlib.suppress(InputError):
                        found[where] = self.table(tried).headings
                if found[where] and found[where] == mapping.headings:
                    return tried
        return NO_CHOICES

    def preview(self, mapping: ImportMapping = NO_CHOICES, progress: Progress = SILENT) -> Preview:
        kind, table = self.kind, self.table(mapping)
        draft = Draft(table, mapping.all_answers, self._study, table.numbers)
        draft.problems += table.problems
        progress.tick(0.1, "Reading the columns")
        match_columns(draft, kind.vocabulary, mapping)
        set_totals_apart(draft, kind.vocabulary)
        table = draft.table
        read_columns(draft, kind.vocabulary, mapping.constants)
        fields = {heading: name for name, heading in draft.headings.items()}
        unused = [
            column.heading
            for column in table.columns
            if column.heading not in fields and any(cell != "" for cell in column.cells)
        ]
        progress.tick(0.4, "Reading the columns")
        records: list[Record] = []
        if not draft.questions and table.rows:
            kind.complete(draft)
        if not draft.questions and table.rows:
            records = _records(kind, draft, progress.part(0.5, 1, "Checking the rows"))
        _note_left_out(kind, draft, unused)
        whole = not draft.problems and not any(need.required for need in draft.needs)
        # A cell that could not be read is blank to later checks, which must not report it again.
        problems = {(p.row, p.column): p for p in reversed(draft.problems)}
        return Preview(
            kind=kind,
            table=table,
            mapping=mapping.changed(kind=kind.name, headings=table.headings),
            fields=fields,
            readings=draft.readings,
            unused=tuple(unused),
            values={n: draft.values[n] for n in kind.vocabulary.fields if n in draft.values},
            questions=tuple(draft.questions),
            problems=tuple(sorted(problems.values())),
            needs=tuple(draft.needs),
            notes=(*draft.mismatches, *draft.notes),
            mismatches=tuple(draft.mismatches),
            totals=(ControlTotal("Rows", len(table.rows)), *kind.totals(draft)),
            records=tuple(records) if whole else (),
        )


def _records(kind: Kind, draft: Draft, progress: Progress) -> list[Record]:
    names = [name for name in kind.record.model_fields if name in draft.values]
    lacking = {need.field for need in draft.needs if need.required}
    stand_ins = {name: value for name, value in kind.stand_ins.items() if name in lacking}
    unread = {problem.row for problem in draft.problems}
    records = []
    for position, cells in enumerate(zip(*(draft.values[name] for name in names), strict=True)):
        if position % 5000 == 0:
            progress.tick(position / len(draft.numbers))
        given = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None}
        try:
            records.append(kind.record.model_validate(stand_ins | given))
        except ValidationError as error:
            for details, complaint in zip(
                error.errors(), complaints(kind.record, error), strict=True
            ):
                name = str(details["loc"][0]) if details["loc"] else ""
                if name and not draft.headings.get(name):
                    draft.reject(position, name, f"{complaint.place.lower()} {complaint.cause}")
                elif name or draft.numbers[position] not in unread:
                    draft.reject(position, name, complaint.cause)
    return records


def _note_left_out(kind: Kind, draft: Draft, unused: Sequence[str]) -> None:
    reasons: dict[str, list[str]] = {}
    for heading in unused:
        match = kind.vocabulary.match(heading)
        reason = next((why for words, why in kind.weighty.items() if says(heading, words)), None)
        if match and not match[0].endswith("_id") and not says(heading, r"\btotal\b"):
            label = kind.vocabulary.fields[match[0]].label.lower()
            rival = draft.headings.get(match[0])
            reason = f'"{rival}" is read as the {label}' if rival else f"it may be the {label}"
        if reason:
            reasons.setdefault(reason, []).append(heading)
    for reason, headings in reasons.items():
        draft.notes.append(
            f"Not used, though it could change values: {', '.join(headings)} ({reason})."
        )
    for what, rows in (("total", draft.table.totals), ("note", draft.table.notes)):
        if rows:
            numbers = ", ".join(str(number) for number, _ in rows[:20])
            draft.notes.append(
                f"Rows {numbers}{' and more' * (len(rows) > 20)} are left out, as {what}s."
                if len(rows) > 1
                else f"Row {numbers} is left out, as a {what}."
            )


def import_into(
    study: Study, kind: str, source: Path | Pasted, mapping: ImportMapping = NO_CHOICES
) -> tuple[Study, Preview]:
    """A copy of the study with the file's rows in place of its own, and what to tell the user."""
    preview = Importer(source, kind, study).preview(mapping)
    return preview.applied_to(study), preview
