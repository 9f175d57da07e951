"""The grouped IMR, the run-off of an opening balance, the AVR and the tax reserve."""

import datetime

import numpy as np
import pytest

from ballast.model.company.imr import grouped_releases
from ballast.model.core.errors import InputError
from tests.model.companies import books_of, changed, plain_study

ANNUAL = {"quotation": "annual"}
TWO_TO_FIVE = np.cumsum([13.2, 27.6, 25.3, 18.5, 11.5, 3.9, 0, 0])
"""The percentage released so far, at 6%. A table rounds this, so that its years add up to 100."""


def bond(year, rating="Treasury"):
    terms = {"kind": "bond", "par": 100.0, "coupon": 0.04, "frequency": 1, "rating": rating}
    return {**terms, "maturity": datetime.date(year, 12, 31)}


def test_the_grouped_schedule():
    shares = grouped_releases(0.06)
    assert 100 * shares[2, :8].cumsum() == pytest.approx(TWO_TO_FIVE, abs=0.05)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares[0, 0] == 1


def test_a_loss_is_released_by_its_band():
    study = plain_study(
        holdings=[bond(2030)], shifts=(0.03,), years=8, behaviour={"lapse": "IF(year = 1, 50%, 0)"},
        accounting={"imr_method": "grouped", "imr_rate": 0.06}, curve=ANNUAL,
    )  # fmt: skip
    flows = books_of(study).flows
    loss, *later = flows["imr_deferred"][:, 0]
    assert loss < -4
    assert not any(later)
    assert 100 * flows["imr_released"][:, 0].cumsum() / loss == pytest.approx(TWO_TO_FIVE, abs=0.05)


def test_an_opening_balance_follows_its_run_off():
    study = plain_study(step="quarterly", accounting={"opening_imr": 10.0})
    books = books_of(changed(study, accounting__opening_imr_run_off="600; 500; -100"))
    assert books.yearly_flows()["imr_released"][:, 0] == pytest.approx([6, 5, -1, 0, 0])
    with pytest.raises(InputError, match="adds up to zero"):
        changed(study, accounting__opening_imr_run_off="5; -5")


def test_an_allocated_avr_meets_defaults_and_nothing_else():
    """All is in cash at 4%, so there are no defaults, and the AVR's assets add nothing to surplus."""
    plain = plain_study(policy={"credited_rate": 0.06}, curve=ANNUAL)
    with_avr = changed(plain, assets__initial_assets=120, accounting__opening_avr=20)
    for name in ("market_surplus", "book_surplus"):
        assert books_of(with_avr).balances[name] == pytest.approx(books_of(plain).balances[name])

    ratings = [{"name": "Treasury"}, {"name": "Risky", "default_cost": 0.01}]
    risky = plain_study(holdings=[bond(2030, "Risky")], yields=0.0, assets={"ratings": ratings})
    for allocated, left in ((3, [3, 2.09, 1.15, 0.18, 0, 0]), (0.5, [0.5, 0, 0, 0, 0, 0])):
        books = books_of(changed(risky, accounting__opening_avr=allocated))
        assert books.balances["unused_avr"][:, 0] == pytest.approx(left, abs=0.01)


def test_the_avr_moves_a_fifth_of_the_way_to_its_objective():
    factors = [{"kind": "bond", "basic": 0.001, "objective": 0.01, "maximum": 0.005}]
    study = plain_study(holdings=[bond(2040)], accounting={"avr_factors": factors}, curve=ANNUAL)
    first = 0.8 * 0.1 + 0.2 * 1
    assert books_of(study).balances["avr"][:3, 0] == pytest.approx([0, first, 0.5])


@pytest.mark.parametrize(("charge", "tax_reserve"), [(0.2, 0.9281), (0.05, 0.95)])
def test_only_the_rise_in_the_tax_reserve_is_deducted(charge, tax_reserve):
    study = plain_study(
        product={"surrender_charges": (charge,) * 9}, policy={"credited_rate": 0.03}, curve=ANNUAL,
        accounting={"taxed": True, "tax_reserve_share": 0.9281},
    )  # fmt: skip
    assert books_of(study).flows["tax"][0, 0] == pytest.approx(0.21 * (4 - 3 * tax_reserve))
    assert np.all(books_of(changed(study, accounting__taxed="no")).flows["tax"] == 0)


def test_the_avr_does_not_meet_the_defaults_that_a_reinsurer_bears():
    ratings = [{"name": "Treasury"}, {"name": "Risky", "default_cost": 0.01}]
    for rate, borne in ((None, 0.25), (0.0, 1)):
        treaty = {"name": "QS", "products": "Annuity", "basis": "modco", "share": 0.75}
        study = plain_study(
            holdings=[bond(2030, "Risky")], assets={"ratings": ratings},
            reinsurance={"treaties": [treaty | {"interest_rate": rate}]},
        )  # fmt: skip
        books = books_of(changed(study, accounting__opening_avr=3))
        expected = 3 * (1 + books.rates["earned"][0, 0]) - borne
        assert books.balances["unused_avr"][1, 0] == pytest.approx(expected)
