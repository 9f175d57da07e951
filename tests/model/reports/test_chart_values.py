"""A chart holds a copy of its cells' values, which is all that Protected View can draw."""

import re
import zipfile
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook

from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Chart, Section, Series
from ballast.model.reports.workbook import write_workbook

X, Y = np.arange(3.0), np.array([1.5e6, np.nan, -1e6 / 3])
MONEY, YEARS = Axis("Surplus", Unit.MONEY), Axis("Year")
NAMES = Axis("Case", labels=("=1+1", "Société <&>", "2025"))
CHARTS = [
    Chart("Line", YEARS, MONEY, [Series("R&D", X, Y, "0072B2")]),
    Chart("Band", YEARS, MONEY, [Series("Band", X, Y, "0072B2", "band", upper=Y + 1e6)]),
    Chart("Histogram", YEARS, MONEY, [Series("Count", X, Y, "0072B2", "bars")]),
    Chart("Bars", NAMES, MONEY, [Series("Mean", X, Y, "0072B2", "bars", lower=Y - 9, upper=Y + 7)]),
    Chart("Lines on categories", NAMES, MONEY, [Series("Mean", X, Y, "0072B2")]),
    Chart("Sideways", MONEY, NAMES, [Series("Mean", Y, X, "0072B2", "bars")]),
    Chart("Rows", MONEY, NAMES, [Series("Mean", Y, X, "0072B2", "points", lower=Y - 9, upper=Y)]),
]


def copied(reference):
    values = [""] * int(reference.find("*/{*}ptCount").get("val"))
    for point in reference.findall("*/{*}pt"):
        text = point.find("{*}v").text
        values[int(point.get("idx"))] = float(text) if reference.tag.endswith("numRef") else text
    return values


def test_every_reference_of_every_kind_of_chart_has_its_cells_values(tmp_path):
    write_workbook(path := tmp_path / "charts.xlsx", "Study", [Section("Charts", CHARTS)])
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Chart data").to_python(False)
    rows += [[""] * 5] * 3
    with zipfile.ZipFile(path) as book:
        charts = [book.read(f"xl/charts/chart{k + 1}.xml") for k in range(len(CHARTS))]
    for chart, drawn in zip(CHARTS, map(ElementTree.fromstring, charts), strict=True):
        references = drawn.findall(".//*[{*}f]")
        assert len(references) >= 2
        for reference in references:
            cells = re.fullmatch(r"'Chart data'!\$(.)\$(\d+):\$.\$(\d+)", reference[0].text)
            column, first, last = ord(cells[1]) - ord("A"), int(cells[2]), int(cells[3])
            assert copied(reference) == [row[column] for row in rows[first - 1 : last]], chart.title
        names = [series.find("{*}tx/{*}v").text for series in drawn.findall(".//{*}ser")]
        assert names[0] == chart.series[0].name
    line = ElementTree.fromstring(charts[0])
    assert copied(line.find(".//{*}yVal/{*}numRef"))[:2] == [1.5e6, ""]
