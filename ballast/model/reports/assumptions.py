"""Every input of a study, set out for a reader. It follows the records' own declarations."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from ballast.model.assets.holdings import Holding
from ballast.model.company.inputs import Segment
from ballast.model.core.kinds import Row, control_totals
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, SCALES, Unit
from ballast.model.liabilities.contracts import Policy
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.table_names import mortality_name
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text, side_by_side
from ballast.model.reports.plain import cell_text
from ballast.model.study.paths import input_at, is_shown, key_of, row_name, value_at
from ballast.model.study.study import Case, Study

_MOST_ROWS_IN_PLACE = 30
_MOST_COLUMNS_IN_PLACE = 4
_MOST_ROWS_SPELLED_OUT = 6
_LONGEST_LIST_IN_A_CELL = 12
_HEADINGS = (Heading("Input"), Heading("Value"), Heading("Name in scripts", Unit.PARAGRAPH))
_ABOUT = Text(
    "Every input of the projection. The last column is the name by which a script, or a case with "
    "its own assumptions, changes the input."
)
_VM22: InputPath = ("vm22",)
_ABOUT_VM22 = Text(
    "The inputs that only the VM-22 reserve reads. The last column is the name by which a script "
    "changes the input."
)

_Line = tuple[Heading, Any, str | None]


def assumption_sections(study: Study, lists: bool = True) -> list[Section]:
    """The assumptions, then a section for each table that is too large to stand among them.

    Without `lists`, policies and holdings are given only by their control totals. The inputs of
    VM-22 change no run, and are left to `vm22_input_sections`.
    """
    listing = _Listing(study, lists)
    exhibits = [_ABOUT, *_stresses(study), *listing.record((), "Study")]
    return [Section("Assumptions", exhibits), *listing.schedules]


def vm22_input_sections(study: Study) -> list[Section]:
    listing = _Listing(study, lists=True)
    exhibits = [_ABOUT_VM22, *listing.record(_VM22, "VM-22")]
    return [Section("VM-22 inputs", exhibits), *listing.schedules]


def _stresses(study: Study) -> Iterator[Exhibit]:
    """Those of every case. A case's own are among its assumptions that differ."""
    if study.stress:
        yield Text(
            f"Every case is stressed. {study.stress}. The inputs and market values "
            "listed here are those before any stress.",
            "warning",
        )


def _shown(value: Any, declared: Input) -> Any:
    if isinstance(value, tuple):
        return "; ".join(
            cell_text(_shown(item, declared), _heading(declared, [item])) for item in value
        )
    return declared.choices.get(value, value)


def _heading(declared: Input, values: Sequence[Any]) -> Heading:
    """With enough decimals for all 15 digits that Excel keeps of any of the values."""
    unit, title = declared.unit or Unit.TEXT, declared.label
    if unit not in NUMERIC_UNITS:
        return Heading(title, unit)
    numbers = {value * SCALES.get(unit, 1) for value in values if isinstance(value, int | float)}
    exponents = (int(Decimal(f"{number:.15g}").as_tuple().exponent) for number in numbers)
    places = max(0, -min(exponents, default=0))
    if unit == Unit.PERCENT or (unit == Unit.MONEY and places):
        places = max(places, 2)
    return Heading(title, unit, min(places, 30))


def spelt_input(value: Any, declared: Input) -> str:
    """In full, with its unit."""
    return cell_text(_shown(value, declared), _heading(declared, [value]))


def _is_long_list(value: Any, declared: Input) -> bool:
    return declared.many and not declared.records and len(value or ()) > _LONGEST_LIST_IN_A_CELL


def _is_flat(rows: Sequence[Record]) -> bool:
    """Whether they share their columns and hold no records, so that each fits a row of cells."""
    kinds = set(map(type, rows))
    if len(kinds) > 1 and not isinstance(rows[0], Row):
        return False
    parts = {name for kind in kinds for name, each in inputs_of(kind).items() if each.records}
    return not any(getattr(row, name, None) for name in parts for row in rows)


class _Listing:
    def __init__(self, study: Study, lists: bool) -> None:
        self._study, self._lists = study, lists
        self.schedules: list[Section] = []

    def record(self, path: InputPath, title: str) -> Iterator[Exhibit]:
        """A table of the record's single inputs, and then whatever it holds."""
        record: Record = value_at(self._study, path)
        groups: dict[str, list[_Line]] = {"": []}
        if isinstance(record, Mortality):
            groups[""].append((Heading("Table"), mortality_name(record), None))
        for single in self._inputs_listed(path):
            declared = input_at(self._study, single)
            if is_shown(self._study, single) and (line := self._line(single, declared)):
                groups.setdefault(declared.group, []).append(line)
        lines = groups.pop("")
        for group, members in groups.items():
            lines += [(Heading(group, strong=True), None, None), *members]
        if lines:
            headings = [heading for heading, _, _ in lines]
            columns = [[heading.title for heading in headings], *list(zip(*lines, strict=True))[1:]]
            yield Table(title, _HEADINGS, columns, getattr(type(record), "about", ""), headings)
        if isinstance(record, Case) and record.fit:
            yield Text(str(record.fit))
        for name, declared in inputs_of(type(record)).items():
            value = getattr(record, name)
            if declared.unit == Unit.PARAGRAPH and value:
                yield Text(f"{declared.label} ({key_of(self._study, (*path, name))}): {value}")
            inner = f"{title}: {declared.label}" if path else declared.label
            if _is_long_list(value, declared):
                headings = [Heading("Position", Unit.WHOLE), _heading(declared, value)]
                note = f"Name in scripts: {key_of(self._study, (*path, name))}"
                yield Table(inner, headings, [range(1, len(value) + 1), value], note)
            if not declared.records or not value:
                continue
            if name in record.unused_inputs() or (*path, name) == _VM22:
                continue
            if (*path, name) == ("segments",) and not self._study.has_segments:
                yield from self.record(("segments", 0, "strategy"), "Strategy")
            elif declared.many:
                yield from self._rows((*path, name), inner, declared)
            else:
                yield from self.record((*path, name), inner)

    def _inputs_listed(self, path: InputPath) -> list[InputPath]:
        """The amounts of the only segment are listed as the company's."""
        study = self._study
        owners = (
            [path, ("segments", 0)]
            if path == ("accounting",) and not study.has_segments
            else [path]
        )
        records: dict[InputPath, Record] = {owner: value_at(study, owner) for owner in owners}
        return [(*at, name) for at, record in records.items() for name in inputs_of(type(record))]

    def _line(self, path: InputPath, declared: Input) -> _Line | None:
        """None for an input that is set out below the table."""
        value, key = value_at(self._study, path), key_of(self._study, path)
        if value is None or value in ((), ""):
            blank = "the company's" if declared.replaces else "none" if declared.many else "blank"
            return Heading(declared.label), blank, key
        if declared.records:
            kind = getattr(type(value), "title", None)
            return (Heading(declared.label), kind, None) if isinstance(kind, str) else None
        if declared.unit == Unit.PARAGRAPH or _is_long_list(value, declared):
            return None
        return _heading(declared, [value]), _shown(value, declared), key

    def _rows(self, path: InputPath, title: str, declared: Input) -> Iterator[Exhibit]:
        rows: Sequence[Record] = value_at(self._study, path)
        narrow = len(inputs_of(type(rows[0]))) <= _MOST_COLUMNS_IN_PLACE
        totals = _control_totals(rows)
        flat = _is_flat(rows)
        if flat and narrow and len(rows) <= _MOST_ROWS_IN_PLACE and not totals:
            yield self._grid(path, title)
        elif flat and (totals or len(rows) > _MOST_ROWS_SPELLED_OUT):
            name, listed = declared.label if totals else title, self._lists or not totals
            if path[:1] == _VM22:  # the whole title would not fit a sheet's tab
                name = input_at(self._study, path[:3]).label
            totals = totals or [(Heading("Rows", Unit.COUNT), len(rows))]
            summary = "; ".join(f"{h.title}: {cell_text(total, h)}" for h, total in totals)
            note = "The rows are in the study, and in the workbook of its results."
            if listed:
                text = Text(f"Control totals. {summary}.")
                self.schedules.append(Section(name, [text, self._grid(path, name)]))
                note = "Every row is on a sheet of its own."
            lines = [(heading, [total]) for heading, total in totals]
            yield side_by_side(title, [Heading("Control total")], lines, note)
        else:
            for position, row in enumerate(rows):
                start = type(row).__name__ if isinstance(row, Case | Segment) else f"{title},"
                yield from self.record((*path, position), f"{start} {row_name(row, position)}")

    def _columns(self, rows: Sequence[Record]) -> dict[str, Input]:
        """Those that any of the rows has. A cell is blank where its row is of another kind."""
        own = {name for kind in set(map(type, rows)) for name in inputs_of(kind)}
        every = rows[0].kinds.inputs if isinstance(rows[0], Row) else inputs_of(type(rows[0]))
        return {
            name: declared
            for name, declared in every.items()
            if name in own and not declared.records
            if self._study.has_segments or not declared.for_segments
        }

    def _grid(self, path: InputPath, title: str) -> Table:
        rows: Sequence[Record] = value_at(self._study, path)
        fields = self._columns(rows)
        headings, columns = [], []
        for name, declared in fields.items():
            values = [vars(row).get(name) for row in rows]
            headings.append(_heading(declared, values))
            plain = not declared.choices and not declared.many
            columns.append(values if plain else [_shown(value, declared) for value in values])
        row = "a row's name or number" if rows[0].key_field else "a row's number"
        note = (
            f"Names in scripts: {key_of(self._study, path)}.ROW.COLUMN, where ROW is {row} and the "
            f"columns are {', '.join(fields)}."
        )
        return Table(title, headings, columns, note)


def _control_totals(rows: Sequence[Any]) -> list[tuple[Heading, float]]:
    """What a reader would check against the extract. Only policies and holdings have them."""
    if not isinstance(rows[0], Policy | Holding):
        return []
    totals = [(Heading("Rows", Unit.COUNT), float(len(rows)))]
    if isinstance(rows[0], Policy):
        policies = math.fsum(row.count for row in rows)
        totals.append(
            (Heading("Policies", Unit.COUNT, 0 if policies.is_integer() else 2), policies)
        )
    return totals + [
        (Heading(label, Unit.MONEY, 2), x) for label, x in control_totals(rows).items()
    ]
