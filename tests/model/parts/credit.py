"""Spreads and default costs by term, graded to long-run levels."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE

TITLE = "Graded credit"
TESTED = (
    "Spreads and default costs by notch and term, graded to long-run levels, on bonds and pools "
    "that are held, called, bought and sold."
)
LAST = 1

_MOST = {"spread": 0.03, "long_run_spread": 0.03, "default_cost": 0.006,
         "long_run_default_cost": 0.006}  # fmt: skip


def at_random(study, r):
    def some(columns):
        return {name: r.uniform(0, _MOST[name]) for name in columns if r.random() < 0.6}

    ratings, terms = [], []
    for rating in study.assets.ratings:
        if rating.name == "Treasury":  # the plain company's bills take this row, and Ballast's none
            ratings.append(rating)
            continue
        ratings.append(revised(rating, **some(["long_run_spread", "long_run_default_cost"])))
        for years in r.sample([0.3, 1, 2.5, 5, 10, 30], r.choice([0, 1, 3, 5])):
            terms.append({"rating": rating.name, "years": years, **some(_MOST)})
    assets = revised(
        study.assets,
        ratings=ratings,
        credit_terms=terms,
        grading_years=r.choice([1, 3, 5]),
        spread_to_defaults=r.choice([0.0, 0.25, 1.0]),
    )
    return revised(study, assets=assets)


# fmt: off
def reference():
    from tests.model.validation.reference_companies import company, holding, policy

    ratings = [{"name": "Treasury"},
               {"name": "AAA", "spread": 0.004, "long_run_spread": 0.007, "default_cost": 0.0001},
               {"name": "A-", "default_cost": 0.001, "long_run_default_cost": 0.0015},
               {"name": "Baa2", "long_run_spread": 0.015}]
    terms = [{"rating": "A-", "years": 1, "spread": 0.005, "long_run_spread": 0.009},
             {"rating": "A-", "years": 10, "spread": 0.011, "long_run_spread": 0.014},
             {"rating": "Baa2", "years": 2, "spread": 0.025, "default_cost": 0.001},
             {"rating": "Baa2", "years": 7, "spread": 0.03, "default_cost": 0.004}]
    return [company(
        "quarterly", 5,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=40.0)],
        [holding("bond", 9e5, 0.05, "2034-05-15", "A-", market_value=880e3),
         holding("bond", 7e5, 0.06, "2032-09-01", "Baa2", call_date=datetime.date(2027, 9, 1)),
         holding("mortgage", 5e5, 0.05, "2040-12-31", "AAA", market_value=490e3)],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        assets={"ratings": ratings, "credit_terms": terms, "spread_to_defaults": 0.25},
        strategy={"shortfall": "sell", "sale_order": "pro rata",
                  "purchases": [{"kind": "bond", "term": 84, "rating": "Baa2", "share": 0.6},
                                {"kind": "mortgage", "term": 120, "rating": "AAA", "share": 0.4}]},
    )]
