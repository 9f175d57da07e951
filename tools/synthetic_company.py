"""A made-up annuity company of any size at 2025-12-31. The same size gives the same company.

Credited rates and coupons are set from the Treasury yields of each row's own date, so the block
carries the low rates of 2020 and 2021 and the high ones of 2023, as a real one would.
"""

import datetime
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Literal

import numpy as np
import pandas as pd

from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.cash import Cash
from ballast.model.assets.holdings import Holding
from ballast.model.assets.inputs import Assets
from ballast.model.assets.mortgages.inputs import MortgagePool
from ballast.model.assets.purchases import Purchase
from ballast.model.company.accounting import Accounting
from ballast.model.company.inputs import Segment
from ballast.model.company.strategy import Strategy
from ballast.model.core.units import tenor_label
from ballast.model.liabilities import languages
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.valuation import ValuationRate
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.credit import TREASURY, Rating
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.study.behaviour import Behaviour
from ballast.model.study.company import Company, Expenses
from ballast.model.study.study import Case, Study

TODAY = datetime.date(2025, 12, 31)
_YIELDS = (0.0367, 0.0359, 0.0348, 0.0347, 0.0355, 0.0373, 0.0394, 0.0418, 0.0479, 0.0484)
CURVE = Curve(
    points=tuple(
        CurvePoint(tenor=tenor, par_yield=rate)
        for tenor, rate in zip(TREASURY_TENORS.tolist(), _YIELDS, strict=True)
    )
)


def myga(charges: tuple[float, ...]) -> DeferredProduct:
    years = len(charges)
    return DeferredProduct(
        name=f"MYGA {years}",
        guarantee_years=years,
        renewal_years=years,
        nonforfeiture_rate=0.01,
        maturity_age=95,
        surrender_charges=charges,
        charges_restart=True,
        free_withdrawal=0.1,
        mva=True,
        mva_tenor=12 * years,
        mva_margin=0.0025,
        base_lapses=(0.01, 0.02),
        shock_lapse=0.5,
        partial_withdrawal=0.02,
    )


def spda(name: str, minimum_rate: float, ultimate_lapse: float) -> DeferredProduct:
    return DeferredProduct(
        name=name,
        minimum_rate=minimum_rate,
        nonforfeiture_rate=minimum_rate,
        maturity_age=95,
        surrender_charges=(0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01),
        free_withdrawal=0.1,
        base_lapses=(0.015, 0.02, 0.025, 0.03, 0.035, 0.04, 0.05, 0.12, ultimate_lapse),
        shock_lapse=0.2,
        partial_withdrawal=0.03,
    )


Sales = Sequence[tuple[DeferredProduct, float, int, int]]
"""Each product's share of the rows, and the least and most months since issue."""
_SALES = (
    (myga((0.08, 0.07, 0.06)), 0.15, 1, 60),
    (myga((0.08, 0.07, 0.06, 0.05, 0.04)), 0.30, 1, 84),
    (myga((0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02)), 0.15, 1, 84),
    (spda("SPDA", 0.01, 0.09), 0.28, 1, 132),
    (spda("SPDA 3% minimum", 0.03, 0.07), 0.12, 192, 240),
)
_VALUATION_RATES = {2005: 0.045, 2010: 0.04, 2013: 0.0375, 2020: 0.03, 2022: 0.035, 2023: 0.045}

AGENCY = "Agency"
RATINGS = (*Assets().ratings, Rating(name=AGENCY, spread=0.007))
SPREADS = {rating.name: rating.spread for rating in RATINGS}
_BOND_RATINGS = {
    TREASURY: 0.05,
    "AAA": 0.04,
    "AA": 0.1,
    "A": 0.38,
    "BBB": 0.4,
    "BB and below": 0.03,
}
_BOND_TERMS = {3: 0.08, 5: 0.27, 7: 0.25, 10: 0.3, 15: 0.05, 20: 0.03, 30: 0.02}
_STRATEGY = Strategy(
    bill_share=0.01,
    bill_term=3,
    sale_order="shortest first",
    borrowing_spread=0.01,
    purchases=(
        Purchase(term=36, rating="AA", share=0.1),
        Purchase(term=60, rating="A", share=0.3),
        Purchase(term=84, rating="BBB", share=0.35),
        Purchase(term=120, rating="A", share=0.15),
        Purchase(kind="mortgage", term=180, rating=AGENCY, share=0.1),
    ),
)


def build_company(
    policies: int,
    holdings: int,
    years: int = 30,
    step: Literal["annual", "quarterly", "monthly"] = "monthly",
) -> Study:
    """With assets equal to the reserve and the IMR, and one lognormal case."""
    draw = np.random.default_rng(TODAY.year)
    rows = tuple(deferred_policy(number, draw) for number in range(1, policies + 1))
    account = sum(row.count * row.account_value for row in rows)
    study = Study(
        company=Company(
            valuation_date=TODAY,
            horizon_years=years,
            step=step,
            products=tuple(product for product, *_ in _SALES),
            policies=rows,
        ),
        expenses=Expenses(
            per_policy=85, inflation=0.025, of_account_value=0.0015, investment=0.0012
        ),
        accounting=Accounting(
            reserve="carvm",
            taxed=True,
            valuation_rates=tuple(
                ValuationRate(issue_year=year, rate=rate) for year, rate in _VALUATION_RATES.items()
            ),
        ),
        assets=Assets(mortgage_tenor=120, mortgage_spread=0.009, ratings=RATINGS),
        behaviour=Behaviour(
            competitor="TREASURY(5) + 0.5%",
            crediting="MAX(earned - 1.25%, competitor - 1.5%)",
            lapse=languages.LAPSE.presets["VM-22"],
        ),
        mortality=Mortality(basis="soa", male_improvement=2583, female_improvement=2584),
        segments=(Segment(opening_imr=round(0.002 * account, -3), strategy=_STRATEGY),),
        curve=CURVE,
        cases=(Case(name="lognormal", source=Lognormal()),),
    )
    reserve = CompanyModel(_holding(study, [Cash(par=1)])).opening_reserve
    needed = reserve + study.segments[0].opening_imr
    invested = _portfolio(holdings - 1, 0.985 * needed, draw)
    cash = needed - CompanyModel(_holding(study, invested)).initial_assets
    return _holding(study, [Cash(holding_id="Cash", par=round(cash)), *invested])


def _holding(study: Study, holdings: list[Holding]) -> Study:
    assets = study.assets.model_copy(update={"holdings": tuple(holdings)})
    return study.model_copy(update={"assets": assets})


@cache
def _history() -> pd.DataFrame:
    table = resources.files("ballast.resources") / "histories" / "treasury_curves_month_end.csv"
    with table.open() as stream:
        return pd.read_csv(stream, index_col=0, parse_dates=True).loc[: str(TODAY)]


@cache
def treasury(months_ago: int, tenor: int) -> float:
    curve = _history().iloc[-1 - months_ago]
    yields = np.array([curve[tenor_label(known)] for known in TREASURY_TENORS.tolist()]) / 100
    published = ~np.isnan(yields)
    return float(np.interp(tenor, TREASURY_TENORS[published], yields[published]))


def date_in(months_ahead: int, day: int) -> datetime.date:
    years, month = divmod(TODAY.month - 1 + months_ahead, 12)
    return datetime.date(TODAY.year + years, month + 1, day)


def nearest(value: float, step: float) -> float:
    return round(round(value / step) * step, 6)


def deferred_policy(
    number: int, draw: np.random.Generator, sales: Sales = _SALES
) -> DeferredPolicy:
    product, _, least, most = sales[draw.choice(len(sales), p=[row[1] for row in sales])]
    months = int(draw.triangular(least, least, most + 1))
    term = 12 * product.guarantee_years
    if product.mva:
        index = treasury(months % term, term)
        credited = index + draw.normal(0.005, 0.002)
    else:
        index, credited = None, draw.normal(0.04 if months < 36 else 0.029, 0.002)
    credited = nearest(max(credited, product.minimum_rate), 0.0005)
    premium = round(draw.lognormal(np.log(90_000), 0.45), -2)
    return DeferredPolicy(
        policy_id=f"MP{number:04}",
        product=product.name,
        count=int(draw.integers(5, 35)),
        account_value=round(premium * (1 + credited) ** (months / 12)),
        credited_rate=credited,
        issue_date=date_in(-months, 28),
        issue_age=int(np.clip(draw.normal(68 - months / 24, 7), 45, 82)),
        sex="F" if draw.random() < 0.54 else "M",
        premium=premium,
        mva_index=None if index is None else round(index, 4),
    )


def _portfolio(count: int, book_value: float, draw: np.random.Generator) -> list[Holding]:
    """Of every 100 holdings, 1 is a bill and 6 are pools. Pools are twice the size of the rest."""
    bills, pools = -(-count // 100), -(-6 * count // 100)
    makers = [bill] * bills + [pool] * pools + [bond] * (count - bills - pools)
    sizes = draw.lognormal(0, 0.5, count) * [2 if make is pool else 1 for make in makers]
    pars = np.maximum(np.round(sizes * book_value / sizes.sum(), -3), 1000).tolist()
    return [
        make(f"{make.__name__.upper()}{number:04}", par, draw)
        for number, (make, par) in enumerate(zip(makers, pars, strict=True), 1)
    ]


def bill(name: str, par: float, draw: np.random.Generator) -> Holding:
    months = int(draw.integers(1, 7))
    value = round(par / (1 + CURVE.yield_at(months) * months / 12))
    maturity = date_in(months, 28)
    return Bill(
        holding_id=name,
        par=par,
        maturity=maturity,
        book_value=value,
        market_value=value,
    )


def bond_price(coupon: float, rate: float, years: float) -> float:
    """Per 1 of par, of a bullet bond with half-yearly coupons."""
    return float(1 + (coupon / rate - 1) * (1 - (1 + rate / 2) ** (-2 * years)))


def bond(
    name: str, par: float, draw: np.random.Generator, terms: Mapping[int, float] = _BOND_TERMS
) -> Holding:
    rating = str(draw.choice(list(_BOND_RATINGS), p=list(_BOND_RATINGS.values())))
    term = 12 * int(draw.choice(list(terms), p=list(terms.values())))
    age = int(draw.triangular(0, 0, min(term, 144)))
    left, day = term - age, int(draw.choice([1, 15]))
    spread = SPREADS[rating] * draw.lognormal(0, 0.2)
    bought_at = treasury(age, term) + 1.2 * spread
    life, options = left / 12, {}
    feature = draw.random() if rating != TREASURY and term >= 84 else 1
    if feature < 0.2:
        bought_at += 0.003
        options = {"call_date": date_in(term // 2 - age, day), "call_price": 100 + 2 * (term > 120)}
    elif feature < 0.32 and left > 60:
        options = {"sinking_start": date_in(left - 48, day), "sinking_rate": 0.2}
        life -= 2
    coupon = nearest(max(bought_at + draw.normal(0, 0.002), 0.0025), 0.00125)
    rate = CURVE.yield_at(round(12 * life)) + spread
    price = bond_price(coupon, rate, life)
    if "call_date" in options:
        to_call = max(term // 2 - age, 0) / 12
        price = min(price, bond_price(coupon, rate, to_call) + (options["call_price"] - 100) / 200)
    return Bond(
        holding_id=name,
        par=par,
        coupon=coupon,
        maturity=date_in(left, day),
        book_value=round(par * bond_price(coupon, bought_at, life)),
        market_value=round(par * price),
        rating=rating,
        **options,
    )


def pool(name: str, par: float, draw: np.random.Generator) -> Holding:
    term, age = int(draw.choice([180, 360])), int(draw.triangular(2, 2, 96))
    coupon = nearest(treasury(age, 120) + 0.012, 0.005)
    gap = coupon - (CURVE.yield_at(120) + 0.009)
    duration = 2.5 if gap > 0 else 3.5 if term == 180 else 6.0  # prepayments shorten a premium pool
    return MortgagePool(
        holding_id=name,
        par=par,
        coupon=coupon,
        maturity=date_in(term - age, 25),
        book_value=round(par * draw.normal(1.003, 0.005)),
        market_value=round(par * (1 + duration * gap)),
        rating=AGENCY,
        issue_date=date_in(-age, 1),
        factor=round(0.9 ** (age / 12), 4),
    )
