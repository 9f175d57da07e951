"""The rates shown for a year are those that were paid, credited and earned."""

import numpy as np
import pytest

from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.reports.breakdown import product_tables
from ballast.model.reports.statements import rates_table, segment_tables
from ballast.model.runs.prepared import prepare_scenarios
from tests.model.companies import books_of, changed, in_two_segments, plain_study

STEPS = ["annual", "quarterly", "monthly"]


def shown(table, label):
    row = table.columns[0].index(label)
    assert table.columns[1][row] is None
    return [column[row] for column in table.columns[2:]]


def lapsing(step, lapse, credited=0.0, **product):
    return plain_study(
        step=step,
        years=3,
        product={"lapse": lapse, "guarantee_years": 1, **product},
        policy={"credited_rate": credited},
    )


@pytest.mark.parametrize("step", STEPS)
def test_a_steady_rate_is_shown_as_it_was_typed_and_a_shock_lapse_adds_to_it(step):
    table = rates_table(books_of(lapsing(step, "10%", 0.05, shock_lapse=0.5)), 0)
    assert shown(table, "Lapse rate") == pytest.approx([0.1, 1 - 0.5 * 0.9, 0.1])
    assert shown(table, "Credited rate") == pytest.approx([0.05] * 3)


@pytest.mark.parametrize("step", STEPS)
def test_the_rate_of_a_mixed_block_and_of_each_part_is_what_was_paid(step):
    study = in_two_segments(lapsing(step, "2%"), lapsing(step, "80%"))
    model = CompanyModel(study, itemised=Itemised(products=True))
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, 1)
    books = project_statements(model, scenarios, model.initial_assets)
    left = 0.98 ** np.arange(4) + 0.2 ** np.arange(4)
    rates = shown(rates_table(books, 0), "Lapse rate")
    assert rates == pytest.approx(1 - left[1:] / left[:-1])
    assert 100 * left[:-1] * rates == pytest.approx(books.yearly_flows()["surrenders"][:, 0])
    tables = {each.title: each for each in (*segment_tables(books, 0), *product_tables(books, 0))}
    for name, rate in ("First", 0.02), ("Second", 0.8):
        for title in f"Rates of {name}", f"Product {name} Annuity":
            assert shown(tables[title], "Lapse rate") == pytest.approx([rate] * 3)


def test_the_rate_is_after_charges_as_the_surrenders_are():
    books = books_of(lapsing("annual", "10%", surrender_charges=(0.07, 0.05, 0.03)))
    assert shown(rates_table(books, 0), "Lapse rate") == pytest.approx([0.093, 0.095, 0.097])


@pytest.mark.parametrize("step", STEPS)
def test_there_is_no_rate_once_every_policy_has_left(step):
    table = rates_table(books_of(lapsing(step, "0", shock_lapse=1.0)), 0)
    assert shown(table, "Lapse rate") == [0, 1, None]


@pytest.mark.parametrize("step", STEPS)
def test_the_credited_rate_of_a_mixed_block_is_its_growth(step):
    books = books_of(in_two_segments(lapsing(step, "0", 0.0), lapsing(step, "0", 0.3)))
    assert shown(rates_table(books, 0), "Credited rate")[0] == pytest.approx(0.15)


@pytest.mark.parametrize("step", STEPS)
def test_the_portfolio_yield_is_the_growth_of_assets_that_pay_nothing_out(step):
    rising = plain_study(step=step, years=3, shifts=(0, 0.1, 0.2))
    with_shares = revised(rising.assets, holdings=[{"kind": "equity", "par": 100.0}])
    study = in_two_segments(rising, revised(rising, assets=with_shares))
    books = books_of(changed(study, assets__equity_growth=0, assets__dividend_yield="1%"))
    assets = books.year_ends("book_assets")[:, 0]
    earned = shown(rates_table(books, 0), "Portfolio yield")
    assert earned == pytest.approx(assets[1:] / assets[:-1] - 1, rel=1e-12)
