import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySide6.QtCore import QLocale

from ballast.gui import notation
from ballast.gui.views.run_bar import time_left
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input
from ballast.model.core.units import Unit


def of(unit, many=False):
    return Input("x", "X", "", unit, None, many=many)


@pytest.fixture(autouse=True)
def american():
    QLocale.setDefault(QLocale("en_US"))


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4.45", Unit.PERCENT, 0.0445),
        ("4.45 %", Unit.PERCENT, 0.0445),
        ("25bp", Unit.PERCENT, 0.0025),
        ("25", Unit.BASIS_POINTS, 0.0025),
        ("0.25%", Unit.BASIS_POINTS, 0.0025),
        ("$1,250,000", Unit.MONEY, 1_250_000),
        ("(500)", Unit.MONEY, -500),
        ("10.9m", Unit.MONEY, 10_900_000),
        ("10k", Unit.COUNT, 10_000),
        ("18 months", Unit.TENOR, 18),
    ],
)
def test_what_people_type(text, unit, value):
    assert notation.typed(text, of(unit)) == value


@pytest.mark.parametrize(
    ("text", "unit"),
    [("4,5", Unit.PERCENT), ("5m", Unit.PERCENT), ("5%", Unit.MONEY), ("5", Unit.TENOR)],
)
def test_what_could_be_misread_is_refused(text, unit):
    with pytest.raises(InputError, match=text):
        notation.typed(text, of(unit))


def test_a_list_may_be_pasted_from_a_row_of_cells():
    assert notation.typed("7%\t6%; 5, 4", of(Unit.PERCENT, many=True)) == (0.07, 0.06, 0.05, 0.04)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.decimals(-(10**7), 10**7, places=7),
    st.sampled_from([Unit.PERCENT, Unit.BASIS_POINTS, Unit.MONEY, Unit.NUMBER]),
    st.sampled_from(["en_US", "de_DE", "fr_FR", "de_CH", "sv_SE"]),
)
def test_what_is_shown_or_copied_reads_back(value, unit, locale):
    QLocale.setDefault(QLocale(locale))
    for text in (notation.shown(float(value), of(unit)), notation.copied(float(value), of(unit))):
        assert notation.typed(text, of(unit)) == float(value)


def test_time_left():
    assert [time_left(s) for s in (0.2, 600)] == ["about 1 s left", "about 10 min left"]
