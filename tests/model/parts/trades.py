"""A rebalancing, and hedges bought, on the valuation date."""

from ballast.model.company.trade_inputs import HEDGE_LABELS
from ballast.model.liabilities.languages import LAPSE
from ballast.model.study.paths import with_value
from tests.model.parts.floaters import size_of

LAST = 3
TITLE = "Trades on the valuation date"
TESTED = (
    "A sale of the longer holdings with its cost, tax and IMR, the purchases that it pays for, and "
    "hedges bought at market value plus a dealer's cost."
)


def _hedge(r, size):
    return {
        "kind": r.choice(list(HEDGE_LABELS)),
        "notional": size * r.uniform(0.1, 0.6),
        "term": r.choice([12, 20, 60, 84]),
        "expiry": r.choice([5, 12, 24]),
        "strike": r.choice([None, r.uniform(0.02, 0.07)]),
        "index_tenor": r.choice([3, 60]),
        "volatility": r.choice([None, 0.012]),
        "cost": r.choice([0.0, 0.001]),
    }


def at_random(study, r):
    kinds = r.sample(["bond", "bill", "mortgage", "floater", "loan", "cash"], r.choice([0, 2, 4]))
    sell_from, sell_to = r.choice([(None, None), (36, None), (None, 60), (12, 100)])
    trades = {
        "sell_share": r.choice([0.0, 0.01, 0.4, 0.7, 1.0]),
        "sell_from": sell_from,
        "sell_to": sell_to,
        "cost": r.choice([0.0, 0.002]),
        "purchases": [
            {
                "kind": kind,
                "term": 6 if kind == "bill" else r.choice([12, 30, 120]),
                "rating": r.choice(study.assets.ratings).name,
                "share": 1 / len(kinds),
            }
            for kind in kinds
        ],
    }
    hedges = r.randint(0 if trades["sell_share"] else 1, 3)
    trades["hedges"] = [_hedge(r, size_of(study)) for _ in range(hedges)]
    return with_value(study, ("segments", 0, "strategy", "trades"), trades)


# fmt: off
def reference():
    from tests.model.validation.reference_companies import EXPENSES, company, holding, policy

    trades = {
        "sell_share": 0.6, "sell_from": 60, "cost": 0.002,
        "purchases": [{"kind": "bond", "term": 36, "rating": "A", "share": 0.5},
                      {"kind": "floater", "term": 60, "rating": "AA", "share": 0.3},
                      {"kind": "mortgage", "term": 120, "rating": "AAA", "share": 0.2}],
        "hedges": [{"kind": "payer swap", "notional": 4e5, "term": 60, "strike": 0.035},
                   {"kind": "cap", "notional": 6e5, "term": 36, "strike": 0.05, "index_tenor": 60},
                   {"kind": "floor", "notional": 3e5, "term": 48, "volatility": 0.012},
                   {"kind": "payer swaption", "notional": 5e5, "term": 60, "expiry": 24}],
    }
    return [company(
        "quarterly", 4,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=40.0)],
        [holding("bond", 14e5, 0.065, "2036-05-15", "A"), holding("bond", 7e5, 0.04, "2029-02-15")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]}, expenses=EXPENSES,
        accounting={"taxed": True, "imr": True}, run={"solve": True},
        strategy={"shortfall": "sell", "sale_order": "pro rata", "trades": trades},
    )]
