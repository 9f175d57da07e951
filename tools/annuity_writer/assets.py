"""The company's holdings, drawn at random."""

from collections.abc import Callable, Mapping

import numpy as np

from ballast.model.assets.derivatives.inputs import Cap, Floor, Swap, Swaption
from ballast.model.assets.equities.inputs import Equity
from ballast.model.assets.floaters.inputs import Floater
from ballast.model.assets.holdings import Holding
from ballast.model.assets.loans.inputs import Loan
from ballast.model.assets.preferred.inputs import Preferred
from ballast.model.core.validating import revised
from ballast.model.projected.inputs import CashFlowFile
from tools import synthetic_company as usual
from tools.synthetic_company import CURVE, SPREADS, TODAY, bond_price, date_in, nearest, treasury

Maker = Callable[[str, float, np.random.Generator], Holding]
_LONG_TERMS = {10: 0.4, 15: 0.15, 20: 0.25, 30: 0.2}


def _with_calls(held: Holding, draw: np.random.Generator) -> Holding:
    """A call premium steps down to par. Half of the other corporate bonds have a make-whole call."""
    if held.value_of("call_price") > 100:
        return revised(held, call_price_fall=0.5)
    is_plain = not held.value_of("call_date") and not held.value_of("sinking_rate")
    if is_plain and held.value_of("rating") != "Treasury" and draw.random() < 0.5:
        return revised(held, make_whole_spread=0.002)
    return held


def _bond(name: str, par: float, draw: np.random.Generator) -> Holding:
    return _with_calls(usual.bond(name, par, draw), draw)


def _long_bond(name: str, par: float, draw: np.random.Generator) -> Holding:
    return _with_calls(usual.bond(name, par, draw, _LONG_TERMS), draw)


def _floater(name: str, par: float, draw: np.random.Generator) -> Holding:
    rating, months = str(draw.choice(["AA", "A", "BBB"])), int(draw.integers(18, 100))
    margin = nearest(SPREADS[rating] + draw.normal(0.003, 0.001), 0.0005)
    return Floater(
        holding_id=name,
        par=par,
        coupon=round(CURVE.yield_at(3) + margin, 4),
        maturity=date_in(months, 15),
        market_value=round(par * draw.normal(1.002, 0.002)),
        rating=rating,
        index="SOFR",
        index_tenor=3,
        margin=margin,
        next_reset=date_in((months - 1) % 3 + 1, 15),
        rate_floor=0.0 if draw.random() < 0.6 else None,
        floor_on="index",
        rate_cap=0.09 if draw.random() < 0.1 else None,
    )


def _loan(name: str, par: float, draw: np.random.Generator) -> Holding:
    age, rating = int(draw.triangular(1, 1, 100)), str(draw.choice(["A", "BBB"]))
    coupon, left = nearest(treasury(age, 120) + 0.017, 0.00125), 120 - age
    return Loan(
        holding_id=name,
        par=par,
        coupon=coupon,
        maturity=date_in(left, 1),
        market_value=round(
            par * bond_price(coupon, CURVE.yield_at(left) + 0.016, 0.93 * left / 12)
        ),
        rating=rating,
        issue_date=date_in(-age, 1),
        interest_only_end=date_in(24 - age, 1),
        amortisation_term=360,
        open_date=date_in(left - 3, 1),
    )


def _preferred(name: str, par: float, draw: np.random.Generator) -> Holding:
    dividend = nearest(draw.normal(0.06, 0.004), 0.00125)
    return Preferred(
        holding_id=name,
        par=par,
        coupon=dividend,
        market_value=round(par * min(dividend / 0.064, 0.99)),
        rating="BBB",
        call_date=date_in(int(draw.integers(12, 60)), 15),
    )


def _shares(name: str, par: float, draw: np.random.Generator) -> Holding:
    return Equity(holding_id=name, par=par)


SHORTER: Mapping[str, tuple[Maker, float]] = {
    "BILL": (usual.bill, 0.01),
    "BOND": (_bond, 0.69),
    "FRN": (_floater, 0.1),
    "CML": (_loan, 0.12),
    "POOL": (usual.pool, 0.07),
    "PFD": (_preferred, 0.01),
}
LONGER: Mapping[str, tuple[Maker, float]] = {
    "LONG": (_long_bond, 0.84),
    "LCML": (_loan, 0.1),
    "LPFD": (_preferred, 0.03),
    "FUND": (_shares, 0.03),
}
"""By the start of their names: what makes one, and their share of the holdings."""


def portfolio(
    mix: Mapping[str, tuple[Maker, float]], count: int, par: float, draw: np.random.Generator
) -> list[Holding]:
    holdings = []
    for name, (make, share) in mix.items():
        sizes = draw.lognormal(0, 0.5, max(round(share * count), 1))
        pars = np.maximum(np.round(sizes * share * par / sizes.sum(), -3), 1000).tolist()
        holdings += [make(f"{name}{k:04}", each, draw) for k, each in enumerate(pars, 1)]
    return holdings


def hedges(size: float) -> tuple[list[Holding], list[Holding]]:
    """Against rising rates, and against falling ones. `size` is the first segment's reserve."""

    def terms(name: str, share: float, years: int, strike: float) -> dict[str, object]:
        amounts = {"notional": round(share * size, -5), "strike": strike}
        return {"holding_id": name, "maturity": date_in(12 * years, 31), "index": "SOFR", **amounts}

    rising = [
        Swap(**terms("Payer swap", 0.03, 5, 0.0368), side="pay"),
        Cap(**terms("Cap", 0.05, 7, 0.06)),
    ]
    falling = [
        Floor(**terms("Floor", 0.03, 10, 0.02)),
        Swaption(
            **terms("Receiver swaption", 0.02, 25, 0.03), side="receive", expiry=date_in(60, 31)
        ),
    ]
    return [*rising], [*falling]


def asset_backed(name: str, par: float) -> CashFlowFile:
    """A vendor's table for a note at 5.4% that is repaid evenly over four years, less small losses."""
    lines = ["Holding,Month,Interest,Principal,Loss,Par,Book value,Market value"]
    lines.append(f"{name},0,,,,{par:.0f},{par:.0f},{par:.0f}")
    for month in range(1, 49):
        before, left = round(par * (49 - month) / 48), round(par * (48 - month) / 48)
        loss = round(before * 0.002 / 12)
        cash = f"{before * 0.054 / 12:.0f},{before - left - loss},{loss}"
        lines.append(f"{name},{month},{cash},{left},{left},{left}")
    return CashFlowFile(name="Asset-backed note", text="\n".join(lines), valuation_date=TODAY)
