"""The company's products, and policies drawn at random."""

import numpy as np

from ballast.model.core.validating import revised
from ballast.model.liabilities.contracts import Policy, Product
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.languages import LAPSE
from ballast.model.liabilities.outside.inputs import OutsideProduct
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.projected.inputs import CashFlowFile
from tools.synthetic_company import TODAY, date_in, deferred_policy, myga, nearest, spda, treasury

ACCUMULATION, PAYOUT = "Accumulation", "Payout"
_CHARGES = (0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02)
_ANNUITISING = {
    "payout_product": "Annuitised",
    "annuitisation_rates": [{"age": 70, "policy_year": 8, "rate": 0.01}],
}


def _myga(years: int, shock: float) -> Product:
    lapses = (*np.linspace(0.01, 0.03, years).round(3).tolist(), shock)
    terms = {"base_lapses": lapses, "lapses_include_shock": True, "shock_lapse": 0.0}
    return revised(myga(_CHARGES[:years]), name=f"MYGA{years}", plan_type="B", **terms)


_FPDA = revised(
    spda("FPDA", 0.03, 0.05),
    maturity_age=105,
    planned_premium=1200.0,
    premium_frequency=4,
    premium_persistency=0.9,
    last_premium_age=75,
    premium_commission=0.03,
    guaranteed_purchase_rate=0.02,
    **_ANNUITISING,
)
_SALES = (
    (_myga(3, 0.45), 0.18, 1, 60),
    (_myga(5, 0.5), 0.42, 1, 84),
    (_myga(7, 0.55), 0.18, 1, 84),
    (_FPDA, 0.22, 180, 240),
)
_INDEXED = {
    "surrender_charges": (0.1, 0.09, 0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01),
    "free_withdrawal": 0.1,
    "nonforfeiture_rate": 0.01,
    "fixed_share": 0.1,
    "target_spread": 0.015,
    "hedge_inefficiency": 0.015,
    "volatility": 0.17,
    "volatility_by_strike": [{"strike": 1.0, "added": 0.0}, {"strike": 1.1, "added": -0.03}],
    "partial_withdrawal": 0.015,
    "lapse": LAPSE.presets["Base rates, cut by moneyness"].replace(
        "base", "MIN(60%, base + 2 * MAX(0, competitor - credited - 2% - surrender_charge / 3))"
    ),
}
_FIA10 = IndexedProduct(
    name="FIA10",
    index_cap=0.075,
    bonus=0.04,
    bonus_vesting=tuple(year / 10 for year in range(10)),
    base_lapses=(*(0.015, 0.02, 0.025, 0.03, 0.03) * 2, 0.33, 0.12, 0.08),
    rider_lapses=(*(0.015,) * 10, 0.1, 0.06, 0.04),
    rider=True,
    rider_charge=0.01,
    roll_up_rate=0.06,
    payout_factors=[
        {"age": age, "single": factor, "joint": round(factor - 0.005, 3)}
        for age, factor in ((60, 0.045), (65, 0.05), (70, 0.055), (75, 0.06), (80, 0.065))
    ],
    income_starts=[{"age": 68, "share": 0.35}, {"age": 75, "share": 0.45}],
    **_INDEXED,
)
_FIA7 = IndexedProduct(
    name="FIA7",
    lever="participation",
    participation=0.4,
    base_lapses=(0.015, 0.02, 0.025, 0.03, 0.03, 0.035, 0.04, 0.33, 0.14, 0.1),
    **_INDEXED | {"surrender_charges": _CHARGES},
)
PRODUCTS = (
    *(revised(each, segment=ACCUMULATION) for each in (*(row[0] for row in _SALES), _FIA10, _FIA7)),
    PayoutProduct(name="Annuitised", segment=ACCUMULATION, certain_years=10.0),
    PayoutProduct(name="SPIA", segment=PAYOUT),
    PayoutProduct(name="DIA", segment=PAYOUT, early_death="premium"),
    PayoutProduct(name="Settlements", segment=PAYOUT, payout_form="certain"),
    OutsideProduct(name="Closed block", segment=PAYOUT),
)


def policies(count: int, draw: np.random.Generator) -> list[Policy]:
    """Of every 100 model points, 55 are fixed deferred annuities, 20 indexed and 25 payouts."""
    makers = (lambda number, draw: deferred_policy(number, draw, _SALES), _indexed, _payout)
    kinds = np.searchsorted((0.55, 0.75), (np.arange(count) + 0.5) / count)
    return [makers[kind](number, draw) for number, kind in enumerate(kinds, 1)]


def _sold(number: int, months: int, age: float, draw: np.random.Generator) -> dict[str, object]:
    return {
        "policy_id": f"MP{number:04}",
        "count": int(draw.integers(5, 35)),
        "issue_date": date_in(-months, 28),
        "issue_age": int(np.clip(draw.normal(age, 6), age - 15, age + 14)),
        "sex": "F" if draw.random() < 0.54 else "M",
    }


def _indexed(number: int, draw: np.random.Generator) -> Policy:
    product = _FIA10 if draw.random() < 0.6 else _FIA7
    months, premium = int(draw.triangular(1, 1, 132)), round(draw.lognormal(11.6, 0.4), -2)
    years, start = months // 12, premium * (1 + product.bonus)
    sold = _sold(number, months, 63, draw)
    base = round(start * 1.06 ** min(years, 10)) if product.rider else None
    drawing = base and years > 4 and draw.random() < 0.25
    return IndexedPolicy(
        **sold,
        product=product.name,
        premium=premium,
        account_value=round(start * (draw.normal(1.027, 0.005) ** years) * (0.9 if drawing else 1)),
        credited_rate=0.03,
        index_gain=round(draw.normal(0.01, 0.004) * (months % 12), 3),
        benefit_base=base,
        rider_income=round(0.05 * base) if drawing else None,
    )


def _payout(number: int, draw: np.random.Generator) -> Policy:
    months, premium = int(draw.triangular(1, 1, 200)), round(draw.lognormal(11.7, 0.4), -2)
    rate = nearest(treasury(months, 120) + 0.009, 0.0025)
    kind, form = draw.random(2)
    if kind < 0.12:
        years = int(draw.integers(20, 41))
        sold = _sold(number, months, 35, draw)
        terms = {"product": "Settlements", "certain_years": years, "payment_increase": 0.02}
        income = 0.02 + 0.8 * rate
    elif kind < 0.24:
        sold = _sold(number, months % 60 + 1, 58, draw)
        terms = {"product": "DIA", "first_payment_date": date_in(int(draw.integers(24, 150)), 28)}
        income = 0.09 + rate
    else:
        sold, income = _sold(number, months, 69, draw), 0.043 + 0.7 * rate
        spouse = {"second_sex": "M" if sold["sex"] == "F" else "F", "survivor_share": 0.75}
        terms = (
            {"certain_years": 10.0}
            if form < 0.35
            else {"refund": "cash"}
            if form < 0.55
            else {"payout_form": "joint", "second_issue_age": sold["issue_age"], **spouse}
            if form < 0.8
            else {}
        )
        terms |= {"product": "SPIA"}
    payment = round(premium * income / 12, 2)
    return PayoutPolicy(**sold, **terms, premium=premium, payment=payment, valuation_rate=rate)


def closed_block(reserve: float) -> CashFlowFile:
    """Paid-up life insurance that runs off in 20 years, and is valued at 4%."""
    months = np.arange(1, 241)
    outgo = (241.0 - months) * 1.04 ** (-months / 12)
    reserves = np.append(outgo[::-1].cumsum()[::-1], 0) * 1.04 ** (np.arange(241) / 12)
    size = reserve / reserves[0]
    lines = ["Product,Month,Benefits,Expenses,Reserve", f"Closed block,0,,,{reserve:.0f}"]
    lines += [
        f"Closed block,{m},{0.97 * size * (241 - m):.0f},{0.03 * size * (241 - m):.0f},"
        f"{size * reserves[m]:.0f}"
        for m in months
    ]
    return CashFlowFile(name="Closed block", text="\n".join(lines), valuation_date=TODAY)
