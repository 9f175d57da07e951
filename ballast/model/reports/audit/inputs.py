"""The named inputs, and the list of settings that cannot be changed in the workbook."""

import re
from collections.abc import Iterator
from typing import Any

from ballast.model.core.records import InputPath, Record, folded, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.reports.audit.grid import Constant, Line, Origin, Scope, Sheet, Style, Workings
from ballast.model.study.parts import given_row
from ballast.model.study.paths import input_at, is_shown, row_name, value_at
from ballast.model.study.study import Study

_STYLES = {Unit.PERCENT: Style.RATE, Unit.BASIS_POINTS: Style.RATE, Unit.MONEY: Style.CENTS}
_ROW_NOUNS = {
    "products": "Product",
    "policies": "Policy",
    "holdings": "Holding",
    "ratings": "Rating",
    "purchases": "Purchase",
    "segments": "Segment",
    "hedges": "Hedge",
}
_ONLY_SEGMENT = ("segments", 0)


def _trades(study: Study, strategy: InputPath) -> Iterator[InputPath]:
    """The records of its trades on the valuation date, if it makes any."""
    path = (*strategy, "trades")
    if (trades := value_at(study, path)).are_made:
        yield path
        for table in ("purchases", "hedges") if trades.sell_share else ("hedges",):
            yield from ((*path, table, row) for row in range(len(getattr(trades, table))))


class Inputs:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.sheet = Sheet("Inputs", "The assumptions that formulas read, each with its name.")
        self._groups: dict[str, Workings] = {}
        self._lines: dict[InputPath, Line] = {}
        self._names = {"final_surplus"}
        segments = [("segments", position) for position in range(len(study.segments))]
        strategies = [(*segment, "strategy") for segment in segments]
        records = [("company",), ("expenses",), ("accounting",), *segments, ("assets",)]
        records += [*strategies, ("behaviour",), ("mortality",), ("curve",)]
        self._titles: dict[InputPath, str] = {}
        """Of the records whose settings are listed, in order."""
        for record in (*records, *(each for path in strategies for each in _trades(study, path))):
            self.title(record)
        for record in (("assets",), *strategies, ("expenses",), ("accounting",)):
            self.group(self.title(record))

    def group(self, title: str, note: str = "") -> Workings:
        if title not in self._groups:
            self._groups[title] = Workings(self.sheet, Scope())
            self._groups[title].heading(title, note)
        return self._groups[title]

    def add(
        self, group: str, name: str, label: str, value: float | None, style: Style, remark: str = ""
    ) -> Line:
        given = Constant(None if value is None else float(value), Origin.INPUT)
        line = self.group(group).single("", label, given, style, remark=remark, needed_only=True)
        stem = line.name = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        copy = 1
        while line.name.casefold() in self._names:
            copy += 1
            line.name = f"{stem}_{copy}"
        self._names.add(line.name.casefold())
        return line

    def title(self, record: InputPath) -> str:
        """Such as "Holding GNMA". It also puts the record on the list of fixed settings."""
        if record not in self._titles:
            self._titles[record] = self._title(record)
        return self._titles[record]

    def _title(self, record: InputPath) -> str:
        if record == _ONLY_SEGMENT and not self._study.has_segments:
            return self.title(("accounting",))
        if isinstance(position := record[-1], int):
            position = given_row(self._study, record[:-1], position)
            name = row_name(value_at(self._study, record), position)
            title = f"{_ROW_NOUNS[str(record[-2])]} {name}{self._distinction(record)}"
        else:
            title = input_at(self._study, record).label
        owner = self._owner(record)
        return f"{self.title(owner)}: {title[0].lower()}{title[1:]}" if owner else title

    def _distinction(self, row: InputPath) -> str:
        """Several segments may hold the same security, or use the same name for a policy."""
        field = {"holdings": "segment", "policies": "product"}.get(str(row[-2]))
        if not field or not self._study.has_segments:
            return ""
        own = value_at(self._study, row)
        name = getattr(own, own.key_field)
        namesakes = [x for x in value_at(self._study, row[:-1]) if getattr(x, x.key_field) == name]
        return f", {getattr(own, field)}" if name and len(namesakes) > 1 else ""

    def _owner(self, record: InputPath) -> InputPath:
        """The product, or the one of several segments, that the record is part of. Else empty."""
        ends = (end for end in range(1, len(record)) if isinstance(record[end - 1], int))
        owner = record[: next(ends, 0)]
        return () if owner == _ONLY_SEGMENT and not self._study.has_segments else owner

    def _is_company_wide(self, record: InputPath) -> bool:
        only_segments = (_ONLY_SEGMENT, (*_ONLY_SEGMENT, "strategy"))
        return len(record) == 1 or (record in only_segments and not self._study.has_segments)

    def of(self, record: InputPath, field: str, name: str = "", **changes: Any) -> Line:
        """One of the study's inputs. `changes` replace arguments of `add`."""
        path = (*record, field)
        if path not in self._lines:
            declared, group = input_at(self._study, path), self.title(record)
            arguments: dict[str, Any] = {
                "label": declared.label,
                "value": value_at(self._study, path),
                "style": _STYLES.get(declared.unit or Unit.NUMBER, Style.PLAIN),
                "remark": re.sub(r" (If blank|Blank for)[^.]*\.", "", declared.help),
            }
            name = name or field
            if not self._is_company_wide(record):
                name = f"{self.prefix(record)} {name}"
            self._lines[path] = self.add(group, name, **(arguments | changes))
        return self._lines[path]

    def prefix(self, record: InputPath) -> str:
        """What the names of a row's inputs begin with, such as "holding gnma"."""
        owner = self._owner(record)
        if not owner:
            return self.title(record)[:32].lower()
        last = record[-1]
        row = f" {_ROW_NOUNS[str(record[-2])].lower()} {last + 1}" if isinstance(last, int) else ""
        return self.prefix(owner) + row

    def item(self, path: InputPath, group: str, name: str, label: str, style: Style) -> Line:
        """A number in a list or a small table."""
        if path not in self._lines:
            self._lines[path] = self.add(group, name, label, value_at(self._study, path), style)
        return self._lines[path]

    def constant(self, name: str) -> Line | None:
        """One of the user's, by its name in lower case. All the formulas that use it share a cell."""
        for row, each in enumerate(self._study.constants):
            if each.name.lower() == name:
                if (path := ("constants", row, "value")) not in self._lines:
                    style = _STYLES.get(each.unit, Style.PLAIN)
                    self._lines[path] = self.add(
                        "Constants", each.name, each.name, each.number, style, each.note
                    )
                return self._lines[path]
        return None

    def rating(self, name: str, field: str) -> Line | float:
        for row, rating in enumerate(self._study.assets.ratings):
            if name and folded(rating.name) == folded(name):
                return self.of(("assets", "ratings", row), field)
        return 0.0

    def fixed_settings(self) -> Sheet:
        """Call it last: it lists whatever no formula has read."""
        sheet = Sheet("Fixed settings", "The settings that cannot be changed in this workbook.")
        workings = Workings(sheet, Scope())
        workings.heading(
            "Not live",
            "Ballast's figures were made with these settings, wherever they apply. No formula in "
            "this workbook reads them, so editing one here recalculates nothing. To change one, "
            "change the study and make the audit workbook again.",
        )
        live = {path[:n] for path, x in self._lines.items() if x.values for n in (len(path), -1)}
        for record, title in self._titles.items():
            if record != _ONLY_SEGMENT or self._study.has_segments:  # else it is part of Accounting
                workings.heading(title)
            for path, label, text in self._settings(record):
                if path not in live:
                    workings.single("", label, Constant(text, Origin.FIXED))
        return sheet

    def _settings(self, record: InputPath) -> Iterator[tuple[InputPath, str, str]]:
        """Each with its label and its value in words. Tables and formulas are left out."""
        owner: Record = value_at(self._study, record)
        for field, declared in inputs_of(type(owner)).items():
            path, value = (*record, field), getattr(owner, field)
            is_companys = declared.replaces and value is None
            if declared.records or declared.unit == Unit.FORMULA or is_companys:
                continue
            if is_shown(self._study, path):
                text = declared.choices.get(value) or spell(value, declared.unit or Unit.TEXT)
                label = ": ".join(filter(None, (declared.group, declared.label)))
                yield path, label, text or "none"
