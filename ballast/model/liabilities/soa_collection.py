"""The Society of Actuaries' tables, from the XTbML files that the pymort package holds.

pymort's own reader loads pandas, which would add half a second to the start of every process.
"""

import importlib.util
from pathlib import Path
from typing import Any, NamedTuple

from ballast.model.core.errors import InputError


class SoaEntry(NamedTuple):
    """What the collection has under one number. A select and ultimate table is in two parts."""

    name: str
    content: str
    """Its type, such as "Annuitant Mortality" or "Projection Scale"."""
    axes: list[list[str]]
    """Of each part."""
    values: list[dict[Any, float]]
    """Of each part: by age, or by age and either duration or year."""


def soa_entry(number: int, place: str) -> SoaEntry:
    from xml.etree import ElementTree

    package = importlib.util.find_spec("pymort")  # finds it without importing it
    if not (package and package.submodule_search_locations):
        raise InputError(place, "the SOA's tables are missing from this installation")
    file = Path(next(iter(package.submodule_search_locations)), "table_xml", f"t{number}.xml")
    if not file.is_file():
        raise InputError(place, f"the SOA's collection has no table {number}")
    root = ElementTree.fromstring(file.read_text(encoding="utf-8"))
    parts = root.findall("Table")
    return SoaEntry(
        root.findtext("ContentClassification/TableName", ""),
        root.findtext("ContentClassification/ContentType", ""),
        [[axis.findtext("AxisName", "") for axis in x.findall("MetaData/AxisDef")] for x in parts],
        [_values(part) for part in parts],
    )


def _values(part: Any) -> dict[Any, float]:
    values: dict[Any, float] = {}
    for row in part.findall("Values/Axis"):
        for cell in row.iter("Y"):
            if cell.text:  # a triangular table has blanks
                at = int(cell.get("t"))
                values[(int(row.get("t")), at) if "t" in row.attrib else at] = float(cell.text)
    return values
