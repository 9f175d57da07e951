"""Indexed annuities in a block of scenarios."""

from collections.abc import Mapping

import numpy as np

from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats, Ints, sum_rows
from ballast.model.core.ledger import Ledger
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import Liability, PolicyValues
from ballast.model.liabilities.indexed import carvm, kernels
from ballast.model.liabilities.indexed.contracts import Accounts, Today
from ballast.model.liabilities.indexed.hedges import IndexHedges
from ballast.model.liabilities.indexed.inforce import ModelPoints
from ballast.model.liabilities.indexed.options import Options
from ballast.model.liabilities.indexed.prescribed import PrescribedRows
from ballast.model.liabilities.indexed.rider_worth import discount_by_month, rider_worth
from ballast.model.rates.market import Market

HIGHEST_MONEYNESS = 100.0  # as an account runs out the ratio has no limit


class Annuities(Liability):
    totals_by_row = False

    def __init__(
        self,
        points: ModelPoints,
        competitor: Formula,
        lapse: Formula,
        market: Market,
        opening: "Annuities | None" = None,
        prescribed: PrescribedRows | None = None,
    ) -> None:
        """`opening` is the same policies on the starting curve, unless `market` is that."""
        self._points, self._competitor, self._lapse = points, competitor, lapse
        self._assumptions, self._prescribed = points.pricing[0].product, prescribed
        self._c, self._per_year = points.contracts, market.timeline.steps_per_year
        self._rows, shape = points.policies, (len(points.parent), market.count)
        self._accounts = Accounts(*(np.zeros(shape) for _ in Accounts._fields))
        for name, amounts in self._accounts._asdict().items():
            each = (
                points.count if name == "policies" else [getattr(o, name) for o in points.openings]
            )
            amounts[: self._rows] = np.array(each)[:, None]
        self._terms_without_mva = points.terms._replace(mva_years=0 * points.terms.mva_years)
        self._term = points.first_term.copy()
        self._holder = points.parent.copy()
        """By row: the row that has its lives."""
        self._options = Options(points.option_terms, points.pricing, market.count, points.market)
        self._hedges = IndexHedges(points, self._options, market.count)
        self._credited, self._moneyness = np.zeros(shape), np.zeros(shape)
        self._last_step: tuple[Floats, Floats, Floats, Ints] | None = None
        self._today = self._on(market)
        self._account_value = sum_rows(self.account_values())
        self._policy_count = sum_rows(self._accounts.policies)
        self._prepare_step(market, np.arange(self._rows))
        self._hedges.open(market, opening._hedges if opening else None)

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> None:
        c, points, options = self._c, self._points, self._options
        self._add_expenses(start, ledger)
        self._last_step = (
            self._competitor_rate,
            self._lapse_rates,
            options.cost.copy(),
            self._term.copy(),
        )
        holder = self._holder.copy()
        self._start_cohorts(start.date)
        options.accrue(end)
        today = self._on(end)
        withdrawals = points.withdrawals
        if self._prescribed:
            withdrawals = self._prescribed.withdrawals(start.date, self._per_year)
        sums = kernels.advance(
            c, points.terms, points.lives, self._accounts, today, options.credit,
            self._lapse_rates, holder, withdrawals, self.totals_by_row,
        )  # fmt: skip
        totals = kernels.Totals(*sums)
        ledger.add(lines.DEATHS, totals.deaths)
        ledger.add(lines.WITHDRAWALS, totals.withdrawals)
        ledger.add(lines.SURRENDERS, totals.surrenders)
        if c.has_rider.any():
            ledger.add(lines.RIDER_CLAIMS, totals.rider_claims)
            ledger.add(lines.RIDER_CHARGES, totals.rider_charges)
        ledger.add(lines.INTEREST_CREDITED, totals.with_interest - self._account_value)
        ledger.add(lines.ACCOUNT_RELEASED, totals.with_interest - totals.account_value)
        self._account_value, self._policy_count = totals.account_value, totals.policies

        renewing = ((c.elapsed[: self._rows] + end.date) % self._per_year == 0).nonzero()[0]
        self._hedges.settle(self._term[renewing])
        options.reset(end, earned)
        self._term[renewing] = points.reset_term[renewing]
        self._today = today  # it holds the very arrays that have just been changed
        self._prepare_step(end, renewing)
        self._hedges.post(end, ledger)

    def reserve(self) -> Floats:
        return self._reserve

    def tax_reserve(self, share: float) -> Floats:
        return kernels.tax_reserve(
            self._reserve_of_one(),
            self._cash_values(with_mva=False),
            self._accounts.policies,
            share,
        )

    def _reserve_of_one(self) -> Floats:
        return self._accrued() if self._reserve_each is None else self._reserve_each

    def by_row(self) -> PolicyValues:
        """In the first scenario."""
        policies = self._accounts.policies[: self._rows, 0]
        return PolicyValues(
            policies=policies,
            account_value=policies * self._accrued()[:, 0],
            cash_value=policies * self._cash_values(with_mva=True)[:, 0],
            unadjusted_cash_value=policies * self._cash_values(with_mva=False)[:, 0],
            reserve=policies * self._reserve_of_one()[:, 0],
            rider_reserve=policies * self._rider_reserve_of_one()[:, 0],
        )

    def rider_reserve(self) -> Floats:
        if self._reserve_each is None or not self._c.has_rider.any():
            return NIL
        return self._total(self._rider_reserve_of_one())

    def _rider_reserve_of_one(self) -> Floats:
        """For a policy with a rider, the excess of its reserve over its account value."""
        above = np.maximum(self._reserve_of_one() - self._accrued(), 0)
        return np.asarray(above * self._c.has_rider[: self._rows, None])

    def cash_value(self) -> Floats:
        return self._total(self._cash_values(with_mva=True))

    def unadjusted_cash_value(self) -> Floats:
        return self._total(self._cash_values(with_mva=False))

    def horizon_value(self, market: Market) -> Floats:
        """Those who leave today get no index credit, and those who wait for it leave their money."""
        a, rows = self._accounts, self._rows
        indexed = a.value[:rows] * a.policies[:rows] * (1 - self._c.fixed_share[:rows, None])
        credits = kernels.weighted(
            self._options.cost_of_waiting(market), self._term[:rows], indexed
        )
        return self.cash_value() + credits + self.rider_horizon_value(market)

    def rider_horizon_value(self, market: Market) -> Floats:
        points, options = self._points, self._options
        if not self._c.has_rider.any():
            return NIL
        years = int(np.count_nonzero(points.lives.survival, axis=1).max()) + 1
        return rider_worth(
            self._c, points.terms, points.lives, self._accounts, self._today, self._holder,
            self._shares_of_holders(), options.cost, options.fixed_rate,
            discount_by_month(market, years), self.totals_by_row,
        )  # fmt: skip

    def hedges(self) -> Floats:
        return self._hedges.book_value

    def hedges_at_market(self, market: Market) -> Floats:
        return self._hedges.market_value(market)

    def account_value(self) -> Floats:
        return self._account_value

    def policies(self) -> Floats:
        return self._policy_count

    def account_values(self) -> Floats:
        return self._accrued() * self._accounts.policies[: self._rows]

    def rates(self) -> Mapping[str, Floats]:
        if self._last_step is None:
            return {}
        competitor, lapse, cost, term = self._last_step
        return {"competitor": competitor, "credited": cost[term[: len(lapse)]], "lapse": lapse}

    def _on(self, market: Market) -> Today:
        indexes = np.zeros((len(self._points.pricing), market.count))
        for index, each in zip(indexes, self._points.pricing, strict=True):
            if each.product.mva:
                par_yield = market.curve.par_yield(each.product.mva_tenor)
                np.log1p(par_yield + each.product.mva_margin, out=index)
        growth = self._options.fixed_growth
        return Today(market.date, self._per_year, self._rows, self._term, growth, indexes)

    def _total(self, each: Floats) -> Floats:
        return kernels.weighted(each, np.arange(self._rows), self._accounts.policies)

    def _accrued(self) -> Floats:
        """The account value of one policy."""
        growth = self._options.fixed_growth[self._term[: self._rows]] - 1
        accrued: Floats = self._accounts.value[: self._rows] * (
            1 + self._c.fixed_share[: self._rows, None] * growth
        )
        return accrued

    def _cash_values(self, with_mva: bool, as_ratio: bool = False) -> Floats:
        terms = self._points.terms
        terms = terms if with_mva else self._terms_without_mva
        return kernels.cash_values(self._c, terms, self._accounts, self._today, as_ratio)

    def _shares_of_holders(self) -> Floats:
        share = self._points.share
        held = np.bincount(self._holder, share)[self._holder]
        shares: Floats = np.divide(share, held, out=np.zeros(len(share)), where=held > 0)
        return shares

    def _start_cohorts(self, date: int) -> None:
        """Those whose income starts in this step leave their policies' rows for their own."""
        rows = np.arange(self._rows, np.searchsorted(self._points.joins, date, side="right"))
        if not len(rows):
            return
        parents, shares = self._points.parent[rows], self._shares_of_holders()[rows, None]
        for amounts in self._accounts:
            amounts[rows] = amounts[parents]
        self._accounts.policies[rows] *= shares
        self._accounts.policies[parents] *= 1 - shares
        self._term[rows], self._holder[rows] = self._term[parents], rows
        self._rows += len(rows)

    def _prepare_step(self, market: Market, renewing: Ints) -> None:
        """Sets the coming step's lapse rates, hedges the years that start, and takes the reserve."""
        c, points, a, options = self._c, self._points, self._accounts, self._options
        self._credited[renewing] = options.cost[self._term[renewing]]
        if income := self._prescribed and self._prescribed.income_for_lapses:
            self._moneyness[renewing] = income.moneyness(renewing, a, self._today)
        elif "moneyness" in self._lapse.names:
            kernels.set_moneyness(a, renewing, HIGHEST_MONEYNESS, self._moneyness)
        self._set_lapse_rates(market)
        self._hedges.buy(renewing, self._today, a, self._lapse_rates)

        self._reserve_each: Floats | None = None
        if points.basis and self._assumptions.with_carvm:
            self._reserve_each = carvm.carvm(
                c, points.terms, points.basis, a, self._today, options.book_price(market),
                options.fixed_rate,
            )  # fmt: skip
        elif points.basis:
            self._reserve_each = carvm.with_income(c, points.basis, a, self._today)
        each = self._reserve_each
        self._reserve = self._account_value if each is None else self._total(each)

    def _set_lapse_rates(self, market: Market) -> None:
        points, rows = self._points, self._rows
        years = (self._c.elapsed[:rows] + market.date) // self._per_year
        product, has_rider = self._c.product[:rows], self._c.has_rider[:rows]
        base = points.base_lapse[product, has_rider.astype(np.int64), years]
        if self._prescribed and self._prescribed.base_lapses is not None:
            base = self._prescribed.base_lapses[self._c.life[:rows], years]
        self._competitor_rate: Floats = market.evaluate(self._competitor, {})[0]
        variables = {
            "competitor": lambda: self._competitor_rate,
            "credited": lambda: self._credited[:rows],
            "guarantee": lambda: points.minimum_rate[:rows],
            "guarantee_years": lambda: np.ones(rows),
            "duration": lambda: years + 1.0,
            "age": lambda: points.issue_age[:rows] + years,
            "surrender_charge": lambda: points.charge[product, years],
            "base": lambda: base,
            "mva": lambda: (years < points.terms.mva_years[product]).astype(np.float64),
            "cash_ratio": lambda: self._cash_values(with_mva=True, as_ratio=True),
            "moneyness": lambda: self._moneyness[:rows],
        }
        self._lapse_rates: Floats = market.evaluate(
            self._lapse, variables, rows, points.names.__getitem__
        )

    def _add_expenses(self, start: Market, ledger: Ledger) -> None:
        """On the policies, account values and prices at the start of the step."""
        product = self._assumptions
        prices = self._points.inflation.price_level(start)
        yearly = (product.expense_per_policy or 0) * prices * self._policy_count
        yearly += (product.expense_on_account_value or 0) * self._account_value
        if income := self._prescribed and self._prescribed.income_for_expenses:
            benefits = income.of_empty_accounts(self._accounts, self._today)
            yearly += (product.expense_on_account_value or 0) * benefits
        ledger.add(lines.EXPENSES, yearly / self._per_year)
