"""Payout annuities against lifelib's immediate and deferred income annuities, month by month.

lifelib's illustrative tables are replaced by 2012 IAM Period and Scale G2.
"""

from importlib import resources

import modelx
import numpy as np
import pandas as pd
import pytest

from tests.model.companies import books_of
from tests.model.liabilities.test_payouts import DEFERRED_INCOME, SECOND, payouts
from tests.model.projection.by_hand.deaths import soa_rates

FOLDER = resources.files("lifelib") / "libraries/uslib/products"
YEARS = 30


def by_age_and_sex(column, male, female):
    rates = {
        (age, sex): soa_rates(number).get(age, 0.0)
        for sex, number in (("M", male), ("F", female))
        for age in range(121)
    }
    return pd.Series(rates).to_frame(column).sort_index()


def flows_of(model, point, terms):
    points = pd.read_csv(model.Data.input_dir() / "model_point_table.csv", index_col="point_id")
    points.loc[point, list(terms)] = list(terms.values())
    model.Projection.clear_items()
    model.Data.model_point_table[()] = points
    model.Data.mort_table[()] = by_age_and_sex("mort_rate", 2585, 2586)
    model.Data.improvement_scale[()] = by_age_and_sex("improvement_rate", 2583, 2584)
    return model.Projection[point]


def both(theirs, policy):
    flows = books_of(payouts(policy, years=YEARS, step="monthly")).flows
    months = range(12 * YEARS)
    return (
        np.array([flows["annuity_payments"][:, 0], flows["deaths"][:, 0]]),
        np.array([list(map(cells, months)) for cells in (theirs.annuity_payments, theirs.claims)]),
    )


@pytest.fixture(scope="module")
def spia():
    model = modelx.read_model(str(FOLDER / "immediate_annuity/SPIA_US_S"))
    model.Projection.mort_ae_factor = 1.0
    yield lambda **terms: flows_of(model, 8, {"joint": False, "cola_rate": 0.0, **terms})
    model.close()


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"cola_rate": 0.03, "form": "life_certain", "certain_months": 120},
         {"payment_increase": 0.03, "certain_years": 10.0}),
        ({"form": "cash_refund"}, {"refund": "cash"}),
        ({"joint": True}, SECOND),
        ({"joint": True, "reduction_trigger": "primary"}, SECOND | {"reduced_by": "primary"}),
    ],
)  # fmt: skip
def test_immediate_annuities(spia, theirs, ours):
    np.testing.assert_allclose(*both(spia(**theirs), ours), atol=1e-6)


def test_lifelib_trims_the_last_instalment_of_a_refund_for_the_living_too(spia):
    policy = {"refund": "instalment", "payment": 7000 / 12}
    ours, theirs = both(spia(form="installment_refund", annual_income=7000), policy)
    assert np.flatnonzero(abs(ours - theirs) > 1e-6).tolist() == [171]
    assert theirs[0, 171] == pytest.approx(1e5 - 171 * 7000 / 12)


def test_deferred_income():
    model = modelx.read_model(str(FOLDER / "deferred_income_annuity/DIA_US_S"))
    try:
        premiums = model.Data.premium_schedule_table()
        model.Data.premium_schedule_table[()] = premiums[premiums["premium_mth"] == 0]
        theirs = flows_of(model, 16, {"certain_period": 0})
        theirs.purchase_rate[0] = 0.24
        np.testing.assert_allclose(*both(theirs, DEFERRED_INCOME), atol=1e-6)
    finally:
        model.close()
