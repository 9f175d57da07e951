"""Payout annuities of every form, immediate and deferred."""

import datetime

from ballast.model.core.validating import revised
from tests.model.companies import months_on

TITLE = "Payout annuities"
TESTED = (
    "Life, certain and joint annuities with refunds and rising payments, deferred income and a "
    "structured settlement, valued on 2012 IAR."
)

_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12}


def _terms(r):
    return {
        "payout_form": r.choice(["life", "life", "certain", "joint", "joint"]),
        "certain_years": r.choice([0.0, 0.0, 3.5, 10.0]),
        "refund": r.choice(["none", "none", "cash", "instalment"]),
        "early_death": r.choice(["nothing", "premium"]),
        "payment_frequency": r.choice(list(_MONTHS)),
        "payment_timing": r.choice(["arrears", "advance"]),
        "payment_increase": r.choice([0.0, 0.03]),
        "increase_basis": r.choice(["compound", "simple"]),
        "survivor_share": r.choice([0.0, 0.5, 2 / 3, 1.0]),
        "reduced_by": r.choice(["either", "primary"]),
    }


def random_product(r, name):
    own = {
        "expense_per_policy": 45.0,
        "expense_inflation": 0.01,
        "valuation_rates": [{"issue_year": 2000, "rate": 0.05, "plan_type": "payout"}],
        "mortality": {"basis": "iar", "multiple": r.choice([1.0, 1.2])},
        "valuation_mortality": {"basis": "iar", "multiple": 0.9},
    }
    own = {name: value for name, value in own.items() if r.random() < 0.3}
    return {"name": name, "kind": "payout", **_terms(r), **own}


def random_policy(r, today, product):
    def days_on(date, least, most):
        return date + datetime.timedelta(r.randint(least, most))

    own = {name: value for name, value in _terms(r).items() if r.random() < 0.4}
    terms = product | own
    months = _MONTHS[terms["payment_frequency"]]
    issued = r.choice([today, months_on(today, -36), *(days_on(today, -2500, -1) for _ in "ab")])
    later = days_on(today, 1, 1500)
    dates = r.choice(
        [
            {},
            {"next_payment_date": days_on(today, 0, 28 * months)},
            {"next_payment_date": later},
            {"first_payment_date": later},
            {"first_payment_date": issued, "next_payment_date": days_on(today, 1, 28)},
            {"first_payment_date": days_on(issued, 0, 700)},
            {"first_payment_date": later, "payment_frequency": "once"},
        ]
    )
    extras = {
        "certain_end_date": days_on(later, 0, 900),
        "final_payment_date": days_on(later, 700, 3000),
        "next_increase_date": days_on(today, 1, 800),
        "paid_to_date": r.uniform(0, 3e4),
        "valuation_rate": r.uniform(0.01, 0.06),
        "has_died": True,
        "second_has_died": True,
        "further_row": True,
    }
    own |= dates | {name: value for name, value in extras.items() if r.random() < 0.2}
    if terms["payout_form"] == "joint":
        own |= {"second_issue_age": r.randint(70, 80), "second_sex": r.choice("MF")}
    else:
        own.pop("survivor_share", None)
    if terms["payout_form"] == "certain":
        own["certain_years"] = r.choice([5.0, 12.0])
    elif terms["refund"] == "cash":
        own |= {"certain_years": 0.0, "certain_end_date": None}
    return own | {
        "kind": "payout",
        "product": product["name"],
        "count": r.uniform(1, 3),
        "payment": r.uniform(300, 600) * months,
        "premium": r.uniform(3e4, 7e4),
        "issue_date": issued,
        "issue_age": r.randint(70, 80),
        "sex": r.choice("MF"),
    }


def at_random(study, r):
    company = study.company
    products = [random_product(r, name) for name in ("Income 1", "Income 2")]
    policies = [random_policy(r, company.valuation_date, r.choice(products)) for _ in range(4)]
    company = revised(
        company, products=[*company.products, *products], policies=[*company.policies, *policies]
    )
    return revised(study, company=company)


# fmt: off
def reference():
    from tests.model.validation.reference_companies import EXPENSES, company, holding

    def payout(product, issued, payment, age=70, **more):
        dates = {name: datetime.date.fromisoformat(more.pop(name))
                 for name in list(more) if name.endswith("_date")}
        return {"kind": "payout", "product": product, "payment": payment, "issue_age": age,
                "sex": "M", "issue_date": datetime.date.fromisoformat(issued), **dates, **more}

    second = {"second_issue_age": 72, "second_sex": "F"}
    return [company(
        "quarterly", 6,
        [{"name": "Life", "kind": "payout", "certain_years": 5.0},
         {"name": "Refund", "kind": "payout", "refund": "cash", "early_death": "premium",
          "payment_frequency": "quarterly", "payment_increase": 0.02},
         {"name": "Joint", "kind": "payout", "payout_form": "joint", "survivor_share": 0.6,
          "payment_timing": "advance", "mortality": {"basis": "iar", "multiple": 1.1}}],
        [payout("Life", "2023-03-15", 900.0, count=3.0),
         payout("Life", "2021-08-01", 6e3, 75, payment_frequency="yearly", payment_increase=0.03,
                increase_basis="simple", valuation_rate=0.03, sex="F"),
         payout("Life", "2024-05-10", 500.0, payout_form="certain", certain_years=12.0),
         payout("Life", "2024-05-10", 5e4, payment_frequency="once", further_row=True,
                first_payment_date="2029-06-20"),
         payout("Refund", "2024-10-20", 2e3, premium=1e5),
         payout("Refund", "2022-01-31", 2e3, 75, premium=9e4, refund="instalment"),
         payout("Refund", "2025-02-10", 3e3, premium=1e5, first_payment_date="2029-02-10"),
         payout("Joint", "2020-06-05", 800.0, **second),
         payout("Joint", "2024-11-25", 700.0, 75, **second, reduced_by="primary",
                certain_years=3.0),
         payout("Joint", "2020-06-05", 400.0, **second, has_died=True)],
        [holding("bond", 6e5, 0.05, "2040-08-15"), holding("bond", 5e5, 0.055, "2031-02-15", "BBB")],
        accounting={"taxed": True}, expenses=EXPENSES,
    )]
