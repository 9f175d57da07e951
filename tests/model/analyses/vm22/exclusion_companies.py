"""A life annuity and a file of 16 flat scenarios, whose exclusion tests can be worked by hand."""

import numpy as np

from ballast.model.core.validating import revised
from tests.model.companies import TODAY, changed, plain_study

Q, LAST_AGE, YEARS = 0.1, 90, 11
TABLE = {"basis": "own", "rates": [{"age": age, "rate": Q} for age in range(80, LAST_AGE)]}
RATES = 0.04 + 0.001 * np.array([8, 8, -5, -5, 3, 3, -3, -3, 0, 0, 0, -4, 2, 2, -2, -2])
"""Each scenario's flat curve, from the end of year 1."""
SINGLE = "single scenario test"
TREATY = {"treaties": [{"name": "Quota", "products": "SPIA", "share": 0.4}]}


def holding(basis):
    return {"scope": [{"issued_from": None, "basis": basis}], "credit": {"prescribed": False}}


def annuities(policy=(), basis="ratio test", holdings=(), **parts):
    """1,000 at each year-end for the life of someone of 80, backed by cash at 4%."""
    terms = {"kind": "payout", "payment": 1000.0, "payment_frequency": "yearly", "issue_age": 80}
    company = {
        "products": [{"name": "SPIA", "kind": "payout"}],
        "policies": [terms | {"valuation_rate": 0.04, "issue_date": TODAY} | dict(policy)],
    }
    usual = {
        "company": company,
        "mortality": TABLE,
        "accounting": {"valuation_mortality": TABLE},
        "curve": {"quotation": "annual"},
        "vm22": holding(basis),
    }
    holdings = holdings or [{"kind": "cash", "par": 5000.0}]
    return plain_study(years=YEARS, holdings=holdings, **usual | parts)


def with_file(study, folder, numbers=range(1, 17)):
    path = folder / "sixteen.csv"
    rows = [
        f"{number},{12 * year},{(rate if year else 0.04):.6f},{(rate if year else 0.04):.6f}"
        for number, rate in zip(numbers, np.resize(RATES, len(numbers)), strict=True)
        for year in range(YEARS + 1)
    ]
    path.write_text("\n".join(["scenario,month,3M,30Y", *rows, ""]))
    cases = [*study.cases, {"name": "NAIC", "source": {"kind": "file", "path": str(path)}}]
    return changed(revised(study, cases=cases), vm22__exclusion__case="naic")


def life_annuity(rate, factor=1.0):
    alive, growth, value = 1.0, 1.0, 0.0
    for t in range(LAST_AGE - 80):
        alive *= 1 - Q * factor**t
        growth *= 1 + (rate if t else 0.04)
        value += 1000 * alive / growth
    return value
