"""The exhibits of the year-end test: prescribed scenarios, statements and the lapse grid."""

import dataclasses

import numpy as np
import openpyxl
import pytest

from ballast.model.core.validating import revised
from ballast.model.liabilities import languages
from ballast.model.reports import formula_curves, one_scenario, scenario_lists, summary
from ballast.model.reports.answer import answer
from ballast.model.reports.exhibits import Table
from ballast.model.reports.sections import export_results
from ballast.model.runs.run import run_study
from tests.model.companies import changed, klein, plain_study, random_study
from tests.model.runs.runs import statements_of


def columns(table):
    return {h.title: list(values) for h, values in zip(table.headings, table.columns, strict=True)}


def lines(table):
    return dict(zip(table.columns[0], np.array(table.columns[1:], float).T, strict=True))


@pytest.fixture(scope="module")
def new_york():
    """100 of cash at 4% against 100 that is credited 3.5%, for 15 years."""
    study = plain_study(policy={"credited_rate": 0.035}, years=15)
    return run_study(revised(study, cases=[{"name": "NY", "source": {"kind": "new-york"}}])).cases[
        0
    ]


def test_the_worse_horizon_counts_and_a_failure_has_its_cure(new_york):
    table = columns(scenario_lists.prescribed_exhibits(new_york)[0])
    level, down = (table["Scenario"].index(name) for name in ("1 Level", "7 Pop-down, original"))
    ahead = 100 - 100 * 1.035**10 / 1.02**20
    behind = 100 - 100 * 1.035**15 / 1.01**30  # the pop stops at the floor of 2%
    assert table["PV of surplus, 2035"][level] == pytest.approx(ahead)
    assert table["PV of surplus, 2040"][down] == pytest.approx(behind)
    for title, expected in {
        "Role": ["Must pass", "Sensitivity"],
        "Result": ["Pass", "Fail"],
        "PV of ending surplus": pytest.approx([ahead, behind]),
        "Additional reserve": pytest.approx([0, -behind]),
    }.items():
        assert [table[title][level], table[title][down]] == expected


def test_sensitivities_do_not_set_the_required_assets(new_york):
    modified_pop = 0.04 - (0.015 + 0.25 * 0.01)
    worst = max(new_york.break_even[:7])
    assert new_york.break_even[6] == pytest.approx(100 * 1.035**15 / (1 + modified_pop / 2) ** 30)
    assert new_york.required_assets().value == worst < max(new_york.break_even)
    assert new_york.failures_at_required == 0
    assert "Lengthen the horizon" in " ".join(new_york.warnings)


def test_a_scenarios_verdict_names_its_horizon(new_york):
    passes, fails = (
        one_scenario.scenario_exhibits(new_york, k, statements_of(new_york, k))[0].words
        for k in (1, 10)
    )
    assert "1 Level passes, with an ending surplus of $8 at the end of 2035" in passes
    assert "fails, with an ending surplus of -$33 at the end of 2040" in fails


def test_failure_at_any_year_end_is_explained_and_cured():
    study = plain_study(policy={"credited_rate": 0.05}, shifts=[0, 0, 0.06])
    assert not run_study(study).cases[0].outcomes.failed[0]
    case = run_study(changed(study, run__failure="any year-end")).cases[0]
    assert case.break_even[0] == pytest.approx(100 * 1.05**2 / 1.02**4)
    assert (
        "book surplus falls to -$2 at the end of 2027"
        in one_scenario.scenario_exhibits(case, 1, statements_of(case, 1))[0].words
    )


def test_scenario_reserve_and_c3_score_discount_at_105_percent_of_the_one_year_yield():
    study = plain_study(policy={"account_value": 200.0}, behaviour={"lapse": "year = 2"}, years=2)
    table = columns(scenario_lists.scenario_table(run_study(study).cases[0]))
    assert table["Scenario reserve"][0] == pytest.approx(100 + (200 - 100 * 1.02**4) / 1.042**2)
    assert table["C-3 score"][0] == pytest.approx((200 - 100 * 1.02**2) / 1.042)
    assert table["Notes"] == ["borrowed, ran out of assets"]


def test_the_scenario_reserve_pays_the_policies_that_reach_the_horizon():
    study = plain_study(policy={"account_value": 200.0}, years=2)
    table = columns(scenario_lists.scenario_table(run_study(study).cases[0]))
    assert table["Scenario reserve"][0] == pytest.approx(100 + (200 - 100 * 1.02**4) / 1.042**2)


@pytest.mark.parametrize("seed", range(12))
def test_the_lines_shown_add_up_to_their_totals(seed):
    case = run_study(random_study(seed)).cases[0]
    tables = {
        e.title: e
        for e in one_scenario.scenario_exhibits(case, 1, statements_of(case, 1))
        if isinstance(e, Table)
    }
    for title in ("Cash flows", "Income statement"):
        assert tables[title].headings == tables["Balance sheet"].headings
        assert set(tables[title].columns[1]) == {None}
        running = 0
        for heading, values in zip(
            tables[title].row_headings, lines(tables[title]).values(), strict=True
        ):
            if heading.strong:
                assert values[1:] == pytest.approx(running, abs=0.05), heading.title
            else:
                running = running + values[1:]

    sheet = lines(tables["Balance sheet"])
    assets = sum(sheet.get(name, 0) for name in ("Cash", "Bills", "Bonds", "Mortgage pools"))
    loans, imr = sheet.get("Loans", 0), sheet.get("Interest maintenance reserve", 0)
    market = sheet["Market value of assets"] - loans - sheet["Cash value of policies"]
    assert sheet["Book assets"] == pytest.approx(assets, abs=0.05)
    assert sheet["Book surplus"] == pytest.approx(assets - sheet["Reserve"] - loans - imr, abs=0.05)
    assert sheet["Market-value surplus"] == pytest.approx(market, abs=0.05)

    by_title = {e.title: e for e in scenario_lists.prescribed_books(case)}
    owed = lines(by_title["Book liabilities"])["Path 1"]
    assert owed == pytest.approx(sheet["Reserve"] + loans + imr, abs=0.05)


def test_the_lapse_grid_is_by_gap_and_duration_at_the_policies_own_minimum():
    study = plain_study(
        product={"surrender_charges": (0.06, 0.03), "shock_lapse": 0.3},
        policy={"minimum_rate": 0.03},
        behaviour={"lapse": languages.LAPSE.presets["New York"]},
    )
    grid = columns(formula_curves.lapse_grids(study)[0])
    assert grid["Gap +4%"][:3] == pytest.approx([0.2, 0.4, 0.6])
    assert grid["No gap"][:3] == pytest.approx([0.05] * 3)
    assert grid["Shock lapse"][:4] == [0, 0, 0.3, 0]


def test_a_case_with_other_lapses_has_its_own_grid():
    study = klein(run__scenarios=2, run__solve=False)
    cases = [
        revised(study.cases[0], name=name, overrides=[{"key": key, "value": "7%"}])
        for name, key in (("flat", "behaviour.lapse"), ("liquid", "strategy.bill_share"))
    ]
    usual, flat = formula_curves.lapse_grids_of_run(run_study(revised(study, cases=cases)))
    assert columns(usual)["Gap +2%"][0] == pytest.approx(0.25)
    assert columns(flat)["Gap +2%"][0] == pytest.approx(0.07)
    assert flat.title.endswith("in flat")


def test_a_formulas_curve():
    chart = formula_curves.formula_chart(
        languages.LAPSE.presets["Square of the rate gap (Klein)"], languages.LAPSE, klein()
    )
    gap = np.maximum(100 * (chart.series[0].x - 0.05), 0)
    assert chart.series[0].y == pytest.approx(np.minimum(0.5, 0.05 + 0.05 * gap**2))
    assert (
        "error"
        in formula_curves.formula_chart("SQRT(competitor - 5%)", languages.LAPSE, klein()).note
    )
    assert "leaves the range" in formula_curves.formula_chart("2", languages.LAPSE, klein()).note


@pytest.mark.parametrize(("year", "warned"), [(10, True), (None, False)])
def test_a_horizon_no_longer_than_the_early_surrender_is_not_taken_for_a_run_off(year, warned):
    cases = [{"name": "NY", "source": {"kind": "new-york", "surrender_year": year}}]
    result = run_study(revised(plain_study(years=10), cases=cases))
    assert ("Lengthen the horizon" in " ".join(result.warnings)) == warned


def test_the_summary_and_diagnostics_count_and_describe_the_same_tests():
    study = plain_study(policy={"credited_rate": 0.035}, years=15)
    result = run_study(revised(study, cases=[{"name": "NY", "source": {"kind": "new-york"}}]))
    failed, table = result.cases[0].outcomes.failed, summary.prescribed_table(result)
    assert failed[7:].any()  # a sensitivity
    assert lines(table)["Required scenarios failed"] == failed[:7].sum()
    assert lines(summary.diagnostics(result))["Failed with the assets held"] == failed[:7].sum()
    date = f"the end of {study.company.valuation_date.year + 10} (year 10)"
    assert f"Under NY a scenario must also pass a full surrender at {date}" in table.note


@pytest.mark.parametrize("adjusted", [True, False])
def test_a_lapse_grid_that_ignores_the_gap_says_why(adjusted):
    study = plain_study(
        product={
            "guarantee_years": 5,
            "renewal_years": 5,
            "charges_restart": True,
            "mva": adjusted,
        },
        behaviour={"lapse": "IF(mva, 2%, competitor)"},
    )
    note = formula_curves.lapse_grids(study)[0].note
    assert ("same rate at every gap while a market value adjustment applies" in note) == adjusted


def test_the_charts_data_do_not_print(tmp_path):
    export_results(run_study(random_study(0)), tmp_path / "results.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["Chart data"]
    printed = sheet[sheet.print_area.partition("!")[2]]
    assert "left out when the workbook is printed" in str([cell.value for cell in printed[-1]])


def test_the_answer_says_when_no_amount_of_assets_is_enough():
    result = run_study(klein(run__scenarios=20))
    lognormal, stable = result.cases
    hopeless = dataclasses.replace(stable, break_even=np.full(20, np.inf))
    words = answer(dataclasses.replace(result, cases=(lognormal, hopeless)))
    assert f"needs assets of ${lognormal.required_assets().value / 1e6:.2f}m" in words
    assert "Under stable, no amount of assets keeps the chance of failure to 1%." in words
