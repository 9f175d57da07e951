"""The named inputs, and the list of settings that cannot be changed in the workbook."""

import re
from typing import Any

from ballast.model.core.records import InputPath, Record, folded, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.reports.audit.grid import Given, Line, Origin, Scope, Sheet, Style, Workings
from ballast.model.study.paths import input_at, place_of, row_name, value_at
from ballast.model.study.study import Study

_STYLES = {Unit.PERCENT: Style.RATE, Unit.BASIS_POINTS: Style.RATE, Unit.MONEY: Style.CENTS}
_PARTS = ("company", "expenses", "accounting", "assets", "strategy", "behaviour", "mortality")
_ROW_NOUNS = {
    "products": "Product",
    "policies": "Policy",
    "holdings": "Holding",
    "ratings": "Rating",
    "purchases": "Purchase",
}


class Inputs:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.sheet = Sheet("Inputs", "The assumptions that formulas read, each with its name.")
        self._groups: dict[str, Workings] = {}
        self._lines: dict[InputPath, Line] = {}
        self._names = {"final_surplus"}
        self._records: dict[InputPath, None] = {(part,): None for part in (*_PARTS, "curve")}

    def group(self, title: str, note: str = "") -> Workings:
        if title not in self._groups:
            self._groups[title] = Workings(self.sheet, Scope())
            self._groups[title].heading(title, note)
        return self._groups[title]

    def add(
        self, group: str, name: str, label: str, value: float | None, style: Style, remark: str = ""
    ) -> Line:
        given = Given(None if value is None else float(value), Origin.INPUT)
        line = self.group(group).single("", label, given, style, remark=remark, needed_only=True)
        stem = line.name = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        copy = 1
        while line.name.casefold() in self._names:
            copy += 1
            line.name = f"{stem}_{copy}"
        self._names.add(line.name.casefold())
        return line

    def title(self, record: InputPath) -> str:
        """Such as "Holding GNMA"."""
        if len(record) == 1:
            return input_at(self._study, record).label
        self._records[record] = None
        name = row_name(value_at(self._study, record), int(record[2]))
        return f"{_ROW_NOUNS[str(record[1])]} {name}"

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
            name = name or (field if len(record) == 1 else f"{group[:32].lower()} {field}")
            self._lines[path] = self.add(group, name, **(arguments | changes))
        return self._lines[path]

    def item(self, path: InputPath, group: str, name: str, label: str, style: Style) -> Line:
        """A number in a list or a small table."""
        if path not in self._lines:
            self._lines[path] = self.add(group, name, label, value_at(self._study, path), style)
        return self._lines[path]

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
            "No formula reads these. They decide the dates and which lines the workbook has, or "
            "this study does not use them. To change one, change the study and explain it again.",
        )
        live = {path[:n] for path, x in self._lines.items() if x.values for n in (len(path), -1)}
        for record in self._records:
            owner: Record = value_at(self._study, record)
            title = self.title(record) if len(record) > 1 else place_of(self._study, record)
            workings.heading(title)
            for field, declared in inputs_of(type(owner)).items():
                if declared.records or declared.unit == Unit.FORMULA or (*record, field) in live:
                    continue
                value = getattr(owner, field)
                text = declared.choices.get(value) or spell(value, declared.unit or Unit.TEXT)
                label = ": ".join(filter(None, (declared.group, declared.label)))
                workings.single("", label, Given(text or "none", Origin.FIXED))
        return sheet
