"""Deferred annuities' shock year, further premiums, annuitisation and reserves under AG 33."""

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from tests.model.validation.reference_companies import DEATHS, company, holding, policy

TITLE = "Further premiums, annuitisation and AG 33, in quarterly steps"
TESTED = (
    "Base lapses that include the shock year, planned premiums and commissions, annuitisation at "
    "guaranteed and current rates, and AG 33 with valuation rates from a reference rate."
)
LAPSES = (0.01, 0.015, 0.02, 0.4, 0.03, 0.5, 0.15, 0.12)
ULTIMATE = {**DEATHS, "rates": [row for row in DEATHS["rates"] if not row["duration"]]}
STATUTORY = {**ULTIMATE, "multiple": 0.8}
ANNUITISATION = [
    {"policy_year": 3, "rate": 0.02}, {"age": 77, "rate": 0.05},
    {"age": 77, "policy_year": 6, "rate": 0.2},
]  # fmt: skip


def _taker(r):
    form = r.choice(["life", "life", "certain"])
    return {
        "kind": "payout",
        "name": "Annuitised",
        "payout_form": form,
        "certain_years": r.choice([3.0, 8.0] if form == "certain" else [0.0, 5.0]),
        "payment_frequency": r.choice(["monthly", "yearly"]),
        "pricing_spread": r.choice([0.0, 0.01]),
    }


def _product(r, product):
    shock = r.random() < 0.6
    return revised(
        product,
        lapses_include_shock=shock,
        shock_lapse=0.0 if shock else product.shock_lapse,
        base_lapses=LAPSES if shock else product.base_lapses,
        lapse=r.choice([None, None, LAPSE.presets["VM-22"], "base + 2% / guarantee_years"]),
        crediting=r.choice([None, None, "competitor - 1% + guarantee_years / 500"]),
        planned_premium=r.choice([0.0, 0.0, 4e3]),
        premium_frequency=r.choice([1, 2, 4, 12]),
        premium_persistency=r.choice([1.0, 0.8]),
        last_premium_age=r.choice([None, 79]),
        premium_load=r.choice([0.0, 0.03]),
        premium_commission=r.choice([0.0, 0.05]),
        payout_product="Annuitised",
        annuitisation_rates=r.choice([[], ANNUITISATION, ANNUITISATION[1:2]]),
        guaranteed_purchase_rate=r.choice([None, 0.01, 0.06]),
        purchase_mortality=r.choice([None, ULTIMATE]),
        promises_current_rates=r.random() < 0.3,
        reserve=r.choice([None, "ag33", "ag33"]),
        valuation_mortality=r.choice([None, STATUTORY]),
        plan_type=r.choice("ABC"),
        guarantee_duration=r.choice([None, None, 12]),
        flexible_premium=r.random() < 0.3,
        valuation_rates=r.choice([[], _valuation_rates(r), _valuation_rates(r)]),
    )


def _valuation_rates(r):
    return [
        {"issue_year": 2000, "reference_rate": r.uniform(0.01, 0.06), "long_reference_rate": 0.04},
        {"issue_year": 2022, "reference_rate": r.uniform(0.01, 0.06)},
        {"issue_year": 2022, "plan_type": "B", "guarantee_years": 3, "rate": 0.02},
    ]


def at_random(study, r):
    products = [_product(r, x) if x.kind == "deferred" else x for x in study.company.products]
    policies = [
        revised(x, planned_premium=r.choice([None, None, 0.0, 9e3])) if x.kind == "deferred" else x
        for x in study.company.policies
    ]
    return revised(
        study, company=revised(study.company, products=[*products, _taker(r)], policies=policies)
    )


def reference():
    # fmt: off
    options = {"payout_product": "Income", "guaranteed_purchase_rate": 0.04, "free_withdrawal": 0.1}
    return [company(
        "quarterly", 5,
        [{"name": "Annuity", **options, "guarantee_years": 3, "renewal_years": 3, "plan_type": "B",
          "surrender_charges": (0.09, 0.08, 0.07), "charges_restart": True, "mva": True,
          "base_lapses": LAPSES, "lapses_include_shock": True, "promises_current_rates": True},
         {"name": "Flexible", **options, "surrender_charges": (0.12, 0.1, 0.08, 0.06, 0.04),
          "nonforfeiture_rate": 0.03, "planned_premium": 6e3, "premium_frequency": 2,
          "premium_persistency": 0.85, "last_premium_age": 77, "premium_load": 0.02,
          "premium_commission": 0.04, "annuitisation_rates": ANNUITISATION},
         {"kind": "payout", "name": "Income", "certain_years": 5.0}],
        [policy("2024-05-15"),
         policy("2023-09-30", 75, product="Flexible", sex="F", premium=52e3, credited_rate=0.02)],
        [holding("bond", 5e5, 0.05, "2029-10-15"), holding("bond", 5.5e5, 0.052, "2034-04-15")],
        behaviour={"lapse": LAPSE.presets["VM-22"]},
        accounting={"reserve": "ag33", "valuation_mortality": STATUTORY,
                    "valuation_rates": [{"issue_year": 2000, "reference_rate": 0.05},
                                        {"issue_year": 2000, "plan_type": "payout", "rate": 0.045}]},
    )]
    # fmt: on
