"""The company put together. The same size gives the same company."""

from typing import Literal

import numpy as np

from ballast.model.assets.cash import Cash
from ballast.model.assets.external.inputs import External
from ballast.model.assets.holdings import Holding
from ballast.model.core.validating import build, revised
from ballast.model.liabilities.languages import LAPSE
from ballast.model.projection.model import CompanyModel
from ballast.model.study.naic.illustrative import with_illustrative_tables
from ballast.model.study.naic.inputs import HoldingRating, MappedRating, Vm22Credit
from ballast.model.study.naic.ratings import listed_ratings
from ballast.model.study.study import Study
from tools.annuity_writer import assets, liabilities
from tools.annuity_writer.liabilities import ACCUMULATION, PAYOUT
from tools.synthetic_company import AGENCY, CURVE, RATINGS, TODAY

_REFERENCE_RATES = {
    1980: 0.1,
    1990: 0.085,
    1996: 0.073,
    2005: 0.058,
    2009: 0.066,
    2012: 0.045,
    2020: 0.034,
    2022: 0.037,
    2023: 0.053,
}
_PAYOUT_RATES = {1980: 0.075, 2000: 0.06, 2010: 0.045, 2018: 0.035, 2023: 0.05}
_TREATIES = [
    {"name": "MYGA coinsurance", "share": 0.2, "products": "MYGA5, MYGA7",
     "issued_from": "2023-01-01", "allowance_per_policy": 85.0, "allowance_on_reserve": 0.0015},
    {"name": "FIA funds withheld", "basis": "funds withheld", "share": 0.25, "products": "FIA10",
     "allowance_per_policy": 85.0, "allowance_on_reserve": 0.0015},
    {"name": "Settlements modco", "basis": "modco", "share": 0.3, "products": "Settlements"},
]  # fmt: skip
_NOTE = "ABS0001"
_AVR_FACTORS = {"bond": 0.001, "floater": 0.001, "loan": 0.0015, "preferred": 0.002}
_PURCHASES = {
    ACCUMULATION: [
        {"term": 60, "rating": "A", "share": 0.3},
        {"term": 84, "rating": "BBB", "share": 0.3},
        {"term": 120, "rating": "A", "share": 0.15},
        {"kind": "floater", "term": 60, "rating": "A", "share": 0.1},
        {"kind": "loan", "term": 120, "rating": "BBB", "share": 0.15, "amortisation_term": 360},
    ],
    PAYOUT: [
        {"term": 120, "rating": "BBB", "share": 0.45},
        {"term": 240, "rating": "A", "share": 0.55},
    ],
}
_EQUITIES = {"equities": True, "equity_model": "academy"}
_CASES = [
    {"name": "new-york", "source": {"kind": "new-york", "floor_method": "parallel",
                                    "equity_fall": 0.2, "equity_returns": (0.0, 0.055)}},
    {"name": "academy", "source": {"kind": "academy", "economy": _EQUITIES}},
    {"name": "stable", "source": {"kind": "stable", "economy": _EQUITIES}},
]  # fmt: skip


def _credit_terms() -> list[dict[str, object]]:
    """Spreads rise with term, and today's are a sixth below their long-run levels."""
    return [
        {"rating": rating.name, "years": years, "spread": round(slope * rating.spread, 4),
         "long_run_spread": round(1.2 * slope * rating.spread, 4),
         "default_cost": round(slope * rating.default_cost, 5)}
        for rating in RATINGS
        if rating.spread and rating.name != AGENCY
        for years, slope in ((2, 0.7), (5, 0.95), (10, 1.1), (30, 1.25))
    ]  # fmt: skip


def _prescribed_credit() -> Vm22Credit:
    """Agency pools are taken as AAA. The asset-backed note is repaid evenly over four years."""
    note = HoldingRating(holding_id=_NOTE, moodys="A1", sp="A-", average_life=2.0)
    inputs = Vm22Credit(ratings=(MappedRating(rating=AGENCY, number=1),), holdings=(note,))
    ratings = listed_ratings(inputs, [rating.name for rating in RATINGS])
    return with_illustrative_tables(revised(inputs, ratings=ratings))


def _without_holdings(policies: int, years: int, step: str, draw: np.random.Generator) -> Study:
    strategy = {"bill_term": 3, "sale_order": "shortest first", "borrowing_spread": 0.01}
    parts = {
        "company": {
            "valuation_date": TODAY, "horizon_years": years, "step": step,
            "products": liabilities.PRODUCTS, "policies": liabilities.policies(policies, draw),
        },
        "expenses": {
            "per_policy": 85.0, "inflation": 0.025, "of_account_value": 0.0015, "investment": 0.0012
        },
        "accounting": {
            "reserve": "ag33", "taxed": True, "tax_reserve_share": 0.9281, "imr_method": "grouped",
            "valuation_rates": [
                {"issue_year": year, "reference_rate": rate} for year, rate in _REFERENCE_RATES.items()
            ] + [
                {"issue_year": year, "rate": rate, "plan_type": "payout"}
                for year, rate in _PAYOUT_RATES.items()
            ],
            "avr_factors": [
                {"kind": kind, "basic": basic, "objective": 4 * basic, "maximum": 6 * basic}
                for kind, basic in _AVR_FACTORS.items()
            ],
        },
        "reinsurance": {"treaties": _TREATIES},
        "assets": {
            "day_count": "US 30/360", "mortgage_tenor": 120, "mortgage_spread": 0.009,
            "call_valuation": "tree", "ratings": RATINGS, "credit_terms": _credit_terms(),
        },
        "cash_flows": [liabilities.closed_block(40_000.0 * policies)],
        "behaviour": {
            "competitor": "TREASURY(5) + 0.5%", "lapse": LAPSE.presets["VM-22"],
            "crediting": "MAX(earned - 1%, competitor - 1.25%)",
        },
        "mortality": {"basis": "soa", "male_improvement": 2583, "female_improvement": 2584},
        "segments": [
            {"name": name, "strategy": strategy | {"bill_share": 0.01, "purchases": mix}}
            for name, mix in _PURCHASES.items()
        ],
        "curve": CURVE,
        "cases": _CASES,
        "vm22": {
            "scope": [
                {"issued_from": None},
                {"product": "Closed block", "issued_from": None, "category": "payout"},
            ],
            "case": "academy", "compare_with": "stable",
            "pooled": True, "managed_together": True, "credible_hedging": True,
            "credit": _prescribed_credit(), "standard": {"structured_settlements": "Settlements"},
        },
    }  # fmt: skip
    return build(Study, parts)


def _holding(study: Study, *by_segment: list[Holding]) -> Study:
    pairs = zip(study.segments, by_segment, strict=True)
    holdings = [revised(each, segment=segment.name) for segment, held in pairs for each in held]
    return revised(study, assets=revised(study.assets, holdings=holdings))


def build_writer(
    policies: int,
    holdings: int,
    years: int = 50,
    step: Literal["annual", "quarterly", "monthly"] = "quarterly",
) -> Study:
    """Each segment's assets equal the liability that it holds, its IMR and its AVR."""
    draw = np.random.default_rng(TODAY.year)
    study = _without_holdings(policies, years, step, draw)
    reserves = CompanyModel(_holding(study, [Cash(par=1)], [Cash(par=1)])).opening_reserves
    segments = [
        revised(
            segment,
            opening_imr=round(0.002 * reserve, -3),
            opening_imr_run_off=(28.0, 23.0, 18.0, 13.0, 9.0, 6.0, 3.0),
            opening_avr=round(0.004 * reserve, -3),
        )
        for segment, reserve in zip(study.segments, reserves, strict=True)
    ]
    note = External(holding_id=_NOTE, par=round(0.01 * reserves[0], -3))
    tables = (*study.cash_flows, assets.asset_backed(note.holding_id, note.par))
    study = revised(study, segments=segments, cash_flows=tables)

    rising, falling = assets.hedges(reserves[0])
    longer = round((holdings - 7) * reserves[1] / sum(reserves))
    invested = [
        [
            *assets.portfolio(assets.SHORTER, holdings - 7 - longer, 0.965 * reserves[0], draw),
            note,
            *rising,
        ],
        [*assets.portfolio(assets.LONGER, longer, 0.975 * reserves[1], draw), *falling],
    ]
    held = [each.initial_assets for each in CompanyModel(_holding(study, *invested)).segments]
    for segment, reserve, has, rows in zip(segments, reserves, held, invested, strict=True):
        cash = round(reserve + segment.opening_imr + segment.opening_avr - has)
        rows.insert(0, Cash(holding_id=f"{segment.name} cash", par=cash))
    return _holding(study, *invested)
