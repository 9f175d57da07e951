"""A screened run's figures, each against the full run or against a run of its random sample."""

import functools
import json
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ballast
from ballast.cli.main import run_command
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates.generators.historical import Historical
from ballast.model.reports import distributions, figures
from ballast.model.reports.answer import ENDING, answer
from ballast.model.reports.exhibits import Chart, Section, Table
from ballast.model.reports.fans import fan_charts
from ballast.model.reports.memorandum.results import random_parts
from ballast.model.reports.one_scenario import scenario_exhibits
from ballast.model.reports.scenario_lists import scenario_table
from ballast.model.reports.screened import failure_curve_note
from ballast.model.reports.sections import result_sections
from ballast.model.reports.summary import sampled_table
from ballast.model.reports.workbook import write_workbook
from ballast.model.runs.on_demand import with_scenario
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_prepared, run_study
from ballast.model.study.study import Case
from tests.model.analyses.support import klein, rows, table, words

COUNT = 2000


@functools.cache
def run(screen, scenarios=COUNT, assets="10000000"):
    settings = {"run.screen": "yes" if screen else "no", "assets.initial_assets": assets}
    result = run_study(klein(scenarios, **settings), ["stable"])
    assert bool(result.cases[0].screening) == screen
    return result


def case(*settings, **named):
    return run(*settings, **named).cases[0]


def sample_size():
    return len(case(True).outcomes)


def sections(result):
    return {section.title: section for section in result_sections(result)}


def held_within_the_tail():
    return str(round(case(False).required_assets(0.005).value, -3))


def test_the_summary_says_what_each_figure_rests_on():
    screened, full, size = case(True), case(False), sample_size()
    summary = sections(run(True))["Summary"]
    found = rows(summary, "Results by case")
    counts = [value for title, value in found if title == "  Scenarios it rests on"]
    assert counts == [COUNT, size, size]
    by_title = dict(found)
    assert by_title["Required assets"] == pytest.approx(full.required_assets().value, rel=1e-6)
    assert by_title["Chance of failure"] == full.outcomes.failed[:size].mean()
    assert by_title["Median ending surplus"] == np.median(full.outcomes.surplus[:size])
    assert by_title["Scenarios"] == COUNT
    assert "1st percentile of ending surplus" not in by_title
    assert (
        f"all 2,000 scenarios, which were screened, and the chance on a random sample of {size}"
        in (answer(run(True)))
    )
    done = dict(rows(summary, "Screening"))
    assert done["Projected in full"] == sum(v for title, v in done.items() if title[0] == " ")
    assert done["  A random sample"] + done["  The worst of the rest"] == len(screened.projected)
    assert done["Every failure is known, with assets from"] == pytest.approx(
        np.sort(full.break_even)[-screened.screening.tail], rel=1e-6
    )
    assert "could make them too low" in table(summary, "Screening").note
    (part,) = random_parts(run(True))
    assert rows(Section("", part.exhibits), "Screening") == list(done.items())


def test_a_full_run_says_nothing_of_screening():
    for section in result_sections(run(False)):
        for exhibit in section.exhibits:
            said = [getattr(exhibit, name, "") for name in ("title", "note", "words")]
            assert "screen" not in " ".join(said).lower()
    assert "screening" not in figures.figures(case(False))


def test_with_assets_inside_the_tail_the_chance_is_that_of_the_full_run():
    screened, full = (run(each, assets=held_within_the_tail()) for each in (True, False))
    assert 0 < full.cases[0].failure_probability().value < 0.01
    assert screened.cases[0].failure_probability() == full.cases[0].failure_probability()
    assert "Both figures rest on all 2,000 scenarios" in answer(screened)


def test_a_negative_surplus_is_no_more_likely_than_failure():
    screened, full = (case(each, assets=held_within_the_tail()) for each in (True, False))
    found, expected = figures.figures(screened), (full.outcomes.surplus < 0).mean()
    assert expected != (screened.outcomes.surplus < 0).mean()
    assert found["probability_negative"] == found["probability_failure"] == expected
    assert found["screening"]["rests_on"]["probability_negative"] == COUNT
    shown = dict(rows(Section("", distributions.surplus_tables([screened], ENDING)), "Ending"))
    assert shown["Chance that it is negative"] == expected
    assert shown["  Scenarios it rests on"] == COUNT


def test_a_sample_with_no_failures_does_not_hide_those_that_were_found():
    screened = case(True)
    first = slice(int(np.argmax(screened.outcomes.failed)))  # up to its first failure
    lucky = replace(
        screened, outcomes=screened.outcomes.pick(first), break_even=screened.break_even[first]
    )
    assert not lucky.outcomes.failed.any()
    assert lucky.failure_probability().value == screened.projected.failed.sum() / COUNT > 0.01
    assert lucky.negative_probability() == lucky.failure_probability()
    assert "was raised" in sampled_table(replace(run(True), cases=(lucky,))).note
    assert "was raised" not in sampled_table(run(True)).note


def test_many_cases_are_not_each_named():
    usual, odd = case(True), case(True, assets=held_within_the_tail())
    cases = [
        replace(each, case=revised(each.case, name=name))
        for name, each in zip("abcde", [usual, odd, usual, usual, usual], strict=True)
    ]
    said = answer(replace(run(True), cases=tuple(cases)))
    assert "Under b, both figures rest on all" in said
    assert "Under the other cases, the amount rests on all" in said
    assert failure_curve_note(cases).count("chance rests on") == 1
    assert "from the amount in the Screening table up" in failure_curve_note(cases)


def test_a_charts_points_in_the_workbook_say_what_they_rest_on(tmp_path):
    write_workbook(tmp_path / "a.xlsx", "", [Section("Fans", fan_charts([case(True)])[:1])])
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["Chart data"].values
    assert f"From a random sample of {sample_size()}" in str(list(cells))


def test_the_failure_curve_has_its_tail_from_all_and_never_rises():
    screened, full = case(True), case(False)
    chart = distributions.failure_chart([screened], log=True)
    (line,) = (each for each in chart.series if each.name == "stable")
    assert (np.diff(line.y) <= 0).all()
    in_tail = line.x >= screened.screening.edge
    assert in_tail.sum() > 20
    exact = [(full.break_even > amount * (1 + 1e-6)).mean() for amount in line.x[in_tail]]
    assert line.y[in_tail].tolist() == exact
    assert line.y[0] == 1 - 1 / sample_size()
    np.testing.assert_allclose(full.break_even[np.array(line.scenarios) - 1], line.x, rtol=1e-6)
    assert "rests on all 2,000 scenarios from $" in chart.note


def test_required_assets_rise_as_the_chance_falls_and_say_what_they_rest_on():
    listed = rows(sections(run(True))["Required assets"], "Required assets: stable")
    assert [row[1] for row in listed] == sorted(row[1] for row in listed)
    for chance, *found, count, _, _ in listed:
        assert count == (COUNT if chance <= 0.01 else sample_size())
        if chance <= 0.01:
            full = case(False).required_assets(chance)
            assert found == pytest.approx([full.value, full.low, full.high], rel=1e-6)
    assert listed[0][1] == pytest.approx(case(False, sample_size()).required_assets(0.5).value)


def test_figures_of_the_sample_say_so_and_leave_out_what_it_cannot_support():
    shown, sample = sections(run(True)), f"random sample of {sample_size()} of the 2,000 scenarios"
    for title in ("Surplus", "Percentiles by year"):
        drawn = [each for each in shown[title].exhibits if isinstance(each, Table | Chart)]
        assert drawn
        assert all(sample in each.note for each in drawn)
    alone = rows(sections(run(False, sample_size()))["Surplus"], "Percentiles of")
    assert rows(shown["Surplus"], "Percentiles of") == [x for x in alone if 0.05 <= x[0] <= 0.95]
    assert dict(rows(shown["Surplus"], "Ending"))["Worst"] == case(False).outcomes.surplus.min()
    assert sample in words(shown["Tail measures"], "plain")
    measures = set(table(shown["Tail measures"], "Scenario reserve").columns[0])
    assert {"CTE 70", "95th percentile"} <= measures
    assert not {"CTE 98", "99th percentile"} & measures


def test_the_list_has_the_worst_and_marks_them():
    listed, full = scenario_table(case(True)), case(False)
    columns = {h.title: np.asarray(x) for h, x in zip(listed.headings, listed.columns, strict=True)}
    assert set(np.argsort(full.break_even)[-20:] + 1) <= set(columns["Scenario"])
    assert (columns["Ending surplus"] == full.outcomes.surplus[columns["Scenario"] - 1]).all()
    random = columns["Scenario"][columns["Chosen as"] == "Random"]
    assert random.tolist() == list(range(1, sample_size() + 1))


def test_any_scenario_opens_as_in_the_full_run():
    screened, full = case(True), case(False)
    prepared = PreparedStudy(run(True).study).case("stable")
    left_out = max(set(range(1, COUNT + 1)) - set(screened.projected.numbers))
    for number in (int(screened.projected.numbers[-1]), left_out):
        shown = with_scenario(prepared, screened, number)
        books = prepared.statements(shown, number)
        assert books.year_ends("market_surplus")[-1, 0] == pytest.approx(
            full.outcomes.surplus[number - 1], rel=1e-9
        )
        assert (
            scenario_exhibits(shown, number, books)[0] == scenario_exhibits(full, number, books)[0]
        )
    for number in (0, COUNT + 1):
        with pytest.raises(InputError, match=f"has no scenario {number}$"):
            with_scenario(prepared, screened, number)


def test_a_historys_scenarios_are_found_by_number_and_not_by_their_place_in_the_list():
    study = revised(klein(600), cases=[Case(name="history", source=Historical())])
    (full,) = run_study(study).cases
    prepared = PreparedStudy(revised(study, run=revised(study.run, screen=True)))
    (screened,) = run_prepared(prepared).cases
    numbers = screened.projected.numbers
    assert numbers[50] != 51
    for number in (int(numbers[50]), int(numbers[-1]), min(set(range(1, 601)) - set(numbers))):
        shown = with_scenario(prepared.case("history"), screened, number)
        books = prepared.case("history").statements(shown, number)
        ending = pytest.approx(full.outcomes.surplus[number - 1], rel=1e-9)
        assert books.year_ends("market_surplus")[-1, 0] == ending
        assert shown.projected.surplus[shown.position_of(number)] == ending


def test_the_json_and_the_csv(tmp_path, capsys):
    path = tmp_path / "surplus.csv"
    flags = ["--case", "stable", "--scenarios", "2000", "--set", "run.solve=no", "--screen"]
    assert not run_command(["run", "klein-1993", *flags, "--json", "--csv", str(path)])
    out, warned = capsys.readouterr()
    found, full = json.loads(out)["cases"]["stable"], figures.figures(case(False))
    assert found.keys() == full.keys() | {"screening"}
    for name in ("scenarios", "required_assets", "required_assets_interval"):
        assert found[name] == pytest.approx(full[name], rel=1e-6)
    assert found["percentile_1"] is None
    rests_on, listed = found["screening"]["rests_on"], pd.read_csv(path)
    assert (rests_on["required_assets"], rests_on["borrowed"]) == (COUNT, len(listed))
    random = listed[listed.chosen_as == "random"]
    assert len(random) == rests_on["mean"] < len(listed)
    assert random.surplus.mean() == pytest.approx(found["mean"])
    assert 'keep the rows whose chosen_as is "random"' in warned


def test_the_notebook():
    study = ballast.load("klein-1993")
    results = ballast.run(study, cases=["stable"], scenarios=COUNT, screen=True)
    assert results.required_assets([0.5, 0.01]).scenarios.tolist() == [sample_size(), COUNT]
    assert list(map(math.isnan, results.percentiles([0.01, 0.5]).surplus)) == [True, False]
    with pytest.warns(UserWarning, match="was screened"):
        assert set(results.scenarios().chosen_as) == {"random", "worst"}
    ending = results.balance_sheet("stable", COUNT).market_surplus.iloc[-1]
    assert ending == pytest.approx(case(False).outcomes.surplus[-1])
    with pytest.raises(ballast.InputError, match="cannot go with solve=False"):
        ballast.run(study, screen=True, solve=False)
