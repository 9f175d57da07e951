"""Payout annuities in a block of scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats, sum_rows
from ballast.model.core.ledger import Ledger, Role, line
from ballast.model.core.records import folded
from ballast.model.core.timeline import Timeline
from ballast.model.liabilities.base import (
    Allowances,
    InForce,
    Liability,
    LiabilityContext,
    LiabilityModel,
    PolicyValues,
    Transfer,
)
from ballast.model.liabilities.inflation import Inflation
from ballast.model.liabilities.life_tables import Deaths, Life
from ballast.model.liabilities.payout.cohorts import Cohorts, Offer
from ballast.model.liabilities.payout.expected import Annuity, Tally
from ballast.model.liabilities.payout.expense_on_benefits import ExpenseOnBenefits
from ballast.model.liabilities.payout.kernels import Expected, add_weighted
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.liabilities.payout.policy_warnings import PolicyWarnings
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.market import Market

PAYMENT_INTEREST = line(
    "payment_interest", "Interest lost on payments within a step", -1, lines.PAID | Role.BENEFIT
)
"""From their dates to the step's end, when cash is settled. Coupons earn it in the same way."""

_MONTHS_AT_A_TIME = 120
_POLICIES_AT_A_TIME = 500
_ROWS_OF_DISCOUNTING = 400
_YEARS_OF_A_COHORT = 60  # only to size a block


def _annuity(policy: PayoutPolicy, product: PayoutProduct, timeline: Timeline) -> Annuity:
    terms, today = policy.terms(product), timeline.valuation_date
    issued = policy.issue_date or today
    life = second_life = None
    if terms.payout_form != "certain" and not policy.has_died:
        life = Life(policy.sex, policy.issue_age or 0, issued.year)
    if terms.payout_form == "joint" and not policy.second_has_died:
        second_life = Life(policy.second_sex, policy.second_issue_age or 0, issued.year)
    return Annuity(
        terms, policy.schedule(terms, timeline), policy.payment,
        policy.reserve_rate(product, today) or 0.0, life, second_life, policy.premium or 0.0,
        policy.paid_to_date, policy.count, not policy.further_row,
    )  # fmt: skip


class PayoutModel(LiabilityModel):
    reads_earned_rate = False

    def __init__(
        self, in_force: Sequence[InForce[PayoutPolicy, PayoutProduct]], context: LiabilityContext
    ) -> None:
        usual, places, timeline = context.products[0], context.places, context.timeline
        self.expense_per_policy: float = usual.expense_per_policy
        self.inflation = Inflation.of(context)
        projected = context.deaths()
        statutory = Deaths(usual.valuation_mortality, places["valuation_mortality"])
        self._in_force, self._tables = in_force, (projected, statutory)
        self.offers = {
            folded(product.name): Offer(product, projected, statutory, context.market)
            for product in context.products
            if folded(product.name) in context.takers
        }
        tally, warnings = Tally(projected, statutory), PolicyWarnings(context)
        for _, policy, product in in_force:
            annuity = _annuity(policy, product, timeline)
            tally.add(annuity)
            for member in policy.members.values():
                warnings.note(member, _annuity(member, product, timeline))
            if not policy.members:
                warnings.note(policy, annuity)
        self.expected = Expected(*(row for (row,) in tally.expected()))
        """Of the policies in force, by month."""
        self.on_benefits = ExpenseOnBenefits.of(self.expected, context)
        self.warnings = list(warnings.found())
        of_cohorts = (timeline.years + _YEARS_OF_A_COHORT) * (13 + timeline.steps_per_year)
        self.rows = _ROWS_OF_DISCOUNTING + len(self.offers) * (of_cohorts + timeline.steps)
        # Par yields are level beyond the last tenor, so any curve that fails does so within it.
        self.max_curve_months = int(context.market.curve.tenors[-1])

    def open(self, market: Market) -> Liability:
        return _Payouts(self, market)

    def expected_by_policy(self, timeline: Timeline) -> Iterator[Expected]:
        """Some rows at a time, in the order that the model was given them."""
        tally, rows = Tally(*self._tables), len(self._in_force)
        for row, (_, policy, product) in enumerate(self._in_force):
            tally.add(_annuity(policy, product, timeline), row)
        return tally.expected_in_parts(rows, _POLICIES_AT_A_TIME)

    def policy_values(self, market: Market) -> PolicyValues:
        parts = [
            (each.policies[:, :1].sum(axis=1), each.reserve[:, :1].sum(axis=1))
            for each in self.expected_by_policy(market.timeline)
        ]
        policies, reserve = np.concatenate(parts, axis=1)
        none = np.zeros(len(self._in_force))
        return PolicyValues(
            policies,
            account_value=none,
            cash_value=none,
            unadjusted_cash_value=none,
            reserve=reserve,
            rider_reserve=none,
        )


class _Payouts(Liability):
    def __init__(self, model: PayoutModel, market: Market) -> None:
        self._model, self._market = model, market
        self._months = market.timeline.step_months
        self._cohorts: dict[str, Cohorts] = {}
        self._year_has_ended = False

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> None:
        model, expected, months = self._model, self._model.expected, self._months
        step = slice(start.date * months, end.date * months)
        left = np.arange(months - 1, -1, -1) / months  # of the step, after each month's end
        payments, refunds = expected.payments[step], expected.refunds[step]
        paid = np.full(start.count, payments.sum())
        whole_months = np.sum((payments + refunds) * left[: len(payments)])
        waited = np.full(start.count, whole_months + expected.early[step].sum() / months)
        if model.expense_per_policy:
            ledger.add(lines.EXPENSES, self._expense_each(start) * self.policies())
        if model.on_benefits:
            ledger.add(lines.EXPENSES, model.on_benefits.in_step(start, self._all_cohorts()))
        for cohorts in self._all_cohorts():
            payments = cohorts.payments[step]
            paid += sum_rows(payments) + cohorts.due_today
            waited += sum_rows(payments * left[: len(payments), None]) + cohorts.due_today
            cohorts.roll(start)
        ledger.add(lines.ANNUITY_PAYMENTS, paid)
        if refunds.any():
            ledger.add(lines.DEATHS, np.full(start.count, refunds.sum()))
        if waited.any():
            ledger.add(PAYMENT_INTEREST, waited * start.step_rate)
        self._market = end
        self._year_has_ended = end.date % end.timeline.steps_per_year == 0

    def receive(self, transfer: Transfer, market: Market) -> None:
        name = folded(transfer.product)
        if name not in self._cohorts:
            self._cohorts[name] = Cohorts(self._model.offers[name], market)
        self._cohorts[name].receive(transfer.lives)

    def reserve(self) -> Floats:
        total = self._today(self._model.expected.reserve)
        for cohorts in self._all_cohorts():
            total += self._on_date(cohorts.reserve) + cohorts.waiting_value
        return total

    def policies(self) -> Floats:
        total = self._today(self._model.expected.policies)
        for cohorts in self._all_cohorts():
            total += self._on_date(cohorts.policies) + cohorts.waiting_policies
        return total

    def cash_value(self) -> Floats:
        return NIL

    def horizon_value(self, market: Market) -> Floats:
        """The payments, refunds and expenses that are left, on the day's Treasury curve."""
        return self._worth(market, self._expense_each(market), self._model.inflation.rate)

    def ceded_horizon_value(self, market: Market, allowances: Allowances) -> Floats:
        total = self._worth(market, allowances.per_policy * self._months / 12, 0.0)
        if allowances.on_reserve:
            total += allowances.on_reserve * self._later_reserves(market)
        return total

    def _later_reserves(self, market: Market) -> Floats:
        """The value today of each year's opening reserve, as if paid at that year's end."""
        today, curve = market.date * self._months, market.curve
        parts = [self._model.expected.reserve[today::12, None]]
        parts += [cohorts.yearly_reserve[today // 12 :] for cohorts in self._all_cohorts()]
        months = 12 * max(1, *map(len, parts))
        far = Discounting(curve.tenors, curve.yields, curve.coupon_months, months)
        factors, total = far.factors(np.arange(12, months + 1, 12)), np.zeros(market.count)
        for reserves in parts:
            total += sum_rows(reserves * factors[: len(reserves)])
        return total

    def _worth(self, market: Market, each: Floats | float, growth: float) -> Floats:
        """`each` is paid for a policy in the coming step, and rises by `growth` a year."""
        expected, months = self._model.expected, self._months
        today, all_cohorts = market.date * months, self._all_cohorts()
        length = max([len(expected.payments), *(len(each.payments) for each in all_cohorts)])
        length = max(-(-(length - today) // months), 1) * months
        # By month from today: payments, and the policies that bear an expense that is paid then.
        inflation = (1 + growth) ** (np.arange(0, length, months) / 12)
        known = np.zeros((length + 1, 2))
        early = expected.early[today:]
        known[: len(early), 0] = early
        known[1 : len(early) + 1, 0] += expected.payments[today:] - early + expected.refunds[today:]
        policies = expected.policies[today::months]
        known[months::months, 1][: len(policies)] = policies * inflation[: len(policies)]

        values = np.zeros((2, market.count))
        for first, factors in _discount_factors(market.curve, length):
            add_weighted(known[first : first + len(factors)], factors, values)
            for cohorts in all_cohorts if first else ():
                payments = cohorts.payments[today + first - 1 :][: len(factors)]
                values[0] += sum_rows(payments * factors[: len(payments)])
                step, at_ends = (first - 1) // months, factors[months - 1 :: months]
                policies = cohorts.policies[market.date + step :][: len(at_ends)]
                weights = inflation[step:, None][: len(policies)] * at_ends[: len(policies)]
                values[1] += sum_rows(policies * weights)
        total: Floats = values[0] + each * values[1]
        for cohorts in all_cohorts:
            total += cohorts.due_today + cohorts.waiting_value
        return total

    def _all_cohorts(self) -> list[Cohorts]:
        """Lives come after `roll`, so a year's cohort is closed when it is first asked about."""
        every = [self._cohorts[name] for name in sorted(self._cohorts)]
        for cohorts in every if self._year_has_ended else ():
            cohorts.begin(self._market)
        self._year_has_ended = False
        return every

    def _today(self, by_month: Floats) -> Floats:
        month = self._market.date * self._months
        return np.full(self._market.count, by_month[month] if month < len(by_month) else 0.0)

    def _on_date(self, by_date: Floats) -> Floats:
        return by_date[self._market.date] if self._market.date < len(by_date) else NIL

    def _expense_each(self, market: Market) -> Floats | float:
        """For the step that starts today."""
        model, per_year = self._model, market.timeline.steps_per_year
        return model.expense_per_policy / per_year * model.inflation.price_level(market)


def _discount_factors(curve: Discounting, months: int) -> Iterator[tuple[int, Floats]]:
    """By month and scenario, a part at a time to save memory, each with its first month."""
    far = Discounting(curve.tenors, curve.yields, curve.coupon_months, months)
    yield 0, np.ones((1, curve.yields.shape[1]))
    for first in range(1, months + 1, _MONTHS_AT_A_TIME):
        yield first, far.factors(np.arange(first, min(first + _MONTHS_AT_A_TIME, months + 1)))
