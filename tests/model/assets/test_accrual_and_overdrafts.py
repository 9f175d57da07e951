import datetime

import numpy as np
import pytest
import QuantLib as ql

from ballast.model.assets.accrual import US_30_360, days_accrued
from ballast.model.core.errors import InputError
from ballast.model.core.timeline import Timeline
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.study.new_study import new_study
from ballast.model.study.storage import from_bytes, load_example, to_text
from tests.model.assets.test_quantlib import date
from tests.model.companies import books_of, changed, plain_study, random_study
from tests.model.projection.by_hand.company import Company
from tests.model.reports.audit.workbooks import (
    engine_surplus,
    with_holdings,
)

BOND = {"par": 1e6, "coupon": 0.06, "maturity": "2030-03-15"}
CALLABLE = BOND | {"market_value": 1e6, "call_date": "2025-03-15", "rating": "A"}
OVERDRAFT = {"kind": "cash", "par": -5e4}


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_days_accrued_are_quantlibs(frequency):
    ends = [
        "01-01",
        "01-31",
        "02-28",
        "03-01",
        "03-15",
        "06-30",
        "08-28",
        "08-29",
        "08-30",
        "08-31",
    ]
    days = [datetime.date.fromisoformat(f"{year}-{end}") for year in (2023, 2024) for end in ends]
    days += [datetime.date(2024, 2, 29), datetime.date(2024, 12, 30), datetime.date(2024, 12, 31)]
    for maturity in (day.replace(year=day.year + 8) for day in days):
        at_end = ql.Date.isEndOfMonth(date(maturity))
        schedule = ql.Schedule(
            ql.Date(1, 1, 2020), date(maturity), ql.Period(12 // frequency, ql.Months),
            ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, at_end,
        )  # fmt: skip
        bond = ql.FixedRateBond(0, 100, schedule, [3.6], ql.Thirty360(ql.Thirty360.USA))
        ours = [days_accrued(Timeline(day, 1, 1), maturity, frequency, US_30_360) for day in days]
        assert ours == pytest.approx([bond.accruedAmount(date(day)) for day in days]), maturity


def test_only_a_new_study_counts_as_custodians_do():
    assert new_study("models").assets.day_count == US_30_360
    assert load_example("myga-block").assets.day_count == "30E/360"


@pytest.mark.parametrize("bond", [BOND | {"market_value": 1e6}, CALLABLE])
def test_both_values_have_the_extra_day(bond):
    books = books_of(plain_study(holdings=[bond], assets={"day_count": US_30_360}))
    opening = [books.balances["bond"][0, 0], books.year_ends("market_assets")[0, 0]]
    assert opening == pytest.approx([1e6 * (1 + 0.06 * 106 / 360)] * 2, abs=1e-6)


def test_an_overdraft_bears_the_rate_on_cash_until_it_is_repaid():
    bill = {"kind": "bill", "par": 1e6, "maturity": "2026-12-31"}
    study = plain_study(holdings=[bill, OVERDRAFT, {"kind": "cash", "par": 1e4}])
    assert books_of(study).balances["cash"][:2, 0] == pytest.approx([-4e4, 1e6 - 4e4 * 1.02**2])
    assert "overdrawn by $40,000" in CompanyModel(study).warnings[0]
    assert from_bytes(to_text(study).encode()) == study


@pytest.mark.parametrize("others", [[], [BOND | {"par": 1e3}]])
def test_an_overdraft_that_nothing_covers_is_refused(others):
    with pytest.raises(InputError, match=r"overdrawn by \$50,000, which the other holdings do not"):
        CompanyModel(plain_study(holdings=[OVERDRAFT, *others]))


def with_both(seed):
    study = with_holdings(random_study(seed), CALLABLE, OVERDRAFT | {"par": -9e5})
    study = revised(study, assets=revised(study.assets, day_count=US_30_360))
    return changed(study, company__horizon_years=3)


@pytest.mark.parametrize("seed", [0, 1, 2, 6])
def test_the_plain_projection_agrees(seed):
    study = with_both(seed)
    books = books_of(study)
    company = Company(study, books.scenarios.tenors, books.scenarios.yields[..., 0])
    for name in ("bond", "cash", "loan", "book_surplus"):
        expected = [balances[name] for balances in company.balances]
        assert books.balances[name][:, 0] == pytest.approx(np.array(expected), abs=0.01)
    assert engine_surplus(study) == pytest.approx(company.balances[-1]["market_surplus"], abs=0.01)
