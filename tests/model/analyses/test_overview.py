"""The overview, against closed forms."""

import math

import pytest

from ballast.model.analyses.overview import Overview
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Chart, Table, Text
from ballast.model.reports.explain.overview import draw
from ballast.model.runs.opening import opening
from ballast.model.study.storage import load
from tests.model.companies import changed, plain_study
from tests.model.projection.test_parts import PARTS, with_parts

ANNUAL = {"quotation": "annual"}
CLASSES, RATINGS = (f"Assets and their yields, by {each}" for each in ("class", "rating"))
FLOWS = "Asset and liability cash flows by year"


def shown(study):
    """Each table by its title, row and column; the charts' titles; and the words."""
    (result,) = Overview().run(study, None, SILENT)
    exhibits = [each for section in draw(result) for each in section.exhibits]
    tables = {
        table.title: {
            row[0]: {heading.title: x for heading, x in zip(table.headings, row, strict=True)}
            for row in zip(*table.columns, strict=True)
        }
        for table in exhibits
        if isinstance(table, Table)
    }
    words = " ".join(each.words for each in exhibits if isinstance(each, Text))
    return tables, [each.title for each in exhibits if isinstance(each, Chart)], words


def bond(year, **terms):
    return {"kind": "bond", "par": 100.0, "frequency": 1, "maturity": f"{year}-12-31", **terms}


def company(*holdings, **parts):
    policy = {"credited_rate": 0.03}
    return plain_study(holdings=holdings, policy=policy, yields=0.04, curve=ANNUAL, **parts)


def test_a_bonds_yields_and_life_are_those_of_its_prices():
    """It outlasts the horizon of five years."""
    book, value = 100 / 1.05**12, 100 / 1.06**12
    zero = bond(2037, book_value=book, market_value=value, rating="bbb")
    tables, charts, words = shown(company(zero, expenses={"investment": 0.001}))
    assert tables[RATINGS]["BBB"] == pytest.approx(
        {
            "Rating": "BBB", "Book value": book, "Market value": value, "Book yield": 0.05,
            "Market yield": 0.06, "Spread": math.log(1.06 / 1.04), "Default cost": 0.0025,
            "Net yield": 0.0465, "Average life (years)": 12,
        }
    )  # fmt: skip
    assert list(tables["Assets by maturity"]) == ["10 to 20 years", "Total"]
    assert tables[FLOWS]["Left at the horizon"]["Assets"] == pytest.approx(100 / 1.06**7)
    assert "net yield is 4.65%, against 3.00% credited" in words
    assert len(charts) == 6


def test_a_bond_with_no_price_has_its_ratings_spread_and_sinks_on_average_halfway():
    sinking = bond(2029, coupon=0.05, rating="A", sinking_rate=0.25)
    row = shown(company(sinking))[0][CLASSES]["Bonds"]
    assert (row["Spread"], row["Average life (years)"]) == pytest.approx((0.0085, 2.5))


def test_cash_flows_are_not_reinvested_and_are_scaled_as_the_projection_is():
    study = company(bond(2027, coupon=0.06), behaviour={"lapse": "10%"})
    tables, _, _ = shown(changed(study, assets__initial_assets=200))
    flows = list(tables[FLOWS].values())
    assert [row["Assets"] for row in flows] == pytest.approx([12, 212, 0, 0, 0, 0])
    assert flows[0]["Liabilities"] == pytest.approx(10.3)
    assert tables[CLASSES]["Total"]["Book value"] == pytest.approx(100)


def test_every_class_and_product_agrees_with_the_opening_of_a_run():
    study = changed(load("annuity-writer"), company__horizon_years=2)
    (tables, _, words), expected = shown(study), opening(study)
    assert "not complete" not in words
    for name, figure in (("Book value", "book_value"), ("Market value", "market_value")):
        total = sum(each[figure] for each in expected.assets.values())
        for title in (CLASSES, RATINGS, "Assets by maturity"):
            *rows, last = (row[name] for row in tables[title].values())
            assert (sum(rows), last) == pytest.approx((total, total)), title
    for name, row in list(tables["Reserves by product"].items())[:-1]:
        assert row["Reserve"] == pytest.approx(expected.products[name]["reserve"])


def test_cash_flows_that_have_no_level_scenario_leave_the_other_holdings_their_yields():
    tables, _, words = shown(with_parts(0, list(PARTS)))
    assert tables[CLASSES]["External holdings"]["Book yield"] is None
    assert 0 < tables[CLASSES]["Bonds"]["Book yield"] < 0.2
    assert "this path of rates is not one of them" in words


def test_without_holdings_it_shows_the_reserves_and_says_what_is_missing():
    study = company()
    tables, charts, words = shown(revised(study, assets=revised(study.assets, holdings=())))
    assert tables["Reserves by product"]["Total"]["Reserve"] == 100
    assert charts == ["Reserve by product"]
    assert "not complete" in words
    assert "there are no holdings" in words


def test_policies_that_cannot_be_valued_show_their_own_figures_beside_the_yields():
    study = plain_study(
        holdings=[bond(2030, coupon=0.05)], policy={"product": "Gone", "reported_reserve": 97.0}
    )
    tables, _, words = shown(study)
    assert tables["Reserves by product"]["Gone"] == {
        "Product": "Gone", "Policies": 1, "Account value": 100, "Reported reserve": 97,
    }  # fmt: skip
    assert tables[CLASSES]["Bonds"]["Book yield"] == pytest.approx(0.05)
    assert 'there is no product "Gone"' in words


def test_holdings_that_cannot_be_valued_show_their_stated_values():
    tables, _, words = shown(company(bond(2030, rating="Z", book_value=98.0)))
    assert tables[RATINGS]["Z"] == {"Rating": "Z", "Book value": 98}
    assert 'there is no rating "Z"' in words
