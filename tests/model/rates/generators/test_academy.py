import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.academy import Academy, mean_reversion_point
from ballast.model.rates.scenarios import Setting
from tests.model.rates.settings import TENORS, TODAY, YEAR_2020, at, curve_of, generated, prepared

YEAR_2019 = curve_of([1.55, 1.6, 1.59, 1.58, 1.62, 1.69, 1.83, 1.92, 2.25, 2.39])


def test_the_path_without_shocks():
    setting = Setting(YEAR_2019, Timeline(datetime.date(2019, 12, 31), 30, 12), 1)
    curves = Academy(long_run_level=0.035).start(setting, SILENT)
    block = curves.from_shocks(Draws(1, 0, 1), *np.zeros((3, 360, 1)))
    months = [1, 12, 120, 360]
    short, long = [1.596704, 1.666116, 2.103961, 2.431984], [2.256996, 2.332833, 2.921505, 3.402447]
    assert 100 * at(block, 12)[months, 0] == pytest.approx(short, abs=1e-6)
    assert 100 * at(block, 240)[months, 0] == pytest.approx(long, abs=1e-6)


@pytest.mark.parametrize(("curve", "short_floor"), [(TODAY, 0.01), (YEAR_2020, None)])
def test_against_the_published_equations(curve, short_floor):
    def through(short, long):
        shape = (1 - np.exp(-0.4 * np.array(TENORS) / 12)) / (0.4 * np.array(TENORS) / 12)
        return long + np.outer(shape - shape[8], (short - long) / (shape[2] - shape[8]))

    block = generated(Academy(short_floor=short_floor), 100, curve, 20, 12)
    z1, z2, z3 = (Draws(1, 0, 100).normal(stream, 240) for stream in range(3))
    z2 = -0.19197 * z1 + np.sqrt(1 - 0.19197**2) * z2
    long, spread, s = curve.yields[8], curve.yields[8] - curve.yields[2], 0.0287
    misfit = curve.yields[:, None] - through(long - spread, long)
    for n in range(240):
        s = np.exp(0.95999 * np.log(s) + 0.04001 * np.log(0.0287) + 0.11489 * z3[n])
        drifted = long**0.99491 * 0.0425**0.00509 * np.exp(0.25164 * (0.01 - spread))
        spread = 0.97315 * spread + 0.0002685 + 0.0002 * np.log(long / 0.0425)
        spread += 0.04148 * long * z2[n]
        long = np.clip(drifted, 0.0115, 0.18) * np.exp(s * z1[n])
        wanted = through(np.maximum(long - spread, short_floor or 0.0001), long)
        wanted = np.maximum(wanted + max(0, 1 - (n + 1) / 12) * misfit, 0.0001)
        np.testing.assert_allclose(block.yields[n + 1], wanted, rtol=0, atol=1e-12)  # rounding
    assert block.bounded.any() and not block.bounded.all()


def test_the_rule_for_the_long_run_level():
    assert mean_reversion_point(datetime.date(2026, 1, 1)) == pytest.approx(0.0431, abs=5e-5)
    for date, level in {
        "2025-01-01": 4,
        "2025-06-30": 4,
        "2025-12-31": 4,
        "2026-12-31": 4.25,
    }.items():
        model = prepared(Academy(long_run_level=None), date=datetime.date.fromisoformat(date))
        assert 100 * np.interp([12, 240], *model.long_run) == pytest.approx([level - 1, level])
    for year in 1990, 2011, 2040:
        with pytest.raises(InputError, match=r"Long-run level .* give one"):
            prepared(Academy(long_run_level=None), date=datetime.date(year, 12, 31))


def test_the_floor_is_named_when_the_curve_starts_below_it():
    with pytest.raises(InputError, match="Floor: is above the starting 3M yield of 0%"):
        prepared(Academy(), curve_of([0, 2], (3, 360)))


def test_a_model_that_does_not_revert_is_warned_of():
    assert "explosive" in prepared(Academy(phi=-0.01)).warnings[0]
    assert not prepared(Academy()).warnings
