"""The Academy's 16 scenarios, against VM-20 (2024) Appendix 1.E and a plain recursion."""

import dataclasses
import math

import numpy as np
import pytest

from ballast.model.core.progress import SILENT
from ballast.model.rates.generators.exclusion import ExclusionScenarios
from ballast.model.rates.scenarios import EQUITIES
from tests.model.rates.settings import KLEIN, TODAY, at, generated, prepared, setting_of

MONTH = np.arange(1, 481)
POPPED = 1.282 * np.sqrt(MONTH)


def sums(source):
    """Of each kind of shock, by the scenario's number."""
    return [dict(enumerate(each.cumsum(axis=0).T, 1)) for each in source.shocks(len(MONTH))]


def zigzag(half):
    """It climbs by 1 a month for so many months, comes down again, and so on."""
    return half - np.abs(MONTH % (2 * half) - half)


def test_the_shocks_add_up_to_their_closed_forms():
    rates, spread, equity = sums(ExclusionScenarios())
    wave = 1.282 * zigzag(60) / math.sqrt(60)
    falling = -np.minimum(MONTH, 240) / math.sqrt(240)
    delayed = 1.414 * 1.282 * np.sqrt(np.clip(MONTH - 120, 0, 120))
    delayed += np.maximum(POPPED - POPPED[239], 0)
    none = 0 * MONTH
    wanted = {
        1: (POPPED, POPPED), 2: (POPPED, -POPPED), 3: (-POPPED, POPPED), 4: (-POPPED, -POPPED),
        5: (wave, POPPED), 6: (wave, -POPPED), 7: (-wave, POPPED), 8: (-wave, -POPPED),
        9: (none, none), 10: (none, none), 11: (none, -0.288675 * zigzag(24)),
        12: (falling, falling), 13: (delayed, POPPED), 14: (delayed, -POPPED),
        15: (-delayed, POPPED), 16: (-delayed, -POPPED),
    }  # fmt: skip
    for number, (of_rates, of_equity) in wanted.items():
        assert rates[number] == pytest.approx(of_rates, abs=1e-10), number
        assert equity[number] == pytest.approx(of_equity, abs=1e-10), number
        of_spread = -0.408248 * zigzag(36) if number == 10 else -of_rates
        assert spread[number] == pytest.approx(of_spread, abs=1e-10), number
    assert rates[13][239] == pytest.approx(rates[1][239], rel=2e-4)  # 1.414 is the root of 2


def test_each_unverified_size_is_an_input():
    rates, spread, equity = sums(
        ExclusionScenarios(
            spread_multiple=-0.5,
            inversion=-0.1,
            volatile_equity=0.2,
            deterministic_equity=0.0,
            delayed_equity=True,
        )
    )
    assert spread[1] == pytest.approx(-0.5 * POPPED)
    assert spread[10] == pytest.approx(-0.1 * zigzag(36))
    assert equity[11] == pytest.approx(0.2 * zigzag(24))
    assert not equity[12].any()
    assert equity[15] == pytest.approx(rates[13])
    assert equity[14] == pytest.approx(-rates[13])


def test_yields_and_shares_against_the_published_equations():
    source = ExclusionScenarios(long_run_level=0.04)
    setting = dataclasses.replace(setting_of(TODAY, 30, 12), dividend_yield=0.024)
    block = source.prepare(setting, SILENT).block(0, 16)
    z1, z2, z3 = source.shocks(360)
    z2 = -0.19197 * z1 + math.sqrt(1 - 0.19197**2) * z2
    long, spread, volatility, price = 0.0479, 0.0479 - 0.0348, 0.1476, 1.0
    for n in range(360):
        drifted = long**0.99491 * 0.04**0.00509 * np.exp(0.25164 * (0.01 - spread))
        spread = 0.97315 * spread + 0.0002685 + 0.0002 * np.log(long / 0.04)
        spread += 0.04148 * long * z2[n]
        long = np.clip(drifted, 0.0115, 0.18) * np.exp(0.0287 * z1[n])
        volatility = volatility**0.64771 * 0.12515**0.35229
        mean = 0.055 + 0.56 * volatility - 0.9 * volatility**2
        price = price * (np.exp(mean / 12 + volatility * z3[n] / math.sqrt(12)) - 0.002)
        assert at(block, 240)[n + 1] == pytest.approx(long, abs=1e-12)
        assert at(block, 12)[n + 1] == pytest.approx(long - spread, abs=1e-12)
        assert block.series[EQUITIES][n + 1] == pytest.approx(price, rel=1e-11)
    assert at(block, 12)[36, 9] > at(block, 240)[36, 9]  # scenario 10 does invert


@pytest.mark.parametrize("curve", [TODAY, KLEIN])
def test_they_start_on_the_curve_and_serve_any_step_and_horizon(curve):
    monthly = generated(ExclusionScenarios(), 16, curve, 100, 12)
    for tenor, par_yield in zip(curve.tenors, curve.yields, strict=True):
        assert at(monthly, tenor)[0] == pytest.approx(par_yield)
    for years, per_year in (1, 4), (15, 1):
        block, every = generated(ExclusionScenarios(), 16, curve, years, per_year), 12 // per_year
        dates = slice(0, 12 * years + 1, every)
        assert block.yields == pytest.approx(monthly.yields[dates])
        assert block.series[EQUITIES] == pytest.approx(monthly.series[EQUITIES][dates])


def test_they_are_named_and_say_which_edition_they_are():
    made = prepared(ExclusionScenarios())
    names = made.prescription.names
    assert (made.size, names[8], names[11]) == (16, "Baseline", "Deterministic reserve")
    assert (names[1], names[14]) == ("Pop up, low equity", "Delayed pop down, high equity")
    assert "2024 definitions, not the 2026 GOES set" in made.warnings[0]
    assert list(made.block(8, 4).numbers) == [9, 10, 11, 12]
