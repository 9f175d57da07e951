"""Annuities against lifelib's fixed deferred annuity, month by month to age 100.

lifelib is set to Ballast's choices where it offers them: a geometric adjustment, no annuitisation,
and no dynamic lapses under an adjustment. The tests size the differences that remain.
"""

from importlib import resources

import modelx
import numpy as np
import pandas as pd
import pytest

from ballast.model.liabilities.languages import LAPSE
from tests.model.companies import books_of, plain_study

FOLDER = resources.files("lifelib") / "libraries/uslib/products/fixed_deferred_annuity"
MONTHS = 480


@pytest.fixture(scope="module")
def model():
    model = modelx.read_model(str(FOLDER / "MYGA_US_S"))
    model.Projection.annuitization_rate_window = 0.0
    model.Projection.mva_lapse_factor = 0.0
    yield model
    model.close()


def both(model, index, market, free=0.0, renewal_spread=0.0):
    """lifelib's model point 3, a five-year guarantee that then renews yearly, and ours of it."""
    points = pd.read_csv(FOLDER / "model_point_table.csv", index_col="point_id")
    terms = ["mva_family", "mva_cap_rule", "free_wd_rate"]
    points.loc[3, terms] = "geometric", "none", free
    rates = pd.read_csv(FOLDER / "rate_scenario.csv", index_col=["scenario_id", "t"])
    rates.loc[("stress", 0), ["mva_ref_yield", "market_rate"]] = index, market
    model.clear_all()
    model.Projection.renewal_spread = renewal_spread
    model.Data.model_point_table[()], model.Data.rate_scenario[()] = points, rates

    table = model.Data.mort_table().xs("M", level="sex")["mort_rate"]
    study = plain_study(
        product={
            "guarantee_years": 5,
            "minimum_rate": 0.0025,
            "nonforfeiture_rate": 0.028,
            "maturity_age": 100,
            "surrender_charges": (0.09, 0.08, 0.07, 0.06, 0.05),
            "free_withdrawal": free,
            "mva": True,
            "mva_margin": 0.0025,
            "base_lapses": (*[0.01] * 5, 0.75, 0.1, 0.075, 0.03),
        },
        policy={
            "account_value": 100_000.0,
            "credited_rate": 0.0445,
            "issue_age": 60,
            "sex": "M",
            "mva_index": 0.05,
        },
        behaviour={
            "competitor": str(market),
            "crediting": f"competitor - {renewal_spread}",
            "lapse": LAPSE.presets["VM-22"],
        },
        mortality={"basis": "own", "rates": [{"age": a, "rate": q} for a, q in table.items()]},
        expenses={"per_policy": 50.0, "inflation": 0.025},
        yields=index,
        years=40,
        step="monthly",
    )
    return model.Projection[3], books_of(study)


def monthly(cell, *arguments, months=MONTHS):
    return np.array([cell(t, *arguments) for t in range(months)])


@pytest.mark.parametrize("index", [0.065, 0.10])  # at 10% the nonforfeiture floor binds
def test_account_values_and_benefits_agree(model, index):
    theirs, ours = both(model, index, market=0.0445)
    account = monthly(theirs.av_at, "EOM")
    surrenders = monthly(theirs.claims, "LAPSE") + monthly(theirs.claims, "MATURITY")
    assert ours.balances["account_value"][1:, 0] == pytest.approx(account, abs=1e-6)
    assert ours.flows["interest_credited"][:, 0] == pytest.approx(
        monthly(theirs.inv_income), abs=1e-6
    )
    assert ours.flows["deaths"][:, 0] == pytest.approx(monthly(theirs.claims, "DEATH"), abs=1e-6)
    assert ours.flows["surrenders"][:, 0] == pytest.approx(surrenders, abs=1e-6)

    # lifelib raises expenses once a year, and Ballast at every step.
    within_year = 1.025 ** (np.arange(MONTHS) % 12 / 12)
    assert ours.flows["expenses"][:, 0] == pytest.approx(monthly(theirs.expenses) * within_year)


def test_lifelib_frees_a_share_of_the_last_anniversarys_account_value_and_we_of_todays(model):
    theirs, ours = both(model, 0.065, market=0.0445, free=0.1)

    def on_todays(t):
        extra_free = 0.1 * theirs.av_pp(t) - theirs.free_wd_remain(t)
        saved = extra_free * (theirs.surr_charge_rate(t) - theirs.mva_rate(t))
        return theirs.pols_lapse(t) * max(theirs.surr_value_pp(t) + saved, theirs.mgsv_pp(t))

    surrenders = ours.flows["surrenders"][:60, 0]
    assert surrenders == pytest.approx(monthly(on_todays, months=60), abs=1e-6)
    assert 0 < (surrenders / monthly(theirs.claims, "LAPSE", months=60) - 1).max() < 0.001


def test_lifelib_takes_the_vm22_gap_as_a_decimal_and_we_in_points(model):
    theirs, ours = both(model, 0.065, market=0.06, renewal_spread=0.02)
    rates, expected = ours.rates["lapse"][:, 0], monthly(theirs.lapse_rate, months=120)
    assert rates[:59] == pytest.approx(expected[:59])
    # In the guarantee's last month lifelib's adjustment is already over, so its dynamic term applies.
    assert (rates[59], expected[59]) == pytest.approx((0.0125, 0.0125 + 1.25 * 0.0105**2 * 0.75))
    assert rates[72:120] - expected[72:] == pytest.approx(0.034446 - 0.000034446, abs=1e-6)


def test_lifelib_pays_a_favourable_adjustment_at_death(model):
    theirs, ours = both(model, 0.01, market=0.0445)
    excess = monthly(lambda t: theirs.mva_pp(t) - theirs.surr_charge_pp(t), months=60)
    extra = monthly(theirs.pols_death, months=60) * np.maximum(excess, 0)
    deaths, lapses = (monthly(theirs.claims, kind, months=60) for kind in ("DEATH", "LAPSE"))
    assert extra.sum() > 0
    assert ours.flows["deaths"][:60, 0] + extra == pytest.approx(deaths)
    assert ours.flows["surrenders"][:60, 0] == pytest.approx(lapses)
