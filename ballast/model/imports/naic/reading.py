"""Reads Tables A and F to J from a file, and says what it made of each."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import inputs_of
from ballast.model.core.units import counted
from ballast.model.core.validating import build, revised
from ballast.model.files.questions import NO_ANSWERS, Answers, Question, answer_to
from ballast.model.files.sheets import Pasted, Sheet, read_sheets
from ballast.model.files.table import answered_sheet
from ballast.model.imports.naic import titles as said
from ballast.model.imports.naic.blocks import Block, blocks_of, titles_of
from ballast.model.imports.naic.figures import Figures, cell_name, figures_of
from ballast.model.study.naic.inputs import TABLES, NaicTable, Vm22Credit, column_of, short_name
from ballast.model.study.naic.tables import MOST_DAYS_AHEAD, date_warning, tables_for
from ballast.model.study.study import Study

KIND = "naic-tables"
_SWAP_TABLES = {said.CURRENT: "table_j_current", said.LONG_TERM: "table_j_long_term"}
_UNITS = {"bp": "basis points", "percent": "percent", "decimal": "decimals"}
_NOTHING_FOUND = (
    "has none of the NAIC's Tables A and F to J. Ballast looks for ratings such as Aa2/AA along one "
    "side of a block and lives in years along the other, or for terms beside swap spreads"
)


@dataclass(frozen=True)
class ImportedTables:
    tables: dict[str, NaicTable]
    """By their names among the inputs."""
    notes: list[str]
    warnings: list[str]

    def applied_to(self, study: Study) -> Study:
        """Each replaces the study's table of its name. The others stay."""
        credit = revised(study.vm22.credit, **self.tables)
        return revised(study, vm22=revised(study.vm22, credit=credit))


class _Found(NamedTuple):
    """One of the NAIC's tables, or part of one, in a block."""

    table: str
    block: Block
    where: str
    titles: Sequence[str]
    """The nearest first, and last the names of its sheet and file."""
    keys: frozenset[tuple[int | None, float]]

    @property
    def date(self) -> datetime.date | None:
        return next(filter(None, map(said.date_of, self.titles)), None)

    @property
    def name(self) -> str:
        corner = cell_name(self.block, self.block.corner)
        return f"{self.block.sheet.name}!{corner}" if self.block.sheet.name else corner


def read_naic_tables(
    source: Path | Pasted,
    today: datetime.date | None = None,
    answers: Answers = NO_ANSWERS,
    progress: Progress = SILENT,
) -> ImportedTables:
    """Of a table given for several dates, it takes the latest up to `today`, the valuation date."""
    sheets, place = read_sheets(source, progress, percents=True), str(source)
    file = source.name if isinstance(source, Path) else place
    if chosen := answered_sheet(place, sheets, answers):
        sheets = [chosen]
    found, imported = list[_Found](), ImportedTables({}, [], [])
    for hidden in (False, True):
        for sheet in (each for each in sheets if each.hidden == hidden):
            progress.tick(1)
            found += _on_sheet(sheet, place, file, answers, imported.notes)
        if found:
            break
    for name in TABLES:
        if versions := [each for each in found if each.table == name]:
            parts = _chosen(versions, place, today, answers, imported.notes)
            _add(imported, parts, file, answers)
            if today and (warning := date_warning(name, imported.tables[name], today)):
                imported.warnings.append(warning)
    if not imported.tables:
        raise InputError(place, _NOTHING_FOUND)
    imported.warnings[:] = dict.fromkeys(imported.warnings)
    return imported


def _on_sheet(
    sheet: Sheet, place: str, file: str, answers: Answers, notes: list[str]
) -> Iterator[_Found]:
    where, blocks = f'{place}, sheet "{sheet.name}"' if sheet.name else place, blocks_of(sheet)
    for block in blocks:
        others = [each for each in blocks if each.corner != block.corner]
        titles = [block.label, *titles_of(block, others), sheet.name, file]
        whole = _Found("", block, where, titles, frozenset(block.cells))
        if block.label and not any(map(said.is_about_swaps, titles[:2] + titles[3:])):
            continue
        name = f"{whole.name} {block.label}".strip()
        kind = answers.get(f"holds:{name}") or next(filter(None, map(said.kind_in, titles)), None)
        if (kind := kind or answer_to(answers, "holds", name)) is None:
            choices = {k: x for k, x in said.KINDS.items() if not block.label or k != said.COSTS}
            cause = f"no title says what the block at {name} holds. Which is it?"
            raise Question(where, cause, "holds", choices, name)
        if kind == said.OTHER or (block.label and kind not in _SWAP_TABLES):
            notes.append(f"The block at {name} is left out: it is not one of Tables A and F to J.")
            continue
        tables = {key: _table_of(kind, key[0]) for key in block.cells}
        for table in dict.fromkeys(tables.values()):
            keys = frozenset(key for key, its in tables.items() if its == table)
            yield whole._replace(table=table, keys=keys)


def _table_of(kind: str, rating: int | None) -> str:
    if rating is None:
        return _SWAP_TABLES[kind]
    return tables_for(rating)[(said.COSTS, said.CURRENT, said.LONG_TERM).index(kind)]


def _chosen(
    found: Sequence[_Found], place: str, today: datetime.date | None, answers: Answers,
    notes: list[str],
) -> list[_Found]:  # fmt: skip
    """The parts of one version of a table. Parts lie on one sheet, and share no cell or date."""
    versions: list[list[_Found]] = []
    for part in found:
        last = versions[-1] if versions else []
        fits = all(x.block.sheet is part.block.sheet and not x.keys & part.keys for x in last)
        if last and fits and part.date in (None, last[0].date):
            last.append(part)
        else:
            versions.append([part])
    if len(versions) == 1:
        return versions[0]
    table, by_name = short_name(found[0].table), {}
    for parts in versions:
        by_name[f"{parts[0].name} {parts[0].block.label}".strip()] = parts
    if (answer := answer_to(answers, "block", table)) in by_name:
        return by_name[answer]
    dates = [parts[0].date for parts in versions]
    usable = [x for x in dates if x and not (today and (x - today).days > MOST_DAYS_AHEAD)]
    if not answer and all(dates) and usable and dates.count(date := max(usable)) == 1:
        latest = "the latest" + " up to the valuation date" * bool(today)
        notes.append(f"The file has {table} for {len(dates)} dates. That of {date} is {latest}.")
        return versions[dates.index(date)]
    choices = {name: f"{name}, {x[0].date or 'with no date'}" for name, x in by_name.items()}
    cause = f"{table} is given {len(versions)} times. Which should be read?"
    raise Question(place, cause, "block", choices, table)


def _add(imported: ImportedTables, parts: Sequence[_Found], file: str, answers: Answers) -> None:
    first, table = parts[0], short_name(parts[0].table)
    figures: Figures = {}
    for part in parts:
        titles = [*part.titles[:2], *first.titles]  # a later part may state units of its own
        read, units = figures_of(part.block, part.where, table, titles, answers)
        figures |= {key: figure for key, figure in read.items() if key in part.keys}
        imported.notes.append(f"{table} is read from {part.name}, in {_UNITS[units]}.")
    imported.warnings.extend(first.block.sheet.warnings)
    if blanks := sum(len(part.keys) for part in parts) - len(figures):
        imported.warnings.append(f"{table} has {counted(blanks, 'blank cell')}.")
    rows: dict[float, dict[str, float]] = {}
    for (rating, years), figure in sorted(figures.items(), key=lambda item: item[0][1]):
        rows.setdefault(years, {"years": years})[column_of(rating) if rating else "spread"] = figure
    if not rows:
        raise InputError(first.where, f"{table} has no figures")
    own_titles = first.titles[1].splitlines()
    named = (x for x in own_titles if said.kind_in(x) or said.is_about_swaps(x))
    values = {
        "edition": next(named, ""),
        "as_of": first.date,
        "source": f"{file}, {first.name}",
        "rows": [*rows.values()],
    }
    try:
        record = inputs_of(Vm22Credit)[first.table].records[0]
        built = build(record, values)
    except InputError as error:
        raise error.within(f"{first.where}, {table}") from None
    assert isinstance(built, NaicTable)
    imported.tables[first.table] = built
