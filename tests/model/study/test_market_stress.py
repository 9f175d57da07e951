"""A stress moves the market, and values follow."""

import json
import math

import numpy as np
import pytest

import ballast
from ballast.launch import main
from ballast.model.analyses.attribution import stages
from ballast.model.analyses.rate_risk import RateRisk
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.reports.assumptions import assumption_sections
from ballast.model.reports.audit.book import lay_out_audit
from ballast.model.reports.plain import as_text
from ballast.model.runs.audit import run_audit
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.settings import with_setting_in_every_case
from tests.model.analyses.support import explain, rows, words
from tests.model.companies import TODAY, books_of, changed, plain_study, random_study, shifted
from tests.model.projection.by_hand.company import Company

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

IN_TEN_YEARS = TODAY.replace(TODAY.year + 10)
ZERO = {"par": 100.0, "maturity": IN_TEN_YEARS, "rating": "A", "market_value": 60.0}


def opening(study, balance="market_assets"):
    return run_study(study, threads=1).cases[0].books.balances[balance][0, 0]


def with_own(study, **overrides):
    own = [{"key": key.replace("__", "."), "value": value} for key, value in overrides.items()]
    return revised(study, cases=[revised(study.cases[0], overrides=own)])


@pytest.mark.parametrize("given", [60.0, None])
def test_a_zero_coupon_bond_follows_the_curve_and_its_ratings_spread(given):
    study = plain_study(holdings=[ZERO | {"market_value": given}])
    value = given or 100 / 1.02**20 * math.exp(-0.085)
    higher, wider = (1.02 / 1.03) ** 20, math.exp(-0.085)
    assert opening(changed(study, stress__curve="2%")) == pytest.approx(value * higher)
    assert opening(changed(study, stress__spreads=2)) == pytest.approx(value * wider)
    both = changed(study, stress__spreads=2, stress__curve="2%", stress__defaults=3)
    assert opening(both) == pytest.approx(value * higher * wider)
    assert opening(both, "book_assets") == pytest.approx(100)
    assert opening(changed(both, assets__initial_assets=50)) == pytest.approx(opening(both) / 2)


def test_an_adjustment_index_left_blank_is_the_one_before_the_stress():
    study = plain_study(product={"mva": True, "guarantee_years": 5}, policy={"credited_rate": 0.0})
    value = opening(changed(study, stress__curve="2%"), "cash_value")
    assert value == pytest.approx(100 * (1.04 / 1.06) ** 5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shift", [-0.015, 0.03])
def test_a_stress_of_the_curve_is_a_pop_on_the_valuation_date(seed, shift):
    """So a callable bond that is priced at its call keeps the spread that it had."""
    study = random_study(seed)
    popped = books_of(revised(study, cases=shifted([shift])))
    level = changed(revised(study, cases=shifted([0.0])), stress__curve=shift)
    for name, balance in books_of(level).balances.items():
        assert balance == pytest.approx(popped.balances[name], abs=0.01, nan_ok=True), name


@pytest.mark.parametrize("seed", range(6))
def test_wider_spreads_agree_with_the_plain_projection(seed):
    study = random_study(seed)
    books = books_of(changed(study, stress__spreads=2))
    ratings = [revised(each, spread=2 * each.spread) for each in study.assets.ratings]
    wider = revised(study, assets=revised(study.assets, ratings=ratings, mortgage_spread=0.025))
    company = Company(
        wider, books.scenarios.tenors, books.scenarios.yields[..., 0], priced_on=study
    )
    for date, expected in enumerate(company.balances):
        found = {name: books.balances[name][date, 0] for name in expected}
        assert found == pytest.approx(expected, abs=0.01), f"date {date}"


def test_the_myga_block_under_higher_yields():
    results = ballast.run(
        ballast.load("myga-block"), cases=["new-york"], changes={"stress.curve": 0.02}, threads=1
    )
    assert results.balance_sheet("new-york", 1).market_assets[0] == pytest.approx(994e6, abs=5e5)
    assert results.summary().required_assets.iloc[0] == pytest.approx(1191e6, abs=5e5)


def test_a_stressed_study_is_prepared_again_as_it_was():
    """As a cluster's worker does."""
    study = changed(random_study(1), stress__curve="2%", stress__spreads=2, stress__lapses=2)
    model, scenario = CompanyModel(study), prepare_scenarios(study, study.cases[0]).block(0, 1)
    again = CompanyModel(storage.from_bytes(storage.to_text(model.study).encode()))
    first, second = (project_statements(x, scenario, x.initial_assets) for x in (model, again))
    assert np.array_equal(first.balances["market_surplus"], second.balances["market_surplus"], True)


def test_a_stress_acts_last_and_a_setting_replaces_a_cases_own():
    study, value = plain_study(holdings=[ZERO]), 60 * math.exp(-0.2)
    spread = "assets.ratings.A.spread"
    for own in (
        with_own(study, **{"stress.spreads": "2", spread: "2%"}),
        with_own(study, **{spread: "2%", "stress.spreads": "2"}),
        with_setting_in_every_case(with_own(study, **{spread: "2%"}), "stress.spreads", "2"),
        with_setting_in_every_case(with_own(study, stress__spreads="2"), spread, "2%"),
        changed(study, **{"stress.spreads": 5, spread: "2%", "Stress.Spreads": 2}),
    ):
        assert opening(own) == pytest.approx(value)
    own = with_own(study, Stress__Spreads="5", stress__curve="2%")
    replaced = with_setting_in_every_case(own, "stress.spreads", "100%")
    assert opening(replaced) == pytest.approx(60 * (1.02 / 1.03) ** 20)


def write_rates(path, rate):
    lines = [f"1,{12 * year},{rate},{rate}" for year in range(6)]
    path.write_text("\n".join(["scenario,month,3M,30Y", *lines]))
    return str(path)


@pytest.mark.parametrize("rate", [0.04, 0.06])
def test_a_command_stresses_imported_holdings_and_a_file_of_rates(rate, tmp_path, capsys):
    """A file that starts on the stressed curve is not moved again."""
    storage.save(plain_study(), tmp_path / "study.ballast")
    holdings = tmp_path / "holdings.csv"
    holdings.write_text(
        f"CUSIP,Class,Par,Coupon,Maturity,Rating,Market value\nX,Bond,100,0%,{IN_TEN_YEARS},Treasury,60"
    )
    flags = "--holdings", str(holdings), "--rates", write_rates(tmp_path / "rates.csv", rate)
    out = tmp_path / "out.csv"
    command = ["run", str(tmp_path / "study.ballast"), "--set", "stress.curve=2%", "--no-solve"]
    assert not main([*command, *flags, "--csv", str(out), "--json"])
    printed = json.loads(capsys.readouterr().out)
    value, warnings = printed["opening"]["assets"]["bond"]["market_value"], str(printed["warnings"])
    assert value == pytest.approx(60 * (1.02 / 1.03) ** 20)
    assert ("is moved by the stress of 200 bp" in warnings) == (rate == 0.04)
    assert "Month 0" not in warnings
    surplus = float(out.read_text().splitlines()[1].split(",")[-1])
    assert surplus == pytest.approx(100 * math.sqrt(0.6 * 1.02**20) / 1.03**10 - 100, abs=0.01)


def test_the_audit_workbooks_formulas_follow_a_stress():
    study = changed(random_study(4), stress__curve="2%", stress__spreads=2)
    blank = [revised(policy, mva_index=None) for policy in study.company.policies]
    study = revised(study, company=revised(study.company, policies=blank))
    result = run_audit(study, "shifts", 1)
    assert "(stress.curve): 200 bp" in result.record["Stresses"]
    workbook = lay_out_audit(result)
    assert workbook.surplus == pytest.approx(run_study(study).cases[0].outcomes.surplus[0])
    assert not workbook.disagreement


def test_rate_risk_starts_from_the_stressed_market():
    study = changed(plain_study(holdings=[ZERO]), stress__curve="2%")
    (result,) = RateRisk().run(study, None, SILENT)
    assert result.durations.values[0] == pytest.approx(60 * (1.02 / 1.03) ** 20)


def test_an_attribution_puts_each_stress_in_its_own_step():
    earlier = plain_study(holdings=[ZERO])
    later = with_own(earlier, stress__curve="2%", stress__spreads="2")
    values = [opening(each.study) for each in stages(earlier, "shifts", later, "shifts", SILENT)]
    higher = 60 * (1.02 / 1.03) ** 20
    assert values == pytest.approx([60, *[higher] * 3, *[higher * math.exp(-0.085)] * 3])


def test_the_assumptions_name_the_stress():
    study = changed(plain_study(), stress__curve="2%", stress__lapses=1.5)
    text = " ".join(as_text(assumption_sections(study)[0].exhibits).split())
    assert "Base lapses (stress.lapses): 150%" in text and "(stress.curve): 200 bp" in text
    assert "stress" not in as_text(assumption_sections(plain_study())[0].exhibits)


@pytest.mark.parametrize(
    "name", ["dynamic_lapse", "spreads", "defaults", "expenses", "mortality", "prepayment"]
)
def test_a_stress_that_finds_nothing_to_change_says_so(name):
    study = changed(plain_study(), **{f"stress.{name}": 2})
    assert f"stress.{name} changes nothing" in CompanyModel(study).warnings[0]


def test_a_cases_own_yield_or_spread_is_said_to_leave_given_values_alone():
    study = plain_study(holdings=[ZERO])
    for own, warned in (
        (with_own(study, **{"curve.points.6.par_yield": "5%"}), True),
        (with_own(study, **{"assets.ratings.A.spread": "2%"}), True),
        (with_own(study, stress__curve="1%", stress__spreads="2"), False),
    ):
        warnings = " ".join(PreparedStudy(own).case("shifts").model.warnings)
        assert ("keep the market values" in warnings) == warned


def test_a_sweep_replaces_a_cases_own_stress_and_a_tornado_moves_around_it():
    study = with_own(plain_study(holdings=[ZERO]), stress__spreads="300%")

    def surplus(multiple):
        own = with_own(study, stress__spreads=str(multiple))
        return run_study(own).cases[0].outcomes.present_value[0]

    (section,) = explain("tornado", study, figure="surplus").values()
    runs = {run[1]: run[2] for run in rows(section, "Every run") if run[0] == "Spreads"}
    assert runs == pytest.approx({"240%": surplus(2.4), "360%": surplus(3.6)})
    first = {"input": "assets.ratings.A.spread", "listed": "2%"}
    (section,) = explain("sweep", study, figure="surplus", first=first).values()
    assert "keep the market values" in words(section, "warning")
