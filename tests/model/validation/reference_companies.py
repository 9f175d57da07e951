"""The reference companies of `ballast validate`, and their values by the plain projection."""

import datetime
from collections import Counter

from scipy.optimize import brentq

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.core.ledger import LINES
from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import CREDITING, LAPSE
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.paths import with_value
from tests.model.companies import RANDOM_FORMULAS, TODAY, curve, in_two_segments, with_one_segment
from tests.model.parts import parts
from tests.model.projection.agreement import scenario_of
from tests.model.projection.by_hand.equities import CompanyWithShares

FIVE_YEAR, AVERAGED = RANDOM_FORMULAS["competitor"]
PATHS = {"Rising": (0.005, 0.02, 0.035, 0.045, 0.03), "Falling": (0, -0.015, -0.03, -0.035, -0.02)}
DEATHS = {
    "basis": "own",
    "multiple": 0.9,
    "rates": [
        {"sex": sex, "age": age, "duration": year, "rate": round(q * 1.1 ** (age - 70) * share, 6)}
        for sex, q in (("M", 0.02), ("F", 0.013))
        for age in range(70, 85)
        for year, share in ((None, 1), (1, 0.5), (2, 0.8))
        if year is None or age % 5 == 0
    ],
}
CARVM = {
    "reserve": "carvm",
    "valuation_rates": [{"issue_year": 2000, "rate": 0.025}, {"issue_year": 2024, "rate": 0.04}],
}
EXPENSES = {"per_policy": 60.0, "inflation": 0.03, "of_account_value": 0.002, "investment": 0.001}


def policy(issued, age=70, **more):
    issue_date = datetime.date.fromisoformat(issued)
    usual = {
        "product": "Annuity",
        "sex": "M",
        "count": 10.0,
        "account_value": 50_000.0,
        "credited_rate": 0.045,
    }
    return {**usual, "issue_date": issue_date, "issue_age": age, **more}


def holding(kind, par, coupon, matures, rating="A", **more):
    maturity = datetime.date.fromisoformat(matures)
    return {
        "kind": kind,
        "par": par,
        "coupon": coupon,
        "maturity": maturity,
        "rating": rating,
        **more,
    }


def company(step, years, products, policies, holdings, **parts):
    """`parts` are added to the study's parts of the same names."""
    usual = {
        "company": {"valuation_date": TODAY, "horizon_years": years, "step": step,
                    "products": products, "policies": policies},
        "assets": {"holdings": holdings, "mortgage_tenor": 120},
        "behaviour": {"competitor": FIVE_YEAR, "crediting": "earned - 1.5%", "lapse": "base",
                      "prepayment": PREPAYMENT.presets["PSA 100"]},
        "mortality": DEATHS,
        "accounting": {"valuation_rates": CARVM["valuation_rates"]},
        "strategy": {"purchases": [{"kind": "bond", "term": 60, "rating": "A"}]},
        "curve": {**curve([0.036, 0.037, 0.038, 0.039, 0.041, 0.044, 0.047]),
                  "past_yields": [{"tenor": 60, "par_yield": 0.045, "years_ago": 1}]},
        "run": {"solve": False, "floor_reserve": False},
    }  # fmt: skip
    paths = [{"name": name, "shifts": shifts} for name, shifts in PATHS.items()]
    cases = [{"name": "shifts", "source": {"kind": "shifts", "scenarios": paths}}]
    merged = {name: usual.get(name, {}) | parts.get(name, {}) for name in {*usual, *parts}}
    return with_one_segment({**merged, "cases": cases})


# fmt: off
def guarantees():
    terms = {"minimum_rate": 0.01, "surrender_charges": (0.08, 0.07, 0.06), "free_withdrawal": 0.1,
             "mva": True, "mva_tenor": 36, "base_lapses": (0.02, 0.03, 0.05, 0.1),
             "shock_lapse": 0.4, "guarantee_years": 3}
    return [company(
        "monthly", 4,
        [{**terms, "name": "Renewing", "renewal_years": 3, "charges_restart": True,
          "mva_margin": 0.0025, "partial_withdrawal": 0.15},
         {**terms, "name": "Limited", "mva_limit": 0.01, "partial_withdrawal": 0.03,
          "surrender_charges": (0.08, 0.07, 0.06, 0.05, 0.04)}],
        [policy("2024-03-15", product="Renewing", mva_index=0.05),
         policy("2022-10-20", 76, product="Renewing", sex="F", minimum_rate=0.04),
         policy("2025-06-30", 73, product="Limited", credited_rate=0.055, guarantee_years=2)],
        [holding("bond", 1e6, 0.05, "2028-08-15"), holding("bond", 5e5, 0.06, "2032-02-15", "BBB")],
        behaviour={"lapse": LAPSE.presets["VM-22"], "crediting": "(credited + competitor) / 2"},
        accounting={**CARVM, "taxed": True}, expenses=EXPENSES,
    )]


def annuities():
    return [company(
        "annual", 8,
        [{"name": "Annuity", "minimum_rate": 0.03, "nonforfeiture_rate": 0.035,
          "nonforfeiture_share": 0.95, "maturity_age": 82, "base_lapses": (0.03, 0.06),
          "surrender_charges": (0.12, 0.11, 0.1, 0.09, 0.08), "partial_withdrawal": 0.02},
         {"name": "For life", "minimum_rate": 0.01, "maturity_age": None, "base_lapses": (0.04,)}],
        [policy("2025-12-31", product="Annuity", credited_rate=None, premium=50_000.0),
         policy("2022-05-01", 75, product="Annuity", sex="F", credited_rate=0.03),
         policy("2021-09-01", 78, product="For life")],
        [holding("bond", 1.3e6, 0.045, "2035-12-31", frequency=1), {"kind": "cash", "par": 1e5},
         holding("mortgage", 2e5, 0.05, "2035-12-31", "AAA", issue_date=TODAY)],
        behaviour={"lapse": LAPSE.presets["New York"], "competitor": AVERAGED,
                   "earned_basis": "net of loans"},
        assets={"initial_assets": 1.7e6}, accounting=CARVM, curve={"quotation": "annual"},
        strategy={"shortfall": "borrow", "borrowing_spread": 0.01, "borrowing_limit": None},
        run={"solve": True, "failure": "any year-end"},
    )]


def bonds():
    date = datetime.date
    return [company(
        "quarterly", 5,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=40.0)],
        [holding("bond", 3e5, 0.055, "2033-05-15", call_date=date(2027, 5, 15), call_price=102.0,
                 book_value=309e3, market_value=311.4e3),
         holding("bond", 3e5, 0.05, "2031-09-01", call_date=date(2026, 3, 1), book_value=291e3),
         holding("bond", 1e5, 0.075, "2034-03-15", call_date=date(2027, 3, 15), market_value=108e3),
         holding("bond", 6e5, 0.04, "2034-07-01", "BBB", sinking_rate=0.1, frequency=4,
                 sinking_start=date(2027, 7, 1), book_value=570e3, market_value=555e3),
         holding("bond", 8e5, 0.0, "2032-02-15", "Treasury", book_value=600e3),
         holding("bill", 2e5, 0.0, "2026-06-11", "Treasury", book_value=196.5e3)],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        accounting={"taxed": True, "imr": True, "negative_imr": True, "opening_imr": 12e3,
                    "opening_imr_years": 3},
        strategy={"shortfall": "sell", "sale_order": "pro rata", "bill_share": 0.1, "bill_term": 6,
                  "purchases": [{"kind": "bond", "term": 84, "rating": "BBB", "share": 0.7},
                                {"kind": "cash", "share": 0.3}]},
        assets={"day_count": "US 30/360"}, run={"solve": True},
    )]


def pools():
    return [company(
        "monthly", 3,
        [{"name": "Annuity", "minimum_rate": 0.01}],
        [policy("2024-08-31", count=20.0)],
        [holding("mortgage", 5e5, 0.06, "2035-06-30", "AAA", factor=0.8, book_value=510e3,
                 issue_date=datetime.date(2025, 3, 31), market_value=507e3),
         holding("mortgage", 4e5, 0.035, "2033-12-31", "AAA", book_value=390e3),
         holding("bond", 1.5e5, 0.03, "2036-11-15")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"],
                   "prepayment": PREPAYMENT.presets["Richard-Roll"]},
        accounting={"imr": True, "negative_imr": False}, assets={"mortgage_valuation": "curve"},
        strategy={"shortfall": "borrow", "borrowing_limit": 0.03, "borrowing_spread": 0.005,
                  "sale_order": "least loss first",
                  "purchases": [{"kind": "mortgage", "term": 60, "rating": "AAA"}]},
    )]


def run_out():
    return [company(
        "annual", 6,
        [{"name": "Annuity", "minimum_rate": 0.03, "guarantee_years": 6, "mva": True}],
        [policy("2020-12-31", count=30.0, credited_rate=0.03, mva_index=0.02)],
        [holding("mortgage", 4e5, 0.055, "2037-12-31", "AAA"),
         holding("bond", 3e5, 0.04, "2030-06-30"), holding("bond", 5e5, 0.045, "2036-06-30")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"],
                   "crediting": CREDITING.presets[
                       "Portfolio yield less a spread, with a competitor floor (Klein)"],
                   "prepayment": PREPAYMENT.presets["Rate gap and its square (Klein)"]},
        assets={"mortgage_valuation": "current coupon"},
        strategy={"shortfall": "sell", "sale_order": "shortest first", "borrowing_spread": 0.02},
        run={"floor_reserve": True},
    )]


def segments():
    shared = {"taxed": True, "imr": True, "negative_imr": False, "opening_imr_years": 6}
    product = {"name": "Annuity", "surrender_charges": (0.05, 0.04, 0.03), "base_lapses": (0.08,)}
    return [
        company(
            "quarterly", 4, [product], [policy("2024-11-15", count=20.0)],
            [holding("bond", 8e5, 0.05, "2027-10-15"), {"kind": "equity", "par": 3e5}],
            accounting={**shared, **CARVM, "opening_imr": 8e3}, expenses=EXPENSES,
            behaviour={"lapse": "duration / 100 + age / 1000 + year / 200"},
            strategy={"shortfall": "sell", "sale_order": "pro rata",
                      "purchases": [{"kind": "bond", "term": 60, "rating": "A", "share": 0.8},
                                    {"kind": "equity", "share": 0.2}]},
        ),
        company(
            "quarterly", 4, [product], [policy("2025-02-15", 74)],
            [holding("bond", 5.2e5, 0.04, "2035-04-15", "BBB")],
            behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"],
                       "crediting": "competitor - 0.25%", "competitor": AVERAGED},
            accounting={**shared, "opening_imr": -5e3}, expenses={**EXPENSES, "per_policy": 150.0},
            assets={"initial_assets": 5.3e5},
            strategy={"shortfall": "borrow", "borrowing_limit": 0.05},
        ),
    ]
# fmt: on


TITLES = {
    "guarantees": (
        "Multi-year guarantees, in monthly steps",
        "Market value adjustments, surrender charges that restart, free and partial withdrawals, "
        "shock lapses, VM-22's lapses, CARVM, deaths, expenses and tax.",
    ),
    "annuities": (
        "Deferred annuities, in annual steps",
        "Nonforfeiture values, minimum rates, maturities, select and ultimate mortality, New York's "
        "lapses and borrowing without limit. The portfolio yield is net of loans, and book surplus "
        "is tested at each year-end.",
    ),
    "bonds": (
        "Bonds, in quarterly steps",
        "Premium and discount, calls, sinking funds, default costs, bills, sales pro rata, tax on "
        "gains, the IMR, and the assets that are needed.",
    ),
    "pools": (
        "Mortgage pools, in monthly steps",
        "Richard and Roll's prepayments, new pools, borrowing to a limit, sales of the least loss "
        "first, and a negative IMR that does not count.",
    ),
    "run-out": (
        "A company that runs out of assets, in annual steps",
        "Sales of the shortest first, loans once nothing is left, and Klein's formulas. Pools are "
        "valued at the current coupon, and the scenario reserve is floored at the cash value.",
    ),
    "segments": (
        "Two segments, in quarterly steps",
        "Each has its own strategy and IMR. One holds and buys equities, and the other's product "
        "has its own formulas, expenses and reserve basis.",
    ),
}
"""By the name of its files: a title, and what it tests."""

SEGMENTS = {
    each.__name__.replace("_", "-"): each
    for each in (guarantees, annuities, bonds, pools, run_out, segments)
}
"""By the name of a company's files: a function that gives each of its segments as a study."""


def companies():
    """Those above and those of the parts, by name: the title, what it tests, and its function."""
    own = {name: (*TITLES[name], segments) for name, segments in SEGMENTS.items()}
    return own | {
        name.replace("_", "-"): (part.TITLE, part.TESTED, part.reference)
        for name, part in parts().items()
    }


def study_of(name):
    title, tested, segments = companies()[name]
    first, *others = segments()
    if others:
        (second,) = others
        own = {
            each: getattr(second.behaviour, each) for each in ("competitor", "crediting", "lapse")
        }
        own |= {
            "expense_per_policy": second.expenses.per_policy,
            "reserve": second.accounting.reserve,
        }
        products = [revised(product, **own) for product in second.company.products]
        first = in_two_segments(first, with_value(second, ("company", "products"), products))
    return revised(first, name=title, notes=tested)


def by_hand(studies, scenario):
    """The first segment's plain projection, with the others' books added to its own."""
    whole, *others = (CompanyWithShares(study, **scenario) for study in studies)
    for other in others:
        whole.opening_cash_value += other.opening_cash_value
        books = (each.flows + each.balances + each.untaxed.balances for each in (whole, other))
        for ours, theirs in zip(*books, strict=True):
            for name, amount in theirs.items():
                ours[name] = ours.get(name, 0) + amount
    return whole


def break_even(study, scenario):
    def margin(assets):
        trial = with_value(study, ("assets", "initial_assets"), assets)
        outcomes = by_hand([trial], scenario).outcomes()
        at_book = [outcomes["lowest_book_surplus"]] * (study.run.failure == "any year-end")
        return min([outcomes["surplus"], *at_book])

    size = sum(row.par for row in study.assets.holdings)
    return brentq(margin, size / 2, 2 * size, xtol=1e-4)


def values_of(name):
    """By path, with the keys that `validation/companies.py` reads. Zeros are left out."""
    studies, values = companies()[name][2](), {}
    block = prepare_scenarios(studies[0], studies[0].cases[0]).block(0, len(PATHS))
    for k, path in enumerate(PATHS):
        scenario = scenario_of(block, k)
        twin, totals = by_hand(studies, scenario), Counter()
        for flows in twin.flows:
            totals.update(flows)
        opening, outcomes = twin.balances[0], twin.outcomes()
        figures = {
            **{f"opening {each}": opening[each] for each in ("reserve", "market_surplus")},
            **{f"total {each}": line.sign * totals[each] for each, line in LINES.items()},
            **{f"closing {each}": amount for each, amount in twin.balances[-1].items()},
            **{each: outcomes[each] for each in outcomes if each not in ("surplus", "failed")},
        }
        if studies[0].run.solve:
            figures["break_even"] = break_even(*studies, scenario)
        values[path] = {key: round(x, 4) for key, x in figures.items() if abs(x) > 0.005}
    return values
