"""GOES files with spot yields, deleted columns, negative yields and dividends."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.files.questions import Question
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import TOTAL_RETURN, Setting
from tests.model.rates.goes_files import TENORS, heading, level_curves, write_goes

SHAPE = np.ones((2, 13))


def setting(quotation="semiannual", steps=12, tenors=(12, 360)):
    points = tuple(CurvePoint(tenor=tenor, par_yield=0.04) for tenor in tenors)
    timeline = Timeline(datetime.date(2025, 12, 31), 1, steps)
    return Setting(Curve(points=points, quotation=quotation), timeline, 1)


def prepared(tmp_path, columns, at=None, **inputs):
    path = write_goes(tmp_path / "goes.csv", columns)
    source = ScenarioFile.new(path).model_copy(update=inputs)
    return source.prepare(at or setting(), SILENT)


def spot(months, level=0.05):
    """A curve that rises by three points, in Nelson and Siegel's form."""
    return level - 0.03 * -np.expm1(-months / 36) / (months / 36)


def coupon(tenor, level=0.05):
    """The bond-equivalent par yield on that curve, from its definition."""
    months = np.arange(6, tenor + 1, 6) if tenor >= 6 else np.array([tenor])
    factors = np.exp(-spot(months, level) * months / 12)
    return (1 - factors[-1]) / (factors.sum() * min(tenor, 6) / 12)


def columns(spots=(), coupons=(), level=0.05):
    return {heading(t, "Spot"): spot(t, level) * SHAPE for t in spots} | {
        heading(t, "Coupon"): coupon(t, level) * SHAPE for t in coupons
    }


@pytest.mark.parametrize("rate", [0.05, 0.0, -0.008])
def test_a_flat_spot_curve_gives_the_closed_form(tmp_path, rate):
    made = prepared(tmp_path, {heading(tenor, "Spot"): rate * SHAPE for tenor in TENORS})
    periods = np.minimum(TENORS, 6) / 12
    expected = np.expm1(rate * periods) / periods
    assert made.block(1, 1).yields[5, :, 0] == pytest.approx(expected, abs=1e-14)  # rounding
    assert made.provenance.endswith("33 of 33 tenors from spot yields")


@pytest.mark.parametrize("quotation", ["semiannual", "annual"])
@pytest.mark.parametrize("level", [0.05, 0.004, 0.2])
@pytest.mark.parametrize(
    ("spots", "coupons"),
    [(TENORS, ()), ((3, 12, 360), ()), ((120,), ()), ((3, 60, 360), (12, 120))],
)
def test_a_run_discounts_at_the_files_spot_yields(tmp_path, spots, coupons, level, quotation):
    at = setting(quotation)
    block = prepared(tmp_path, columns(spots, coupons, level), at, units="decimal").block(0, 2)
    curve = Discounting(block.tenors, block.yields[3], at.curve.coupon_months, 360)
    months = np.array(spots)
    expected = np.exp(-spot(months, level) * months / 12)
    assert curve.factors(months)[:, 1] == pytest.approx(expected, abs=1e-13)  # rounding
    for tenor in coupons:
        assert block.yields[3, list(block.tenors).index(tenor), 0] == coupon(tenor, level)


def test_spot_yields_agree_with_the_coupon_yields_of_a_file_that_has_both(tmp_path):
    both = prepared(tmp_path, columns(TENORS, TENORS))
    converted = prepared(tmp_path, columns(TENORS)).block(0, 1).yields
    assert "spot" not in both.provenance
    assert both.block(0, 1).yields[0, :, 0].tolist() == [coupon(tenor) for tenor in TENORS]
    given = both.block(0, 1).yields
    assert converted[:, :4] == pytest.approx(given[:, :4], abs=1e-14)  # no date is between tenors
    # The straight line misses this curve's half years by up to a basis point, so their discount
    # factors by 2e-4. They carry half of the coupons of 4.5%.
    assert converted == pytest.approx(given, abs=2e-4 * 0.045 / 2)


def test_converted_yields_do_not_depend_on_the_block(tmp_path):
    moves = np.random.default_rng(1).uniform(-0.03, 0.1, (9, 13))
    made = prepared(tmp_path, {heading(t, "Spot"): spot(t) + moves for t in (3, 12, 60, 360)})
    assert np.array_equal(made.block(0, 9).yields[..., 4:5], made.block(4, 1).yields)


def test_a_saved_case_still_reads_only_the_coupon_columns_of_a_mixed_file(tmp_path):
    path = write_goes(tmp_path / "goes.csv", columns((12, 60, 360), (12, 120)))
    saved, new = (
        x.examine(setting()) for x in (ScenarioFile(path=str(path)), ScenarioFile.new(path))
    )
    assert saved.tenors.tolist() == [12, 120]
    assert "The Spot columns for 5Y, 30Y are not read" in saved.columns
    assert (new.tenors.tolist(), new.spot) == ([12, 60, 120, 360], (60, 360))
    assert "Coupon columns for 1Y, 10Y. The Spot columns for 5Y, 30Y are read" in new.columns


@pytest.mark.parametrize(
    ("tenors", "words"),
    [
        ((3, 12, 60), "no long tenor"),
        ((60, 360), "no short tenor"),
        ((12, 360), "no column for the study's 5Y"),
    ],
)
def test_deleted_tenors_are_warned_of(tmp_path, tenors, words):
    at = setting(tenors=(12, 60, 360))
    assert words in " ".join(prepared(tmp_path, columns(tenors), at).warnings)
    assert words not in " ".join(prepared(tmp_path, columns(TENORS), at).warnings)


def with_shares(price=0.01, income=0.002):
    prices = price * SHAPE
    prices[:, 1] = -0.02
    shares = {"Large Cap Price": prices, "Large Cap Income ": income * SHAPE}
    return level_curves([0.04, 0.04], 12) | shares


@pytest.mark.parametrize("steps", [1, 12])
def test_price_and_income_add_to_the_total_return(tmp_path, steps):
    made = prepared(tmp_path, with_shares(), setting(steps=steps))
    series = made.block(0, 1).series
    assert series["equities"][-1, 0] == pytest.approx(0.98 * 1.01**11, rel=1e-14)
    assert series[TOTAL_RETURN][-1, 0] == pytest.approx(0.982 * 1.012**11, rel=1e-14)
    assert (made.warnings, made.provenance.endswith("with the file's dividends")) == ((), True)

    write_scenarios(made, setting(steps=steps).timeline, 2, tmp_path / "ours.csv")
    again = ScenarioFile(path=str(tmp_path / "ours.csv")).prepare(setting(steps=steps), SILENT)
    assert np.array_equal(again.block(0, 1).series[TOTAL_RETURN], series[TOTAL_RETURN])


def test_a_saved_case_keeps_the_studys_dividend_yield(tmp_path):
    path = write_goes(tmp_path / "goes.csv", with_shares())
    made = ScenarioFile(path=str(path), funds=None).prepare(setting(), SILENT)
    assert list(made.block(0, 1).series) == ["equities"]
    assert made.provenance.endswith(", share prices read as returns")


def test_dividends_that_cannot_be_used_are_never_passed_over_in_silence(tmp_path):
    assert "Dividends average 24.0%" in prepared(tmp_path, with_shares(income=0.02)).warnings[0]
    deleted = {name: it for name, it in with_shares().items() if "Income" not in name}
    assert "at the study's own yield" in prepared(tmp_path, deleted).warnings[0]
    with pytest.raises(Question, match='row 2, column "Large Cap Income') as asked:
        prepared(tmp_path, with_shares(income=np.nan))
    assert asked.value.choices.keys() == {"study"}
    assert prepared(tmp_path, with_shares(income=np.nan), dividends="study").warnings == ()


def test_spot_yields_that_no_par_yield_matches_are_refused(tmp_path):
    wild = columns((12, 360))
    wild[heading(360, "Spot")][1, 7] = -50
    with pytest.raises(InputError, match="30Y spot yield of scenario 2 at month 7"):
        prepared(tmp_path, wild, units="decimal").block(0, 2)
