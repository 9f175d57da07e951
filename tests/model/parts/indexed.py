"""Fixed indexed annuities, with their hedges and the lifetime withdrawal rider."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from tests.model.companies import months_on

TITLE = "Indexed annuities"
TESTED = (
    "Caps, participation rates and spreads set from a budget, their hedges, a bonus, and rider "
    "income by cohort until after the account is spent, under AG 35 and on account values."
)
BY_MONEYNESS = LAPSE.presets["Base rates, cut by moneyness"]


def deaths(multiple):
    """Ultimate rates that end at age 92."""
    rates = [
        {"sex": sex, "age": age, "rate": round(multiple * first * 1.11 ** (age - 70), 6)}
        for sex, first in (("M", 0.02), ("F", 0.013))
        for age in range(62, 93)
    ]
    return {"basis": "own", "rates": rates}


def _product(r, name):
    lever = r.choice(["cap", "cap", "participation", "spread", "none"])
    high = r.choice([1, 3])  # so that accounts are spent within the horizon
    return {
        "kind": "indexed",
        "name": name,
        "share_index": r.choice(["equities", "small cap"]),
        "lever": lever,
        "index_cap": r.uniform(0.04, 0.1) if lever == "cap" or r.random() < 0.4 else None,
        "participation": r.choice([1.0, r.uniform(0.3, 1.2)]),
        "index_spread": r.choice([0.0, 0.02]),
        "minimum_cap": r.choice([0.0, 0.01, 0.05]),
        "minimum_participation": r.choice([0.0, 0.2]),
        "maximum_spread": r.choice([0.08, 0.3]),
        "fixed_share": r.choice([0.0, 0.3]),
        "target_spread": r.choice([0.0, 0.01, 0.025]),
        "volatility": r.uniform(0.12, 0.25),
        "volatility_by_strike": r.choice(
            [(), [{"strike": 1.2, "added": -0.04}, {"strike": 1.01, "added": 0.005}]]
        ),
        "hedged_share": r.choice([None, None, 0.9, 0.0]),
        "hedge_inefficiency": r.choice([0.0, 0.015]),
        "opening_hedges": r.choice(["held", "bought"]),
        "minimum_rate": r.choice([0.0, 0.01, 0.03]),
        "nonforfeiture_rate": r.choice([None, 0.01, 0.03]),
        "nonforfeiture_share": r.choice([0.875, 1.0]),
        "surrender_charges": (0.1, 0.09, 0.08, 0.07, 0.05, 0.03, 0.01)[: r.choice([0, 4, 7])],
        "free_withdrawal": r.choice([0.0, 0.1]),
        "bonus": r.choice([0.0, 0.07]),
        "bonus_vesting": r.choice([(), (0.0, 0.2, 0.4, 0.6, 0.8)]),
        "mva": r.random() < 0.5,
        "mva_tenor": r.choice([36, 120]),
        "mva_margin": r.choice([0.0, 0.005]),
        "mva_limit": r.choice([None, 0.03]),
        "rider": r.random() < 0.8,
        "rider_charge": r.choice([0.0, 0.01, 0.03]),
        "roll_up_rate": r.choice([0.0, 0.07, 0.15]),
        "roll_up": r.choice(["simple", "compound"]),
        "roll_up_years": r.choice([3, 10]),
        "stacking": r.choice([0.0, 1.5]),
        "step_up": r.random() < 0.7,
        "first_income_year": r.choice([1, 4]),
        "payout_factors": [
            {"age": age, "single": high * factor, "joint": high * (factor - 0.005)}
            for age, factor in ((r.choice([60, 73]), 0.05), (76, 0.06), (82, 0.075))
        ],
        "income_starts": [
            {"age": age, "share": share}
            for age, share in r.sample([(70, 0.25), (76, 0.5), (80, 0.25)], r.randint(0, 3))
        ],
        "base_lapses": (0.01, 0.02, 0.04, 0.18, 0.06),
        "rider_lapses": r.choice([(), (0.01, 0.03)]),
        "partial_withdrawal": r.choice([0.0, 0.03, 0.15]),
        "excess_withdrawal": r.choice([0.0, 0.0, 0.08, 1.0]),
        "lapse": r.choice([None, None, BY_MONEYNESS]),
        "reserve": r.choice([None, "ag33"]),
        "plan_type": r.choice("ABC"),
        "valuation_rates": r.choice([(), [{"issue_year": 2000, "reference_rate": 0.056}]]),
        "mortality": deaths(1.0),
        "valuation_mortality": deaths(0.8),
    }


def _policy(r, today, product):
    account = r.uniform(2e4, 2e5)
    aged = today - datetime.timedelta(r.randint(1, 2500))
    policy = {
        "kind": "indexed",
        "product": product["name"],
        "count": r.uniform(1, 8),
        "account_value": account,
        "issue_date": r.choice([None, months_on(today, -36), aged, aged, aged]),
        "issue_age": r.randint(68, 78),
        "sex": r.choice("MF"),
        "premium": r.choice([None, 0.9 * account]),
        "credited_rate": r.choice([None, 0.035]),
        "minimum_rate": r.choice([None, None, 0.02]),
        "mva_index": r.choice([None, r.uniform(0.01, 0.06)]),
        "index_cap": r.choice([None, 0.06]),
        "participation": r.choice([None, None, 0.7]),
        "index_spread": r.choice([None, None, 0.01]),
        "index_gain": r.choice([None, r.uniform(-0.15, 0.15)]),
        "fixed_value": r.choice([None, None, 0.0, 0.5 * account]),
        "minimum_value": r.choice([None, None, r.uniform(0.7, 1.05) * account]),
    }
    if product["rider"]:
        policy |= {
            "benefit_base": account * r.choice([0, 1.0, 1.4, 2.5, 20]) or r.choice([None, 0.0]),
            "roll_up_base": r.choice([None, account]),
            "income_age": r.choice([None, None, None, 77]),
        }
        if r.random() < 0.3:
            policy |= {"second_issue_age": r.randint(66, 80), "second_sex": r.choice("MF")}
        if r.random() < 0.3:
            policy |= {"rider_income": 0.1 * account, "benefit_base": r.choice([None, 2 * account])}
            policy |= r.choice([{}, {}, {"account_value": 0.0, "fixed_value": None}])
    return policy


def at_random(study, r):
    company = study.company
    products = [_product(r, f"Indexed {name}") for name in "AB"]
    policies = [_policy(r, company.valuation_date, r.choice(products)) for _ in range(3)]
    company = revised(
        company, products=[*company.products, *products], policies=[*company.policies, *policies]
    )
    growth = {"equity_growth": r.uniform(-0.01, 0.12), "dividend_yield": r.choice([0.0, 0.02])}
    return revised(study, company=company, assets=revised(study.assets, **growth))


# fmt: off
def reference():
    from tests.model.validation.reference_companies import EXPENSES, company, holding, policy

    terms = {"kind": "indexed", "target_spread": 0.015, "nonforfeiture_rate": 0.01, "rider": True,
             "surrender_charges": (0.09, 0.08, 0.07, 0.06, 0.05), "free_withdrawal": 0.1,
             "roll_up_rate": 0.06, "base_lapses": (0.02, 0.02, 0.03, 0.03, 0.04, 0.3, 0.08),
             "payout_factors": [{"age": 65, "single": 0.05, "joint": 0.045},
                                {"age": 75, "single": 0.06, "joint": 0.055}],
             "income_starts": [{"age": 73, "share": 0.4}, {"age": 76, "share": 0.4}],
             "mortality": deaths(1.0), "valuation_mortality": deaths(0.8)}
    indexed = {"kind": "indexed", "credited_rate": 0.03, "premium": 45e3, "index_gain": 0.02}
    return [company(
        "quarterly", 5,
        [{**terms, "name": "Capped", "index_cap": 0.06, "reserve": "ag33", "roll_up": "simple",
          "stacking": 1.0, "bonus": 0.05, "bonus_vesting": (0.0, 0.25, 0.5, 0.75), "mva": True,
          "excess_withdrawal": 0.02, "hedge_inefficiency": 0.015, "rider_lapses": (0.02, 0.04),
          "volatility_by_strike": [{"strike": 1.0, "added": 0.0}, {"strike": 1.2, "added": -0.04}]},
         {**terms, "name": "Participating", "lever": "participation", "participation": 0.4,
          "fixed_share": 0.25, "partial_withdrawal": 0.15, "opening_hedges": "bought"},
         {**terms, "name": "Spread", "lever": "spread", "index_spread": 0.05, "rider": False,
          "reserve": "carvm", "hedged_share": 0.9}],
        [policy("2024-03-31", product="Capped", benefit_base=62e3, mva_index=0.04, **indexed),
         policy("2021-09-30", 74, product="Capped", account_value=9e3, benefit_base=70e3,
                rider_income=4200.0, minimum_value=0.0, mva_index=0.03, **indexed),
         policy("2023-06-30", 72, product="Participating", benefit_base=70e3, second_issue_age=70,
                second_sex="F", **indexed),
         policy("2025-12-31", product="Spread", sex="F", **indexed | {"index_gain": 0.0})],
        [holding("bond", 1.2e6, 0.05, "2031-08-15"), holding("bond", 9e5, 0.045, "2028-02-15")],
        behaviour={"lapse": BY_MONEYNESS}, expenses=EXPENSES,
        assets={"equity_growth": 0.07, "dividend_yield": 0.015},
        accounting={"taxed": True, "valuation_rates": [{"issue_year": 2000, "reference_rate": 0.05}]},
    )]
