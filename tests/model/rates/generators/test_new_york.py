"""Expected paths are worked by hand from Regulation 126 and the Special Considerations Letter."""

import numpy as np
import pytest

from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.shifts import OwnShift
from tests.model.rates.settings import NEGATIVE, curve_of, prepared

YEARS = np.minimum(np.arange(13), 10)
THERE_AND_BACK = np.array([0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0, 0, 0])


def paths(curve, per_year=1, **options):
    """In percent, by scenario, tenor and date."""
    scenarios = prepared(NewYork(**options), curve, 12, per_year)
    return 100 * scenarios.block(0, scenarios.size).yields.T


def test_the_regulations_shifts_where_no_floor_binds():
    shifts = paths(curve_of(12, (60,)))[:, 0] - 12
    wanted = [0, YEARS / 2, THERE_AND_BACK, 3, -0.4 * YEARS, -0.8 * THERE_AND_BACK, -2.5]
    wanted += [-YEARS / 2, -THERE_AND_BACK, -3, 5]
    for found, path in zip(shifts, wanted, strict=True):
        assert found == pytest.approx(path)
    assert prepared(NewYork()).prescription.must_pass == (True,) * 7 + (False,) * 4


def test_modified_falls_slow_at_low_rates():
    found = paths(curve_of([3.3, 7], (12, 60)))[:, 0]
    assert found[4] == pytest.approx([3.3, 2.9, *(2.5 - np.arange(9) / 10), 1.7, 1.7])
    down = [3.3, 2.5, 2.3, 2.1, 1.9]
    assert found[5] == pytest.approx([*down, 1.7, *down[::-1], 3.3, 3.3])


@pytest.mark.parametrize(
    ("rate", "drop"), [(6, 2.5), (5, 2.5), (4, 1.75), (2.5, 0.625), (1, 0.625)]
)
def test_the_modified_pop_down(rate, drop):
    assert paths(curve_of([rate, 12], (12, 60)))[6, 0] == pytest.approx(rate - drop)


@pytest.mark.parametrize(
    ("method", "floors"), [("parallel", [0, 1.43, 2.54]), ("proportionate", [0.62, 1.43, 1.985])]
)
def test_floors(method, floors):
    curve = curve_of([1.24, 2.86, 3.97], (3, 60, 120))
    found = paths(curve, floor_method=method)
    assert found.min(axis=(0, 2)) == pytest.approx(floors)
    assert found[7, 1, :5] == pytest.approx([2.86, 2.36, 1.86, 1.43, 1.43])
    bounded = prepared(NewYork(floor_method=method), curve).block(0, 11).bounded
    assert not bounded[:4].any() and bounded[7:10].all()


@pytest.mark.parametrize("method", ["parallel", "proportionate"])
def test_a_floor_never_lifts_a_negative_yield(method):
    found = paths(NEGATIVE, floor_method=method)
    assert found[0].T - 100 * NEGATIVE.yields == pytest.approx(0)
    assert (found[4:10] <= found[0]).all()


def test_monthly_steps_join_the_year_ends():
    assert paths(curve_of(12, (60,)), 12)[2, 0, [6, 60, 63]] == pytest.approx([12.5, 17, 16.75])


def test_the_surrender_test_and_the_users_scenarios():
    model = NewYork(extra=(OwnShift(name="Down", shifts=(0.0, -0.06)),))
    scenarios = prepared(model, years=30)
    assert scenarios.prescription.surrender_year == 10
    assert scenarios.prescription.names[-1] == "Down"
    assert scenarios.block(11, 1).yields[-1, -1, 0] == pytest.approx(-0.0116)
    assert prepared(model, years=10).prescription.surrender_year is None
