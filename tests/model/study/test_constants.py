"""Named constants: in formulas, settings, edits and analyses."""

import functools

import numpy as np
import pytest

from ballast.model.analyses.attribution import stages
from ballast.model.analyses.differences import study_differences
from ballast.model.analyses.risk_drivers import default_range, driver_of, risk_drivers
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import build, revised
from ballast.model.liabilities.languages import CREDITING
from ballast.model.reports.formula_curves import formula_chart, lapse_grids
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.constants import Constant
from ballast.model.study.editing import edited, names_offered
from ballast.model.study.paths import with_value
from ballast.model.study.settings import as_in_case, setting_input, with_setting
from tests.model.analyses.support import changed, explain, rows, small_block

OWN = ("company", "products", 0, "crediting")
FORMULAS = {
    ("behaviour", "competitor"): "TREASURY(5) + {margin} / 3",
    ("behaviour", "crediting"): "=earned - {margin}",
    ("behaviour", "lapse"): "MIN(1, base + {slope} * MAX(0, competitor - credited))",
    ("behaviour", "prepayment"): "10% + {margin} + {less}^2",
    OWN: "LET(slope, 2, earned - slope * {margin})",
}
CONSTANTS = {"margin": "1.5%", "slope": "3", "less": "-1000 bp"}


def with_formulas(study, **words):
    for path, text in FORMULAS.items():
        study = with_value(study, path, text.format(**words))
    return study


@functools.cache
def plain():
    study = changed(small_block(), {"company.horizon_years": "6", "run.solve": "no"})
    return revised(study, cases=study.cases[:1])


@functools.cache
def named():
    constants = [{"name": name, "value": value} for name, value in CONSTANTS.items()]
    study = revised(plain(), constants=constants)
    return with_formulas(study, margin="Margin", slope="slope", less="less")


def typed(margin="1.5%"):
    return with_formulas(plain(), margin=margin, slope="3", less="(-0.1)")


def surplus(study):
    return run_study(study).cases[0].outcomes.present_value


def with_overrides(study, **overrides):
    own = [{"key": key.replace("__", "."), "value": value} for key, value in overrides.items()]
    return with_value(study, ("cases", 0, "overrides"), own)


def test_a_constant_is_its_number_in_every_formula():
    assert np.array_equal(surplus(named()), surplus(typed()))
    assert np.array_equal(lapse_grids(named())[0].columns, lapse_grids(typed())[0].columns)
    assert storage.from_bytes(storage.to_text(named()).encode()) == named()


def test_a_setting_or_a_case_varies_it():
    expected = surplus(typed("2%"))
    assert not np.allclose(expected, surplus(named()))
    for study in (
        with_setting(named(), "constants.margin.value", "200bp"),
        with_setting(named(), "constants.MARGIN", "0.02"),
        with_overrides(named(), constants__margin="2%"),
    ):
        assert np.array_equal(surplus(study), expected)
    assert with_setting(named(), "constants.margin", "0.02").constants[0].value == "2%"
    offered = names_offered(named(), ("cases", 0, "overrides"), "key")
    assert [key for key in offered if "margin." in key] == ["constants.margin.value"]
    assert setting_input(named(), "constants.less").unit == "basis points"


def test_stresses_reach_formulas_that_use_constants():
    stresses = {"stress.lapses": "120%", "stress.crediting": "50bp", "stress.prepayment": "80%"}
    assert np.array_equal(*(surplus(changed(each, stresses)) for each in (named(), typed())))


def test_the_tornado_and_the_sweep_vary_it_in_its_own_unit():
    driver = driver_of(named(), "constants.margin")
    assert driver in risk_drivers(named())
    assert default_range(named(), driver) == (0.012, 0.018)
    swing = {"input": "constants.margin", "low": "1%", "high": "2%"}
    (section,) = explain(
        "tornado", named(), figure="surplus", standard=False, swings=[swing]
    ).values()
    label, value, figure, *_ = rows(section, "Every run")[2]
    assert (label, value, figure) == ("margin", "2%", surplus(typed("2%"))[:7].min())


def test_what_changed_puts_it_among_the_assumptions():
    later = with_setting(named(), "constants.margin", "2%")
    assert list(study_differences(named(), later)) == [("Constants > margin > Value", "1.5%", "2%")]
    steps = stages(named(), "new-york", later, "new-york", SILENT)
    assert next(x.name for x in steps if x.study.constants == later.constants) == "Assumptions"


def test_the_curve_is_drawn_with_it():
    chart = formula_chart("earned - margin", CREDITING, named())
    assert chart.series[0].y == pytest.approx(0.065 - 0.015)
    assert "margin 1.5%" in chart.note


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("Earned", "1", "already a variable of the credited rate formula"),
        ("season", "1", "already a variable of the prepayment"),
        ("max", "1", "already a function"),
        ("true", "1", "already a function"),
        ("NY7", "1", "cell reference"),
        ("r1c1", "1", "cell reference"),
        ("my spread", "1", "only letters, digits and underscores"),
        ("5x", "1", "must start with a letter"),
        ("spread", "1,5%", "is not a number"),
        ("spread", "", "is not a number"),
        ("spread", "1e999", "is too large"),
    ],
)
def test_a_bad_constant_is_refused(name, value, message):
    with pytest.raises(InputError, match=message):
        build(Constant, {"name": name, "value": value})


def test_an_unknown_name_is_refused_wherever_it_enters():
    cause = 'there is no variable "margn"; did you mean "margin"'
    damaged = with_value(named(), OWN, "earned - margn")
    for attempt in (
        lambda: edited(named(), OWN, "earned - margn"),
        lambda: with_setting(named(), "behaviour.crediting", "earned - margn"),
        lambda: storage.from_bytes(storage.to_text(damaged).encode()),
        lambda: run_study(damaged),
    ):
        with pytest.raises(InputError, match=f"Credited rate.*{cause}"):
            attempt()


def test_renaming_follows_into_formulas_and_cases():
    study = with_overrides(named(), constants__margin="2%", behaviour__lapse="base + MARGIN")
    after = edited(study, ("constants", 0), Constant(name="target", value="1.5%"))
    assert after.behaviour.crediting == "=earned - target"
    assert after.company.products[0].crediting == "LET(slope, 2, earned - slope * target)"
    own = as_in_case(after, after.cases[0])
    assert (own.behaviour.lapse, own.constants[0].value) == ("base + target", "2%")
    after = edited(named(), ("constants", 1, "name"), "steepness")
    assert "steepness" in after.behaviour.lapse
    assert after.company.products == named().company.products  # its slope is the LET's


def test_a_name_that_would_change_a_formulas_meaning_is_refused():
    study = with_value(named(), ("behaviour", "crediting"), "LET(gap, 1%, earned - gap - margin)")
    with pytest.raises(InputError, match='"gap" is already a name in Behaviour > Credited rate'):
        edited(study, ("constants", 0, "name"), "gap")
    with pytest.raises(InputError, match='"slope" is taken'):
        edited(study, ("constants", 0, "name"), "Slope")


def test_a_rate_is_not_replaced_by_a_bare_number_on_a_form():
    with pytest.raises(InputError, match="write its new value with a unit"):
        edited(named(), ("constants", 0, "value"), "2")
    assert edited(named(), ("constants", 0, "value"), "0.015").constants[0].value == "0.015"


def test_one_that_is_in_use_cannot_be_deleted():
    with pytest.raises(InputError, match='"less" is used in Behaviour > Prepayment'):
        edited(named(), ("constants",), named().constants[:2])
    spare = edited(named(), ("constants",), (*named().constants, Constant(name="spare", value="1")))
    assert edited(spare, ("constants",), named().constants) == named()
    with pytest.raises(InputError, match=r"used in Cases, row 1 \(new-york\)"):
        edited(with_overrides(spare, behaviour__lapse="spare"), ("constants",), named().constants)
