import datetime
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from ballast.model.analyses.history.curves.academy import AcademyLevel
from ballast.model.analyses.history.curves.economy import InflationFit
from ballast.model.analyses.history.curves.kraus_smith import KrausSmithFit
from ballast.model.analyses.history.curves.long_paths import TilleyPaths
from ballast.model.analyses.history.curves.report_card import ReportCard
from ballast.model.analyses.history.curves.short_rate import OneFactorFits, SimulatedMomentsFit
from ballast.model.analyses.history.curves.tilley import CurveShapes, TilleyFit
from ballast.model.calibration.cases import with_case
from ballast.model.calibration.curves.economy import INFLATION
from ballast.model.calibration.curves.indices import on_months
from ballast.model.calibration.resampling import every_four_weeks
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import History, RateSeries, bundled_history
from ballast.model.imports.histories.indices import read_index
from ballast.model.rates import histories
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.tilley import PUBLISHED, Tilley
from ballast.model.rates.generators.vasicek import Vasicek
from ballast.model.rates.scenarios import EQUITIES
from ballast.model.reports.exhibits import Table, Text
from ballast.model.reports.history.registry import TOOLS
from ballast.model.reports.workbook import write_workbook
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.rates.settings import TODAY, generated, prepared
from tests.model.reports.history.drawing import drawn

FITS = [
    OneFactorFits(replicates=20),
    SimulatedMomentsFit(model="tenney", replicates=20),
    TilleyFit(replicates=20),
    KrausSmithFit(to_zero_yields=True),
    AcademyLevel(),
    InflationFit(),
]
EVERY = [*FITS, CurveShapes(), TilleyPaths(), ReportCard(scenarios=50)]


def study_of(**sources):
    cases = [Case(name=name, source=source) for name, source in sources.items()]
    return revised(storage.load_example("klein-1993"), curve=TODAY, cases=cases)


STUDY = study_of(academy=Academy())


def sample_of(history=histories.MONTH_END_CURVES, first=None, last=None, **named):
    first, last = (date and datetime.date.fromisoformat(date) for date in (first, last))
    return select(bundled_history(history), Selection(first=first, last=last, **named))


def exhibits(findings, kind):
    return [e for section in findings.sections for e in section.exhibits if isinstance(e, kind)]


def words(findings):
    return " ".join(text.words for text in exhibits(findings, Text))


def rows(findings, title):
    table = next(table for table in exhibits(findings, Table) if table.title == title)
    return {row[0]: row[1:] for row in zip(*table.columns, strict=True)}


def name_of(tool):
    return type(tool).__name__


@pytest.mark.parametrize("tool", FITS, ids=name_of)
def test_a_fit_makes_a_case_that_is_saved_and_runs(tool, tmp_path):
    findings = drawn(tool, sample_of(first="1982-01-01", last="2007-12-31"), STUDY, SILENT)
    storage.save(with_case(STUDY, findings.cases[0]), tmp_path / "fitted.ballast")
    case = storage.load(tmp_path / "fitted.ballast").cases[-1]
    assert case.fit.describes(case.source)
    assert "month-ends" in case.fit.data
    assert case.fit.period.endswith("to 2007-12")
    others = case.fit.replicated(case.source)
    assert len(set(others)) > 1
    for source in (case.source, others[0]):
        block = generated(source, 20, TODAY, 2)
        assert block.yields[0, :, 0] == pytest.approx(TODAY.yields)
        assert 0.001 < block.yields[1, 2].std() < 0.04
    write_workbook(tmp_path / "fit.xlsx", tool.title, findings.sections)
    assert findings.sections[0].title in openpyxl.load_workbook(tmp_path / "fit.xlsx").sheetnames


@pytest.mark.parametrize("tool", EVERY, ids=name_of)
def test_each_is_listed_and_can_be_cancelled(tool):
    assert type(tool) in TOOLS
    seen = []
    progress = Progress(lambda done, _: seen.append(done), lambda: len(seen) > 1)
    with pytest.raises(Cancelled):
        drawn(tool, sample_of(first="1982-01-01", last="2007-12-31"), STUDY, progress)
    assert seen == sorted(seen)


@pytest.mark.parametrize("tool", [*FITS, EVERY[-1]], ids=name_of)
@pytest.mark.parametrize(
    ("months", "cause"), [(8, "at least|lacks|too few"), (700, "constant")], ids=["few", "constant"]
)
def test_an_unfit_history_is_named_with_the_cause(tool, months, cause):
    dates = np.datetime64("1960-01") + np.arange(months)
    series = [
        RateSeries(f"{t}M", np.full(months, 0.04 + t / 1e5), t) for t in TODAY.tenors.tolist()
    ]
    sample = select(History("mine.csv", dates, tuple(series)), Selection())
    with pytest.raises(InputError, match=f"^mine.csv.*({cause})"):
        drawn(tool, sample, STUDY, SILENT)


def test_zero_rates_rule_out_two_models_unless_they_are_raised():
    sample = sample_of(first="2008-01-01", last="2020-12-31")
    findings = drawn(OneFactorFits(replicates=20), sample, STUDY, SILENT)
    assert [case.source.kind for case in findings.cases] == ["vasicek"]
    assert findings.cases[0].fit.series == "3M"
    assert "the first on 2015-09; choose another period" in words(findings)
    findings = drawn(OneFactorFits(least_rate=0.0005, replicates=20), sample, STUDY, SILENT)
    assert len(findings.cases) == 3
    assert "rates raised to 0.05%" in findings.cases[0].fit.method


def test_the_curve_of_any_date():
    tool = CurveShapes(date=datetime.date(1984, 3, 20))
    findings = drawn(tool, sample_of(histories.TILLEY_CURVES), STUDY, SILENT)
    level, *shapes, total, actual, difference = rows(
        findings, "The parts of the curve of 1984-03-07"
    )[120]
    assert level == pytest.approx(0.1119, abs=0.0005)  # Tilley's, on a dealer's yields
    assert (total, difference) == pytest.approx((level + sum(shapes), total - actual))


def test_daily_curves_are_taken_every_four_weeks():
    source = bundled_history(histories.TILLEY_CURVES)
    days = np.arange("1981-12-14", "1989-08-19", dtype="M8[D]")
    days = days[np.is_busday(days)]
    latest = (days - days[0]).astype(int) // 28
    series = tuple(RateSeries(s.name, s.values[latest], s.tenor) for s in source.series)
    samples = [select(h, Selection(frequency="own")) for h in (source, History("d", days, series))]
    own, daily = (drawn(TilleyFit(replicates=20), s, STUDY, SILENT).cases[0] for s in samples)
    assert daily.source == own.source


@pytest.mark.parametrize(("sampling", "last"), [("end", [40, 60]), ("average", [30.5, 50.5])])
def test_four_weeks_take_the_value_that_was_chosen(sampling, last):
    days = np.busday_offset("2024-01-01", np.arange(70))  # 14 whole weeks
    history = History("d", days, (RateSeries("10Y", np.arange(-9.0, 61), 120),))
    sample = every_four_weeks(select(history, Selection(frequency="own", sampling=sampling)))
    assert sample.chosen.values[-2:].tolist() == last
    assert np.isnan(sample.chosen.values[0]) == sample.averaged == (sampling == "average")
    assert str(sample.dates[-1]) == "2024-04-05"


@pytest.mark.parametrize(
    "tool",
    [TilleyFit(replicates=20), KrausSmithFit(to_zero_yields=True, replicates=20), AcademyLevel()],
    ids=name_of,
)
def test_annual_rates_give_the_fit_of_their_bond_equivalent_yields(tool):
    quoted = sample_of(first="1982-01-01", last="1995-12-31")
    series = tuple(replace(s, values=s.values + s.values**2 / 4) for s in quoted.history.series)
    annual = select(
        replace(quoted.history, series=series), revised(quoted.selection, quotation="annual")
    )

    def figure(sample):
        fit = tool.run(sample, STUDY, SILENT).fit
        return getattr(fit, "unrounded", 0) or getattr(fit, "error", 0) or fit.lag_sums[0]

    assert figure(annual) == pytest.approx(figure(quoted), rel=1e-9)


def test_a_frequency_that_a_method_cannot_use_is_named():
    yearly = sample_of(histories.AVERAGE_CURVES, "1970-01-01", "1989-12-31", frequency="yearly")
    said = words(drawn(InflationFit(replicates=20), yearly, STUDY, SILENT))
    assert "in 80 quarters, 1970-03 to 1989-12" in said
    assert (
        "needs quarterly values, so it takes those from the history in place of the yearly" in said
    )
    assert "in place of" not in words(drawn(AcademyLevel(), sample_of(), STUDY, SILENT))


def test_kraus_smith_says_where_the_second_price_has_no_root():
    sample = sample_of(histories.AVERAGE_CURVES, "1982-10-01", "1995-12-31", frequency="quarterly")
    findings = drawn(KrausSmithFit(shocks="published", replicates=20), sample, STUDY, SILENT)
    assert "has no solution on this history" in words(findings)
    assert np.isnan(rows(findings, "Price of drift risk")["From the variance"][0])
    assert findings.cases[0].source.drift_price_of_risk < 0


def test_a_century_without_shocks_goes_to_the_fixed_point():
    still = Tilley(equations=[revised(row, deviation=0) for row in PUBLISHED])
    study, sample = study_of(still=still, academy=Academy()), sample_of(histories.TILLEY_CURVES)
    result = TilleyPaths(case="still", paths=120).run(sample, study, SILENT)
    assert (len(result.paths.levels), len(result.paths.figures.mean_spread)) == (1201, 120)
    assert result.paths.levels[[0, -1]] == pytest.approx([0.0817, 0.082827], abs=1e-4)
    assert result.paths.spreads[-1] == pytest.approx(0.020921, abs=1e-6)
    assert result.past.share_inverted == pytest.approx([8 / 101])  # as Tilley says
    with pytest.raises(InputError, match='"academy" does not use Tilley'):
        TilleyPaths(case="academy").run(sample, study, SILENT)


def test_a_century_from_low_rates_counts_negative_yields():
    findings = drawn(TilleyPaths(paths=20), sample_of(last="2020-12-31"), STUDY, SILENT)
    assert "Paths with a negative yield: 20 of 20" in words(findings)
    assert "negative forward rate: 0 of" not in words(findings)


def test_the_academys_level_at_the_end_of_2025():
    findings = drawn(
        AcademyLevel(), sample_of(first="2020-01-01", last="2025-12-31"), STUDY, SILENT
    )
    assert "gives 4.31%, which rounds to 4.25%" in words(findings)


def test_venters_inflation_on_quarterly_averages():
    sample = sample_of(histories.AVERAGE_CURVES, "1959-10-01", "1997-03-31", sampling="average")
    case = drawn(InflationFit(replicates=20), sample, STUDY, SILENT).cases[0]
    found = [getattr(case.source.economy, name) for name in INFLATION[:4]]
    assert found == pytest.approx([0.9994, -0.2662, 0.8446, 0.7201], abs=0.5e-4)
    assert (case.fit.frequency, case.fit.observations) == ("quarterly averages", 150)


def test_inflation_on_each_quarters_last_month():
    """The noise and R² are his. The coefficients are from an independent NumPy model."""
    sample = sample_of(histories.AVERAGE_CURVES, "1959-10-01", "1997-03-31")
    findings = drawn(InflationFit(), sample, STUDY, SILENT)
    economy = findings.cases[0].source.economy
    assert economy.persistence == pytest.approx(0.9998, abs=1e-4)
    slopes = (economy.slope, economy.long_slope, economy.short_slope)
    assert slopes == pytest.approx((-0.257, 0.809, 0.476), abs=1e-3)
    assert economy.inflation_noise == pytest.approx(0.0051, abs=0.5e-4)
    assert "explains 65% of the variance of inflation in 150 quarters" in words(findings)


def test_a_share_index_from_a_file(tmp_path):
    months = np.arange("1985-01", "2020-01", dtype="M8[M]")
    index = 1000 * np.exp(np.random.default_rng(1).normal(0.005, 0.02, len(months)).cumsum())
    lines = [
        f"{month}-28,{value:.2f},{900 + k % 7}"
        for k, (month, value) in enumerate(zip(months, index, strict=True))
    ]
    path = tmp_path / "shares.csv"
    path.write_text("\n".join(["Date,Close,Volume", *lines]))
    with pytest.raises(InputError, match="say which column is the index; it has Close, Volume"):
        drawn(InflationFit(shares_file=str(path)), sample_of(), STUDY, SILENT)
    tool = InflationFit(shares_file=str(path), shares_column="close")
    case = drawn(tool, sample_of(), STUDY, SILENT).cases[0]
    rises = index[5::3] / index[2:-3:3] - 1  # from quarter-end to quarter-end, all of it noise
    assert case.source.economy.equity_noise == pytest.approx(rises.std(ddof=1), rel=0.02)
    assert EQUITIES in generated(case.source, 5).series
    assert not case.fit.describes(revised(case.source, economy={}))


def test_a_quarter_may_be_dated_by_its_first_month(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("DATE,CPI\n2020-01-01,100\n2020-04-01,101\n2020-07-01,103\n")
    found = on_months(read_index(path), np.array(["2019-12", "2020-03", "2020-09"], "M8[M]"))
    assert found == pytest.approx([np.nan, 100, 103], nan_ok=True)
    path.write_text("DATE,CPI\n2020-01-01,0.5\n2020-04-01,-0.1\n2020-07-01,0.3\n")
    with pytest.raises(InputError, match=r"row 3.*level of an index"):
        read_index(path)


def test_the_report_card_sets_generators_and_files_side_by_side(tmp_path):
    timeline = Timeline(datetime.date(2025, 12, 31), 10, 1)
    write_scenarios(prepared(Vasicek()), timeline, 200, tmp_path / "yearly.csv", SILENT)
    study = study_of(
        walk=Lognormal(),
        vasicek=Vasicek(),
        cir=CoxIngersollRoss(),
        file=ScenarioFile(path=str(tmp_path / "yearly.csv")),
        missing=ScenarioFile(path=str(tmp_path / "gone.csv")),
        prescribed=NewYork(),
    )
    findings = drawn(ReportCard(scenarios=400), sample_of(), study, SILENT)
    card, marks = rows(findings, "Report card"), rows(findings, "Against history's range")
    assert card["Windows or scenarios"] == (655, None, None, 400, 400, 400, 200)
    volatility = rows(findings, "Volatility by tenor")
    assert volatility["10Y"][2] > volatility["20Y"][2] > volatility["30Y"][2]  # on the same dates
    *_, vasicek, _, file = card["Change in 3M over a year"]
    # The stationary closed form. A median of root mean squares falls a few percent short of it.
    assert vasicek == pytest.approx(0.0171 * (-np.expm1(-0.2126) / 0.2126) ** 0.5, rel=0.08)
    assert file == pytest.approx(vasicek, rel=0.06)
    assert marks["Change in 10Y over a month"][-1] == "n/a"
    assert marks["Correlation of 3M and 10Y changes"] == ("high",) * 4
    assert marks["10Y less 3Y: scatter about the line"] == ("low",) * 4
    assert {"cir, month 43", "file, month 48"} < set(rows(findings, "Slope on the 3M yield"))
    assert '"missing" is left out' in words(findings)
    assert '"prescribed" is left out: its scenarios are prescribed' in words(findings)
    write_workbook(tmp_path / "card.xlsx", "Report card", findings.sections)


def test_the_report_card_on_one_short_series():
    tool = ReportCard(scenarios=50, changes="logarithms")
    findings = drawn(tool, sample_of(histories.KLEIN_30Y), STUDY, SILENT)
    assert "so the long yield is 30Y" in words(findings)
    assert "so windows of 7 years are used" in words(findings)
    changes = np.diff(np.log(bundled_history(histories.KLEIN_30Y).series[0].values))
    assert rows(findings, "Over a month")["Standard deviation"][0] == pytest.approx(changes.std())
    assert rows(findings, "Against history's range")["Change in 3M over a year"] == ("n/a",)


@pytest.mark.parametrize(
    ("first", "last", "terms", "warned"),
    [(1962, 1975, "pruned", True), (1962, 1975, "tilley", False), (1982, 1995, "pruned", False)],
)
def test_pruning_warns_of_curves_that_lack_an_end(first, last, terms, warned):
    history = bundled_history(histories.AVERAGE_CURVES)
    sample = select(history, Selection(first=f"{first}-01-01", last=f"{last}-12-31"))
    fit = TilleyFit(terms=terms, replicates=20).run(sample, STUDY, SILENT).fit
    assert any("lack the 3M or the 30Y" in each for each in fit.warnings) == warned
