"""Swaps, caps, floors and swaptions."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from tests.model.parts.floaters import floating_terms, size_of

TITLE = "Swaps, caps, floors and swaptions"
TESTED = (
    "Payments, accruals, premiums, settlement in cash, and market values that are given or are "
    "Ballast's own."
)


def _hedge(r, today, kind, notional):
    days, sign = r.randint(200, 3300), 1
    hedge = {
        "kind": kind,
        "notional": notional,
        "maturity": today + datetime.timedelta(days),
        "strike": r.choice([None, r.uniform(0.01, 0.07), r.uniform(0.01, 0.07)]),
        **floating_terms(r),
    }
    if kind in ("swap", "swaption"):
        hedge |= {"side": r.choice(["pay", "receive"]), "fixed_frequency": r.choice([1, 2, 4, 12])}
    if kind == "swap":
        hedge["margin"], sign = r.choice([None, 0.003]), r.choice([1, -1])
    elif r.random() < 0.3:
        hedge["position"], sign = "sold", -1
    if kind == "swaption":
        hedge["expiry"] = today + datetime.timedelta(r.randint(5, days - 100))
    else:
        hedge["start_date"] = r.choice([None, today + datetime.timedelta(r.randint(-200, 150))])
        hedge["current_fixing"] = r.choice([None, r.uniform(0.01, 0.07)])
    for name in ("book_value", "market_value"):
        hedge[name] = r.choice([None, sign * notional * r.uniform(0, 0.03)])
    return hedge


def at_random(study, r):
    today = study.company.valuation_date
    kinds = ["swap", "cap", "floor", "swaption", *r.choices(["swap", "cap", "swaption"], k=2)]
    held = [_hedge(r, today, kind, size_of(study) * r.uniform(0.1, 0.5)) for kind in kinds]
    assets = revised(
        study.assets,
        holdings=[*study.assets.holdings, *held],
        sofr_basis=r.choice([0.0, -0.001]),
        rate_volatility=r.choice([0.0, 0.008, 0.015]),
    )
    return revised(study, assets=assets)


# fmt: off
def reference():
    from tests.model.validation.reference_companies import company, holding, policy

    def hedge(kind, notional, maturity, **terms):
        return {"kind": kind, "notional": notional, "maturity": maturity, "index": "SOFR", **terms}

    return [company(
        "quarterly", 4,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=40.0)],
        [holding("bond", 21e5, 0.05, "2034-05-15", "A"),
         hedge("swap", 8e5, "2031-05-15", side="pay", strike=0.04, market_value=9e3),
         hedge("cap", 6e5, "2030-02-01", strike=0.045, book_value=6e3, market_value=8e3),
         hedge("floor", 4e5, "2029-12-31", strike=0.035, position="sold"),
         hedge("swaption", 5e5, "2033-08-20", side="pay", strike=0.04, expiry="2028-08-20"),
         hedge("swaption", 3e5, "2036-06-30", side="receive", strike=0.04, expiry="2031-06-30")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        strategy={"shortfall": "sell", "sale_order": "pro rata"},
    )]
