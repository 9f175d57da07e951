"""Stratified subsets of a scenario file."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.core.validating import revised
from ballast.model.files.questions import Question
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.exchange.subsets import significance, stratified
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Setting
from ballast.model.runs.input_files import input_files
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.rates.goes_files import level_curves, write_goes

CURVE = Curve(
    points=(CurvePoint(tenor=12, par_yield=0.04), CurvePoint(tenor=360, par_yield=0.04)),
    quotation="semiannual",
)
SETTING = Setting(CURVE, Timeline(datetime.date(2025, 12, 31), 1, 1), 1)
NUMBERS = [11, 12, 13, 24, 25, 26, 37, 38, 39]
LEVELS = [0.09, 0.01, 0.05, -0.005, 0.07, 0.03, 0.08, 0.02, 0.06]
PRICES = np.array([-0.01, 0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07])


@pytest.fixture
def source(tmp_path):
    income = np.where(PRICES == 0, 0.1, 0.0)  # it takes scenario 12 from second to last
    shares = {"Large Cap Price": PRICES[:, None], "Large Cap Income": income[:, None]}
    path = write_goes(tmp_path / "goes.csv", level_curves(LEVELS, 24) | shares, NUMBERS)
    return ScenarioFile(path=str(path), funds="returns", subset=3)


def picking(source, text, **more):
    path = source.files()[1][0][0].with_name("picking.csv")
    path.write_text(text)
    return revised(source, picking_file=str(path), **more)


def listed(headings="Scenario,Significance", sign=-1, cells="{number},{value}"):
    rows = zip(NUMBERS[::-1], LEVELS[::-1], strict=True)
    return "\n".join([headings, *(cells.format(number=n, value=9 + sign * x) for n, x in rows), ""])


def test_significance_at_4_percent_for_360_months():
    assert significance(np.full((360, 1), 0.04))[0] == pytest.approx(11.7034, abs=5e-5)


@pytest.mark.parametrize("step", [1, 12])
def test_a_file_is_ranked_on_the_20_year_yield_in_months_0_to_359(tmp_path, step):
    rows = [
        f"{number},{month},0.09,{0.04 if month < 360 else 0.01},0.09"
        for number in (1, 2)
        for month in range(0, 481, step)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["scenario,month,10Y,20Y,30Y", *rows, ""]))
    subset = ScenarioFile(path=str(tmp_path / "a.csv"), subset=1).prepare(SETTING, SILENT).subset
    assert subset.values == pytest.approx(11.7034, abs=5e-5)


@pytest.mark.parametrize(
    ("count", "size", "ranks"),
    [(15, 3, [3, 8, 13]), (20, 2, [5, 15]), (10, 3, [2, 5, 9]), (4, 4, [1, 2, 3, 4]), (7, 1, [4])],
)
def test_each_stratum_gives_its_middle(count, size, ranks):
    values = np.random.default_rng(1).permutation(count) + 1.0
    assert sorted(values[stratified(values, size)]) == ranks


def test_a_subset_keeps_the_files_numbers_and_says_what_it_is(source):
    made = source.prepare(SETTING, SILENT)
    block = made.block(0, 3)
    assert (made.size, block.numbers.tolist()) == (3, [12, 13, 37])
    assert block.yields[1, 0].tolist() == [0.01, 0.05, 0.08]
    assert made.at(np.array([2, 0])).numbers.tolist() == [37, 12]
    assert made.whole().block(0, 9).numbers.tolist() == NUMBERS
    assert "treat the subset as a random sample" in made.warnings[0]
    assert "unverified" in made.warnings[1]
    for size in (None, 9):
        whole = revised(source, subset=size, rank_by="wealth factor").prepare(SETTING, SILENT)
        assert made.provenance == (
            f"{whole.provenance}, a subset of 3 of 9 scenarios, stratified by significance computed "
            "from the file"
        )
        assert whole.subset is None
    with pytest.raises(InputError, match="Scenarios in the subset: is 10, but"):
        revised(source, subset=10).prepare(SETTING, SILENT)


def test_the_wealth_factor_has_dividends_even_where_the_run_does_not(source):
    made = revised(source, rank_by="wealth factor").prepare(SETTING, SILENT)
    assert made.numbers.tolist() == [13, 26, 39]
    assert made.subset.values[1] == pytest.approx(1.1**24)
    assert list(made.block(0, 1).series) == ["equities"]
    with pytest.raises(InputError, match="gives no wealth factors"):
        revised(source, rank_by="wealth factor", funds="unread").prepare(SETTING, SILENT)


def test_a_picking_file_is_read_by_its_headings(source):
    headings = "Significance Rank,Scen ID,Large Cap GWF,UST 20Y Significance Measure"
    chosen = picking(source, listed(headings, cells="1,{number},2,{value}"))
    made = chosen.prepare(SETTING, SILENT)
    assert made.numbers.tolist() == [12, 13, 37]
    assert made.subset.values == pytest.approx(9 - np.array(LEVELS))
    assert '"UST 20Y Significance Measure" of picking.csv, SHA-256' in made.provenance
    assert all(digest in made.provenance for digest in chosen.digests())
    assert len(made.warnings) == 1
    assert len(chosen.stamp()) == 2
    study = revised(storage.load_example("klein-1993"), cases=[Case(name="a", source=chosen)])
    assert 'the picking file of the case "a"' in input_files(study).values()


def test_a_picking_file_of_another_month_is_warned_of(source):
    warnings = picking(source, listed(sign=1)).prepare(SETTING, SILENT).warnings
    assert "rank correlation of -1.00" in warnings[-1]


def test_two_columns_that_could_rank_are_asked_about(source):
    text = listed("Scenario,Wealth Factor 10Y,Wealth Factor 30Y", cells="{number},{number},{value}")
    chosen = picking(source, text, rank_by="wealth factor")
    with pytest.raises(Question, match='Set "Picking column" on the case') as asked:
        chosen.prepare(SETTING, SILENT)
    answered = chosen.answered({asked.value.key: "Wealth Factor 10Y"})
    assert answered.prepare(SETTING, SILENT).numbers.tolist() == [12, 25, 38]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("39,8.94\n", "", "no row for 1 of the scenario file's 9 scenarios"),
        ("39,", "38,", "row 3.*scenario 38 is listed twice"),
        ("39,", "40,", "row 2.*scenario 40 is not in the scenario file"),
        ("8.94", "n/a", "row 2.*is not a number"),
        ("8.94", "", "row 2.*is blank"),
        ("Scenario", "Row", 'no column is headed "scenario"'),
    ],
)
def test_a_fault_in_the_picking_file_is_named(source, old, new, words):
    with pytest.raises(InputError, match=words):
        picking(source, listed().replace(old, new)).prepare(SETTING, SILENT)
