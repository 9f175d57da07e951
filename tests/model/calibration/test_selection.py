import datetime

import numpy as np
import pandas as pd
import pytest

from ballast.model.calibration.cases import fitted_case, with_case
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import InputError
from ballast.model.imports.histories.history import History, RateSeries, bundled_history
from ballast.model.rates import histories
from ballast.model.rates.generators.stable import Stable
from ballast.model.reports.assumptions import assumption_sections
from ballast.model.reports.plain import as_text
from ballast.model.study import storage
from ballast.model.study.settings import with_setting


def history_of(dates, values):
    return History("rates.csv", np.array(dates, "M8"), (RateSeries("10Y", np.array(values), 120),))


@pytest.fixture(scope="module")
def daily():
    days = pd.bdate_range("2001-01-01", "2004-12-10")
    yields = pd.Series(0.05 * np.exp(np.random.default_rng(1).normal(0, 0.01, len(days)).cumsum()))
    yields.index = days
    yields["2002-02-16":"2002-06-30"] = np.nan
    yields["2003-07-04"] = np.nan
    return yields


@pytest.mark.parametrize(
    ("frequency", "rule", "partial"),
    [("monthly", "ME", ["2002-02", "2004-12"]), ("quarterly", "QE", ["2002-03", "2004-12"])],
)
@pytest.mark.parametrize("sampling", ["end", "average"])
def test_periods_agree_with_pandas_but_for_unfinished_ones(
    daily, frequency, rule, partial, sampling
):
    history = history_of(daily.index.values.astype("M8[D]"), daily.values)
    sample = select(history, Selection(frequency=frequency, sampling=sampling))
    expected = getattr(daily.resample(rule), "last" if sampling == "end" else "mean")()
    for month in partial:
        expected[month] = np.nan
    np.testing.assert_allclose(sample.chosen.values, expected.values[:-1])
    assert list(sample.dates) == list(expected.index.values[:-1].astype("M8[M]"))
    assert sample.averaged == (sampling == "average")


def test_a_change_spans_a_holiday_but_not_a_gap(daily):
    history = history_of(daily.index.values.astype("M8[D]"), daily.values)
    assert len(select(history, Selection(frequency="own")).changes()) == daily.count() - 2
    weekly = daily.resample("W-FRI").last()
    np.testing.assert_allclose(select(history, Selection(frequency="weekly")).chosen.values, weekly)


def test_a_series_quoted_at_weekends_makes_no_gaps_in_another():
    days = np.arange("2020-01-01", "2020-03-01", dtype="M8[D]")
    rising = 0.01 + np.arange(60) ** 2 / 1e6
    bonds = RateSeries("10Y", np.where(np.is_busday(days), rising, np.nan), 120)
    history = History("rates.csv", days, (RateSeries("Overnight", rising), bonds))
    assert (
        len(select(history, Selection(frequency="own")).changes()) == np.is_busday(days).sum() - 1
    )


def test_missing_rows_are_a_gap_too():
    history = history_of(["2000-01", "2000-02", "2000-03", "2000-05", "2000-06"], [1, 2, 4, 8, 9.0])
    assert list(select(history, Selection(change="difference")).changes(1)) == [1, 2, 1]


def test_kleins_changes():
    changes = select(bundled_history(histories.KLEIN_30Y), Selection()).changes()
    assert len(changes) == 167
    assert changes.var(ddof=1) == pytest.approx(0.0013725, abs=5e-8)


def test_a_history_keeps_a_frequency_that_cannot_be_made_monthly():
    sample = select(bundled_history(histories.TILLEY_CURVES), Selection())
    assert (sample.frequency, len(sample.changes())) == ("four-weekly", 100)
    assert sample.period == "1981-12-16 to 1989-08-16"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([0.05] * 30, "constant"),
        ([0.05, 0.06] * 3, "too few observations: there are 5 monthly changes"),
        ([0.05, 0.06, -0.001] * 10, "2000-03: the yield is -0.1%, the first of 10"),
    ],
)
def test_a_series_that_cannot_be_fitted_says_why(values, words):
    history = history_of(np.datetime64("2000-01") + np.arange(len(values)), values)
    with pytest.raises(InputError, match=words):
        select(history, Selection()).changes()


def test_any_date_gives_a_starting_curve():
    like = storage.load("klein-1993").curve
    history = bundled_history(histories.MONTH_END_CURVES)
    curve, date = history.curve_on(datetime.date(2025, 12, 31), like)
    assert (str(date), curve.yield_at(3), curve.yield_at(360)) == ("2025-12", 0.0367, 0.0484)


def test_a_case_is_the_fit_until_a_fitted_field_is_edited():
    sample = select(bundled_history(histories.KLEIN_30Y), Selection())
    case = fitted_case("stable", Stable(), sample, "Fama-Roll", 167, [Stable(alpha=1.7)])
    study = with_case(storage.load("klein-1993"), case)
    study = storage.from_bytes(storage.to_text(study).encode())
    assert "30Y, 1977-01 to 1990-12" in as_text(assumption_sections(study)[0].exhibits)
    capped = with_setting(study, "cases.stable 2.source.cap", "25%").cases[-1]
    assert capped.fit.replicated(capped.source) == [Stable(alpha=1.7, cap=0.25)]
    assert with_setting(study, "cases.stable 2.source.alpha", "1.6").cases[-1].fit is None
