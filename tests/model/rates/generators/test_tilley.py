"""Check values are from Tilley's tables, or from an independent NumPy model, to the digits given."""

import numpy as np
import pytest
from scipy import linalg, stats

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.tilley import PUBLISHED, Tilley
from ballast.model.rates.polynomials import basis, decompose, fit_errors
from tests.model.rates.settings import TENORS, TODAY, YEAR_2020, at, curve_of, generated, prepared

FIXED_POINT = [2.11416, -0.70704, -0.05314, 0.06749]
STATIONARY = [0.1646, 0.3679, 0.1217, 0.0655]
SHAPES = basis(np.array(TENORS))
SETTLED = curve_of(SHAPES @ [np.exp(FIXED_POINT[0]), *FIXED_POINT[1:]])
STILL = tuple(revised(row, deviation=0.0) for row in PUBLISHED)


def coefficients(block):
    """By date, term and scenario; exact once the misfit has faded."""
    return np.linalg.pinv(SHAPES) @ (100 * block.yields)


def test_the_curve_of_7_march_1984():
    tenors = np.array([3, 6, 12, 24, 36, 48, 60, 84, 120, 240, 360])
    yields = np.array([9.63, 10, 10.28, 11.05, 11.35, 11.65, 11.89, 12.09, 12.2, 12.36, 12.31])
    found = decompose(tenors, yields)
    assert found == pytest.approx([11.19156, -0.93391, -0.09308, 0.13898], abs=1e-5)
    assert fit_errors(tenors, yields)[3] == pytest.approx(0.0473, abs=1e-4)
    rebuilt = basis(np.array([1, 3, 120, 360, 600])) @ found
    assert rebuilt == pytest.approx([9.7336, 9.7336, 12.2323, 12.2333, 12.2333], abs=1e-4)


def test_fit_errors_on_treasury_curves():
    curves = np.array(list(histories.bundled(histories.TILLEY_CURVES).series.values())).T
    errors = [fit_errors(np.array(TENORS)[~np.isnan(c)], c[~np.isnan(c)]) for c in curves]
    basis_points = 100 * np.mean(errors, axis=0)
    assert basis_points[:3] == pytest.approx([72.7, 17.0, 9.1], abs=0.05)
    assert basis_points[3] == pytest.approx(3.9463, abs=1e-4)  # by the midpoint rule


def test_fixed_point_and_eigenvalues():
    assert Tilley().fixed_point() == pytest.approx(FIXED_POINT, abs=1e-5)
    _, long_run = prepared(Tilley()).long_run
    assert long_run[-1] - long_run[0] == pytest.approx(0.020921, abs=1e-6)
    pairs = [0.3894 - 0.0779j, 0.3894 + 0.0779j, 0.4028 - 0.1143j, 0.4028 + 0.1143j]
    found = np.sort_complex(np.linalg.eigvals(Tilley().companion()))
    assert found == pytest.approx([-0.2605, 0.1385, *pairs, 0.9123, 0.9451], abs=1e-4)


def test_shocks_have_the_published_correlations_and_kurtosis():
    shocks, lower = Tilley().shocks(), np.tril_indices(4, -1)
    copula = [0.1589, -0.2945, 0.4068, -0.0233, -0.2438, 0.4614]
    assert shocks.copula[lower] == pytest.approx(copula, abs=1e-4)
    sample = shocks.draw(Draws(1, 0, 10**6), 1)[0]
    published = [0.156, -0.282, 0.386, -0.022, -0.227, 0.426]
    # Each tolerance is three to five standard errors of a million draws.
    assert np.corrcoef(sample)[lower] == pytest.approx(published, abs=0.005)
    assert sample.std(axis=1) == pytest.approx(1, abs=0.005)
    assert stats.kurtosis(sample, 1, fisher=False) == pytest.approx([3, 5.84, 8.6, 11.66], rel=0.03)


def test_stationary_deviations():
    model, noise = Tilley(), np.zeros((8, 8))
    for i, row in enumerate(model.equations):
        noise[i, :i] = noise[:i, i] = row.correlations
    noise[:4, :4] = (noise[:4, :4] + np.eye(4)) * np.outer(*[model.column("deviation")] * 2)
    exact = np.sqrt(np.diag(linalg.solve_discrete_lyapunov(model.companion(), noise)))[:4]
    assert exact == pytest.approx(STATIONARY, abs=1e-4)
    state = coefficients(generated(model, 10_000, SETTLED, 8))[-1]
    state[0] = np.log(state[0])
    assert state.std(axis=1) == pytest.approx(STATIONARY, rel=0.04)  # four standard errors
    assert (np.abs(state.mean(axis=1) - FIXED_POINT) < 4 * exact / 100).all()


def test_extremes_of_a_century():
    block = generated(Tilley(fade_years=0.01), 1000, SETTLED, 100, 12)
    level, spread = coefficients(block)[1:, 0], 100 * (at(block, 360) - at(block, 3))[1:]
    extremes = [level.min(0), level.max(0), spread.min(0), spread.max(0)]
    assert np.median(extremes, axis=1) == pytest.approx([5.19, 13.22, -1.41, 5.59], abs=0.1)
    assert np.median(spread.mean(0)) == pytest.approx(2.09, abs=0.02)
    assert np.median((spread < 0).sum(0)) * 13 / 12 == pytest.approx(29, abs=2)
    for yields in block.yields[::120]:
        factors = Discounting(block.tenors, yields, 6, 360).factors(np.arange(0, 361, 6))
        assert (np.diff(factors, axis=0) < 0).all()


def test_months_take_the_nearest_four_week_step():
    model = Tilley(equations=STILL, fade_years=0.01)
    start = decompose(TODAY.tenors, 100 * TODAY.yields)
    states = [np.array([np.log(start[0]), *start[1:]])] * 2
    for _ in range(26):
        states.append(
            model.column("constant") + model.companion()[:4] @ np.r_[states[-1], states[-2]]
        )
    found = coefficients(generated(model, 1, TODAY, 2, 12))[:, :, 0]
    for month, step in (1, 1), (5, 5), (6, 7), (12, 13), (24, 26):
        assert [np.log(found[month, 0]), *found[month, 1:]] == pytest.approx(states[step + 1])


def test_the_published_set_from_low_rates():
    start = decompose(YEAR_2020.tenors, 100 * YEAR_2020.yields)
    assert start == pytest.approx([0.48233, -0.45082, 0.22809, -0.01948], abs=1e-5)
    scenarios = prepared(Tilley(), YEAR_2020, 5, 12)
    assert "variant for low rates" in scenarios.warnings[0]
    block = scenarios.block(0, 4000)
    levels = np.median(coefficients(block)[[12, 24, 60], 0], axis=1)
    assert levels == pytest.approx([2.1, 4.3, 7.7], abs=0.1)  # rounding, and two standard errors
    assert (block.yields[:13] < 0).any(axis=(0, 1)).mean() > 0.99


def test_the_variant_for_low_rates():
    scenarios = prepared(Tilley(variant="low-rate"), YEAR_2020, 10, 12)
    block = scenarios.block(0, 5000)
    assert np.median(coefficients(block)[12, 0]) == pytest.approx(1.34, abs=0.02)
    assert (block.yields < 0).any(axis=(0, 1)).mean() < 0.002  # none of 5,000 in the other model
    wanted = SHAPES @ [8.2827, *FIXED_POINT[1:]] * 0.035 / 8.2827
    assert scenarios.long_run[1] == pytest.approx(wanted, abs=1e-6)
    assert not scenarios.warnings


def test_an_annual_curve_gives_the_same_scenarios_as_annual_rates():
    tenors = (3, 6, 12, 360)
    halves = generated(Tilley(), 20, curve_of(8, tenors))
    annual = generated(Tilley(), 20, curve_of([8, 8, 8.16, 8.16], tenors, "annual"))
    assert annual.yields[:, :2] == pytest.approx(halves.yields[:, :2])
    assert annual.yields[:, 2:] == pytest.approx((1 + halves.yields[:, 2:] / 2) ** 2 - 1)


def test_explosive_equations_are_warned_of():
    equations = (revised(PUBLISHED[0], first_lag=(1.1309, 0, 0, 0)), *PUBLISHED[1:])
    scenarios = prepared(Tilley(equations=equations))
    assert "largest eigenvalue is 1.0000" in scenarios.warnings[0]
    assert scenarios.long_run is None
    with pytest.raises(InputError, match="Variant: "):
        prepared(Tilley(equations=equations, variant="low-rate"))


def test_a_correlation_that_two_mixes_cannot_reach_is_refused():
    second = revised(PUBLISHED[1], wide_ratio=20.0, correlations=(0.99,))
    with pytest.raises(InputError, match="Equations, row 2: its mix"):
        prepared(Tilley(equations=(PUBLISHED[0], second, *PUBLISHED[2:])))
