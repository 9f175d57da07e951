import datetime
import hashlib

import numpy as np
import openpyxl
import pytest
import QuantLib as ql

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.files import delimited, stream
from ballast.model.files.questions import Question
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.exchange.spot import par_from_spot
from ballast.model.rates.exchange.writing import write_academy, write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

CURVE = Curve(points=(CurvePoint(tenor=12, par_yield=0.03), CurvePoint(tenor=360, par_yield=0.04)))
LINES = ["scenario,month,1Y,30Y"] + [
    f"{scenario},{month},{0.03 + scenario * month / 1e5:.5f},0.04"
    for scenario in (3, 7, 20)
    for month in (0, 6, 12, 18, 24)
]


def setting(years=2, steps=1):
    return Setting(CURVE, Timeline(datetime.date(2025, 12, 31), years, steps), 5)


@pytest.fixture(params=["whole", "streamed"])
def prepare(request, tmp_path, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(delimited, "SAMPLE_BYTES", 200)
        monkeypatch.setattr(stream, "CHUNK_CHARACTERS", 50)

    def prepared(lines, at=None, **fields):
        (tmp_path / "rates.csv").write_text("\n".join(lines) + "\n")
        source = ScenarioFile(path=str(tmp_path / "rates.csv"), **fields)
        return source.prepare(at or setting(), SILENT)

    return prepared


@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        LINES[:1] + LINES[:0:-1],
        ["Our scenarios", "", *LINES[:7], "", *LINES[7:], "", "Source: our own model"],
        [line.replace(",", ";").replace(".", ",") for line in LINES],
        [line.replace("0.04", "4%") for line in LINES],
        [line + "," for line in LINES],
        [LINES[0], "-,-,%,%", *(line.replace("0.04", "4%") for line in LINES[1:])],
    ],
)
def test_finer_months_are_picked_and_numbers_are_the_files_own(prepare, lines):
    found = prepare(lines)
    block = found.block(1, 2)
    assert (found.size, block.numbers.tolist(), found.warnings) == (3, [7, 20], ())
    assert block.yields[:, 0].tolist() == [[0.03, 0.03], [0.03084, 0.0324], [0.03168, 0.0348]]
    assert (block.yields[:, 1] == 0.04).all()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (LINES[:8] + LINES[9:], "row 9: scenario 7 goes from month 6 to 18: month 12 is missing"),
        (LINES[:9] + LINES[8:], "row 10: scenario 7 has month 12 twice: this repeats row 9"),
        (LINES[:-1], "row 15: scenario 20 is short: it ends at month 18"),
        (LINES[:1] + LINES[2:], "row 2: scenario 3 starts at month 6"),
        ([*LINES[:-1], "20,24,3.48,4"], "row 16: .*looks like percent"),
        ([*LINES[:11], "20,0,3,4", *LINES[12:]], "row 12: .*looks like percent"),
        ([*LINES[:-1], "20,24,,0.04"], 'row 16, column "1Y": is blank'),
        ([*LINES[:-1], "20,24,nan,0.04"], 'row 16, column "1Y": "nan" is not a number'),
        ([*LINES[:-1], "20,24,0,03,0.04"], "row 16: has 5 cells"),
        ([*LINES[:-1], "20,24.5,0.03,0.04"], "row 16.*24.5 is not a whole number"),
        (["scenario,month,1Y,12M", *LINES[1:]], "row 1: two columns hold the tenor 1Y"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(prepare, lines, message):
    with pytest.raises(InputError, match=f"rates.csv.*{message}"):
        prepare(lines)


def test_the_file_must_reach_the_horizon_at_the_studys_step(prepare):
    with pytest.raises(InputError, match=r"row 6: the rates end at month 24, before .* month 36"):
        prepare(LINES, setting(years=3))
    with pytest.raises(InputError, match="row 3: month 3 is missing"):
        prepare(LINES, setting(steps=4))


def test_percent_is_read_only_when_said(prepare):
    lines = ["scenario,month,1Y,30Y", "1,0,3,4", "1,12,3.67,4", "1,24,3,4"]
    with pytest.raises(Question, match=r"row 2: .*--units percent"):
        prepare(lines)
    assert prepare(lines, units="percent").block(0, 1).yields[1, 0, 0] == 0.0367


def test_warnings_and_hash(prepare, tmp_path):
    found = prepare(["scenario,month,1Y,10Y", *LINES[1:11], "9,0,0.035,0.04", "9,6,0,0",
                     "9,12,0,0", "9,18,0,0", "9,24,0,0"], sha256="0")  # fmt: skip
    changed, start, tenors = found.warnings
    assert "has changed" in changed
    assert "in scenario 9 the 1Y yield is 3.50%, against 3.00%" in start
    assert "from 1Y to 10Y" in tenors
    assert hashlib.sha256((tmp_path / "rates.csv").read_bytes()).hexdigest() in found.provenance
    accepted = ScenarioFile(path=str(tmp_path / "rates.csv")).examine(setting()).source
    (tmp_path / "rates.csv").unlink()
    with pytest.raises(InputError, match="moved"):
        accepted.prepare(setting(), SILENT)


def test_an_export_reads_back_to_the_last_bit(prepare, tmp_path):
    at = setting(steps=4)
    made = Stable().prepare(at, SILENT)
    write_scenarios(made, at.timeline, 40, tmp_path / "out.csv")
    read = prepare((tmp_path / "out.csv").read_text().splitlines(), at)
    assert np.array_equal(read.block(0, 40).yields, made.block(0, 40).yields)

    write_academy(made, at.timeline, 40, tmp_path / "set")
    source = ScenarioFile(path=str(tmp_path / "set" / "UST_5y.csv"))
    for topic, choice in (("step", "quarterly"), ("yields", "par")):
        with pytest.raises(Question, match=f"--{topic} {choice}") as asked:
            source.prepare(at, SILENT)
        source = source.answered({asked.value.key: choice})
    block = source.prepare(at, SILENT).block(0, 40)
    assert np.array_equal(block.yields[:, [2, 9]], made.block(0, 40).yields)

    short = tmp_path / "set" / "UST_7y.csv"
    short.write_text("".join(short.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=r"UST_7y.csv, row 39: has 39 scenarios"):
        source.prepare(at, SILENT)


def test_inflation_and_equities_are_exported_too(tmp_path):
    prices = np.array([[1], [1.1], [1 / 3]])

    class WithIndices(ScenarioSet):
        size = 1

        def block(self, first, count):
            yields = np.full((3, 2, 1), 0.03)
            series = {"prices": prices, "equities": prices**2}
            return Scenarios(np.array([1]), CURVE.tenors, yields, np.array([False]), series)

    assert write_scenarios(WithIndices(), setting().timeline, 9, tmp_path / "a.csv") == 1
    block = ScenarioFile(path=str(tmp_path / "a.csv")).prepare(setting(), SILENT).block(0, 1)
    assert np.array_equal([block.series["prices"], block.series["equities"]], [prices, prices**2])


@pytest.mark.parametrize("scale", [1, 100])
def test_goes_gives_its_coupon_yields_in_either_unit(tmp_path, scale):
    names = [f"US Treasury {n} Year Yield - {k} " for k in ("Spot", "Coupon") for n in (1, 30)]
    lines = [",".join(["Scen", "TIME", *names, "Large Cap Price"])]
    yields = ",".join(f"{value * scale:g}" for value in (0.031, 0.045, 0.03, 0.04))
    lines += [f"{scenario},{month},{yields},250" for scenario in (4, 9) for month in range(25)]
    (tmp_path / "goes.csv").write_text("\n".join(lines))
    seen = ScenarioFile(path=str(tmp_path / "goes.csv")).examine(setting())
    assert (seen.layout, seen.scenarios, seen.warnings) == ("GOES", 2, ())
    assert seen.month_0.tolist() == seen.study_curve.tolist() == [0.03, 0.04]


def test_ours_as_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(LINES[0].split(","))
    for line in LINES[1:]:
        book.active.append([float(cell) for cell in line.split(",")])
    book.save(tmp_path / "a.xlsx")
    found = ScenarioFile(path=str(tmp_path / "a.xlsx")).prepare(setting(), SILENT)
    assert found.block(2, 1).yields[2, 0, 0] == 0.0348


def test_par_yields_from_spot_yields_match_quantlib():
    today, days = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    tenors, spot = np.array([6, 24, 120]), np.array([0.02, 0.035, 0.05])
    factors = [
        ql.InterestRate(np.interp(month, tenors, spot), days, ql.Compounded, ql.Semiannual)
        .discountFactor(month / 12) for month in range(0, 121, 6)
    ]  # fmt: skip
    dates = [today + ql.Period(month, ql.Months) for month in range(0, 121, 6)]
    curve = ql.DiscountCurve(dates, factors, days)
    for tenor, par in zip(tenors, par_from_spot(tenors, spot, 2), strict=True):
        schedule = ql.Schedule(dates[: tenor // 6 + 1])
        coupons = ql.FixedRateLeg(schedule, days, [1.0], [par])
        price = sum(c.amount() * curve.discount(c.date()) for c in coupons) + factors[tenor // 6]
        assert price == pytest.approx(1, abs=1e-13)  # rounding only


def test_a_cancelled_export_leaves_the_earlier_file(tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    made, stop = Stable().prepare(setting(), SILENT), Progress(cancelled=lambda: True)
    with pytest.raises(Cancelled):
        write_scenarios(made, setting().timeline, 5, tmp_path / "out.csv", stop)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def curves(*rows, headings="3M,1Y,10Y,30Y"):
    rows = (rows * 3)[:3]
    return [f"scenario,month,{headings}", *(f"1,{12 * k},{row}" for k, row in enumerate(rows))]


GOES = ",".join(f"US Treasury {n} Year Yield - Coupon" for n in (1, 9, 10, 11))


@pytest.mark.parametrize("units", [{}, {"units": "percent"}, {"units": "decimal"}])
@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (curves("0.0359,0.0367,4.03,0.0483"), '4.03 in column "10Y" looks like percent'),
        (curves("0.001,0.001,0.0093,1.65"), '1.65 in column "30Y" looks like percent'),
        (curves("3.59,0.0367,0.0403,0.0483"), '3.59 in column "3M" looks like percent'),
        (curves("0.0359,3.67,4.03,4.83"), '0.0359 in column "3M" looks like decimals'),
        (curves("0.0367,0.0399,4.03,0.0407", headings=GOES), "4.03 in .*10 Year.* like percent"),
    ],
)
def test_one_column_in_other_units_is_named(prepare, lines, words, units):
    with pytest.raises(InputError, match=f"row 2: mixed units: {words}"):
        prepare(lines, **units)


@pytest.mark.parametrize(
    "curve", ["0.01,0.47,3.85,4.63", "0.02,0.1,2,3", "-0.7,-0.6,0.01,0.6", "-0.2,-0.1,0.05,1.05"]
)
def test_short_rates_near_zero_are_not_other_units(prepare, curve):
    found = prepare(curves(curve, "1,2,3,4"), units="percent")
    assert found.block(0, 1).yields[0, :, 0] == pytest.approx(
        np.array(curve.split(","), float) / 100
    )
    assert not any("units" in warning for warning in found.warnings)


def test_what_may_be_either_is_read_with_a_warning(prepare):
    def warnings(lines):
        return " ".join(prepare(lines, units="percent").warnings)

    assert 'column "3M" never passes 0.02' in warnings(curves("0.02,2.1", headings="3M,10Y"))
    assert 'row 3, 0.04 in column "10Y"' in warnings(curves("3,3,4,4", "3,3,0.04,4"))
    with pytest.raises(Question, match=r'row 3: .* to 4 in column "10Y"'):
        prepare(curves("0.03,0.03,0.04,0.04", "0.03,0.03,4,0.04"))


@pytest.mark.parametrize("units", [{}, {"units": "percent"}])
def test_one_of_the_academys_files_in_other_units_is_named(tmp_path, units):
    for tenor, value in (("1y", 0.036), ("10y", 4.03), ("30y", 0.048)):
        (tmp_path / f"UST_{tenor}.csv").write_text(f"{value},{value},{value}\n" * 2)
    source = ScenarioFile(path=str(tmp_path), step="annual", yields="par", **units)
    with pytest.raises(InputError, match=r"row 1: mixed units: 4\.03 in UST_10y\.csv"):
        source.prepare(setting(), SILENT)
