"""The letter's reruns and sensitivities, each against a run of its own; and where its rules reach."""

import numpy as np
import pytest

from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from ballast.model.projection.parcels import Parcel
from ballast.model.rates.exchange.writing import lost_in_export
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.reports.exhibits import Table
from ballast.model.reports.letter import further_runs, letter_exhibits, rules_in_force
from ballast.model.runs.blocks import Task
from ballast.model.runs.letter_results import PRESCRIBED_LAPSES, PROFITS_PAID_OUT
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results, save_results
from ballast.model.study import storage
from ballast.model.study.paths import with_value
from tests.model.companies import changed, plain_study, random_study, shifted
from tests.model.letter.studies import in_years, run, under
from tests.model.reports.audit.workbooks import Book, with_holdings, with_purchases, write

WHOLE = NewYork.whole_letter()


def table(exhibits, title):
    (found,) = [x for x in exhibits if isinstance(x, Table) and x.title.startswith(title)]
    names = [heading.title for heading in found.headings]
    return {row[0]: dict(zip(names, row, strict=True)) for row in zip(*found.columns, strict=True)}


def long_bond(par):
    """A zero-coupon bond that has ten years left when the policy of 100 is settled."""
    bond = {"par": par, "maturity": in_years(15)}
    return plain_study(holdings=[bond], curve={"quotation": "annual"})


def test_a_failed_scenario_is_cut_a_point_at_a_time_until_it_passes():
    case = run(under(long_bond(100 * 1.055**10), NewYork(stepped_reruns=True)))
    rows = table(further_runs(case), "Stepped reruns")
    assert list(rows) == ["2 Gradual up", "3 Up-down", "4 Pop-up", "Pop-up of 5 points"]
    found = [(x["Also fails at (points)"], x["Largest shift that passes"]) for x in rows.values()]
    one = pytest.approx(0.01)
    assert found[1:] == [("4, 3, 2", one), ("2", one), ("4, 3, 2", one)]
    expected = (100 * (1.055 / 1.05) ** 10 - 100) / 1.05**5
    assert rows["4 Pop-up"]["PV of ending surplus"] == pytest.approx(expected)
    alone = run(
        revised(long_bond(100 * 1.055**10), cases=shifted(np.linspace(0, 0.01, 6).tolist()))
    )
    assert rows["3 Up-down"]["PV of ending surplus"] == pytest.approx(
        alone.outcomes.present_value[0]
    )


def test_a_scenario_that_no_cut_saves_says_so():
    case = run(under(long_bond(100.0), NewYork(stepped_reruns=True)))
    rows = table(further_runs(case), "Stepped reruns")
    for name in ("1 Level", "4 Pop-up"):
        assert rows[name]["Largest shift that passes"] is None
        assert rows[name]["Last rerun"] == "Fail with no shift"


def test_the_market_value_before_and_after_the_pop():
    row = table(further_runs(run(under(long_bond(100.0)))), "Assets before and after")["Company"]
    assert row["Market value before"] == pytest.approx(100 / 1.04**15)
    assert row["Market value after"] == pytest.approx(100 / 1.09**15)


@pytest.fixture(scope="module")
def study():
    study = with_holdings(random_study(0), {"kind": "equity", "par": 2e5})
    study = with_purchases(
        study,
        {"kind": "bond", "term": 36, "rating": "BBB", "share": 0.5},
        {"kind": "mortgage", "term": 96, "share": 0.3},
        {"kind": "equity", "share": 0.2},
    )
    study = changed(
        study, expenses__per_policy=600, expenses__inflation="0%", behaviour__lapse="base"
    )
    study = with_value(study, ("company", "products", 0, "expense_inflation"), 0.025)
    study = changed(study, assets__ratings__A__long_run_spread="40bp")
    study = with_value(study, ("company", "products", 1, "lapse"), "1%")
    return under(changed(study, assets__initial_assets=1e7), WHOLE)


@pytest.fixture(scope="module")
def case(study):
    return run(study)


def test_each_sensitivity_equals_a_run_of_its_own(study, case):
    for title, setting, positions in (
        (PROFITS_PAID_OUT, {"company__profits_paid_out": True}, list(range(7))),
        (PRESCRIBED_LAPSES, {"behaviour__lapse": LAPSE.presets["New York"]}, [1, 2, 3]),
    ):
        found, alone = (
            case.further_runs.sensitivities[title],
            run(changed(study, **setting)).outcomes,
        )
        np.testing.assert_allclose(found.present_value, alone.present_value[positions])
        np.testing.assert_allclose(found.margin, alone.margin[positions])
        assert not np.allclose(found.present_value, case.outcomes.present_value[positions])


def test_a_caller_may_skip_the_further_runs_and_the_exhibit_says_so(study, case):
    (skipped,) = run_study(study, threads=1, further_runs=False).cases
    np.testing.assert_array_equal(skipped.outcomes.margin, case.outcomes.margin)
    assert "were not made in this run" in further_runs(skipped)[0].words


def test_saved_results_come_back_with_the_same_exhibits(study, tmp_path):
    path, result = tmp_path / "study.ballast", run_study(study, threads=1)
    storage.save(study, path)
    save_results(result, path)
    loaded = load_results(PreparedStudy(storage.load(path)), path)
    assert str(letter_exhibits(loaded.cases[0])) == str(letter_exhibits(result.cases[0]))


def test_a_worker_follows_the_rules(study, case):
    prepared = PreparedStudy(study).case(case.name)
    projector = Parcel(Passes(prepared).projector).packed.opened()
    block = projector.block(prepared.scenario_set.block(0, 11), 0, Task(), SILENT)
    np.testing.assert_array_equal(block.outcomes.margin, case.outcomes.margin)
    np.testing.assert_array_equal(block.outcomes.surplus, case.outcomes.surplus)


@pytest.mark.parametrize(("step", "paid_out"), [("annual", True), ("quarterly", False)])
def test_the_audit_workbook_agrees_and_says_what_is_not_live(study, tmp_path, step, paid_out):
    study = changed(
        study, company__step=step, company__horizon_years=3, company__profits_paid_out=paid_out
    )
    audit = write(tmp_path / "audit.xlsx", study, number=2)
    assert audit.largest_difference < 0.01
    assert audit.surplus == pytest.approx(run(study).outcomes.surplus[1], abs=0.01)
    book = Book(tmp_path / "audit.xlsx")
    assert {"rule_drop", "rule_return_after_drop", "rule_least_inflation"} <= set(book.names)
    assert ("Profits paid out" in str(book.sheets["Company"])) == paid_out
    assert "Cap on net yields: not live" in str(book.sheets)
    assert ("profits paid out are Ballast's" in str(book.sheets["Summary"])) == paid_out


def test_the_rules_are_listed_with_their_edition_and_are_off_unless_asked_for(study, case):
    assert {x["Setting"] for x in table(rules_in_force(case), "New York's").values()} == {"On"}
    assert WHOLE.edition in rules_in_force(case)[0].note
    plain = run(under(changed(study, run__failure="horizon")))
    assert {x["Setting"] for x in table(rules_in_force(plain), "New York's").values()} == {"Off"}
    assert (len(NewYork().switched_off()), WHOLE.switched_off()) == (7, [])


def test_an_export_of_the_scenarios_says_that_the_rules_stay_behind(study):
    for its, warnings in (study, 1), (under(study), 0):
        assert len(lost_in_export(prepare_scenarios(its, its.cases[0]), 11, "long")) == warnings


def test_a_company_without_experience_is_warned_of_lighter_figures():
    def warnings(lapse, rating, lacks_experience=True):
        study = plain_study(
            product={"minimum_rate": 0.03},
            holdings=[{"par": 100.0, "maturity": in_years(9), "rating": rating}],
            behaviour={"lapse": lapse},
            accounting={"avr_factors": [{"kind": "bond", "maximum": 0.01}]},
        )
        case = run(under(study, NewYork(lacks_experience=lacks_experience)))
        return " ".join(each for each in case.warnings if "its own experience" in each)

    lighter = warnings("2.1%", "A")
    assert "lapses of at most 2%" in lighter
    assert "10% of the maximum" in lighter
    assert not warnings("IF(competitor > credited, 30%, 2%)", "BBB")
    assert not warnings("2.1%", "A", lacks_experience=False)
