"""The books of random companies balance in every period."""

import numpy as np
import pytest

from ballast.model.core.ledger import LINES
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from tests.model.companies import RANDOM_SCENARIOS, books_of, random_study


def assert_same(left, right, books):
    """To the rounding of the largest amount on the books."""
    size = max(np.nanmax(np.abs(values)) for values in books.balances.values())
    np.testing.assert_allclose(left, right, rtol=0, atol=1e-12 * size, equal_nan=False)


@pytest.mark.parametrize("seed", range(90))
def test_every_balance_rolls_forward_from_its_flows(seed):
    study = random_study(seed)
    books = books_of(study, RANDOM_SCENARIOS)
    f = books.flows
    rise = {name: np.diff(values, axis=0) for name, values in books.balances.items()}
    costs = (
        f["default_costs"]
        + f["investment_expenses"]
        + f["loan_interest"]
        + f["expenses"]
        + f["tax"]
    )
    paid = f["deaths"] + f["withdrawals"] + f["surrenders"] + costs
    earned = f["investment_income"] + f["realised_gains"]

    assert_same(rise["book_assets"] - rise["loan"], earned - paid, books)
    assert_same(
        rise["cash"] - rise["loan"], f["receipts"] + f["sales"] - f["purchases"] - paid, books
    )
    assert_same(rise["account_value"], f["interest_credited"] - f["account_released"], books)
    assert_same(rise["reserve"], f["reserve_increase"], books)
    assert_same(rise["imr_balance"], f["imr_deferred"] - f["imr_released"], books)
    assert_same(rise["book_surplus"], f.net_income + rise["imr_balance"] - rise["imr"], books)
    if study.accounting.reserve == "account value":
        assert_same(f["reserve_increase"], f["interest_credited"] - f["account_released"], books)
    assert not (books.balances["cash"] * books.balances["loan"]).any()


def in_two(rows, *amounts):
    """Each row as a quarter and three quarters of itself."""
    return tuple(
        revised(row, **{name: value * share for name in amounts if (value := row.value_of(name))})
        for share in (0.25, 0.75)
        for row in rows
    )


@pytest.mark.parametrize("seed", range(18))
def test_pooling_changes_nothing(seed):
    whole = random_study(seed)
    holdings = in_two(whole.assets.holdings, "par", "book_value", "market_value")
    split = revised(
        whole,
        company=revised(whole.company, policies=in_two(whole.company.policies, "count")),
        assets=revised(whole.assets, holdings=holdings),
    )
    assert 2 * CompanyModel(split).segments[0].business[0].model.rows <= len(split.company.policies)

    expected = books_of(split, RANDOM_SCENARIOS, pooled=False)
    for books in (books_of(split, RANDOM_SCENARIOS), books_of(whole, RANDOM_SCENARIOS)):
        for name in books.balances:
            assert_same(books.year_ends(name), expected.year_ends(name), expected)
        for name in LINES:
            assert_same(books.flows[name], expected.flows[name], expected)
