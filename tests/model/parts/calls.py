"""Call schedules, par calls, the tree, amortisation to the worst date, and preferred stock."""

import datetime

from ballast.model.core.validating import revised

TITLE = "Calls and preferred stock"
TESTED = "call schedules, par calls, the tree, amortisation to the worst date and preferred stock"


def _calls(r, today, days):
    def on(day):
        return today + datetime.timedelta(day)

    first = r.randint(-500, days - 100)
    terms = {"call_date": on(first), "call_price": r.choice([100.0, 102.0, 104.5])}
    for n in (2, 3, 4)[: r.randint(0, 3)]:
        first += r.randint(40, 500)
        terms |= {f"call_date_{n}": on(first), f"call_price_{n}": r.choice([100.0, 100.7, 101.5])}
    terms["call_price_fall"] = r.choice([0.0, 0.3, 1.5])
    if r.random() < 0.25:
        terms = {"make_whole_spread": r.choice([None, 0.0025])}
    if "call_date" not in terms or r.random() < 0.4:
        terms["par_call_date"] = on(r.choice([days - 90, r.randint(-100, days)]))
    return terms


def _holding(r, study, par, kind):
    today, days = study.company.valuation_date, r.randint(400, 4000)
    row = {
        "kind": kind,
        "par": par,
        "coupon": r.uniform(0.03, 0.1),
        "maturity": today + datetime.timedelta(days),
        "book_value": r.choice([None, par * r.uniform(0.95, 1.08)]),
        "market_value": r.choice([None, par * r.uniform(0.95, 1.06)]),
        "rating": r.choice(["A", "BBB"]),
        "frequency": r.choice([1, 2, 2, 4, 12 if days < 1000 else 2]),
    }
    if kind == "preferred" and r.random() < 0.6:  # with few payments, for the plain tree's sake
        row |= {"maturity": None, "frequency": 1}
        return row | (_calls(r, today, days) if study.company.step == "annual" else {})
    if r.random() < 0.3:
        row["sinking_rate"] = r.choice([0.05, 0.2])
    if r.random() < 0.1:
        row["coupon"] = 0.0
    return row | _calls(r, today, days)


def at_random(study, r):
    par = sum(row.par for row in study.assets.holdings if row.kind == "bond") / 6
    added = [_holding(r, study, par, kind) for kind in ("bond", "bond", "bond", "preferred")]
    assets = revised(
        study.assets,
        holdings=[*study.assets.holdings, *added],
        call_valuation=r.choice(["worst", "tree"]),
        call_amortisation=r.choice(["maturity", "worst"]),
        mean_reversion=r.choice([0.01, 0.05, 0.3]),
        rate_volatility=r.choice([0.005, 0.01, 0.015]),
    )
    return revised(study, assets=assets)


def reference():
    from tests.model.validation.reference_companies import company, holding, policy

    date = datetime.date
    # fmt: off
    return [company(
        "quarterly", 5,
        [{"name": "Annuity", "minimum_rate": 0.02, "base_lapses": (0.15,)}],
        [policy("2023-03-31", count=40.0)],
        [holding("bond", 5e5, 0.08, "2033-05-15", "BBB", call_date=date(2026, 5, 15),
                 call_price=104.0, call_date_2=date(2027, 5, 15), call_price_2=102.0,
                 par_call_date=date(2028, 5, 15), book_value=525e3, market_value=520e3),
         holding("bond", 4e5, 0.055, "2040-09-01", call_date=date(2028, 3, 20), call_price=103.0,
                 call_price_fall=0.5, sinking_rate=0.05, book_value=392e3, market_value=396e3),
         holding("bond", 7e5, 0.05, "2030-06-15", par_call_date=date(2030, 3, 15),
                 make_whole_spread=0.002, market_value=705e3),
         holding("preferred", 2e5, 0.065, "2036-03-31", "BBB", par_call_date=date(2029, 3, 31),
                 book_value=206e3),
         {"kind": "preferred", "par": 3e5, "coupon": 0.06, "rating": "BBB", "market_value": 285e3}],
        accounting={"taxed": True, "imr": True, "negative_imr": True},
        strategy={"shortfall": "sell", "sale_order": "pro rata"},
        assets={"call_valuation": "tree", "call_amortisation": "worst"},
    )]
    # fmt: on
