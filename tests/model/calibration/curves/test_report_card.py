import itertools

import numpy as np
import pytest
from scipy import stats

from ballast.model.calibration.curves import spreads
from ballast.model.calibration.curves.dynamics import Changes, YieldPaths
from ballast.model.calibration.curves.report_card import MeasureRange
from ballast.model.calibration.law_fits import fit_student
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.cir import CoxIngersollRoss
from tests.model.calibration.curves.treasury import stretch


def test_venters_periods_on_treasury_data():
    """From an independent NumPy model, to one in the last digit."""
    slopes = [
        [-0.276, -0.134, -0.142, -0.210],
        [-0.222, -0.122, -0.099, -0.285],
        [-0.185, -0.109, -0.076, -0.133],
        [-0.282, -0.132, -0.150, -0.184],
        [-0.199, -0.157, -0.041, -0.001],
    ]
    scatter = [
        [12, 9, 5, 8],
        [31, 20, 14, 34],
        [25, 15, 15, 67],
        [26, 14, 14, 28],
        [22, 13, 11, 24],
    ]
    found = np.array([[(e.slope, 1e4 * e.scatter) for e in row] for row in spreads.period_lines()])
    assert found[..., 0] == pytest.approx(np.array(slopes), abs=0.001)
    assert found[..., 1] == pytest.approx(np.array(scatter), abs=0.6)


def test_no_other_dates_come_nearer_his_third_period():
    """Of those that start in 1976 to 1980 and end in 1981 to 1985. 0.01 of slope counts as 2 bp."""
    months = np.arange("1976-01", "1986-01", dtype="M8[M]")
    yields = stretch(["TB3MS", 12, 36, 60, 120], months[0], months[-1])
    gaps = yields[:, [4, 4, 3, 2]] - yields[:, [2, 3, 2, 1]]

    def distance(ends):
        rows = slice(ends[0], ends[1] + 1)
        (slopes, _), squares, *_ = np.polyfit(yields[rows, 0], gaps[rows], 1, full=True)
        scatter = np.sqrt(squares / (ends[1] - ends[0] - 1))
        misses = (
            (slopes - spreads.PUBLISHED_SLOPES[2]) / 0.01,
            (scatter - spreads.PUBLISHED_SCATTER[2]) / 2e-4,
        )
        return np.square(misses).sum()

    best = min(itertools.product(range(57), range(60, 120)), key=distance)
    assert tuple(str(months[end]) for end in best) == spreads.PERIODS[2]


def test_the_published_slopes_add_up():
    whole, long, short, _ = spreads.PUBLISHED_SLOPES.T
    assert whole == pytest.approx(long + short, abs=1e-12)


def test_cir_has_no_scatter():
    model, tenors = CoxIngersollRoss(), np.array([3, 12, 36, 60, 120])
    rates, table = model.paths(np.array([0.04]), Draws(1, 0, 200), 1, 1)[1], model.prices(tenors)
    yields = np.array([table.zero_yields(state) for state in rates.T]).T
    for line in spreads.spread_lines(dict(zip(tenors.tolist(), yields, strict=True))):
        assert line.slope < 0
        assert line.scatter < 1e-12


def test_a_short_rate_that_stands_still_has_no_line():
    assert np.isnan(spreads.spread_line(np.full(50, 0.03), np.arange(50.0)).slope)


def test_students_t_is_recovered():
    residuals = stats.t.rvs(5, scale=0.002, size=20_000, random_state=1)
    law = fit_student(residuals, mean=0).model
    assert law.mean == 0
    assert (law.degrees_of_freedom, law.scale) == pytest.approx((5, 0.002), rel=0.1)
    exact = stats.kstest(residuals / law.scale, "t", (law.degrees_of_freedom,)).statistic
    assert spreads.residual_distance(residuals, law) == pytest.approx(exact)
    assert spreads.residual_distance(3 * residuals, law, rescaled=True) < 0.01
    assert spreads.residual_distance(3 * residuals, law) > 0.2


def test_measures_of_correlated_random_walks():
    rng = np.random.default_rng(1)
    shared, own = rng.normal(0, 0.003, (2, 1201, 300)).cumsum(axis=1)
    paths = YieldPaths({3: 0.6 * shared + 0.8 * own, 120: shared}, 1)
    for months in (1, 3, 12):
        size = MeasureRange.of(paths.size_of_changes(120, months)).typical
        assert size == pytest.approx(0.003 * months**0.5, rel=0.02)
    assert MeasureRange.of(paths.correlation(3, 120)).typical == pytest.approx(0.6, abs=0.02)
    assert MeasureRange.of(paths.kurtosis(120, 1)).typical == pytest.approx(3, abs=0.05)
    law = Changes.of(paths.changes(120, 1))
    found = (law.lowest, law.quartile_range, law.deviation, law.kurtosis)
    assert found == pytest.approx((-2.326 * 0.003, 1.349 * 0.003, 0.003, 3), rel=0.02)


def test_measures_by_hand():
    long = np.array([[0.01], [0.02], [0.04], [0.01]])
    paths = YieldPaths({3: np.full((4, 1), 0.02), 120: long}, 12)
    assert paths.inversions(3, 120) == pytest.approx([1 / 3])
    assert paths.persistence(120, 12) == pytest.approx([-2 / 6])
    assert np.isnan(paths.persistence(3, 12))
    assert np.isnan(paths.size_of_changes(120, 1))
    assert np.isnan(paths.size_of_changes(120, 60))
    logged = YieldPaths(paths.yields, 12, logarithms=True)
    assert logged.size_of_changes(120, 12) == pytest.approx([np.log(2) * 2**0.5])


def test_no_window_or_change_spans_a_gap():
    history = YieldPaths({120: np.array([1, 2, 3, np.nan, 9, 11, 13.0])[:, None]}, 12)
    sizes = history.windows(2).size_of_changes(120, 12)
    assert sizes == pytest.approx([1, np.nan, np.nan, np.nan, 2], nan_ok=True)
    assert Changes.of(history.changes(120, 24)).count == 2
    assert [MeasureRange.of(sizes).verdict(x) for x in (0.5, 2, 3, np.nan)] == [
        "low",
        "within",
        "high",
        None,
    ]
