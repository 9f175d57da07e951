import re
from functools import partial

import openpyxl
import pytest

from ballast.model.core.records import Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.rates.generators.shifts import OwnShift, Shifts
from ballast.model.reports.assumptions import assumption_sections, vm22_input_sections
from ballast.model.reports.exhibits import Table, Text
from ballast.model.reports.plain import as_text, cell_text
from ballast.model.reports.workbook import write_workbook
from ballast.model.study.paths import (
    input_at,
    is_shown,
    key_of,
    leaves,
    path_of,
    value_at,
    with_value,
)
from ballast.model.study.storage import load
from ballast.model.study.study import Case, Override


class Regime(Record):
    means: tuple[float, ...] = entry((0.01, 0.025), "Means", Unit.PERCENT, "")


class Layer(Record):
    regimes: tuple[Regime, ...] = entry((Regime(),) * 40, "Regimes", None, "")
    weights: tuple[float, ...] = entry(tuple(range(400)), "Weights", Unit.NUMBER, "")


class Novel(Record):
    speed: float = entry(0.123456789012, "Speed", Unit.PERCENT, "")
    spare: Layer | None = entry(None, "Spare", None, "")
    layers: tuple[Layer, ...] = entry((Layer(), Layer()), "Layers", None, "")


@pytest.fixture(scope="module")
def klein():
    return load("klein-1993")


def with_cases(study, *cases):
    return study.model_copy(update={"cases": cases})


def listed(study):
    """Each key that a reader can find, with the value beside it and the heading that formats it."""
    found = {}
    sections = [*assumption_sections(study), *vm22_input_sections(study)]
    for exhibit in (item for section in sections for item in section.exhibits):
        if isinstance(exhibit, Text):
            if match := re.fullmatch(r"[^(]+ \((\S+)\): (.*)", exhibit.words, re.S):
                found[match[1]] = (match[2], None)
        elif exhibit.headings[-1].title == "Name in scripts":
            _, values, keys = exhibit.columns
            found |= dict(zip(keys, zip(values, exhibit.row_headings, strict=True), strict=True))
        elif match := re.fullmatch(r"Name in scripts: (.*)", exhibit.note):
            found[match[1]] = (exhibit.columns[1], exhibit.headings[1])
        elif match := re.fullmatch(
            r"Names in scripts: (.*)\.ROW\.COLUMN, .* are (.*)\.", exhibit.note
        ):
            for column, name in enumerate(match[2].split(", ")):
                for row, value in enumerate(exhibit.columns[column], 1):
                    key = key_of(study, path_of(study, f"{match[1]}.{row}.{name}"))
                    found[key] = (value, exhibit.headings[column])
    return found


def varied(study):
    products = tuple(
        DeferredProduct(name=name, surrender_charges=(0.07, 0.06)) for name in "ABCDEFG"
    )
    company = study.company.model_copy(update={"products": products})
    shifts = Shifts(scenarios=(OwnShift(name="Up 1.5", shifts=(0.015,) * 20),))
    own = Case(
        name="own", source=shifts, overrides=(Override(key="expenses.inflation", value="2%"),)
    )
    novel = Case.model_construct(name="novel", source=Novel(), overrides=())
    return with_cases(study.model_copy(update={"company": company}), own, novel)


def every_generator(study):
    kinds = inputs_of(Case)["source"].records
    usable = [kind for kind in kinds if not any(i.required for i in inputs_of(kind).values())]
    return with_cases(study, *(Case(name=kind.__name__, source=kind()) for kind in usable))


@pytest.mark.parametrize("change", [lambda study: study, varied, every_generator])
def test_no_input_is_left_out_and_no_number_is_changed(klein, change, tmp_path):
    study = change(klein)
    found = listed(study)
    assert not any("segment" in key for key in found if key)
    for path in filter(partial(is_shown, study), leaves(study, 10**6)):
        shown, _ = found[key_of(study, path)]
        value, declared = value_at(study, path), input_at(study, path)
        if value in (None, "", ()):
            assert shown in (None, "", "blank", "none", "the company's")
        elif declared.many:
            assert shown == value or len(shown.split("; ")) == len(value)
        else:
            assert shown == declared.choices.get(value, value)
    write_workbook(tmp_path / "a.xlsx", study.name, assumption_sections(study))
    names = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert {"Assumptions", "Policies", "Holdings"} <= set(names)


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("cases.novel.source.speed", "12.3456789012%"),
        ("cases.novel.source.layers.2.regimes.40.means", "1.00%; 2.50%"),
        ("cases.novel.source.spare", "blank"),
        ("cases.own.overrides.1.value", "2%"),
        ("assets.holdings.GNMA.coupon", "9.50%"),
        ("assets.holdings.GNMA.kind", "Mortgage pool"),
        ("assets.ratings.AAA.spread", "45 bp"),
        ("curve.quotation", "Annual rates"),
        ("run.seed", "4"),
    ],
)
def test_values_read_as_on_the_forms_with_every_digit(klein, key, text):
    assert cell_text(*listed(varied(klein))[key]) == text


def test_a_case_names_its_model(klein):
    text = as_text(assumption_sections(klein)[0].exhibits)
    assert re.search(r"Case stable\n(.*\n){3}Rate model +Stable \(fat-tailed\) walk", text)


def test_control_totals_weigh_each_model_point_by_its_count(klein):
    policies = (
        DeferredPolicy(count=3.0, account_value=100.25),
        DeferredPolicy(count=0.5, account_value=1000.0),
    )
    main, own, holdings = assumption_sections(with_value(klein, ("company", "policies"), policies))
    tables = {item.title: item for item in main.exhibits if isinstance(item, Table)}
    assert tables["Company: Policies"].columns[1] == [2, 3.5, 800.75]
    assert "Account value: $800.75" in own.exhibits[0].words
    assert "Par: $10,000,000.00" in holdings.exhibits[0].words
