"""Previews an import, and puts its rows into a study."""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ballast.model.core.collector import collector_paused
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import InputPath, Record
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, Missing, Proposal
from ballast.model.files.questions import BadRows, Problem, Question
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.files.table import Table, find_table
from ballast.model.imports.approximating import approximations_of
from ballast.model.imports.columns import match_columns, read_columns, set_totals_apart
from ballast.model.imports.control_totals import Subtotals, subtotals_of, totals_left_out, totals_of
from ballast.model.imports.exclusions import (
    ask_about_rows,
    heading_for,
    label_counts,
    leave_out_as_chosen,
)
from ballast.model.imports.extents import Extents
from ballast.model.imports.holdings import holdings_target
from ballast.model.imports.lapses import lapses_target
from ballast.model.imports.made_products import without_placeholder
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.mortality import mortality_target
from ballast.model.imports.policies import policies_target
from ballast.model.imports.rows import records_of
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.contracts import Product
from ballast.model.study.approximations import TABLES, ImportedFile
from ballast.model.study.paths import value_at
from ballast.model.study.sources import is_in_use
from ballast.model.study.study import Study

TARGETS: Mapping[str, Callable[[Study | None], ImportTarget]] = {
    "policies": policies_target,
    "holdings": holdings_target,
    "mortality": mortality_target,
    "lapses": lapses_target,
}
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
    numbers: Sequence[int]
    """In the file, of the rows that are kept."""
    values: Mapping[str, Sequence[Any]]
    """By field, in the study's units, with None for a blank."""
    questions: tuple[Question, ...]
    problems: tuple[Problem, ...]
    missing: tuple[Missing, ...]
    notes: tuple[str, ...]
    """Its approximations, and then how it was read."""
    mismatches: tuple[str, ...]
    """Where the file disagrees with itself, as in its total. They are among its approximations."""
    totals: tuple[ControlTotal, ...]
    subtotals: Subtotals
    source: ImportedFile
    """What the study keeps about the file."""
    records: tuple[Record, ...]
    """Empty unless the import is `ready`."""
    added: tuple[Product, ...] = ()
    """The products that it makes for plan codes."""
    proposals: tuple[Proposal, ...] = ()

    @property
    def ready(self) -> bool:
        return bool(self.records)

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that the user should be told, where there is no dialog to show it."""
        unused = [f"Columns not used: {', '.join(self.unused)}."] if self.unused else []
        needed = [each.message for each in self.missing if each.required or not each.has_default]
        return (*needed, *self.notes, *unused)

    @functools.cached_property
    def labels(self) -> dict[str, dict[str, int]]:
        """By heading: the number of rows with each value, of the columns to leave rows out by."""
        forms = {h: self.target.vocabulary.fields[name].form for h, name in self.fields.items()}
        return label_counts(
            self.table, [h for h, form in forms.items() if form in ("money", "rate")]
        )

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

    def applied_to(self, study: Study, keeping: bool = False) -> Study:
        """A copy of the study with these rows in place of its own, or after them."""
        self.check_understood()
        if not self.ready:
            raise self.missing_column_error()
        table = self.source.table
        earlier = [each for each in study.imported_files if is_in_use(study, each)]
        study = self.target.with_added(study, self.added)
        rows = value_at(study, TABLES[table]) if keeping else ()
        study = self.target.with_rows(study, (*rows, *self.records))
        if self.proposals:
            study = without_placeholder(study)
        study, source = self.target.with_source(study, self.source, self.table)
        replaced = (table, source.rates_digest)
        files = [x for x in earlier if keeping or (x.table, x.rates_digest) != replaced]
        return revised(study, imported_files=(*(x for x in files if is_in_use(study, x)), source))


class Importer:
    """Reads a file once, to be previewed under any number of mappings.

    `name` is one of `TARGETS`. Without a study, whatever needs its date, products or ratings is
    left as the file has it. If `proposing`, a plan code that can be none of the study's own
    products gets a new one without a question, and a new study's unused product goes. A mortality table
    goes `into` the assumption at that path, or else the company's.
    """

    @collector_paused()
    def __init__(
        self,
        source: Path | Pasted,
        name: str,
        study: Study | None = None,
        progress: Progress = SILENT,
        proposing: bool = False,
        into: InputPath = (),
    ) -> None:
        self._proposing = proposing
        self.target = mortality_target(study, into) if into else TARGETS[name](study)
        self._place = str(source)
        self._name = source.name if isinstance(source, Path) else self._place
        sheets = read_sheets(source, progress)
        self._sha256 = sheets[0].sha256
        self._sheets = [self.target.as_one_table(sheet) for sheet in sheets]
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

    def has_column(self, name: str, mapping: ImportMapping = NO_CHOICES) -> bool:
        """By its heading, or by any name of the field that it is read as."""
        extract = self._matched(mapping)
        return bool(heading_for(name, extract.table, extract.headings, self.target.vocabulary))

    def _matched(self, mapping: ImportMapping) -> Extract:
        table = self.table(mapping)
        extract = Extract(table, mapping.all_answers, table.numbers, self._today)
        extract.proposing = self._proposing
        extract.problems += table.problems
        extract.mismatches += table.warnings
        match_columns(extract, self.target, mapping)
        return extract

    @collector_paused()
    def preview(self, mapping: ImportMapping = NO_CHOICES, progress: Progress = SILENT) -> Preview:
        target, extents = self.target, Extents(self.target.sizes)
        progress.tick(0.1, "Reading the columns")
        extract = self._matched(mapping)
        set_totals_apart(extract, target.vocabulary)
        table = extract.table
        target.settle_units(extract)
        read_columns(extract, target.vocabulary, mapping.constants)
        fields = {heading: name for name, heading in extract.headings.items()}
        unused = [
            column.heading
            for column in table.columns
            if column.heading not in fields and any(cell != "" for cell in column.cells)
        ]
        extract.unread = [heading for heading in unused if heading not in mapping.columns]
        progress.tick(0.4, "Reading the columns")
        understood = bool(table.rows) and not extract.questions
        if understood:
            target.settle_amounts(extract)
        extents.measure(extract)
        leave_out_as_chosen(extract, target.vocabulary, mapping.leave_out)
        if understood:
            self._complete(extract)
            extents.measure(extract)
        unused = [heading for heading in unused if heading not in extract.readings]
        records: list[Record] = []
        if understood and not extract.questions:
            records = records_of(extract, target.record, progress.part(0.5, 1, "Checking the rows"))
        usable = not extract.problems and not extract.required_but_missing
        # Keep only a cell's first problem: one that could not be read looks blank to later checks.
        problems = {(p.row, p.column): p for p in reversed(extract.problems)}
        found = approximations_of(extract, target, unused, extents)
        left_out = extents.of(extract.left_out)
        name = self._name + table.place.removeprefix(self._place)
        return Preview(
            target=target,
            table=table,
            mapping=mapping.changed(kind=target.name, headings=table.headings),
            fields=fields,
            readings=extract.readings,
            unused=tuple(unused),
            numbers=extract.numbers,
            values={n: extract.values[n] for n in target.vocabulary.fields if n in extract.values},
            questions=tuple(_with_extents(extract, extents)),
            problems=tuple(sorted(problems.values())),
            missing=tuple(extract.missing),
            notes=(*map(str, found), *dict.fromkeys(extract.notes), *_notes_on_other_rows(table)),
            mismatches=tuple(extract.mismatches),
            totals=(*totals_of(target, extract), *totals_left_out(left_out)),
            subtotals=subtotals_of(target, extract),
            source=ImportedFile(
                table=target.name,
                name=name,
                sha256=self._sha256,
                rows=len(set(extract.numbers)),
                left_out=left_out if left_out.rows else None,
                not_in_force=extents.of(extract.not_in_force) if extract.not_in_force else None,
                approximations=found,
                made_products=tuple(extract.made),
            ),
            records=tuple(records) if usable else (),
            added=tuple(extract.added),
            proposals=tuple(extract.proposals),
        )

    def _complete(self, extract: Extract) -> None:
        """Rows that are not wanted go first, so that nothing is asked about them."""
        if "status" in self.target.vocabulary.fields:
            sizes = [extract.values[name] for name in self.target.sizes if name in extract.values]
            ask_about_rows(extract, lambda k: not sizes or any(each[k] for each in sizes))
        extract.drop_left_out()
        if extract.numbers:
            self.target.complete(extract)
            extract.drop_left_out()
        if not extract.numbers and extract.left_out:
            extract.problems.append(Problem(min(extract.left_out), "", "every row is left out"))


def _with_extents(extract: Extract, extents: Extents) -> Iterator[Question]:
    topics = Counter(question.topic for question in extract.questions)
    for asked in extract.questions:
        rows = [n for n in asked.rows or extract.numbers if n not in extract.left_out]
        cause = f"{asked.cause} This affects {extents.of(rows)}."
        question = Question(asked.place, cause, asked.topic, asked.choices, asked.column)
        question.others = 0 if asked.topic == "use" else topics[asked.topic] - 1
        yield question


def _notes_on_other_rows(table: Table) -> Iterator[str]:
    for what, rows in (("total", table.totals), ("note", table.notes)):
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
