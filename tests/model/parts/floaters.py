"""Floating rate notes, held and bought."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE

TITLE = "Floating rate notes"
TESTED = (
    "Resets, day counts, caps and floors, book yields solved again, and floaters that are bought "
    "and sold."
)


def floating_terms(r):
    return {
        "frequency": r.choice([1, 2, 4, 4, 12]),
        "index": r.choice([None, "SOFR", "SOFR", "Treasury"]),
        "index_tenor": r.choice([None, None, 1, 3, 9, 12, 27, 120]),
        "day_count": r.choice(["Actual/360", "Actual/365", "30/360"]),
    }


def size_of(study):
    return study.assets.holdings[0].par


def _floater(r, today, par):
    days = r.choice([r.randint(20, 400), r.randint(400, 3000), r.randint(400, 3000)])
    price = r.choice([0.00004, 0.0002]) * min(days, 900)
    return {
        "kind": "floater",
        "par": par,
        "coupon": r.choice([0.0, r.uniform(0.02, 0.08), r.uniform(0.02, 0.08)]),
        "maturity": today + datetime.timedelta(days),
        "book_value": r.choice([None, *[par * (1 + r.uniform(-price, price))] * 2]),
        "market_value": r.choice([None, par * (1 + r.uniform(-price, price))]),
        "rating": r.choice(["Treasury", "A", "BBB"]),
        "margin": r.uniform(-0.002, 0.02),
        "next_reset": r.choice([None, today + datetime.timedelta(r.randint(-30, days) // 3)]),
        "rate_cap": r.choice([None, r.uniform(0.05, 0.08)]),
        "rate_floor": r.choice([None, 0.0, r.uniform(0.01, 0.03)]),
        "floor_on": r.choice(["coupon", "index"]),
        **floating_terms(r),
    }


def at_random(study, r):
    today, segment = study.company.valuation_date, study.segments[0]
    held = [_floater(r, today, size_of(study) * r.uniform(0.05, 0.3)) for _ in range(3)]
    assets = revised(
        study.assets,
        holdings=[*study.assets.holdings, *held],
        sofr_basis=r.choice([0.0, 0.002]),
        rate_volatility=r.choice([0.0, 0.008, 0.015]),
        day_count=r.choice([study.assets.day_count, "US 30/360"]),
    )
    if segment.strategy.sale_order == "least loss first":
        return revised(study, assets=assets)  # new floaters tie at par, and rounding picks one
    mix = [revised(each, share=0.6 * each.share) for each in segment.strategy.purchases]
    mix.append({"kind": "floater", "term": r.randint(2, 70), "rating": "A", "share": 0.4})
    segment = revised(segment, strategy=revised(segment.strategy, purchases=mix))
    return revised(study, assets=assets, segments=[segment])


# fmt: off
def reference():
    from tests.model.validation.reference_companies import company, holding, policy

    return [company(
        "annual", 6,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=40.0)],
        [holding("floater", 9e5, 0.055, "2033-04-15", "A", index="SOFR", margin=0.015,
                 book_value=880e3, market_value=895e3, rate_floor=0.025, floor_on="index"),
         holding("floater", 7e5, 0.05, "2030-09-01", "BBB", index="Treasury", index_tenor=60,
                 frequency=2, margin=0.004, rate_cap=0.06, day_count="30/360",
                 next_reset=datetime.date(2027, 3, 1)),
         holding("bond", 5e5, 0.05, "2028-12-31", "A")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        assets={"sofr_basis": 0.001},
        strategy={"shortfall": "sell", "sale_order": "pro rata",
                  "purchases": [{"kind": "floater", "term": 48, "rating": "A"}]},
    )]
