"""What the reserve's exhibits say, and where they go."""

from dataclasses import replace

import numpy as np
import pytest

from ballast.model.analyses.memorandum import Computed, Gathered
from ballast.model.analyses.risk_drivers import risk_drivers
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.rates.limits import BeyondLimits
from ballast.model.reports.assumptions import assumption_sections
from ballast.model.reports.memorandum.analyses import added_parts
from ballast.model.reports.plain import as_text
from ballast.model.reports.vm22.sections import draw
from ballast.model.runs.run import run_study
from tests.model.companies import changed
from tests.model.reports.reserving_company import reserving_company


@pytest.fixture(scope="module")
def results():
    study = reserving_company(pooled=True, managed_together=True, gross=False)
    return tuple(Vm22Reserve().run(study, None, SILENT))


def drawn(result):
    return {section.title: section.exhibits for section in draw(result)}


def with_reserves(under, amounts):
    (reserve,) = under.reserves
    numbers = np.arange(1, len(amounts) + 1)
    scenarios = replace(reserve.company, numbers=numbers, reserves=amounts, cash_value=0.0)
    reserves = (replace(reserve, company=scenarios, guardrail=scenarios),)
    return replace(under, scenarios=len(amounts), reserves=reserves)


def test_the_comparison_goes_as_far_into_the_tail_as_five_scenarios(results):
    result, amounts = results[-1], np.arange(1.0, 101.0)
    other = replace(with_reserves(result.compared, 2 * amounts), flags=(BeyondLimits("Too far."),))
    exhibits = drawn(replace(result, net=with_reserves(result.net, amounts), compared=other))
    answer, table, *_ = exhibits["Comparison"]
    rows = {row[0]: row[1:] for row in zip(*table.columns, strict=True) if "CTE" in row[0]}
    assert rows == {
        "CTE 70": (85.5, 171, 85.5), "CTE 90": (95.5, 191, 95.5), "CTE 95": (98, 196, 98),
    }  # fmt: skip
    assert "its CTE 95 is $98 more" in answer.words
    assert "Do not rely on this: under wild" in answer.words
    assert "illustrative" in exhibits["Total reserve"][0].words
    assert "Do not rely" not in exhibits["Total reserve"][0].words


def test_the_total_warns_of_deaths_and_expenses_that_the_reserves_case_lacks(results):
    def told(study):
        exhibits = drawn(replace(results[-1], study=study))["Total reserve"]
        return " ".join(getattr(each, "words", "") for each in exhibits)

    study = results[-1].study
    lacks = "too low. No deaths are assumed. There are no maintenance expenses. There is no invest"
    assert lacks in told(changed(study, mortality__basis="none"))
    own = [
        {"key": "expenses.per_policy", "value": "50"},
        {"key": "expenses.investment", "value": "10bp"},
    ]
    study = revised(study, cases=[revised(study.cases[0], overrides=own), study.cases[1]])
    assert "too low" not in told(study)


def test_a_scenario_that_failed_gives_no_amount(results):
    amounts = np.array([np.nan, *range(19)])
    exhibits = drawn(replace(results[-1], net=with_reserves(results[-1].net, amounts)))
    assert "not known" in exhibits["Stochastic reserve"][0].words
    assert "cannot be compared" in exhibits["Comparison"][0].words
    assert exhibits["Scenarios"][0].columns[-1][:3] == [1, 20, 19]


def test_the_memorandum_has_the_total_as_a_part_and_the_rest_as_detail(results):
    study = results[-1].study
    run = run_study(changed(study, run__scenarios=1), ["calm"])
    (part,) = added_parts(Gathered(study, run, (Computed("vm22", Vm22Reserve(), results, True),)))
    assert part.title == "VM-22 reserve" and not part.lacks
    assert f"${results[-1].total.net:,.0f}" in as_text(part.exhibits)
    assert "Not complete" not in as_text(part.exhibits)
    assert {"Stochastic reserve", "Basis", "VM-22 inputs"} < {each.title for each in part.detail}


def test_its_inputs_stay_out_of_a_run_s_assumptions_and_sensitivities():
    study = reserving_company()
    assert not any("vm22" in as_text(each.exhibits) for each in assumption_sections(study))
    assert not any(each.key.startswith("vm22") for each in risk_drivers(study))
