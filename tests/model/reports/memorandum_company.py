"""A company that is small enough to write a memorandum for in a moment."""

import datetime
import functools

from ballast.model.core.validating import build
from ballast.model.study.study import Study

ISSUED = datetime.date(2022, 6, 30)
ONE_SENSITIVITY = (
    "standard=",
    "own.1.name=Dearer",
    "own.1.key=expenses.per_policy",
    "own.1.value=90",
)


def _policy(name, product, reported, **rest):
    life = {"issue_date": ISSUED, "issue_age": 65, "sex": "F"}
    return {"policy_id": name, "product": product, "reported_reserve": reported, **life, **rest}


@functools.cache
def company(assets=1_600_000, years=3):
    """It reports reserves of 1,000,000 for deferred annuities, and 130,000 and 45,000 for payouts."""
    payout = {"kind": "payout", "payment": 1000.0, "valuation_rate": 0.04}
    return build(
        Study,
        {
            "name": "Small Life",
            "purpose": "year-end",
            "company": {
                "valuation_date": datetime.date(2025, 12, 31),
                "horizon_years": years,
                "products": [
                    {"name": "MYGA", "surrender_charges": [0.07, 0.06, 0.05, 0.04, 0.03]},
                    {"name": "=Flex"},
                    {"name": "Unsold"},
                    {"name": "SPIA", "kind": "payout"},
                ],
                "policies": [
                    _policy("1", "MYGA", 300_000.0, account_value=310_000.0, count=2.0),
                    _policy("2", "=Flex", 400_000.0, account_value=400_000.0, minimum_rate=0.03),
                    _policy("3", "SPIA", 130_000.0, **payout, certain_years=10.0),
                    _policy(
                        "4", "SPIA", 45_000.0, **payout, certain_years=8.0, payout_form="certain"
                    ),
                ],
            },
            "expenses": {"per_policy": 60.0},
            "mortality": {"basis": "iar", "multiple": 0.9},
            "assets": {
                "initial_assets": float(assets),
                "holdings": [
                    {
                        "kind": "bond",
                        "par": 1e6,
                        "coupon": 0.05,
                        "maturity": datetime.date(2032, 6, 30),
                    }
                ],
            },
            "segments": [{"opening_imr": 7000.0, "opening_avr": 5000.0}],
            "curve": {"points": [{"tenor": t, "par_yield": 0.04} for t in (12, 60, 120, 360)]},
            "cases": [{"name": "New York", "source": {"kind": "new-york"}}],
            "memorandum": {"analyses": [{"name": "matrix", "options": ONE_SENSITIVITY}]},
        },
    )
