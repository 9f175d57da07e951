"""Options as KEY=VALUE texts, and back."""

import datetime

import pytest

from ballast.model.analyses.back_test import BackTest
from ballast.model.analyses.model_risk import ModelRisk
from ballast.model.analyses.options import option_keys, option_texts, options_from
from ballast.model.analyses.sweep import InputRange, Sweep
from ballast.model.analyses.tornado import Swing, Tornado
from ballast.model.analyses.why_it_fails import WhyItFails
from ballast.model.core.errors import InputError
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.generators.historical import PastCurve
from ballast.model.reports.explain.registry import ANALYSES


class Line(Record):
    key_field = "name"
    name: str = entry(..., "Name", Unit.TEXT, "")
    size: float = entry(0.1, "Size", Unit.PERCENT, "")
    swings: tuple[Swing, ...] = entry((), "Swings", None, "")


class Grid(Record):
    lines: tuple[Line, ...] = entry((Line(name="Up 1.5"), Line(name="Down")), "Lines", None, "")
    extra: Swing | None = entry(None, "Extra", None, "")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["figure=Chance of failure", "Scenarios=1,000"], Tornado(figure="failure", scenarios=1000)),
        (
            ["standard=no", "swings.1.input=a.b", "swings.2.low=2%", "swings.1.high=3"],
            Tornado(standard=False, swings=(Swing(input="a.b", high="3"), Swing(low="2%"))),
        ),
        (["swings.1.input="], Tornado(swings=(Swing(),))),
        (["first.count=3"], Sweep(first=InputRange(input=Sweep().first.input, count=3))),
        (["first.input=", "second.listed=1;2"], Sweep(first={}, second={"listed": "1;2"})),
        (["tenor=3M", "assets=$1,250,000.5"], WhyItFails(tenor=3, assets=1250000.5)),
        (
            ["amounts=1e6;2500000", "utility=IF(surplus>=0, 1, 0)"],
            ModelRisk(amounts=(1e6, 2.5e6), utility="IF(surplus>=0, 1, 0)"),
        ),
        (
            ["own_curves.1.yield_1y=1bp", "own_curves.1.date=2020-01-31"],
            BackTest(own_curves=(PastCurve(date=datetime.date(2020, 1, 31), yield_1y=1e-4),)),
        ),
        (["lines="], Grid(lines=())),
        (["extra.low="], Grid(extra=Swing())),
        (
            ["lines.up 1.5.size=25bp", "lines.2.swings.1.low=1"],
            Grid(lines=(Line(name="Up 1.5", size=0.0025), Line(name="Down", swings=[{"low": "1"}]))),
        ),
    ],
)  # fmt: skip
def test_texts_give_the_options_and_are_given_back(texts, expected):
    kind = type(expected)
    assert options_from(kind, texts) == expected
    assert options_from(kind, option_texts(expected)) == expected


@pytest.mark.parametrize("name", ANALYSES)
def test_defaults_need_no_text_and_every_option_has_a_key(name):
    kind = ANALYSES[name].options
    assert option_texts(kind()) == []
    assert options_from(kind, []) == kind()
    assert {key.partition(".")[0] for key, _ in option_keys(kind)} == set(kind.model_fields)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("figure", "figure: must be written as KEY=VALUE. The keys are case, figure, "),
        ("figur=cte", "figur: there is no such option; did you mean figure. The keys are case"),
        ("swings=a", "swings.N.high, where N is a row's number"),
        ("case.name=a", "no such option"),
        ("swings.2.low=1", "swings.2.low: rows are numbered from 1, and the next is 1"),
        ("scenarios=0", "scenarios: must be at least 1, not 0"),
        ("scenarios=many", 'scenarios: "many" is not a number'),
        ("figure=mean", "figure: must be 'required', 'failure'"),
    ],
)
def test_a_wrong_text_is_refused_by_its_key(text, message):
    with pytest.raises(InputError, match=message):
        options_from(Tornado, [text])


def test_a_row_that_lacks_a_required_option_names_its_key():
    with pytest.raises(InputError, match=r"lines\.3\.name: must not be blank"):
        options_from(Grid, ["lines.3.size=1%"])
