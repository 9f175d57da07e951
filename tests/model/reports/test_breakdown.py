"""Statements by product and by segment, under calendar years."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.why_it_fails import sources_of_surplus
from ballast.model.core.timeline import Timeline
from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.reports.breakdown import breakdown_tables, product_tables
from ballast.model.reports.statements import (
    balance_table,
    cash_flow_table,
    income_table,
    segment_tables,
)
from ballast.model.reports.years import year_axis, year_headings
from ballast.model.runs.by_product import with_products
from ballast.model.runs.run import run_study
from ballast.model.study.storage import load
from tests.model.companies import changed, in_two_segments, plain_study
from tests.model.projection.test_parts import PARTS, with_parts

NEW_YORK = {"name": "NY", "source": NewYork.whole_letter()}
_BENEFITS = (
    "Deaths", "Partial withdrawals", "Surrenders and maturities", "Annuity payments",
    "Rider income beyond the account", "Interest lost on payments within a step",
    "Benefits of outside liabilities",
)  # fmt: skip
_INVESTMENT = (
    "Investment income", "Default costs", "Investment expenses", "Interest on loans", "Trading costs"
)  # fmt: skip


def books_with_products(study):
    result = run_study(
        changed(study, run__solve="no"), [study.cases[0].name], threads=1, further_runs=False
    )
    return with_products(result).cases[0].books


def lines(table):
    by_year = np.array(table.columns[1:], float).T
    return dict(zip(table.columns[0], np.nan_to_num(by_year), strict=True))


def added(tables):
    every = [lines(table) for table in tables]
    return {name: sum(x.get(name, 0) for x in every) for each in every for name in each}


def check_products(books, k):
    """Against the company's own statements, which come from a projection of products together."""
    tables = product_tables(books, k)
    parts, income = added(tables), lines(income_table(books, k))
    cash, sheet = lines(cash_flow_table(books, k)), lines(balance_table(books, k))
    parts["Benefits"] = sum(parts.pop(name, 0) for name in _BENEFITS)
    parts["Net income"] += sum(
        lines(table)["Gain from operations"] for table in tables if table.title[:7] == "Product"
    )
    total = {name: income[name] for name in list(income)[: list(income).index("Net income") + 1]}
    total["Net investment income"] = sum(total.pop(name, 0) for name in _INVESTMENT)
    total |= {
        "Memo: interest credited": income.get("Memo: interest credited", 0),
        "Net cash flow": cash["Net cash flow"],
        "Reserve": sheet["Reserve"] - sheet.get("Less the reserve ceded", 0),
        "Account value": sheet.get("Account value", 0),
        "Cash value": sheet.get("Cash value of policies", 0),
    }
    for name in {*total, *parts} - {"Credited rate", "Lapse rate"}:
        assert parts.get(name, 0) == pytest.approx(total.get(name, 0), abs=0.1), name
    for table in tables[-2:]:  # nothing of the policies' is left over
        if table.title[:7] != "Product":
            assert not {*_BENEFITS, "Premiums", "Expenses", "Reserve released"} & set(lines(table))
    for table in breakdown_tables(books, k):
        *shares, whole = np.array(table.columns[1:], float)
        assert np.sum(shares, axis=0) == pytest.approx(whole, abs=0.1), table.title


@pytest.mark.parametrize("seed", range(2))
def test_products_add_up_to_the_company_in_every_line(seed):
    books = books_with_products(with_parts(seed, list(PARTS)))
    assert len(books.products) > 3
    check_products(books, 0)


def test_products_add_up_under_the_whole_letter():
    study = revised(with_parts(3, ["payouts", "indexed", "reinsurance"]), cases=[NEW_YORK])
    check_products(books_with_products(study), 6)


def test_profits_paid_out_reduce_surplus_and_no_products_income():
    study = in_two_segments(earning(130.0, 0.03), earning(100.0, 0.04))
    books = books_with_products(changed(study, company__profits_paid_out="yes"))
    check_products(books, 0)
    income = lines(income_table(books, 0))
    *moves, change = list(income.values())[list(income).index("Net income") : -1]
    assert income["Profits paid out"].any()
    assert np.sum(moves, axis=0) == pytest.approx(change, abs=0.05)
    parts = sources_of_surplus(books, 2).values()
    assert sum(parts) == pytest.approx(books.year_ends("market_surplus")[2], abs=0.05)


def test_every_kind_of_product_adds_up_under_treaties_and_so_do_segments():
    study = changed(load("annuity-writer"), company__horizon_years=2)
    assert {x.kind for x in study.company.products} == {"deferred", "indexed", "payout", "outside"}
    books = books_with_products(study)
    check_products(books, 3)
    assert [table.title for table in product_tables(books, 3)[-2:]] == [
        "Reinsurance",
        "Not allocated",
    ]
    of_segments = segment_tables(books, 3)
    for whole in (table(books, 3) for table in (cash_flow_table, income_table, balance_table)):
        parts = added(x for x in of_segments if x.title.startswith(whole.title))
        for name, values in lines(whole).items():
            if name != "Cost of settling the policies":  # not shown where it is the cash value
                assert parts[name] == pytest.approx(values, abs=0.1), name


def earning(cash, rate):
    return plain_study(
        policy={"credited_rate": rate}, holdings=[{"kind": "cash", "par": cash}],
        yields=0.05, curve={"quotation": "annual"},
    )  # fmt: skip


def test_a_product_earns_on_its_reserve_and_surplus_earns_the_rest():
    study = in_two_segments(earning(130.0, 0.03), earning(100.0, 0.04))
    treaty = {"name": "QS", "products": "Second Annuity", "share": 0.4}
    books = books_with_products(revised(study, reinsurance={"treaties": [treaty]}))
    table = breakdown_tables(books, 0)[0]
    assert table.title == "Income by product, 2026"
    assert [heading.title for heading in table.headings[1:]] == [
        "First Annuity", "Second Annuity", "Reinsurance", "Not allocated", "Total",
    ]  # fmt: skip
    found = lines(table)
    assert found["Net investment income"] == pytest.approx([5, 5, -2, 0.05 * (30 + 40), 11.5])
    assert found["Memo: interest credited"] == pytest.approx([3, 4, 0, 0, 7])
    assert found["Gain from operations"] == pytest.approx([2, 1, -0.4, 3.5, 6.1])
    assert found["Reserve"] == pytest.approx([103, 104, -41.6, 0, 165.4])


def test_a_product_earns_its_own_segments_yield():
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.08, "frequency": 1, "maturity": "2035-12-31"}
    richer = plain_study(holdings=[bond], yields=0.05, curve={"quotation": "annual"})
    books = books_with_products(in_two_segments(earning(100.0, 0.0), richer))
    income = lines(breakdown_tables(books, 0)[0])["Net investment income"]
    assert income == pytest.approx([5, 8, 0, 13])


@pytest.mark.parametrize(
    ("today", "titles", "axis"),
    [
        ("2026-12-31", ["2026", "2027", "2028"], "31 December"),
        ("2027-03-31", ["2027-03-31", "2028-03-31", "2029-03-31"], "31 March"),
        ("2027-02-28", ["2027-02-28", "2028-02-29", "2029-02-28"], "28 February"),
        ("2026-12-30", ["2026-12-30", "2027-12-30", "2028-12-30"], "30 December"),
    ],
)
def test_only_a_year_that_ends_in_december_is_headed_by_its_number(today, titles, axis):
    timeline = Timeline(datetime.date.fromisoformat(today), 2, 4)
    assert [heading.title for heading in year_headings(timeline)] == titles
    assert year_axis(timeline).title == f"Year ending {axis}"
