import pytest

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import LAPSE
from ballast.model.study.settings import as_in_case, with_setting
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Override
from tests.model.analyses.support import changed, klein, small_block


def lapse(study, gap):
    return Formula(study.behaviour.lapse, LAPSE).at({"credited": 0.06, "competitor": 0.06 + gap})


@pytest.mark.parametrize(
    ("settings", "without_gap", "at_two_points"),
    [
        ({"stress.lapses": "120%"}, 0.06, 0.26),
        ({"stress.lapses": "0"}, 0.0, 0.20),
        ({"stress.dynamic_lapse": "50%"}, 0.05, 0.15),
        ({"stress.dynamic_lapse": "600%"}, 0.05, 1.0),
        ({"stress.lapses": "80%", "Stress.Dynamic_Lapse": "2"}, 0.04, 0.44),
        ({"behaviour.lapse": "= 4% + (competitor - credited)", "stress.lapses": "2"}, 0.08, 0.10),
    ],
)
def test_base_and_dynamic_lapses_are_scaled_apart(settings, without_gap, at_two_points):
    study = stressed(klein(**settings))  # Klein's is 5%, plus 20% at a gap of two points
    assert (lapse(study, 0), lapse(study, 0.02)) == pytest.approx((without_gap, at_two_points))


def test_the_other_stresses_rewrite_their_own_inputs():
    study = small_block()
    names = ("spreads", "defaults", "expenses", "mortality", "prepayment", "lapses")
    new = changed(study, {f"stress.{name}": "110%" for name in names} | {"stress.curve": "-50bp"})
    new = stressed(new)

    def amounts(one):
        rating, speed = one.assets.ratings[4], Formula(one.behaviour.prepayment, PREPAYMENT)
        return [
            *(rating.spread, rating.default_cost, one.assets.mortgage_spread),
            *(one.expenses.per_policy, one.expenses.of_account_value, one.expenses.investment),
            *(one.mortality.multiple, one.company.products[0].shock_lapse),
            speed.at(speed.typical(0.05)),
        ]

    assert amounts(new) == pytest.approx([1.1 * amount for amount in amounts(study)])
    assert new.curve.yields == pytest.approx(study.curve.yields - 0.005)
    assert new.expenses.inflation == study.expenses.inflation


def test_a_stress_of_no_size_changes_nothing():
    assert klein(**{"stress.lapses": "100%", "stress.curve": "0"}) == klein()


def test_a_case_can_have_a_stress_of_its_own():
    study = klein()
    case = revised(study.cases[0], overrides=(Override(key="stress.lapses", value="120%"),))
    assert lapse(as_in_case(study, case), 0) == pytest.approx(0.06)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("stress.lapses", "120", "stress.lapses, Base lapses: must be at most 1000%"),
        ("stress.lapse", "2", "no such stress; use one of stress.lapses"),
        ("stress.spreads", "900%", "stress.spreads, Current coupon spread: must be at most 10%"),
    ],
)
def test_a_bad_stress_is_refused(key, text, message):
    with pytest.raises(InputError, match=message):
        stressed(with_setting(klein(), key, text))
