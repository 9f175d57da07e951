"""Make-whole calls, call schedules and preferred stock in lists of holdings."""

from datetime import date

import pytest

from tests.model.imports.test_holdings import asked, column, kept, one_bond, seen

NEXT_CALL = "Call Type,Next Call Date,Next Call Price"


def calls_of(preview):
    preview.check_understood()
    fields = preview.records[0].model_dump(exclude_defaults=True)
    return {name: value for name, value in fields.items() if "call" in name or "whole" in name}


def test_a_make_whole_bonds_date_near_maturity_is_its_par_call():
    preview = seen(one_bond(NEXT_CALL, "Make Whole T+25,2035-03-15,100"))
    assert calls_of(preview) == {"par_call_date": date(2035, 3, 15), "make_whole_spread": 0.0025}
    assert kept(preview, "as the par call date") == (1, 1000)


@pytest.mark.parametrize("maturity", ["2035-06-15", "2026-09-15"])
@pytest.mark.parametrize("call", ["2026-01-30,100", "2025-12-31,100", "2026-01-30,107.3"])
def test_the_end_of_a_make_whole_calls_notice_is_no_call(maturity, call):
    preview = seen(one_bond(NEXT_CALL, f"Make Whole,{call}").replace("2035-06-15", maturity))
    assert calls_of(preview) == {}
    assert kept(preview, "not callable") == (1, 1000)


@pytest.mark.parametrize("spread", ["25", "T+25", "+25 bps", "0.25%", "0.25", "0.0025"])
def test_columns_of_make_whole_spreads_and_par_calls(spread):
    headings = "Next Call Date,Par Call Date,Make-Whole Spread (bps)"
    preview = seen(one_bond(headings, f"2026-01-30,2035-03-15,{spread}"))
    assert calls_of(preview) == {"par_call_date": date(2035, 3, 15), "make_whole_spread": 0.0025}


def test_a_call_at_100_before_the_par_call_is_a_make_whole_call():
    preview = seen(one_bond("Next Call Date,Call Price,Par Call Date", "2026-01-30,100,2035-03-15"))
    assert calls_of(preview) == {"par_call_date": date(2035, 3, 15)}
    assert kept(preview, "Make-whole") == (1, 1000)


SCHEDULE = {
    "call_date": date(2028, 6, 15), "call_price": 104, "call_date_2": date(2029, 6, 15),
    "call_price_2": 102,
}  # fmt: skip
NUMBERED = ",".join(f"Call Date {n},Call Price {n}" for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (NUMBERED, "2028-06-15,104,2029-06-15,102,,"),
        (NUMBERED, "2028-06-15,104,2029-06-15,102,1/1/1900,0"),
        ("First call,Call price,2nd Call Date,2nd Call Price", "2028-06-15,104,2029-06-15,102"),
        (f"Call Type,{NUMBERED}", "Make Whole,2028-06-15,104,2029-06-15,102,,"),
        (f"Call Type,{NUMBERED}", "Make Whole,2026-01-30,100,2028-06-15,104,2029-06-15,102"),
    ],
)
def test_a_call_schedule(headings, cells):
    assert calls_of(seen(one_bond(headings, cells))) == SCHEDULE


@pytest.mark.parametrize("heading", ["Call Date 5", "Call Schedule"])
def test_calls_that_are_not_read_are_an_approximation(heading):
    preview = seen(one_bond(f"Call Date,Call Price,{heading}", "2028-06-15,104,2032-06-15"))
    assert kept(preview, f'"{heading}" is not read') == (1, 1000)


def test_a_schedule_out_of_order_is_a_bad_row():
    (problem,) = seen(one_bond(NUMBERED, "2028-06-15,104,2027-06-15,102,,")).problems
    assert (problem.row, "must be after" in problem.cause) == (2, True)


def test_preferred_stock():
    preview = seen(
        "Security Type,Par,Coupon,Maturity,Rating,Call Date\n"
        "Corporate Bond,1000,5,2035-06-15,A,\n"
        "Preferred Stock,200,6.25,,2.B,\n"
        "Perpetual Preferred,300,6,12/31/9999,BBB,2028-03-15\n"
        "Redeemable Preferred Stock,400,5,2040-06-15,A,\n"
    )
    assert asked(preview) == []
    assert column(preview, "kind") == ["bond", *["preferred"] * 3]
    assert column(preview, "maturity")[1:] == [None, None, date(2040, 6, 15)]
    assert column(preview, "frequency") == [2, 4, 4, 4]
    assert column(preview, "rating") == ["A", "BBB", "BBB", "A"]
    assert column(preview, "call_date")[2] == date(2028, 3, 15)
    assert kept(preview, "as perpetual") == (2, 500)
    assert kept(preview, "quarterly") == (3, 900)


def test_preferred_stock_needs_its_dividend():
    (problem,) = seen("Class,Par,Coupon\nPreferred,100,6\nPreferred,100,\n").problems
    assert (problem.row, "dividend" in problem.cause) == (3, True)
