"""Scenarios at scattered positions, and the random numbers behind them."""

import datetime

import numpy as np
import pytest

from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.rates.economy import Economy
from ballast.model.rates.generators import ArArch, Empirical, Fractional, Lognormal, Stable, Vasicek
from ballast.model.rates.scenarios import Setting
from ballast.model.rates.uniforms import STEP_SPACING, uniforms
from ballast.model.study.storage import load


@pytest.mark.parametrize(
    "positions", [range(1100), range(10**7, 10**7 + 5), [700, 3, 3, 2**40 + 1, 0, 4]], ids=len
)
@pytest.mark.parametrize(("seed", "stream"), [(0, 0), (2**40, 101)])
def test_uniforms_are_numpys(seed, stream, positions):
    def numpys(step, position):
        bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(stream,)))
        return np.random.Generator(bits.advance((step * STEP_SPACING + position) % 2**128)).random()

    expected = [[numpys(step, position) for position in positions] for step in range(3)]
    assert uniforms(seed, stream, np.array(positions), 3).tolist() == expected


@pytest.mark.parametrize(
    "source",
    [
        Lognormal(steps="mixture", economy=Economy(inflation=True, equities=True)),
        Stable(alpha=1.1, scale=0.5, economy=Economy(equities=True, equity_model="academy")),
        Empirical(),
        ArArch(),
        Fractional(),
        Vasicek(cap=0.09, economy=Economy(inflation=True)),
    ],
    ids=lambda source: source.kind,
)
def test_chosen_scenarios_are_exactly_those_of_a_block(source):
    timeline = Timeline(years=3, steps_per_year=4, valuation_date=datetime.date(2025, 12, 31))
    scenarios = source.prepare(Setting(load("klein-1993").curve, timeline, 7), SILENT)
    whole = scenarios.block(0, 700)
    for positions in (np.array([699, 0, 256, 17, 17]), np.array([300]), range(250, 600)):
        found, expected = scenarios.at(positions), whole.pick(np.array(positions))
        for name in ("numbers", "yields", "bounded"):
            np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
        assert found.series.keys() == expected.series.keys()
        for name, values in expected.series.items():
            np.testing.assert_array_equal(found.series[name], values)
