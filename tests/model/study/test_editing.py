"""A case's own values, as the rows that they are for are edited."""

import pytest

from ballast.model.core.errors import InputError
from ballast.model.study.editing import edited
from ballast.model.study.paths import with_value
from ballast.model.study.settings import as_in_case, with_setting
from tests.model.companies import klein

POINTS = ("curve", "points")


def with_override(key, value):
    return with_value(klein(), ("cases", 0, "overrides"), [{"key": key, "value": value}])


def test_a_value_stays_with_its_row_when_another_is_deleted():
    study = with_override("curve.points.2.par_yield", "6%")
    shorter = edited(study, POINTS, study.curve.points[1:])
    own = as_in_case(shorter, shorter.cases[0]).curve.points
    assert [(point.tenor, point.par_yield) for point in own] == [(60, 0.06), (360, 0.0825)]


def test_a_value_does_not_pass_to_the_next_row_when_its_own_is_deleted():
    study = with_override("curve.points.2.par_yield", "6%")
    with pytest.raises(InputError, match="has its own value for Starting curve"):
        edited(study, POINTS, study.curve.points[::2])


def test_a_value_follows_a_renamed_row():
    study = with_override("company.products.SPDA.minimum_rate", "3%")
    renamed = edited(study, ("company", "products", 0, "name"), "Classic")
    assert as_in_case(renamed, renamed.cases[0]).company.products[0].minimum_rate == 0.03


@pytest.mark.parametrize("text", ["1;1;0.5%", "0,5%", "1,5%; 0,5%"])
def test_a_list_in_two_units_or_with_decimal_commas_is_refused(text):
    with pytest.raises(InputError, match="is unclear"):
        with_setting(klein(), "company.products.SPDA.surrender_charges", text)
