"""Why it fails, and what changed: the parts must add up."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.attribution import stages
from ballast.model.analyses.differences import differences
from ballast.model.analyses.why_it_fails import WhyItFails, sources_of_surplus
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports.explain.common import warning_texts
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.analyses.support import changed, explain, klein, rows, small_block, words
from tests.model.companies import TODAY, books_of, plain_study
from tests.model.runs.runs import prepared_again, statements_of


@pytest.mark.parametrize(
    "settings",
    [
        {"company.step": "quarterly"},
        {"strategy.shortfall": "borrow", "strategy.borrowing_limit": "5%"},
    ],
)
def test_the_sources_of_surplus_add_up_in_every_scenario(settings):
    study = changed(small_block(60), {"run.solve": "no", **settings})
    case = run_study(study, ["stable"]).cases[0]
    books = project_statements(
        prepared_again(case).model,
        prepared_again(case).scenario_set.block(0, 60),
        case.initial_assets,
    )
    parts = sources_of_surplus(books, 12)
    assert sum(parts.values()) == pytest.approx(case.outcomes.surplus, abs=0.01)
    assert all(np.any(part) for name, part in parts.items() if "Borrowing" not in name)


def test_the_gap_is_to_kleins_level_scenario():
    result = run_study(klein(**{"run.solve": "no"}))
    options = {"case": "stable", "scenario": 7}
    (section,) = explain("why-it-fails", result.study, result, **options).values()
    *parts, (_, level, own, gap) = rows(section, "Sources of ending surplus")
    assert level == pytest.approx(2_472_433.07, abs=0.01)
    assert own == pytest.approx(result.case("stable").outcomes.surplus[6], abs=0.01)
    assert sum(part[3] for part in parts) == pytest.approx(own - level) == gap


def test_a_prescribed_scenario_is_split_at_the_horizon_that_counts():
    study = revised(changed(small_block(), {"run.solve": "no"}), purpose="models")
    result = run_study(study, ["new-york"])
    years = set()
    for number, surplus in enumerate(result.cases[0].outcomes.surplus, 1):
        options = {"case": "new-york", "scenario": number}
        (section,) = explain("why-it-fails", result.study, result, **options).values()
        assert rows(section, "Sources of ending")[-1][2] == pytest.approx(surplus, abs=0.01)
        years.add(words(section, "answer").split("at the end of ")[1][:4])
    assert str(result.study.company.valuation_date.year + 10) in years


def test_the_first_year_of_failure_is_that_of_each_scenarios_own_books():
    result = run_study(klein(150, **{"run.solve": "no"}), ["stable"])
    case, expected = result.cases[0], np.zeros((11, 2), int)
    for number in case.outcomes.numbers[case.outcomes.failed]:
        books = statements_of(case, int(number))
        for column, name in enumerate(("market_surplus", "book_surplus")):
            short = [year for year in range(1, 11) if books.year_ends(name)[year, 0] < 0]
            expected[short[0] - 1 if short else 10, column] += 1
    (section,) = explain("why-it-fails", result.study, result, case="stable").values()
    assert [list(row[1:]) for row in rows(section, "Failing scenarios by")] == expected.tolist()
    assert expected[:, 0].sum() == case.outcomes.failed.sum() > 20


def test_with_no_failures_the_worst_scenario_is_split():
    (section,) = explain("why-it-fails", klein(), case="lognormal", assets=3e7).values()
    assert "with assets of $30.00m, 0 of 400 scenarios fail" in words(section, "answer")
    case = run_study(klein(**{"assets.initial_assets": "3e7"}), ["lognormal"]).cases[0]
    assert f"Scenario {case.outcomes.margin.argmin() + 1} ends" in words(section, "answer")


def test_a_scenario_beyond_the_run_is_refused():
    with pytest.raises(InputError, match="Scenario to split: the case lognormal has only 400"):
        explain("why-it-fails", klein(), scenario=401)


def test_a_files_scenario_is_chosen_by_its_own_number(tmp_path):
    rates = {2: 0.06, 3: 0.09, 700: 0.12}
    lines = [f"{n},{12 * year},0.07,0.075,{x}" for n, x in rates.items() for year in range(11)]
    (file := tmp_path / "a.csv").write_text("\n".join(["scenario,month,1Y,5Y,30Y", *lines]))
    study = revised(klein(3), cases=[Case(name="board", source=ScenarioFile(path=str(file)))])
    for number in (2, 700):
        (result,) = WhyItFails(scenario=number).run(study, None, SILENT)
        assert result.split.number == number
    with pytest.raises(InputError, match="its file has no scenario 1"):
        explain("why-it-fails", study, scenario=1)
    with pytest.raises(InputError, match="runs only the first 2 "):
        explain("why-it-fails", study, scenario=700, scenarios=2)


EDITS = {
    "Starting curve": {"stress.curve": "75bp"},
    "Terminations": {},
    "Ageing": {"company.policies.Block.account_value": "10100"},
    "New business": {"company.policies.Block.count": "1100"},
    "Holdings": {"assets.holdings.GNMA.coupon": "9%"},
    "Assumptions": {"strategy.bill_share": "30%", "company.products.SPDA.shock_lapse": "10%"},
    "Rate model": {"cases.stable.source.alpha": "1.7"},
    "Horizon and run settings": {"company.horizon_years": "8", "run.scenarios": "500"},
}


def attributed(tmp_path, earlier, later, **options):
    storage.save(earlier, tmp_path / "earlier.ballast")
    return explain("what-changed", later, earlier=str(tmp_path / "earlier.ballast"), **options)


def test_each_step_of_an_attribution_is_its_own_change_and_they_add_up(tmp_path):
    studies = [klein()]
    for edits in EDITS.values():
        studies.append(changed(studies[-1], edits))
    expected = [run_study(each, ["stable"]).cases[0].required_assets().value for each in studies]
    sections = attributed(tmp_path, studies[0], studies[-1], case="stable")
    start, *steps, whole = rows(sections["Attribution stable"], "From the earlier")
    assert [step[0] for step in steps] == list(EDITS)
    assert [row[3] for row in (start, *steps)] == expected
    assert sum(step[1] for step in steps) == pytest.approx(expected[-1] - expected[0], abs=1e-6)
    assert whole[1] == expected[-1] - expected[0]
    listed = rows(sections["Inputs that differ"], "Inputs")
    assert ("Cases > stable > Rate model > Tail index (alpha)", "1.58", "1.7") in listed
    assert ("Stresses > Shift of the starting curve", "0 bp", "75 bp") in listed
    assert len(listed) == 9


def test_the_same_block_a_year_later_has_no_change_at_any_step(tmp_path):
    later = {
        "company.valuation_date": "1991-12-31",
        "assets.holdings.GNMA.maturity": "2021-12-31",
        "assets.holdings.Treasury bill.maturity": "1992-12-31",
    }
    section = attributed(tmp_path, klein(), klein(**later), case="stable")["Attribution stable"]
    assert {row[1] for row in rows(section, "From the earlier")[1:]} == {0}


def test_a_move_of_the_curve_is_all_in_its_own_step_when_market_values_are_given():
    def study(level):
        holdings = []
        for years, coupon in ((5, 0.04), (20, 0.07), (10, 0.0)):
            v = (1 + level / 2) ** (-2 * years)
            holdings.append(
                {"par": 100.0, "coupon": coupon, "maturity": TODAY.replace(TODAY.year + years),
                 "market_value": 100 * (coupon * (1 - v) / level + v)}
            )  # fmt: skip
        flat = plain_study(yields=level)
        return revised(flat, assets=revised(flat.assets, holdings=holdings))

    earlier, later = study(0.07), study(0.09)
    name = later.cases[0].name
    values = [
        books_of(stage.study).balances["market_assets"][0, 0]
        for stage in stages(earlier, name, later, name, SILENT)[1:]
    ]
    assert values == pytest.approx(
        [sum(h.market_value for h in later.assets.holdings)] * 6, rel=1e-10
    )


def test_a_step_that_cannot_stand_alone_is_taken_with_the_next():
    later = klein(**{"behaviour.competitor": "TREASURY(5)"})
    later = revised(later, curve=revised(later.curve, past_yields=()))
    path = stages(klein(), "stable", later, "stable", SILENT)
    assert path[1].name == (
        "Starting curve with terminations with ageing with new business with holdings with assumptions"
    )
    assert path[-1].study == later


def test_an_attribution_between_two_real_blocks_ends_on_the_later(tmp_path):
    earlier = small_block()
    company = revised(
        earlier.company,
        valuation_date=datetime.date(2026, 6, 30),
        policies=storage.load("myga-block").company.policies[7::50],
    )
    later = changed(revised(earlier, company=company), {"stress.defaults": "150%"})
    section = attributed(tmp_path, earlier, later, case="new-york")["Attribution new-york"]
    start, *steps, _ = rows(section, "From the earlier")
    ends = [run_study(s, ["new-york"]).cases[0].required_assets().value for s in (earlier, later)]
    assert [start[2], start[2] + sum(step[1] for step in steps)] == pytest.approx(ends, abs=1e-6)
    assert [step[0] for step in steps if step[1]] == ["In-force", "Holdings", "Assumptions"]


def test_long_tables_are_summed_up_and_rows_are_matched_by_name():
    study = storage.load("myga-block")
    policies = study.company.policies
    fewer = revised(study, company=revised(study.company, policies=policies[100:]))
    ((place, _, after),) = differences(study, fewer)
    assert place == "Company > Policies"
    assert after.endswith("(0 added, 100 removed, 0 changed)")
    one_less = revised(study, company=revised(study.company, policies=policies[1:]))
    name = f"Company > Policies > {policies[0].policy_id}"
    assert list(differences(study, one_less)) == [(name, "present", "removed")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Earlier study: choose the study file"),
        ({"earlier": "klein-1993", "figure": "additional"}, "needs prescribed scenarios"),
        ({"earlier": "missing.ballast"}, "there is no such file"),
        ({"earlier": "klein-1993", "earlier_case": "cir"}, "cases: lognormal and stable"),
    ],
)
def test_an_earlier_study_that_does_not_suit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        explain("what-changed", klein(), **options)


def test_warnings_that_differ_only_in_their_figures_are_given_once():
    found = [("a", ["9% is left."]), ("b", ["12% is left.", "Few."]), ("c", ["9% is left."])]
    assert [text.words for text in warning_texts(found)] == [
        "a and c: 9% is left. The same applies, with different figures, to b.",
        "b: Few.",
    ]
