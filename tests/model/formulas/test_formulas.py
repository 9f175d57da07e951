import math

import numpy as np
import pytest

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.parser import FormulaSyntaxError
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("=(1 + 2) * 3", 9),
        ("-2^2", 4),
        ("0 - 2^2", -4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("4^50%", 2),
        ("50%^2", 0.25),
        ("(1 + 1)%", 0.02),
        ("5%%", 0.0005),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("2 * -3 - -1", -5),
        ("(-2)^3", -8),
        ("1 + 1 = 2", 1),
        ("3 > 2 > 1", 0),
        ("0.1 + 0.2 = 0.3", 1),
        ("0.1 + 0.2 > 0.3", 0),
        ("(1 <> 2) + (2 <= 2) + (2 >= 3) + (1 < 2)", 3),
        (".5e1 + 1.", 6),
        ("3 − 1 × 2", 1),
        ("min(3, 1, 2) + Max(3, 5, 4)", 6),
        ("SUM(1, 2, 3) / AVERAGE(1, 2)", 4),
        ("AND(1, 2) + 2 * AND(1, 0) + 4 * OR(0, 3) + 8 * OR(0, FALSE) + 16 * NOT(0)", 21),
        ("IF(1 > 2, 5)", 0),
        ("IF(TRUE, 5, 1 / 0)", 5),
        ("IFERROR(1 / 0, 7) + IFERROR(1, 1 / 0)", 8),
        ("ROUND(2.675, 2)", 2.68),
        ("ROUND(-2.5, 0)", -3),
        ("ROUND(1250, -2)", 1300),
        ("INT(-1.5)", -2),
        ("ABS(-2) * SQRT(9) * POWER(2, 0.5)", 6 * 2**0.5),
        ("EXP(1) + LN(10)", math.e + math.log(10)),
        ("4 * ATAN(1) / PI()", 1),
        ("LET(a, 2, b, a + 1, LET(a, 10, a * b) + a)", 32),
    ],
)
def test_values_are_those_of_excel(text, value):
    assert Formula(text, COMPETITOR).at({}) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "cause", "character"),
    [
        ("", "the formula is empty", 1),
        ("5% +", "missing at the end", 5),
        ("5% + * 2", 'missing before "*"', 6),
        ("MIN(5%, (2", "never closed", 9),
        ("5%)", "never opened", 3),
        ("2 credited", 'an operator is missing before "credited"', 3),
        ("1 + competiter", 'did you mean "competitor"?', 5),
        ("earned", 'there is no variable "earned"', 1),
        ("1 + MAXX(1)", 'did you mean "MAX"?', 5),
        ("IF(1)", "IF takes 2 or 3 arguments, not 1", 1),
        ("MIN(1; 2)", "separate arguments with commas", 6),
        ("0,05", "write decimals with a point", 2),
        ("1e999", "too large", 1),
        ("LET(a, 1)", "pairs of a name and a value", 9),
        ("LET(a, 1, a) + a", 'there is no variable "a"', 16),
        ("TREASURY(year)", "plain numbers", 1),
        ("TREASURY(120)", "a tenor in years", 1),
        ("TREASURY_AVERAGE(5, 0)", "from 1 to 30", 1),
        ("base.real", '"." cannot be used', 5),
        ("(" * 70 + "1" + ")" * 70, "nested more than 64 deep", 66),
    ],
)
def test_a_mistyped_formula_gets_the_cause_and_the_position(text, cause, character):
    with pytest.raises(FormulaSyntaxError) as caught:
        Formula(text, LAPSE)
    assert cause in str(caught.value)
    assert str(caught.value).endswith(f"(at character {character})")


def test_arrays_agree_with_numpy():
    random = np.random.default_rng(1)
    rows, scenarios = 5, 700  # more than the kernel takes at once
    competitor, credited = random.random(scenarios), random.random((rows, scenarios))
    base, ratio = random.random(rows), random.random((rows, scenarios))
    text = "IF(competitor > credited, base * SQRT(competitor), cash_ratio^1.5 * EXP(-competitor))"
    values = {"competitor": competitor, "credited": credited, "base": base, "cash_ratio": ratio}
    expected = np.where(
        competitor > credited, base[:, None] * competitor**0.5, ratio**1.5 * np.exp(-competitor)
    )
    np.testing.assert_allclose(Formula(text, LAPSE)(values, rows, scenarios), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("{} + {}", np.add),
        ("{} - {}", np.subtract),
        ("{} * {}", np.multiply),
        ("MIN({}, {})", np.minimum),
        ("MAX({}, {})", np.maximum),
    ],
)
def test_a_rows_number_on_either_side_gives_the_value_or_the_error_of_numpy(text, function):
    by_row, by_scenario = np.array([0.25, np.nan]), np.array([0.1, 0.25, 0.7, np.nan] * 9)
    values = {"guarantee": by_row, "competitor": by_scenario}
    for side in (1, -1):
        formula = Formula(text.format(*["guarantee", "competitor"][::side]), CREDITING)
        expected = function(*[by_row[:, None], by_scenario][::side])
        np.testing.assert_array_equal(formula(values, 2, len(by_scenario)), expected)


@pytest.mark.parametrize("count", range(1, 8))
def test_any_number_of_yields_each_keep_their_own_values(count):
    weights = np.arange(1, count + 1)
    formula = Formula(" + ".join(f"{k} * TREASURY({k})" for k in weights), COMPETITOR)
    yields = np.random.default_rng(count).random((count, 1400))[:, ::2]
    yields.flags.writeable = False
    found = formula(dict(zip(formula.names, yields, strict=True)), 1, 700)
    np.testing.assert_allclose(found[0], weights @ yields, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MIN(1, 1% / credited)", "divides by zero"),
        ("MAX(0, IF(0.01 / credited > 0, 0, 1))", "divides by zero"),
        ("0 * credited^-1", "divides by zero"),
        ("credited^0", "raises zero to the power of zero"),
        ("SQRT(credited - 1%)", "takes the square root of a negative number"),
        ("(credited - 1%)^0.5", "raises a negative number to a fractional power"),
        ("0 * LN(credited)", "takes the logarithm of a number that is not positive"),
        ("0 * EXP(1000 - 10000 * credited)", "gives a number too large to hold"),
        ("credited - 1%", "gives -1%, but must stay from 0% to 100%"),
    ],
)
def test_an_error_is_traced_to_its_row_scenario_and_cause(text, cause):
    credited = np.full((3, 300), 0.05)
    credited[2, 280] = 0
    with pytest.raises(FormulaFault) as caught:
        Formula(text, LAPSE)({"credited": credited}, 3, 300)
    assert (caught.value.row, caught.value.scenario) == (2, 280)
    assert caught.value.cause == f"{cause} when credited is 0%"


@pytest.mark.parametrize(
    "text",
    [
        *LAPSE.presets.values(),
        "MIN(1, ABS(credited - competitor) ^ (duration / 2))",
        "IF(mva, IFERROR(SQRT(credited - competitor), 7%), MAX(base, competitor * (age > 60)))",
    ],
)
def test_a_scenario_gets_the_same_digits_in_a_block_of_any_size(text):
    """With few scenarios several rows are evaluated together, and with many in several runs."""
    formula, random, rows, most = Formula(text, LAPSE), np.random.default_rng(1), 61, 600
    by_row = {
        "guarantee": random.choice([0.01, 0.02, 0.03], rows),
        "duration": random.integers(1, 12, rows) * 1.0,
        "age": random.integers(50, 70, rows) * 1.0,
        "surrender_charge": random.choice([0, 0.05], rows),
        "base": random.uniform(0, 0.1, rows),
        "mva": random.choice([0.0, 1.0], rows),
    }
    others = {
        "competitor": random.uniform(0, 0.1, most),
        "credited": random.uniform(0, 0.1, (rows, most)),
        "cash_ratio": random.uniform(0.8, 1.1, (rows, most)),
        "moneyness": random.uniform(0.5, 2, (rows, most)),
    }
    whole = formula(by_row | others, rows, most)
    for count in (1, 11, 44, 63, 64):
        last = {name: values[..., -count:] for name, values in others.items()}
        np.testing.assert_array_equal(formula(by_row | last, rows, count), whole[:, -count:])


def test_variables_of_the_wrong_size_are_refused():
    with pytest.raises(ValueError, match="do not fit 3 rows and 2 scenarios"):
        Formula("credited", LAPSE)({"credited": np.zeros((2, 2))}, 3, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("base", [0.02, 0.9]),
        ("IF(mva, base, base + competitor)", [0.02, np.nan]),
        ("2 * base", [0.04, np.nan]),
        ("base + 0 * credited", [np.nan, np.nan]),
        ("IFERROR(credited, base)", [np.nan, np.nan]),
    ],
)
def test_a_value_is_known_from_the_row_only_if_no_scenario_can_change_it(text, expected):
    rows = {"base": np.array([0.02, 0.9]), "mva": np.array([1.0, 0.0])}
    np.testing.assert_array_equal(Formula(text, LAPSE).of_rows_alone(rows, 2), expected)


def preset(language, name, **values):
    formula = Formula(language.presets[name], language)
    return formula.at(formula.typical(0.05) | values)


@pytest.mark.parametrize(
    ("spread", "rate"),
    [(-1, 5), (0, 5), (0.5, 12.5), (1, 20), (2, 40), (2.5, 50), (3, 60), (4, 80), (6, 80)],
)
def test_new_york_lapses(spread, rate):
    # A charge of 6% is worth 2 points, and a guarantee of 3% one more.
    terms = {"credited": 0.04, "surrender_charge": 0.06, "guarantee": 0.03, "base": 0.05}
    lapse = preset(LAPSE, "New York", competitor=0.07 + spread / 100, **terms)
    assert lapse == pytest.approx(rate / 100)


def test_new_york_lapses_never_fall_below_a_high_base_rate():
    rates = [preset(LAPSE, "New York", base=0.75, competitor=c) for c in (0.05, 0.06, 0.09)]
    assert rates == pytest.approx([0.75, 0.75, 0.8])


@pytest.mark.parametrize(
    ("values", "percent"),
    [
        ({"credited": 0.03, "competitor": 0.05}, 10 + 3.4446),
        ({"credited": 0.03, "surrender_charge": 0.05, "cash_ratio": 0.95}, 10 + 2.1094),
        ({"credited": 0.05, "competitor": 0.04}, 10 - 1.25),
        ({"credited": 0.046}, 10),
        ({"credited": 0.03, "mva": 1}, 10),
        ({"guarantee": 0.01}, 12.5),
        ({"guarantee": 0.025}, 10),
        ({"guarantee": 0.03}, 7),
        ({"competitor": 0.20}, 90),
        ({"competitor": 0.0}, 0.5),
    ],
)
def test_vm22_lapses(values, percent):
    lapse = preset(LAPSE, "VM-22", **{"base": 0.1, "guarantee": 0.02, **values})
    assert 100 * lapse == pytest.approx(percent, abs=5e-5)


@pytest.mark.parametrize(("ratio", "percent"), [(0.5, 6.10), (1, 17.29), (1.3, 36.54)])
def test_richard_roll(ratio, percent):
    full = preset(PREPAYMENT, "Richard-Roll", coupon=0.06 * ratio)
    assert 100 * full == pytest.approx(percent, abs=0.005)
    slowed = preset(PREPAYMENT, "Richard-Roll", coupon=0.06 * ratio, age=15, season=1.2, factor=0.5)
    assert slowed == pytest.approx(full * 0.5 * 1.2 * 0.65)


def test_psa():
    speeds = [preset(PREPAYMENT, "PSA 100", age=age) for age in (1, 15, 30, 200)]
    assert speeds == pytest.approx([0.002, 0.03, 0.06, 0.06])


@pytest.mark.parametrize("language", [COMPETITOR, CREDITING, LAPSE, PREPAYMENT])
def test_every_preset_is_in_range_at_any_yield(language):
    for name in language.presets:
        for rate in (-0.02, 0, 0.05, 0.5):
            value = preset(language, name, competitor=rate, current_coupon=rate)
            assert language.lowest <= value <= language.highest
