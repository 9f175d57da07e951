"""Commercial mortgage loans, held and bought."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.study.paths import with_value
from tests.model.companies import months_on

TITLE = "Commercial mortgage loans"
TESTED = (
    "Interest-only periods, level payments, extended balloons, lock-outs, prepayment with and "
    "without a penalty, and loans that are bought and sold."
)


def _loan(r, today, par):
    days = r.randint(200, 3600)

    def some_day(first):
        return r.choice([None, today + datetime.timedelta(r.randint(first, days + 100))])

    price, lockout = 0.0001 * min(days, 600), some_day(-300)
    return {
        "kind": "loan",
        "par": par,
        "coupon": r.choice([0.0, *(r.uniform(0.03, 0.11) for _ in range(6))]),
        "maturity": today + datetime.timedelta(days),
        "book_value": r.choice([None, par * (1 + r.uniform(-price, price))]),
        "market_value": r.choice([None, par * (1 + r.uniform(-price, price))]),
        "rating": r.choice(["A", "BBB"]),
        "frequency": r.choice([12, 12, 4, 1]),
        "issue_date": r.choice([None, months_on(today, -7), today - datetime.timedelta(400)]),
        "interest_only_end": r.choice([None, some_day(-500)]),
        "amortisation_term": r.choice([None, 50, 300, 360]),
        "lockout_end": lockout,
        "penalty": r.choice(["yield maintenance", "fixed", "fixed", "none"]),
        "penalty_rate": r.choice([0.01, 0.04]),
        "open_date": r.choice([None, (lockout or today) + datetime.timedelta(r.choice([0, 500]))]),
    }


def at_random(study, r):
    size = sum(abs(each.par) for each in study.assets.holdings[:2]) / 4
    loans = [_loan(r, study.company.valuation_date, size) for _ in range(3)]
    assets = revised(
        study.assets,
        holdings=[*study.assets.holdings, *loans],
        balloon_extension=r.choice([0, 0, 7, 24]),
    )
    bought = {
        "kind": "loan",
        "term": r.choice([14, 36, 84]),
        "rating": "BBB",
        "share": 0.5,
        "amortisation_term": r.choice([None, 12, 40, 360]),
    }
    mix = [revised(each, share=each.share / 2) for each in study.segments[0].strategy.purchases]
    path = ("segments", 0, "strategy", "purchases")
    return with_value(revised(study, assets=assets), path, [*mix, bought])


# fmt: off
def reference():
    from tests.model.validation.reference_companies import company, holding, policy

    date = datetime.date
    return [company(
        "quarterly", 6,
        [{"name": "Annuity", "minimum_rate": 0.01, "base_lapses": (0.02, 0.02, 0.02, 0.45, 0.1)}],
        [policy("2025-12-31"), policy("2025-06-30", 72, sex="F")],
        [holding("loan", 4e5, 0.06, "2033-07-01", "BBB", interest_only_end=date(2027, 7, 1),
                 amortisation_term=360, open_date=date(2033, 4, 1), market_value=4.05e5),
         holding("loan", 3e5, 0.065, "2034-03-15", issue_date=date(2019, 3, 15),
                 amortisation_term=300, lockout_end=date(2027, 3, 15), penalty="fixed",
                 penalty_rate=0.02, open_date=date(2030, 3, 15), book_value=2.97e5),
         holding("loan", 2e5, 0.055, "2031-10-01", "BBB", issue_date=date(2021, 9, 20),
                 amortisation_term=120, penalty="none"),
         holding("loan", 1.5e5, 0.05, "2026-09-30", frequency=4,
                 interest_only_end=date(2026, 9, 30))],
        assets={"balloon_extension": 12},
        strategy={"purchases": [
            {"kind": "loan", "term": 36, "rating": "A", "amortisation_term": 300}]},
    )]
