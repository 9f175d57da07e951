"""What `ballast analyse --json` prints. docs/scripting.md promises its shape."""

from typing import Any

from ballast.cli.analysing import Analysed
from ballast.cli.json_text import json_record, strict_json
from ballast.model.analyses.base import reads_vm22
from ballast.model.analyses.options import option_texts
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Chart, Section, Table, Text

_POINTS = ("x", "y", "lower", "upper")
# What a value is as it stands here, which is not how the window shows it.
_UNITS = {
    Unit.MONEY: "dollars",
    Unit.PERCENT: "decimal",
    Unit.BASIS_POINTS: "decimal",
    Unit.TENOR: "months",
    Unit.NUMBER: "number",
    Unit.COUNT: "number",
    Unit.WHOLE: "number",
    Unit.DATE: "date",
    Unit.FLAG: "flag",
}


def as_json(found: Analysed) -> str:
    record = {
        "analysis": found.name,
        "options": option_texts(found.options),
        "sections": [_section(section) for section in found.sections],
        **json_record(found.study, found.warnings, found.approximations, reads_vm22(found.options)),
    }
    return strict_json(record)


def _section(section: Section) -> dict[str, Any]:
    texts = [each for each in section.exhibits if isinstance(each, Text)]
    return {
        "title": section.title,
        "answers": [text.words for text in texts if text.tone == "answer"],
        "notes": [text.words for text in texts if text.tone == "plain"],
        "tables": [_table(each) for each in section.exhibits if isinstance(each, Table)],
        "charts": [_chart(each) for each in section.exhibits if isinstance(each, Chart)],
    }


def _table(table: Table) -> dict[str, Any]:
    columns = range(len(table.headings))
    return {
        "title": table.title,
        "note": table.note,
        "columns": [heading.title for heading in table.headings],
        "rows": list(zip(*table.columns, strict=True)),
        "units": [
            [_UNITS.get(table.heading_at(row, column).unit, "text") for column in columns]
            for row in range(len(table))
        ],
    }


def _chart(chart: Chart) -> dict[str, Any]:

    series = [
        {"name": each.name, **{key: getattr(each, key) for key in _POINTS}} for each in chart.series
    ]
    axes = {"x": _axis(chart.x), "y": _axis(chart.y)}
    return {"title": chart.title, "note": chart.note, **axes, "series": series}


def _axis(axis: Axis) -> dict[str, Any]:
    return {"title": axis.title, "unit": _UNITS.get(axis.unit, "text"), "labels": list(axis.labels)}
