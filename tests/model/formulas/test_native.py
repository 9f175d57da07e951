"""The loop that a long run compiles must give just what the machine gives."""

import random

import numpy as np
import pytest

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.formulas import native
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.language import ChartAxis, Language, Variable, Varies
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE

KINDS = {"s": Varies.BY_SCENARIO, "r": Varies.BY_ROW, "b": Varies.BY_BOTH}
ANY_VALUE = Language(
    "Test",
    {name: Variable("", None, varies, 0) for name, varies in KINDS.items()},
    -np.inf,
    np.inf,
    {},
    ChartAxis("", 0, 1, ""),
)
FORMS = (
    *(f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "<", "<=", "=", "<>", ">")),
    *("MIN({}, {})", "MAX({}, {})", "ABS({})", "SQRT({})", "IF({} > 0, {}, {})"),
    *("IFERROR({}, {})", "({})^2"),
)
ROWS, SCENARIOS = 8, 75  # the last vector is not a whole one
SHAPES = {Varies.BY_SCENARIO: SCENARIOS, Varies.BY_ROW: ROWS, Varies.BY_BOTH: (ROWS, SCENARIOS)}


@pytest.fixture(autouse=True)
def compiling_at_once(monkeypatch):
    monkeypatch.setattr(native, "OPERATIONS_TO_REPAY", 0)
    monkeypatch.setattr(native, "FEWEST_OPERATIONS", 1)


def by_both_ways(formula, values):
    """Whether the loop vouched for its results, and then those and the machine's."""
    by_loop, by_machine = np.full((2, ROWS, SCENARIOS), -123.0)
    formula._run(values, by_machine)
    return formula._loop.fill(values, by_loop), by_loop, by_machine


def made_up(chooser, depth):
    if not depth:
        return chooser.choice(["s", "b", "b", "r", "MAX(0.3, b)", "MIN(s, 0)"])
    return chooser.choice(FORMS).format(*(made_up(chooser, depth - 1) for _ in range(3)))


@pytest.mark.parametrize("seed", range(len(FORMS)))
def test_random_formulas_agree_to_the_last_digit_and_in_their_errors(seed):
    chooser, numbers = random.Random(seed), np.random.default_rng(seed)
    odd = [0, 0, 1, -1, 0.3, 1e200, -1e308, np.nan, np.inf]
    values = {}
    for name, varies in KINDS.items():
        shape = SHAPES[varies]
        usual = numbers.normal(0.5, 2, shape)
        values[name] = np.where(numbers.random(shape) < 0.25, numbers.choice(odd, shape), usual)
    formula = None
    while not (formula and formula._loop._is_plain):  # sums inside IFERROR are rounded, for one
        operands = (f"IF(b > 3, s, {made_up(chooser, 1 + seed % 2)})" for _ in range(3))
        formula = Formula(FORMS[seed].format(*operands), ANY_VALUE)
    sound, by_loop, by_machine = by_both_ways(formula, values)
    np.testing.assert_array_equal(by_loop, by_machine)
    assert sound == (not np.isnan(by_machine).any())


@pytest.mark.parametrize(
    "language", [COMPETITOR, CREDITING, LAPSE, PREPAYMENT], ids=lambda x: x.name
)
def test_presets_agree_to_the_last_digit(language):
    numbers, compiled = np.random.default_rng(1), 0
    for text in language.presets.values():
        formula = Formula(text, language)
        values = {
            name: typical * numbers.uniform(0.5, 1.5, SHAPES[formula._varies(name)])
            for name, typical in formula.typical(0.05).items()
        }
        sound, by_loop, by_machine = by_both_ways(formula, values)
        compiled += sound
        assert not sound or np.array_equal(by_loop, by_machine), text
    assert compiled


@pytest.mark.parametrize("text", ["1 / (s * s)", "MIN(1, s * s + 1)", "s * s > 1", "s * s * 0"])
def test_an_overflow_is_an_error_whatever_is_done_with_it(text):
    sound, by_loop, _ = by_both_ways(Formula(text, ANY_VALUE), {"s": np.full(SCENARIOS, 1e200)})
    assert not sound
    assert np.isnan(by_loop).all()


@pytest.mark.parametrize("text", ["b^r", "EXP(b)", "IF(s, b, r)"])
def test_what_the_loop_does_not_know_is_left_to_the_machine(text):
    values = {
        "b": np.full((ROWS, SCENARIOS), 2.0),
        "r": np.full(ROWS, 1.7),
        "s": np.ones(SCENARIOS),
    }
    formula = Formula(text, ANY_VALUE)
    sound, _, by_machine = by_both_ways(formula, values)
    assert not sound
    np.testing.assert_array_equal(formula(values, ROWS, SCENARIOS), by_machine)


def test_arrays_of_another_shape_are_refused():
    assert not Formula("s", ANY_VALUE)._loop.fill({"s": np.ones(9)}, np.empty((1, 16)))


@pytest.mark.parametrize("scenario", [0, 40, SCENARIOS - 1])
@pytest.mark.parametrize("rate", [-0.1, 1.1])
def test_a_rate_out_of_range_is_still_traced_to_its_row_and_scenario(scenario, rate):
    credited = np.full((ROWS, SCENARIOS), 0.05)
    credited[2, scenario] = rate
    with pytest.raises(FormulaFault, match="must stay from") as fault:
        Formula("credited", LAPSE)({"credited": credited}, ROWS, SCENARIOS)
    assert (fault.value.row, fault.value.scenario) == (2, scenario)


def test_it_is_compiled_only_after_enough_work(monkeypatch):
    monkeypatch.setattr(native, "OPERATIONS_TO_REPAY", 100)
    loop, out = Formula("s + 1", ANY_VALUE)._loop, np.empty((1, 16))
    assert [loop.fill({"s": np.ones(16)}, out) for _ in range(4)] == [False, False, True, True]
