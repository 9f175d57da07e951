"""lifelib's fixed indexed annuity, model point 1 as shipped, month by month to the table's end."""

import datetime
from importlib import resources

import modelx
import numpy as np
import pandas as pd
import pytest

from ballast.model.liabilities.languages import LAPSE
from tests.model.companies import books_of
from tests.model.liabilities.indexed.studies import dying_at, indexed_study

FOLDER = resources.files("lifelib") / "libraries/uslib/products/fixed_indexed_annuity"
FIRST, YEARS = 84, 51
MONTHS = range(FIRST, FIRST + 12 * YEARS)


@pytest.fixture(scope="module")
def theirs():
    model = modelx.read_model(str(FOLDER / "FIA_US_S"))
    yield model.Projection[1]
    model.close()


def monthly(cell, *arguments):
    return np.array([cell(t, *arguments) for t in MONTHS])


def books(lapses, formula="base"):
    table = pd.read_csv(FOLDER / "mort_table.csv").query("sex == 'M'")
    rates = [{"age": row.age, "rate": row.mort_rate} for row in table.itertuples()]
    mortality = {"basis": "own", "rates": rates}
    product = {
        "index_cap": 0.0525, "nonforfeiture_rate": 0.01, "free_withdrawal": 0.1, "mva": True,
        "surrender_charges": (0.091, *(k / 100 for k in range(9, 0, -1))), "bonus": 0.07,
        "bonus_vesting": tuple(k / 10 for k in range(10)), "rider": True, "rider_charge": 0.0095,
        "roll_up": "simple", "roll_up_rate": 0.05, "stacking": 1.5, "base_lapses": tuple(lapses),
        "payout_factors": [{"age": 60, "single": 0.047}, {"age": 70, "single": 0.052}],
    }  # fmt: skip
    policy = {
        "account_value": 128_000.0, "benefit_base": 180_000.0, "premium": 100_000.0,
        "minimum_value": 93_811.84, "issue_date": datetime.date(2018, 12, 31), "issue_age": 62,
        "income_age": 70, "mva_index": 0.03,
    }  # fmt: skip
    return books_of(
        indexed_study(
            product, policy, returns=(0.09, 0.0), years=YEARS, step="monthly", yields=0.035,
            mortality=mortality, behaviour={"lapse": formula},
        )
    )  # fmt: skip


@pytest.fixture(scope="module")
def ours(theirs):
    """lifelib reads moneyness at the year's end, so its lapse rates are given here as a table."""
    return books([theirs.lapse_rate(12 * year) for year in range(7 + YEARS)])


def test_year_eight(ours):
    opening, closing = ours.balances["policies"][11:13, 0]
    flows = {name: ours.flows[name][11, 0] for name in ("withdrawals", "deaths", "surrenders")}
    account, income = (
        ours.balances["account_value"][12, 0] / closing,
        flows["withdrawals"] / opening,
    )
    lapsed = opening - closing - flows["deaths"] / account
    assert account == pytest.approx(122_865.84, abs=0.005)
    assert (income, income / 0.052) == pytest.approx((10_144.16, 195_080), abs=0.005)
    assert flows["surrenders"] / lapsed == pytest.approx(115_741.63, abs=0.005)


def test_the_minimum_value_after_year_eight():
    """With a charge of 100%, it is all that a surrender would get."""
    product = {"surrender_charges": (1.0,) * 10, "nonforfeiture_rate": 0.01, "rider": True,
               "payout_factors": [{"age": 60, "single": 0.052}]}  # fmt: skip
    policy = {"account_value": 128_000.0, "benefit_base": 195_080.0, "rider_income": 10_144.16,
              "minimum_value": 93_811.84}  # fmt: skip
    study = indexed_study(product, policy, mortality=dying_at(100))
    assert books_of(study).balances["cash_value"][1, 0] == pytest.approx(84_605.80, abs=0.005)


def test_the_account_and_the_lives(theirs, ours):
    account = ours.balances["account_value"][1:, 0]
    assert account == pytest.approx(monthly(theirs.av_at, "EOY"), abs=1e-6)
    assert ours.balances["policies"][:-1, 0] == pytest.approx(monthly(theirs.pols_if), abs=1e-12)
    assert (FIRST + np.flatnonzero(account == 0)[0] + 1) / 12 == 19
    assert ours.flows["deaths"][:, 0] == pytest.approx(monthly(theirs.claims, "DEATH"), abs=1e-6)
    assert ours.flows["surrenders"][:, 0] == pytest.approx(
        monthly(theirs.claims, "LAPSE"), abs=1e-6
    )


def test_lifelib_also_pays_income_beyond_the_account_to_those_who_die_in_its_month(theirs, ours):
    drawn, claims = ours.flows["withdrawals"][:, 0], ours.flows["rider_claims"][:, 0]
    income = drawn + claims / (1 - monthly(theirs.mort_rate_mth))
    discount = 1.05 ** -(np.arange(1, len(MONTHS) + 1) / 12)
    assert income == pytest.approx(monthly(theirs.withdrawals), abs=1e-6)
    assert income @ discount == pytest.approx(96_735.56, abs=0.005)
    assert (drawn + claims) @ discount == pytest.approx(96_549.22, abs=0.005)


def test_moneyness_is_read_at_the_start_of_the_year_and_by_lifelib_at_its_end(theirs):
    found = books([0.05], LAPSE.presets["Base rates, cut by moneyness"])
    factors = [theirs.lapse_moneyness_factor(12 * year) for year in range(7, 16)]
    expected = [1 - 0.6 * (180 / 128 - 1), *factors]
    assert found.rates["lapse"][:120:12, 0] / 0.05 == pytest.approx(expected)
