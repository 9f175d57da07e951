"""Quota-share treaties."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from tests.model.validation.reference_companies import CARVM, EXPENSES, company, holding, policy

LAST = 2
TITLE = "Quota-share reinsurance, in quarterly steps"
TESTED = (
    "Coinsurance that is recaptured, modified coinsurance at the portfolio's interest with its "
    "gains, funds withheld at a fixed rate, allowances, and a treaty for some years of issue."
)


def at_random(study, r):
    today, names = study.company.valuation_date, [each.name for each in study.company.products]

    def day(first, last):
        return r.choice([None, None, today + datetime.timedelta(r.randint(first, last))])

    treaties = []
    for basis in r.sample(["coinsurance", "modco", "funds withheld"], r.randint(2, 3)):
        treaties.append({
            "name": basis,
            "basis": basis,
            "share": r.uniform(0.1, 0.33),
            "products": ", ".join(r.sample(names, r.randint(len(names) // 2, len(names)))),
            "issued_from": day(-2500, -1200),
            "issued_to": day(-1100, -1),
            "rider_share": r.choice([None, 0.0, 0.2]),
            "allowance_per_policy": r.choice([0.0, 45.0]),
            "allowance_on_reserve": r.choice([0.0, 0.002]),
            "allowance_on_premiums": r.choice([0.0, 0.04]),
            "interest_rate": None if basis == "coinsurance" else r.choice([None, None, 0.04]),
            "recapture_date": day(1, 1000),
        })  # fmt: skip
    return revised(study, reinsurance={"treaties": treaties})


def reference():
    date, allowances = datetime.date, {"allowance_per_policy": 50.0, "allowance_on_reserve": 0.001}
    charges = {"surrender_charges": (0.06, 0.05, 0.04, 0.03)}
    # fmt: off
    return [company(
        "quarterly", 4,
        [{"name": "Annuity", **charges}, {"name": "Older", "minimum_rate": 0.03}],
        [policy("2024-11-15", count=20.0), policy("2023-02-15", 74),
         policy("2021-05-01", 72, product="Older", sex="F")],
        [holding("bond", 9e5, 0.05, "2034-10-15"), holding("bond", 8e5, 0.045, "2031-04-15", "BBB")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]}, expenses=EXPENSES,
        accounting={**CARVM, "taxed": True, "tax_reserve_share": 0.9281}, run={"solve": True},
        reinsurance={"treaties": [
            {"name": "New issues", "share": 0.3, "products": "Annuity", **allowances,
             "issued_from": date(2024, 1, 1), "recapture_date": date(2028, 6, 30)},
            {"name": "Modco", "basis": "modco", "share": 0.4, "products": "Annuity, Older"},
            {"name": "Withheld", "basis": "funds withheld", "share": 0.5, "products": "Older",
             "interest_rate": 0.045, **allowances},
        ]},
    )]
    # fmt: on
