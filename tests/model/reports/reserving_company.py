"""A company with both of VM-22's categories, a treaty and some older policies. It runs off soon."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.study.naic.illustrative import with_illustrative_tables
from tests.model.companies import TODAY, plain_study

OLD, NEW = datetime.date(2023, 12, 31), datetime.date(2025, 6, 30)


def reserving_company(**vm22):
    deferred = {"product": "Deferred", "credited_rate": 0.055, "issue_age": 66, "sex": "M"}
    payout = {"product": "Payout", "kind": "payout", "issue_age": 108, "sex": "M"}
    company = {
        "products": [
            {"name": "Deferred", "maturity_age": 72, "guarantee_years": 7, "minimum_rate": 0.055},
            {"name": "Payout", "kind": "payout"},
        ],
        "policies": [
            deferred | {"policy_id": "A", "account_value": 6e5, "issue_date": NEW},
            deferred | {"policy_id": "B", "account_value": 2e5, "issue_date": OLD},
            payout | {"policy_id": "C", "payment": 9e3, "issue_date": NEW, "valuation_rate": 0.05},
        ],
    }
    maturity = TODAY.replace(year=TODAY.year + 2)
    study = plain_study(
        years=10,
        company=company,
        holdings=[
            {"kind": "bond", "par": 1e6, "coupon": 0.05, "maturity": maturity, "rating": "A"}
        ],
        mortality={"basis": "iar"},
        accounting={"opening_imr": 7900.0},
        strategy={"purchases": [{"kind": "bond", "term": 24, "rating": "BBB"}]},
        reinsurance={"treaties": [{"name": "Re", "share": 0.25, "products": "Deferred"}]},
        run={"scenarios": 20, "solve": False},
    )
    cases = [
        {"name": "calm", "source": {"kind": "lognormal"}},
        {"name": "wild", "source": {"kind": "stable"}},
    ]
    settings = {
        "scope": [{"issued_from": datetime.date(2025, 1, 1)}],
        "compare_with": "wild",
        "credit": with_illustrative_tables(study.vm22.credit),
        "standard_projection": False,
        "allocation": False,
    }
    return revised(study, name="Small", cases=cases, vm22=revised(study.vm22, **settings | vm22))
