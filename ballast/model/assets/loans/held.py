"""Loans held at the start: each is a bond with its own schedule, and a prepayment is a call."""

from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.bonds.inputs import Bond
from ballast.model.assets.bonds.schedules import Payments
from ballast.model.assets.defaults import NO_AMORTISATION_TERM
from ballast.model.assets.holdings import Security
from ballast.model.assets.loans.inputs import YIELD_MAINTENANCE, Loan
from ballast.model.core.affected import affecting
from ballast.model.core.units import counted, short_money

_ABOVE_PAYOFF = (
    "Some commercial mortgage loans have a market value above what the borrower would pay to prepay "
    "them under yield maintenance."
)


class HeldLoans(HeldBonds):
    def __init__(self, holdings: Sequence[Loan], context: AssetContext) -> None:
        loans = context.pool(holdings)
        payments = [payments_of(loan, context) for loan in loans]
        super().__init__([_as_bond(loan, context) for loan in loans], context, payments)
        dear = [
            loan
            for loan, its in zip(loans, payments, strict=True)
            if _is_above_yield_maintenance(loan, its, context)
        ]
        bullets = [loan for loan in holdings if loan.lacks_amortisation_term]
        self.warnings = [
            *self.warnings,
            *_warning(bullets, NO_AMORTISATION_TERM),
            *_warning(dear, _ABOVE_PAYOFF),
        ]


def _warning(loans: Sequence[Loan], sentence: str) -> list[str]:
    if not loans:
        return []
    par = short_money(sum(loan.par for loan in loans))
    first = f" (the first is {loans[0].holding_id})" if loans[0].holding_id else ""
    return [affecting(sentence, f"{counted(len(loans), 'loan')}, with par of {par}{first}")]


def payments_of(loan: Loan, context: AssetContext) -> Payments:
    """An extended loan goes on as before, for a whole number of payments."""
    period, rate = 360 // loan.frequency, loan.coupon / loan.frequency
    extension = -(-30 * context.assumptions.balloon_extension // period) * period
    days = np.arange(context.days_to_maturity(loan) + extension, 0, -period)[::-1]
    before = np.full(len(days), loan.par)
    if (last := loan.last_amortising_day(context.timeline)) is not None:
        days = days[days <= last]
        first = max(loan.first_amortising_day(context.timeline), days[0])
        left = (last - np.maximum(days, first)) // period + 1
        annuities = -np.expm1(-left * np.log1p(rate)) if rate else left
        before = loan.par * annuities / annuities[0]
    return days, before * rate, before - np.append(before[1:], 0), before


def yield_maintenance(payments: Payments, treasury: float, frequency: int, least: float) -> float:
    """Today's penalty, on top of the balance and accrued interest.

    The Treasury yield is compounded as often as the loan pays. `least` is a share of the balance.
    """
    days, interest, principal, balance = payments
    periods = days * frequency / 360
    worth = np.sum((interest + principal) * (1 + treasury / frequency) ** -periods)
    accrued = interest[0] * (1 - periods[0])
    return float(max(least * balance[0], worth - accrued - balance[0]))


def _is_above_yield_maintenance(loan: Loan, payments: Payments, context: AssetContext) -> bool:
    """No buyer would pay that, so its value or its terms are wrong."""
    today = context.timeline.valuation_date
    if loan.penalty != YIELD_MAINTENANCE or (loan.lockout_end or today) > today:
        return False
    treasury = context.market.data.starting_curve.yield_at(payments[0][-1] / 30)
    penalty = yield_maintenance(payments, treasury, loan.frequency, loan.penalty_rate)
    return (loan.market_value or 0) > loan.par + penalty


def _as_bond(loan: Loan, context: AssetContext) -> Bond:
    terms = {name: getattr(loan, name) for name in (*Security.model_fields, "frequency")}
    unlocked = loan.lockout_end or context.timeline.valuation_date
    if loan.penalty == "none":
        terms |= {"call_date": unlocked}
    elif loan.penalty == YIELD_MAINTENANCE or (loan.open_date and loan.open_date <= unlocked):
        terms |= {"call_date": loan.open_date}
    else:
        terms |= {"call_date": unlocked, "call_price": 100 * (1 + loan.penalty_rate)}
        terms |= {"par_call_date": loan.open_date}
    return Bond.model_construct(**terms)
