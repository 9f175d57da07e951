import numpy as np
import pytest
from scipy.optimize import minimize

from ballast.model.analyses.durations import durations
from ballast.model.analyses.strategy.immunisation import immunised
from ballast.model.assets.purchases import Purchase
from ballast.model.company.trade_inputs import HedgePurchase, OpeningTrades
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.study.paths import with_value
from tests.model.analyses.test_durations import plain

YEARS = (1, 2, 3, 5, 7, 10, 20)
RUNGS = [(Purchase(term=12 * years),) for years in YEARS]
TRADES = ("segments", 0, "strategy", "trades")


def money_durations(study):
    """Of assets, liabilities and surplus, to the four shapes, for each dollar of $10m."""
    found = durations(CompanyModel(study), 0.0025, 0.0, SILENT)
    return np.abs(found.values)[:, None] * found.shapes / 1e7


def par_bond(years):
    """At a flat 6% it answers only to its own yield, which each shape moves by its polynomial."""
    x = 1 - 2 * np.log(years / 0.25) / np.log(120)
    legendre = np.array([1, x, (3 * x**2 - 1) / 2, (5 * x**3 - 3 * x) / 2])
    return (1 - 1.03 ** (-2 * years)) / 0.06 * legendre * np.sqrt([1, 3, 5, 7])


def weights(study):
    trades = study.segments[0].strategy.trades
    bought = {each.term // 12: each.share * trades.sell_share for each in trades.purchases}
    return np.array([1 - trades.sell_share, *(bought.get(years, 0) for years in YEARS)])


@pytest.mark.parametrize("most_sold", [0.3, 0.9, 1.0])
def test_the_weights_are_those_of_least_squares_on_the_closed_form(most_sold):
    study = plain(0.06, 30).study
    owed = money_durations(study)[1]
    bonds = np.array([par_bond(years) for years in (30, *YEARS)])

    def mismatch(w):
        return ((w @ bonds - owed) ** 2).sum()

    best = minimize(
        mismatch, np.eye(8)[0], method="SLSQP", bounds=[(1 - most_sold, 1), *[(0, 1)] * 7],
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1}, options={"ftol": 1e-12},
    )  # fmt: skip
    after = immunised(study, [RUNGS], most_sold, 0.0, SILENT)
    found = weights(after)
    assert found[0] >= 1 - most_sold - 1e-12 and found.sum() == pytest.approx(1)
    # New bonds pay once a step, and a difference of 25 bp is not quite a derivative.
    assert found @ bonds == pytest.approx(best.x @ bonds, abs=0.05)
    assert money_durations(after)[2] == pytest.approx(best.x @ bonds - owed, abs=0.05)


def test_it_replaces_the_trades_that_the_study_has_and_keeps_a_blend_of_ratings():
    study = plain(0.06, 30).study
    ratings = [*study.assets.ratings, revised(study.assets.ratings[0], name="Z", spread=0.01)]
    study = with_value(study, ("assets", "ratings"), ratings)
    hedged = with_value(study, TRADES, OpeningTrades(hedges=[HedgePurchase(notional=5e6)]))
    blends = [(revised(x, share=0.75), revised(x, rating="Z", share=0.25)) for (x,) in RUNGS]
    found = immunised(hedged, [blends], 0.5, 0.001, SILENT)
    assert found == immunised(study, [blends], 0.5, 0.001, SILENT)
    bought = found.segments[0].strategy.trades.purchases
    assert sum(each.share for each in bought if each.rating == "Z") == pytest.approx(0.25)
    assert immunised(hedged, [[]], 0.5, 0.001, SILENT) == study


def test_each_segment_is_matched_to_its_own_liabilities():
    one, other = plain(0.06, 30).study, plain(0.06, 1).study
    (product,), (segment,) = one.company.products, one.segments

    def with_(rows, **changes):
        return [revised(row, **changes) for row in rows]

    company = revised(
        one.company,
        products=[revised(product, segment="Main"), revised(product, name="Second", segment="B")],
        policies=[*one.company.policies, *with_(one.company.policies, product="Second")],
    )
    holdings = [
        *with_(one.assets.holdings, segment="Main"),
        *with_(other.assets.holdings, segment="B"),
    ]
    both = revised(
        one,
        company=company,
        assets=revised(one.assets, holdings=holdings, initial_assets=None),
        segments=[segment, revised(segment, name="B")],
    )
    together = immunised(both, [RUNGS, RUNGS], 0.6, 0.0, SILENT)
    for segment, alone in zip(together.segments, (one, other), strict=True):
        expected = weights(immunised(alone, [RUNGS], 0.6, 0.0, SILENT))
        its = together.model_copy(update={"segments": (segment,)})
        assert weights(its) == pytest.approx(expected, abs=1e-6)
