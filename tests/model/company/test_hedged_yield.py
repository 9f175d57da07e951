"""The portfolio yield of a segment whose hedges outlast its other assets."""

import datetime

import pytest

from tests.model.companies import books_of, plain_study
from tests.model.reports.audit.workbooks import audit_of


def test_only_as_much_of_a_hedge_as_there_are_assets_counts_in_the_yield():
    """The swap gains 2% of 80 a year. Half of the policies leave each year, and take the cash."""
    swap = {
        "kind": "swap", "notional": 80.0, "side": "receive", "strike": 0.06, "frequency": 1,
        "day_count": "30/360", "index": "Treasury", "maturity": datetime.date(2035, 12, 31),
    }  # fmt: skip
    study = plain_study(
        holdings=[{"kind": "cash", "par": 100.0}, swap], policy={"account_value": 150.0},
        behaviour={"lapse": "50%"}, curve={"quotation": "annual"},
    )  # fmt: skip
    books = books_of(study)
    assert books.balances["cash"][:4, 0] == pytest.approx([100, 30.6, 0, 0])
    assert books.rates["earned"][:4, 0] == pytest.approx([0.056, 0.06, 0.04, 0.04])
    assert books.flows["investment_income"][3, 0] == pytest.approx(1.6)
    assert audit_of(study).largest_difference < 0.01
