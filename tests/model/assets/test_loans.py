"""Commercial mortgage loans against QuantLib and closed forms."""

import datetime

import numpy as np
import pytest
import QuantLib as ql

from ballast.model.assets.loans.held import payments_of, yield_maintenance
from ballast.model.core.errors import InputError
from ballast.model.projection.model import CompanyModel
from ballast.model.study.contents import asset_context
from tests.model.assets.test_quantlib import DAYS, RISING, date, their_curve
from tests.model.companies import TODAY, books_of, months_on, plain_study
from tests.model.parts.loans import reference
from tests.model.reports.audit.workbooks import engine_surplus, write

DUE = months_on(TODAY, 120)
LOAN = {
    "kind": "loan", "par": 1e7, "coupon": 0.06, "maturity": DUE, "rating": "Treasury",
    "interest_only_end": months_on(TODAY, 24), "amortisation_term": 360,
}  # fmt: skip


def their_loan():
    ql.Settings.instance().evaluationDate = date(TODAY)
    level = ql.sinkingNotionals(ql.Period(30, ql.Years), ql.Monthly, 0.06, 1e7)
    dates = ql.Schedule([date(months_on(TODAY, month)) for month in range(121)])
    leg = ql.FixedRateLeg(dates, DAYS, [1e7] * 24 + list(level[:96]), [0.06])
    return ql.Bond(0, ql.NullCalendar(), date(TODAY), leg)


def study_of(loan=(), **parts):
    return plain_study(holdings=[LOAN | dict(loan)], **{"step": "monthly", "years": 12, **parts})


def receipts(loan=(), **parts):
    """With yields of zero, cash earns nothing."""
    return books_of(study_of(loan, yields=0.0, **parts)).flows["receipts"][:, 0]


def test_interest_then_level_payments_then_the_balloon():
    found, expected = receipts(), np.zeros(144)
    assert found[23:25] == pytest.approx([50_000, 59_955.05], abs=0.005)
    assert found[119] - found[118] == pytest.approx(8_777_235.42, abs=0.005)
    for flow in their_loan().cashflows():
        expected[DAYS.dayCount(date(TODAY), flow.date()) // 30 - 1] += flow.amount()
    assert found == pytest.approx(expected, abs=1e-5)


def test_its_value_on_a_curve():
    theirs = their_loan()
    curve = ql.YieldTermStructureHandle(their_curve(TODAY, RISING))
    theirs.setPricingEngine(ql.DiscountingBondEngine(curve))
    found = books_of(study_of(yields=RISING, years=1)).balances["market_assets"][0, 0]
    assert found == pytest.approx(theirs.NPV(), abs=0.01)


@pytest.mark.parametrize("start", [{}, {"interest_only_end": None, "issue_date": "2027-12-10"}])
def test_a_seasoned_loan_keeps_its_payment(start):
    """Issued in mid-December, its first level payment is also at the end of January."""
    later = months_on(TODAY, 60)
    found = receipts({"par": their_loan().notional(date(later)), **start}, today=later)
    assert found[:59] == pytest.approx(59_955.05, abs=0.005)


def test_yield_maintenance():
    later, theirs = months_on(TODAY, 60), their_loan()
    study = study_of({"par": theirs.notional(date(later))}, today=later)

    payments = payments_of(study.assets.holdings[0], asset_context(study))
    price = ql.BondFunctions.cleanPrice(theirs, 0.04, DAYS, ql.Compounded, ql.Monthly, date(later))
    found = yield_maintenance(payments, 0.04, 12, 0.01)
    assert found == pytest.approx(835_679.57, abs=0.005)
    assert found == pytest.approx((price / 100 - 1) * payments[3][0], abs=1e-5)
    assert yield_maintenance(payments, 0.07, 12, 0.01) == pytest.approx(0.01 * payments[3][0])


def test_an_extended_balloon():
    found = receipts(assets={"balloon_extension": 12})
    assert found[24:131] == pytest.approx(59_955.05, abs=0.005)
    left = ql.sinkingNotionals(ql.Period(30, ql.Years), ql.Monthly, 0.06, 1e7)[108]
    assert found[131] - found[130] == pytest.approx(left)
    assert not found[132:].any()


@pytest.mark.parametrize(
    ("terms", "month", "price"),
    [
        ({"open_date": months_on(TODAY, 18)}, 18, 1),
        ({"penalty": "none"}, 1, 1),
        ({"penalty": "none", "lockout_end": months_on(TODAY, 9)}, 9, 1),
        ({"penalty": "fixed", "penalty_rate": 0.03, "lockout_end": months_on(TODAY, 9)}, 9, 1.03),
    ],
)
def test_when_rates_are_low_it_is_prepaid_as_soon_as_that_pays(terms, month, price):
    expected = np.zeros(144)
    expected[:month] = 50_000
    expected[month - 1] += 1e7 * price
    assert receipts(terms) == pytest.approx(expected)


def test_a_fixed_penalty_ends_at_the_open_date():
    """A saving of 2.5% is enough at par, but not with a premium."""
    terms = {"coupon": 0.025, "penalty": "fixed", "open_date": months_on(TODAY, 6)}
    assert receipts(terms)[5] == pytest.approx(1e7 * (1 + 0.025 / 12))


@pytest.mark.parametrize("yearly", [0.0, 0.05, 0.4])
def test_a_new_loan_is_made_at_par(yearly):
    """On a level curve it yields the curve's rate, compounded monthly."""
    mix = [{"kind": "loan", "term": 120, "amortisation_term": 360}]
    study = plain_study(step="monthly", years=1, yields=yearly, strategy={"purchases": mix})
    books = books_of(study)
    lent, rate = books.flows["purchases"][0, 0], (1 + yearly / 2) ** (1 / 6) - 1
    payment = 1 / sum((1 + rate) ** -month for month in range(1, 361))
    # Within six months the curve is of simple interest, which moves the rate a little.
    assert books.flows["receipts"][1, 0] == pytest.approx(
        lent * payment, rel=yearly**2 / 100 + 1e-12
    )


def test_what_is_assumed_or_cannot_be_is_warned_of():
    def warnings(**terms):
        return " ".join(CompanyModel(study_of(terms)).warnings)

    assert "mortgage loans" not in warnings(market_value=1.1e7)
    assert "above what the borrower would pay" in warnings(market_value=1.2e7)
    assert "only interest until maturity. This affects 1 loan, with par of $10" in warnings(
        amortisation_term=None, interest_only_end=None
    )


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"interest_only_end": datetime.date(2015, 1, 1), "amortisation_term": 120}, "have passed"),
        ({"lockout_end": DUE, "open_date": TODAY}, "before the lock-out ends"),
    ],
)
def test_terms_that_cannot_be(terms, cause):
    with pytest.raises(InputError, match=f"row 1.*{cause}"):
        CompanyModel(study_of(terms))


def test_the_audit_workbook_agrees(tmp_path):
    (study,) = reference()
    audit = write(tmp_path / "audit.xlsx", study)
    assert audit.largest_difference < 0.05
    assert audit.surplus == pytest.approx(engine_surplus(study), abs=0.05)
