"""The Academy's share prices, chosen paths for them, and GOES's funds."""

import math

import numpy as np
import pytest

from ballast.launch import main
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files.questions import Question
from ballast.model.projection.parcels import Parcel
from ballast.model.rates.economy import Economy
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.shifts import OwnShift, Shifts
from ballast.model.rates.shares import AcademyShares
from ballast.model.reports.viewer import Focus, view
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.sampling import sample_curves
from ballast.model.study import storage
from ballast.model.study.contents import setting_of
from tests.model.companies import books_of, plain_study
from tests.model.rates.settings import TODAY, generated, prepared

ACADEMY = Lognormal(economy=Economy(equities=True, equity_model="academy"))


def holding_shares(source, **more):
    """100 of shares, whose dividends are put back into them."""
    study = plain_study(
        holdings=[{"kind": "equity", "par": 100.0}],
        strategy={"purchases": [{"kind": "equity"}]},
        assets={"dividend_yield": 0.03},
        **more,
    )
    return revised(study, cases=[{"name": "case", "source": source}])


def test_one_year_wealth_is_that_of_the_c3_phase_2_report():
    wealth = generated(ACADEMY, 100_000, TODAY, 1).series["equities"][1]
    found = np.quantile(wealth, [0.025, 0.1, 0.9, 0.975])
    assert found == pytest.approx([0.776, 0.888, 1.294, 1.424], abs=0.01)


def test_each_month_follows_the_reports_equations_through_every_bound():
    first, second = [0.5, 9.0, 0.0, -9.0, 1.0], [1.0, -0.3, 0.2, 0.7, -2.0]
    level, expected = math.log(0.1476), []
    for z1, other in zip(first, second, strict=True):
        level = min(math.log(0.3), 0.64771 * level + 0.35229 * math.log(0.12515)) + 0.32645 * z1
        level = min(max(level, math.log(0.0305)), math.log(0.7988))
        sigma, z2 = math.exp(level), -0.2488 * z1 + math.sqrt(1 - 0.2488**2) * other
        expected.append((0.055 + 0.56 * sigma - 0.9 * sigma**2) / 12 + sigma * z2 / 12**0.5)
    found = AcademyShares().log_returns(np.c_[first], np.c_[second])
    assert found[:, 0] == pytest.approx(expected, abs=1e-14)


def test_a_scenario_depends_only_on_its_number_and_leaves_yields_and_inflation_alone():
    both = revised(ACADEMY, economy=revised(ACADEMY.economy, inflation=True))
    block, alone = generated(both, 9), prepared(both).block(7, 1)
    assert np.array_equal(block.series["equities"][:, 7], alone.series["equities"][:, 0])
    without = generated(Lognormal(economy=Economy(inflation=True)), 9)
    assert np.array_equal(block.yields, without.yields)
    assert np.array_equal(block.series["prices"], without.series["prices"])


@pytest.mark.parametrize("step", ["annual", "monthly"])
def test_shares_with_their_dividends_earn_the_academys_total_return(step):
    study = holding_shares(ACADEMY, step=step)
    total = generated(ACADEMY, 4, TODAY, 5, seed=study.run.seed).series["equities"][-1]
    assert books_of(study, 4).balances["book_assets"][-1] == pytest.approx(100 * total)


def test_a_worker_deducts_dividends_too():
    study = holding_shares(ACADEMY)
    here = prepare_scenarios(study, study.cases[0])
    sets = Parcel(here).packed.opened(), here
    assert np.array_equal(*(each.block(0, 2).series["equities"] for each in sets))


@pytest.mark.parametrize(("step", "a_year"), [("annual", 1), ("quarterly", 4)])
def test_new_yorks_shares_fall_by_20_percent_and_earn_5_and_a_half_from_year_2(step, a_year):
    study = holding_shares(NewYork(equity_fall=0.2, equity_returns=(0.0, 0.055)), step=step)
    assets = books_of(study, 11).balances["book_assets"][::a_year]
    expected = np.array([100, *(80 * 1.055 ** np.arange(5))])
    assert assets == pytest.approx(np.tile(expected[:, None], 11))


def test_each_of_your_own_scenarios_has_its_path_or_the_assumed_growth():
    rows = [
        OwnShift(name="Assumed"),
        OwnShift(name="Fall", equity_fall=0.3),
        OwnShift(name="Returns", equity_returns=(0.13, -0.07)),
    ]
    study = holding_shares(Shifts(scenarios=rows), years=3)
    prices = prepare_scenarios(study, study.cases[0]).block(0, 3).series["equities"].T
    grown = 1.04 ** np.arange(4)
    expected = [grown, grown * [1, 0.7, 0.7, 0.7], [1, 1.1, 0.99, 0.891]]
    assert prices == pytest.approx(np.array(expected))
    extra = NewYork(equity_fall=0.2, extra=rows[:2]).prepare(setting_of(study), SILENT)
    assert extra.block(11, 2).series["equities"][1] == pytest.approx([0.8 * 1.04, 0.7 * 1.04])
    assert not generated(NewYork(), 11).series


MONTHLY = {"Large Cap": (0.02, -0.01), "Mid Cap": (0.03, 0.01), "Small Cap": (-0.02, 0.005)}
AS_WRITTEN = {
    "returns": lambda rate, month: rate * bool(month),
    "percent-returns": lambda rate, month: 100 * rate * bool(month),
    "factors": lambda rate, month: 1 + rate * bool(month),
    "levels": lambda rate, month: 250 * (1 + rate) ** month,
}


def goes(folder, written, order=1):
    """Two scenarios of two years, in each of which a fund has one monthly return."""
    funds = [f"{fund} {part} " for fund in MONTHLY for part in ("Price", "Income")]
    lines = [
        f"{4 + k},{month},0.04,"
        + ",".join(f"{written(rates[k], month)},0.001" for rates in MONTHLY.values())
        for k in range(2)
        for month in range(25)
    ]
    headings = ",".join(["Scen", "TIME", "US Treasury 1 Year Yield - Coupon", *funds])
    (folder / "goes.csv").write_text("\n".join([headings, *lines[::order]]) + "\n")
    return ScenarioFile.new(folder / "goes.csv")


def read(source):
    return prepared(source, TODAY, 2).block(0, 2).series


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("basis", AS_WRITTEN)
def test_goes_gives_three_indices_from_returns_or_levels(tmp_path, basis, order):
    source = goes(tmp_path, AS_WRITTEN[basis], order)
    if basis == "factors":  # they could be levels from 1
        with pytest.raises(Question, match=r"Large Cap Price.*returns or levels.*--funds levels"):
            read(source)
        source = source.answered({"funds": basis})
    series = read(source)
    for name, rates in zip(("equities", "mid cap", "small cap"), MONTHLY.values(), strict=True):
        assert series[name] == pytest.approx((1 + np.array(rates)) ** np.c_[[0, 12, 24]])


def test_a_study_that_was_saved_without_the_funds_does_not_read_them(tmp_path):
    saved = ScenarioFile(path=goes(tmp_path, lambda *_: "n/a").path)
    assert read(saved) == {}
    assert "Not read: Large Cap Price" in saved.examine(setting_of(plain_study())).funds
    with pytest.raises(Question, match=r'row 2, column "Large Cap Price.*--funds unread'):
        read(revised(saved, funds=None))


def test_a_wrong_answer_is_refused_or_doubted(tmp_path):
    with pytest.raises(InputError, match=r'row 2, column "Large Cap Price.*no share price above'):
        read(revised(goes(tmp_path, AS_WRITTEN["returns"]), funds="levels"))
    found = prepared(revised(goes(tmp_path, AS_WRITTEN["factors"]), funds="returns"), TODAY, 2)
    assert any("a year in the median scenario. Check" in each for each in found.warnings)


@pytest.mark.parametrize("dividends", ["file", "study"])
def test_equities_earn_the_files_total_return_only_if_its_dividends_are_read(tmp_path, dividends):
    source = revised(goes(tmp_path, AS_WRITTEN["returns"]), dividends=dividends)
    flows = books_of(holding_shares(source, years=2), 2).flows
    growth = np.array([1.02, 0.99])
    paid = (growth + 0.001) ** 12 - growth**12 if dividends == "file" else 0.03
    assert flows["investment_income"][0] == pytest.approx(100 * paid)
    assert flows["equity_gains"][0] == pytest.approx(100 * (growth**12 - 1))


def test_funds_reach_equities_and_the_viewer_and_survive_an_export(tmp_path):
    study = holding_shares(goes(tmp_path, AS_WRITTEN["returns"]), years=2)
    gains = books_of(study, 2).flows["equity_gains"][0]
    assert gains == pytest.approx(100 * (np.array([1.02, 0.99]) ** 12 - 1))
    charts = view("Percentiles", [sample_curves(study, "case", 2)], Focus(12, 12))
    assert [chart.title for chart in charts[-3:]] == [
        "Share return", "Mid cap share return", "Small cap share return",
    ]  # fmt: skip
    made = prepare_scenarios(study, study.cases[0])
    write_scenarios(made, study.company.timeline, 2, tmp_path / "ours.csv")
    before, after = made.block(0, 2).series, read(ScenarioFile(path=str(tmp_path / "ours.csv")))
    assert len(after) == 4  # with the large caps' total return
    assert all(np.array_equal(before[name], after[name]) for name in before)


def test_a_command_asks_about_the_funds_only_if_the_study_follows_them(tmp_path, capsys):
    rates = ["--rates", goes(tmp_path, AS_WRITTEN["factors"]).path]
    for holding, code in (("cash", 0), ("equity", 2)):
        study = plain_study(holdings=[{"kind": holding, "par": 100.0}], years=1)
        storage.save(study, tmp_path / "study.ballast")
        assert main(["run", str(tmp_path / "study.ballast"), *rates]) == code
    assert "--funds" in capsys.readouterr().err
