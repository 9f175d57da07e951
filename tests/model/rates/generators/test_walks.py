import numpy as np
import pytest
from scipy import signal, stats

from ballast.model.core.errors import InputError
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.multivariate_stable import MultivariateStable, StableYield
from ballast.model.rates.generators.stable import Stable
from tests.model.rates.settings import KLEIN, TODAY, at, curve_of, generated, log_moves, prepared

N = 40_000
FREE = {"cap": None, "shift": "par"}


def assert_stable(sample, alpha, scale, beta=0.0, centre=0.0):
    """Against SciPy's distribution function, within four binomial standard errors."""
    points = np.array([-4, -1.5, -0.5, 0, 0.5, 1.5, 4])
    wanted = stats.levy_stable.cdf(points, alpha, beta)
    found = (sample[:, None] <= centre + scale * points).mean(axis=0)
    assert (np.abs(found - wanted) <= 4 * np.sqrt(wanted * (1 - wanted) / len(sample)) + 1e-9).all()


def assert_moments(sample, mean, deviation):
    """Within four standard errors."""
    error = deviation / np.sqrt(len(sample))
    assert sample.mean() == pytest.approx(mean, abs=4 * error)
    spread = error * np.sqrt(stats.kurtosis(sample) + 2) / 2
    assert sample.std() == pytest.approx(deviation, abs=4 * spread)


@pytest.mark.parametrize(
    ("model", "ends"),
    [
        (Lognormal(), [0.07427736591472353, 0.07493376881990836]),
        (Stable(), [0.06740186757418913, 0.07659678473656671]),
    ],
)
def test_a_seed_gives_the_scenarios_that_it_always_has(model, ends):
    assert at(generated(model, 2, KLEIN, 3, 4), 360)[-1] == pytest.approx(ends, rel=1e-13)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(2, 0), (1.58, 0), (1.58, -0.47), (1.3, 1), (1, 0), (0.7, 0.5)]
)
def test_stable_draws_follow_scipys_s1(alpha, beta):
    assert_stable(Draws(1, 0, N).stable(alpha, 1, beta)[0], alpha, 1, beta)


@pytest.mark.parametrize("steps", ["normal", "student", "mixture"])
@pytest.mark.parametrize("speed", [0, 0.8])
def test_lognormal_has_the_moments_of_an_ornstein_uhlenbeck_process(steps, speed):
    model = Lognormal(steps=steps, drift=0.02, reversion=speed, long_run_level=0.06, **FREE)
    mean, variance = 0.02 * 3, 3
    if speed:
        mean = (np.log(0.06 / 0.0484) + 0.02 / speed) * (1 - np.exp(-3 * speed))
        variance = (1 - np.exp(-6 * speed)) / (2 * speed)
    assert_moments(log_moves(generated(model, N, TODAY, 3))[-1], mean, 0.128326 * variance**0.5)


def test_fat_tailed_months_have_their_laws():
    def month(**options):
        model = Lognormal(volatility=0.1 * 12**0.5, **options, **FREE)
        return log_moves(generated(model, N, KLEIN, 1, 12))[1] / 0.1

    assert stats.kstest(month(steps="student"), stats.t(5, scale=0.6**0.5).cdf).pvalue > 1e-3
    mixed = month(steps="mixture") * 1.8**0.5
    wanted = stats.kstest(mixed, lambda x: 0.9 * stats.norm.cdf(x) + 0.1 * stats.norm.cdf(x / 3))
    assert wanted.pvalue > 1e-3


@pytest.mark.parametrize("per_year", [1, 12])
def test_a_reverting_skewed_walk_is_stable_at_any_step(per_year):
    model = Stable(beta=0.6, reversion=0.9, **FREE)
    scale = 0.1046 * ((1 - np.exp(-1.58 * 0.9 * 2)) / (1.58 * 0.9)) ** (1 / 1.58)
    assert_stable(log_moves(generated(model, N, KLEIN, 2, per_year))[-1], 1.58, scale, 0.6)


@pytest.mark.parametrize(("curve", "coupons"), [(TODAY, 2), (KLEIN, 1)])
def test_a_walk_in_one_plus_i_is_in_the_annual_rate(curve, coupons):
    model = Lognormal(variable="one plus yield", volatility=0.03, **FREE)
    path = at(generated(model, N, curve, 4), 360)
    force = coupons * np.log1p(path / coupons)
    assert_moments(force[-1], force[0, 0], 0.06)
    assert path.min() < 0


def test_the_long_run_curve_is_where_a_still_walk_ends():
    scenarios = prepared(Lognormal(volatility=0, reversion=2, drift=0.1, long_run_level=0.06))
    assert scenarios.long_run[1][-1] == pytest.approx(0.06 * np.exp(0.05))
    assert scenarios.block(0, 1).yields[-1, :, 0] == pytest.approx(scenarios.long_run[1])
    assert prepared(Lognormal()).long_run is None


@pytest.mark.parametrize("at_bound", ["clip", "reset"])
def test_bounds_against_a_plain_loop(at_bound):
    model = Stable(floor=0.07, cap=0.1, at_bound=at_bound)
    block = generated(model, 200, KLEIN)
    walk, bounded = np.full(200, 0.0825), np.zeros(200, bool)
    for date, step in enumerate(0.1046 * Draws(1, 0, 200).stable(1.58, 10), 1):
        walk = walk * np.exp(step)
        seen = np.clip(walk, 0.07, 0.1)
        bounded |= seen != walk
        assert at(block, 360)[date] == pytest.approx(seen, rel=1e-12)
        walk = seen if at_bound == "reset" else walk
    np.testing.assert_array_equal(block.bounded, bounded)


def test_the_empirical_pool_is_kleins_table_3():
    pool = Empirical().pool()
    assert len(pool) == 167
    assert pool.var(ddof=1) == pytest.approx(0.0013725, abs=5e-8)  # as printed
    edited = Empirical(smallest=np.log(0.5), largest=np.log(2)).pool()
    assert np.sort(edited) == pytest.approx([np.log(0.5), *np.sort(pool)[1:-1], np.log(2)])
    assert Empirical(centred=True).pool() == pytest.approx(pool - pool.mean())


def test_an_empirical_year_is_twelve_draws():
    pool = Empirical().pool()
    year = log_moves(generated(Empirical(**FREE), N, KLEIN, 1))[1]
    assert_moments(year, 12 * pool.mean(), 12**0.5 * pool.std())


def test_blocks_run_through_the_history_in_order_and_wrap():
    model = Empirical(history="own", own_changes=(0.0, 0.01, 0.02, 0.03, 0.04), block_months=4)
    picked = np.rint(100 * np.diff(log_moves(generated(model, 100, KLEIN, 1, 12)), axis=0))
    assert (np.diff(picked.reshape(3, 4, -1), axis=1) % 5 == 1).all()
    assert set(picked[4]) == {0, 1, 2, 3, 4}


def test_ar_arch_has_its_closed_form_moments():
    changes = np.diff(log_moves(generated(ArArch(**FREE), N, KLEIN, 3, 12)), axis=0)
    impulse = signal.lfilter([1], [1, -0.509, 0.275], np.eye(1, 36)[0])
    mean, shock = 0.00157 / (1 - 0.509 + 0.275), (0.000815 / 0.74) ** 0.5
    assert_moments(changes[0], mean, shock)
    assert_moments(changes[-1], mean, shock * np.linalg.norm(impulse))
    assert_moments(changes.sum(axis=0), 36 * mean, shock * np.linalg.norm(impulse.cumsum()))
    squares = (changes[2:] - 0.00157 - 0.509 * changes[1:-1] + 0.275 * changes[:-2]) ** 2
    # Squares are fat-tailed, so their correlation settles slowly: about 0.005 from seed to seed.
    lagged = np.corrcoef(squares[1:].ravel(), squares[:-1].ravel())[0, 1]
    assert lagged == pytest.approx(0.26, abs=0.02)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.68, 1.58), (0.3, 1.8), (0.8, 2)])
def test_fractional_motion_scales_as_den_heyer_says(hurst, alpha):
    moves = log_moves(generated(Fractional(hurst=hurst, alpha=alpha, **FREE), N, KLEIN, 3, 12))
    for month in 1, 4, 36:
        assert_stable(moves[month], alpha, 0.021714 * month ** (hurst - 0.5 + 1 / alpha))
    persistence = stats.spearmanr(moves[36] - moves[24], moves[24])[0]
    assert persistence * np.sign(hurst - 0.5) > 0.05  # ten standard errors


def test_fractional_motion_without_memory_is_the_stable_walk():
    plain = generated(Stable(scale=0.021714 * 12 ** (1 / 1.58)), 50, TODAY, 2, 12)
    assert generated(Fractional(hurst=0.5), 50, TODAY, 2, 12).yields == pytest.approx(plain.yields)


@pytest.mark.parametrize("alpha", [1.7, 2])
def test_multivariate_steps_are_jointly_stable(alpha):
    block = generated(MultivariateStable(alpha=alpha, cap=None), N, TODAY, 1)
    short, long = log_moves(block, 3)[1], log_moves(block, 360)[1]
    year = 12 ** (1 / alpha)
    assert_stable(short, alpha, 0.0307 * year)
    assert_stable(long, alpha, 0.0248 * year)
    gap = np.sqrt(0.0307**2 + 0.0248**2 - 2 * 0.366 * 0.0307 * 0.0248)
    assert_stable(long - short, alpha, gap * year)
    tau = stats.kendalltau(short, long)[0]
    assert np.sin(np.pi * tau / 2) == pytest.approx(0.366, abs=0.02)  # four standard errors


def rows(*given):
    return tuple(StableYield(tenor=t, monthly_scale=0.03, correlations=c) for t, c in given)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Stable(alpha=1, beta=0.5), "Skew"),
        (Lognormal(reversion=0.1, long_run_level=0), "Long-run level: must be above zero"),
        (Empirical(history="own"), "Your own changes: give at least two"),
        (Empirical(block_months=168), "more than the history's 167 changes"),
        (MultivariateStable(yields=rows((12, ()), (3, (0.5,)))), "row 2: its tenor must be longer"),
        (MultivariateStable(yields=rows((3, ()), (12, ()))), "row 2: needs one correlation"),
        (
            MultivariateStable(yields=rows((3, ()), (6, (0.9,)), (9, (0.9, -0.9)))),
            "cannot all hold",
        ),
    ],
)
def test_refusals(model, message):
    with pytest.raises(InputError, match=message):
        prepared(model)


@pytest.mark.parametrize("model", [Lognormal(tenor=3), Fractional(tenor=3), MultivariateStable()])
def test_a_zero_yield_is_refused_by_name(model):
    with pytest.raises(InputError, match="cannot start from the starting 3M yield of 0%"):
        prepared(model, curve_of([0, 2], (3, 360)))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Lognormal(variable="one plus yield"), "13 points a year"),
        (Lognormal(long_run_level=0.05), "not used"),
        (Stable(alpha=1.05, beta=0.5), "drift"),
        (Empirical(own_changes=(0.1, 0.2)), "not used"),
        (ArArch(first_lag=0.8, second_lag=0.2), "explosive"),
        (ArArch(arch=1), "no long-run variance"),
        (Fractional(hurst=0.9), "explosive"),
    ],
)
def test_warnings(model, words):
    (warning,) = prepared(model).warnings
    assert words in warning
    assert not prepared(type(model)()).warnings
