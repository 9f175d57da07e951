import math

import numpy as np
import openpyxl
import pytest
from scipy import stats

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.rates.economy import Economy
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports.exhibits import Chart, Table
from ballast.model.reports.viewer import Focus, viewer_sections
from ballast.model.reports.workbook import write_workbook
from ballast.model.runs.curve_sample import Oddity
from ballast.model.runs.sampling import oddities_of, sample_curves
from ballast.model.study.storage import load_example
from ballast.model.study.study import Case, Override

KLEIN = load_example("klein-1993")


def with_case(source, **fields):
    return revised(KLEIN, cases=(*KLEIN.cases, Case(name="other", source=source, **fields)))


def viewed(study, names, count, focus):
    samples = [sample_curves(study, name, count) for name in names]
    return {section.title: section.exhibits for section in viewer_sections(samples, focus)}


def rows_of(table):
    return {row[0]: row[1:] for row in zip(*table.columns, strict=True)}


@pytest.mark.parametrize(
    ("percents", "expected"),
    [
        ([3, 3, 3, 3], set()),
        ([0, 0, 0, 0], set()),
        ([5, 4.9, 4.5, 4.5], {Oddity.INVERTED}),
        ([-0.1, 1, 2, 3], {Oddity.NEGATIVE, Oddity.NEGATIVE_FORWARD}),
        # Ten years of 8% coupons are worth more than thirty of 2%.
        ([8, 8, 8, 2], {Oddity.NEGATIVE_FORWARD}),
        # An annuity at about 5% for ten years is worth 7.8, so coupons of 21% alone pass par.
        ([5, 5, 5, 21], {Oddity.UNPRICED}),
    ],
)
def test_odd_curves_by_hand(percents, expected):
    found = oddities_of(np.array([3, 12, 120, 360]), np.array(percents)[:, None] / 100, 6)
    assert {kind for kind, marked in found.items() if marked[0]} == expected


def test_the_fan_and_the_distribution_are_those_of_the_lognormal_law():
    shown = viewed(KLEIN, ["lognormal"], 4000, Focus(360, 60))
    law = stats.lognorm(0.128326 * math.sqrt(5), scale=0.0825)
    histogram, table = shown["Distribution"]
    rows = rows_of(table)
    for name, level in (("5th", 0.05), ("50th", 0.5), ("99th", 0.99)):
        value, low, high = rows[f"{name} percentile"]
        assert value == pytest.approx(law.ppf(level), abs=0.75 * (high - low))  # 3 standard errors
    assert histogram.title == "30Y yield at the end of 1995"
    inside = np.diff(law.cdf(histogram.x.span))[0]
    assert histogram.series[0].y.sum() == pytest.approx(
        inside, abs=3 * math.sqrt(inside * (1 - inside) / 4000)
    )
    outer, middle = shown["Percentiles"][0].series[:2]
    assert (middle.y[5], outer.upper[5]) == (rows["5th percentile"][0], rows["99th percentile"][0])


def test_two_models_are_laid_over_each_other(tmp_path):
    study = with_case(Academy(economy=Economy(inflation=True)))
    samples = [sample_curves(study, name, 300) for name in ("stable", "other")]
    sections = viewer_sections(samples, Focus(60, 36, 287))
    for chart in (e for s in sections for e in s.exhibits if isinstance(e, Chart)):
        cases = {series.name.split(",")[0] for series in chart.series} - {"", "Valuation date"}
        assert cases == ({"other"} if "Inflation" in chart.title else {"stable", "other"})

    *_, table = sections[2].exhibits
    alone = samples[0].scenario_set.block(286, 1).yields[3, :, 0]
    assert [heading.title for heading in table.headings][2:] == [
        "stable, scenario 287", "other, scenario 287", "other, long run",
    ]  # fmt: skip
    assert [rows_of(table)[tenor][1] for tenor in ("1Y", "5Y", "30Y")] == alone.tolist()
    assert rows_of(table)["20Y"][3] == pytest.approx(0.0425, abs=0.0005)  # as an annual rate
    write_workbook(tmp_path / "a.xlsx", "Viewer", sections)
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames[:2] == ["Percentiles", "Paths"]


def test_odd_curves_are_counted_by_scenario_and_by_curve(tmp_path):
    lines = ["scenario,month,1Y,30Y"] + [
        f"{number},{12 * year},{0.09 if number == 8 and year in (2, 3) else 0.07},0.0825"
        for number in (5, 8)
        for year in range(11)
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    study = with_case(ScenarioFile(path=str(tmp_path / "a.csv")))
    ever, curves, chart = viewed(study, ["other"], 1000, Focus(12, 12))["Unusual curves"]
    inverted = Oddity.INVERTED.value
    assert (rows_of(ever)[inverted][0], rows_of(curves)[inverted][0]) == (0.5, 0.1)
    assert chart.series[0].y.tolist() == [0, 0, 0.5, 0.5] + [0] * 7
    for wanted, shown in ((8, 8), (1, 5)):
        path = viewed(study, ["other"], 1000, Focus(12, 12, wanted))["Paths"][0].series[-1]
        assert (path.name, path.y[2]) == (f"other, scenario {shown}", 0.09 if shown == 8 else 0.07)


def test_bounds_are_counted():
    sample = sample_curves(KLEIN, "stable", 500)
    touched = np.isin(sample.paths(360).round(12), [0.0125, 0.5]).any(axis=0)
    ever = viewed(KLEIN, ["stable"], 500, Focus(360, 0))["Unusual curves"][0]
    assert rows_of(ever)["Held at a cap or floor"][0] == touched.mean() > 0


def test_a_prescribed_set_is_named_and_has_no_intervals():
    shorter = Override(key="company.horizon_years", value="4")
    study = with_case(NewYork(), overrides=(shorter,))
    shown = viewed(study, ["other"], 2, Focus(60, 120))
    names = sample_curves(study, "other", 2).scenario_set.prescription.names
    assert tuple(series.name for series in shown["Paths"][0].series) == names
    assert all(len(e.headings) == 2 for e in shown["Unusual curves"] if isinstance(e, Table))
    both = viewed(study, ["stable", "other"], 50, Focus(60, 120, 40))["Distribution"]
    assert [each.title for each in both[::2]] == [
        "5Y yield at the end of 2000",
        "5Y yield at the end of 1994: other",
    ]
    assert both[2].columns[0] == names


def test_a_prescribed_set_is_drawn_as_named_lines_and_never_as_bands():
    study = with_case(NewYork())
    names = sample_curves(study, "other", 2).names
    alone = viewed(study, ["other"], 50, Focus(60, 24))
    for chart in (*alone["Percentiles"], alone["Curves"][1]):
        assert [(each.name, each.style) for each in chart.series] == [(x, "line") for x in names]
    up = alone["Percentiles"][0].series[1]
    assert (up.x[2], up.y[2] - up.y[0]) == pytest.approx((1992, 0.01))
    beside = viewed(study, ["other", "stable"], 50, Focus(60, 24))["Percentiles"][0]
    stable = viewed(study, ["stable"], 50, Focus(60, 24))["Percentiles"][0]
    assert [x.name for x in beside.series[4:]] == [f"other: {name}" for name in names]
    assert beside.series[0].y.tolist() == stable.series[0].y.tolist()


def test_drawing_can_be_cancelled():
    with pytest.raises(Cancelled):
        sample_curves(KLEIN, "stable", 10, Progress(cancelled=lambda: True))


def test_cases_of_one_colour_are_told_apart():
    cases = tuple(revised(KLEIN.cases[0], name=str(k)) for k in range(13))
    shown = viewed(revised(KLEIN, cases=cases), ["0", "12"], 20, Focus(360, 120))
    first, second = shown["Distribution"][0].series
    assert first.colour != second.colour
