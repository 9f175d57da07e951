"""The search, on margins whose roots are known."""

import math

import numpy as np
import pytest

from ballast.model.measures.required_assets import FIRST_TRIALS, TOLERANCE, solve_break_even


def solved(margin_at, positions, small, guess=1.0):
    """From assets of 100."""
    first = np.array([margin_at(positions, 100 * x) for x in FIRST_TRIALS]) if small else None
    return solve_break_even(
        lambda some, assets: margin_at(positions[some], assets),
        100.0,
        margin_at(positions, 100.0),
        np.full(len(positions), guess),
        first,
    )


class Kinked:
    """Curved margins, whose slopes also step up or down by about 1% at 20 amounts near the root."""

    def __init__(self, count):
        generator = np.random.default_rng(15)
        self.roots = generator.uniform(93, 110, count)
        self._kinks = generator.uniform(-3, 3, (20, count))
        self._steps = generator.normal(0, 0.01, (20, count))
        self.rounds = []

    def __call__(self, positions, assets):
        if np.ndim(assets):
            self.rounds.append(positions)
        excess, kinks = assets - self.roots[positions], self._kinks[:, positions]
        bends = self._steps[:, positions] * (np.maximum(excess, kinks) - np.maximum(0, kinks))
        return 1.1 * excess - 0.003 * excess**2 + sum(bends)


@pytest.mark.parametrize(("small", "most_rounds"), [(False, 3.5), (True, 2.1)])
def test_an_early_stop_keeps_the_tolerance_among_kinks(small, most_rounds):
    margin_at = Kinked(5000)
    found = solved(margin_at, np.arange(5000), small)
    assert np.all(found >= margin_at.roots)
    assert np.all(found <= margin_at.roots * (1 + TOLERANCE))
    assert sum(len(set(each)) for each in margin_at.rounds) / 5000 < most_rounds


@pytest.mark.parametrize("small", [False, True])
def test_an_answer_does_not_depend_on_the_other_scenarios(small):
    margin_at, positions = Kinked(60), np.arange(60)
    alone = [solved(margin_at, positions[[k]], small)[0] for k in positions]
    assert solved(margin_at, positions, small).tolist() == alone


def test_a_scenario_that_is_behind_tries_three_amounts_in_a_round():
    rounds = []

    def margin_at(positions, assets):
        rounds.append(positions.tolist())
        return np.where(positions == 0, assets - 101, np.sign(assets - 123.4))

    solved(margin_at, np.arange(2), small=False)
    assert rounds[1] == [0, 1]
    assert rounds[-1] == [1, 1, 1]
    assert len(rounds) < 20  # one amount at a time would need 23 halvings


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: 3 * (x - 1),
        np.log,
        lambda x: x**5 - 1,
        lambda x: np.minimum(50 * (x - 1), 0.01 * (x - 1)),
        lambda x: np.where(x >= 1, 1.0, -1.0),
    ],
    ids=["straight", "concave", "convex", "kinked", "a jump"],
)
@pytest.mark.parametrize("guess", [1.0, 1e9, -3.0, np.nan])
@pytest.mark.parametrize("small", [False, True])
def test_break_even_finds_the_root(shape, guess, small):
    roots = np.geomspace(0.1, 1e5, 31)

    def margin_at(positions, assets):
        return roots[positions] * shape(assets / roots[positions])

    found = solved(margin_at, np.arange(31), small, guess)
    assert np.all(found >= roots)
    assert found == pytest.approx(roots, rel=TOLERANCE)


def test_break_even_stops_on_a_root_that_only_rounding_makes_fail():
    trials = []

    def margin_at(positions, assets):
        trials.extend(assets)
        return assets - 100.5 - 1e-18

    found = solve_break_even(margin_at, 100.0, np.array([-0.5]), np.ones(1))
    assert trials == [100.5]
    assert 100.5 < found[0] <= 100.5 * (1 + TOLERANCE)


def test_break_even_where_none_are_needed_or_none_suffice():
    margins = np.array([1, -1, np.nan])
    found = solve_break_even(
        lambda positions, assets: margins[positions], 100.0, margins, np.ones(3)
    )
    assert found.tolist() == [0, math.inf, math.inf]


@pytest.mark.parametrize("small", [False, True])
def test_equal_margins_of_nil_give_no_slope_and_the_search_goes_on(small):
    """Every amount from 95 up is a root."""

    def margin_at(positions, assets):
        assert np.all(np.isfinite(assets))
        return np.minimum(assets - 95.0, np.zeros(len(positions)))

    assert 95 <= solved(margin_at, np.arange(1), small)[0] < 96
