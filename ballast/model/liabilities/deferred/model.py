"""Deferred annuities in a block of scenarios."""

import copy
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ballast.model.core import ledger as lines
from ballast.model.core.compiled import Floats, Ints, aligned, sum_rows
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import Ledger
from ballast.model.core.units import Unit, spell
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import (
    Liability,
    LiabilityContext,
    LiabilityModel,
    PolicyValues,
    Transfer,
)
from ballast.model.liabilities.deferred import kernels
from ballast.model.liabilities.deferred.ag33 import Ag33
from ballast.model.liabilities.deferred.annuitising import Annuitisation
from ballast.model.liabilities.deferred.inforce import NEVER, DeferredInForce, model_points
from ballast.model.liabilities.deferred.lapses import LapseRates, by_row
from ballast.model.liabilities.deferred.policy_warnings import policy_warnings
from ballast.model.liabilities.deferred.premiums import Premiums
from ballast.model.liabilities.deferred.renewals import renew
from ballast.model.liabilities.deferred.tax_reserve import total_tax_reserve
from ballast.model.liabilities.inflation import Inflation
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE
from ballast.model.rates.market import Market


class DeferredModel(LiabilityModel):
    def __init__(self, in_force: Sequence[DeferredInForce], context: LiabilityContext) -> None:
        product, places = context.products[0], context.places
        self.competitor = plausible(Formula(product.competitor, COMPETITOR, places["competitor"]))
        self.crediting = plausible(Formula(product.crediting, CREDITING, places["crediting"]))
        self.lapse = Formula(product.lapse, LAPSE, places["lapse"])
        self.reads_earned_rate = "earned" in self.crediting.names
        self.expense_per_policy: float = product.expense_per_policy
        self.inflation = Inflation.of(context)
        self.expense_on_account_value: float = product.expense_on_account_value
        self.with_carvm: bool = product.reserve == "carvm"
        self.points = model_points(in_force, context)
        self.rows = len(self.points.names)
        self.lapse_rates = LapseRates(self.lapse, self.points, context.timeline)
        self.premiums = Premiums(self.points, context.timeline.steps_per_year)
        points, self.withdrawals = self.points, None
        if prescribed := context.prescribes("withdrawals"):
            self.withdrawals = prescribed.withdrawals(
                points.contracts.issue_age, points.qualified, False, points.automatic_share
            )
        self.annuitisation = Annuitisation(self.points, context)
        self.ag33 = Ag33(self.points, context) if product.reserve == "ag33" else None
        self.warnings = list(policy_warnings(in_force, context))

    def open(self, market: Market) -> Liability:
        return Annuities(self, market)

    def without_reserves(self) -> LiabilityModel:
        other = copy.copy(self)
        other.ag33, other.with_carvm = None, False
        return other

    def policy_values(self, market: Market) -> PolicyValues:
        return Annuities(self, market).by_row()


def plausible(formula: Formula) -> Formula:
    """Catches 5 typed for 5%. In a scenario these two rates may truly be anything."""
    rate = formula.at(formula.typical(treasury_yield=0.05))
    if abs(rate) > 0.4:
        cause = (
            f"the formula gives {spell(float(f'{rate:.3g}'), Unit.PERCENT)} when yields are 5%; "
            "write a rate as 1.5% or 0.015"
        )
        raise InputError(formula.place, cause)
    return formula


def _by_scenario(count: int, *by_row: Floats) -> list[Floats]:
    """Each repeated in every scenario, and aligned as by `aligned`.

    They are parts of one array, since NumPy asks for large pages of memory only for a large one.
    """
    size = len(by_row[0]) * count
    apart = (size + 7) // 8 * 8 + 136  # staggered, so as not to compete for lines of the cache
    space = np.empty(len(by_row) * apart)
    first = -space.ctypes.data % 64 // 8
    parts = [space[first + k * apart :][:size].reshape(-1, count) for k in range(len(by_row))]
    for part, values in zip(parts, by_row, strict=True):
        part[:] = values[:, None]
    return parts


class Annuities(Liability):
    totals_by_row = False

    def __init__(self, model: DeferredModel, market: Market) -> None:
        points = model.points
        self._model = model
        self._contracts = points.contracts
        if model.withdrawals:  # its rows then change, and the model's are shared by threads
            self._contracts = points.contracts._replace(rows=points.contracts.rows.copy())
        self._steps_per_year = market.timeline.steps_per_year
        self._has_mva = bool(self._contracts.years["has_mva"].any())
        unused = np.empty((0, market.count))
        self._competitor = np.zeros(market.count)
        value, floor, policies, growth, self._credited, *at_issue = _by_scenario(
            market.count, points.account, points.floor, points.count,
            (1 + points.credited) ** (1 / self._steps_per_year), points.credited,
            *([np.log1p(points.mva_index)] if self._has_mva else []),
        )  # fmt: skip
        self._lapses = kernels.Lapses(unused, np.full(model.rows, -1), np.zeros(model.rows))
        uses_ratio = model.lapse_rates.uses_cash_ratio
        self._cash_ratio = aligned(*self._credited.shape) if uses_ratio else unused
        self._accounts = kernels.Accounts(
            value=value,
            floor=floor,
            policies=policies,
            growth=growth,
            at_issue=at_issue[0] if at_issue else unused,
            reserve=aligned(*self._credited.shape) if model.ag33 else unused,
            guaranteed_until=points.guaranteed_until.copy(),
            cohort=points.cohort.copy(),
        )
        renews = points.guaranteed_until < self._contracts.maturity
        self._next_renewal = np.where(
            renews, points.guaranteed_until - self._contracts.elapsed, NEVER
        )
        self._margins = np.array([[margin] for _, margin in points.mva_indexes])
        self._account_value = sum_rows(self._accounts.value)
        self._policy_count = sum_rows(self._accounts.policies)
        self._yields = self._indexes_today = unused
        self._annuitising = np.zeros(model.rows)
        self._date = market.date
        self._set_indexes(market)
        self._set_reserve(None)

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> list[Transfer]:
        model, accounts = self._model, self._accounts
        self._competitor = start.evaluate(model.competitor, {})[0]
        self._renew_guarantees(start, earned)
        self._lapses = model.lapse_rates.in_step(
            start, accounts, self._credited, self._competitor, self._indexes_today, self._cash_ratio
        )
        self._set_prescribed_withdrawals()
        self._add_expenses(start, ledger)
        transfers: list[Transfer] = []
        if model.annuitisation.happens:
            self._annuitising, transfers = model.annuitisation.in_step(accounts, end.date)
        self._date = end.date
        self._set_indexes(end)
        totals = self._advance(rolls=True, with_reserve=not model.premiums.are_paid)
        closing = totals.account_value
        if model.premiums.are_paid:
            closing = closing + model.premiums.collect(accounts, end.date, ledger)
        ledger.add(lines.DEATHS, totals.deaths)
        ledger.add(lines.WITHDRAWALS, totals.withdrawals)
        ledger.add(lines.SURRENDERS, totals.surrenders)
        ledger.add(lines.INTEREST_CREDITED, totals.with_interest - self._account_value)
        ledger.add(lines.ACCOUNT_RELEASED, totals.with_interest - closing)
        self._account_value, self._policy_count = closing, totals.policies
        self._set_reserve(None if model.premiums.are_paid else totals)
        return transfers

    def _set_reserve(self, totals: kernels.Totals | None) -> None:
        """`totals` are the step's, if they count all that is now in the accounts."""
        if self._model.ag33:
            self._model.ag33.value(self._accounts, self._date)
            self._reserve = sum_rows(self._accounts.reserve)
        elif self._model.with_carvm:
            self._reserve = (totals or self._advance(rolls=False)).carvm
        else:
            self._reserve = self._account_value

    def reserve(self) -> Floats:
        return self._reserve

    def _reserves_by_row(self) -> Floats:
        if self._model.with_carvm and not len(self._accounts.reserve):  # kept by row from now on
            self._accounts = self._accounts._replace(reserve=aligned(*self._credited.shape))
            self._advance(rolls=False)
        accounts = self._accounts
        return accounts.reserve if len(accounts.reserve) else accounts.value

    def tax_reserve(self, share: float) -> Floats:
        reserves = self._reserves_by_row()
        return total_tax_reserve(
            self._contracts, self._accounts, reserves, share, self._date, self._steps_per_year
        )

    def cash_value(self) -> Floats:
        """After any market value adjustment."""
        return self._cash_value(with_mva=True)

    def unadjusted_cash_value(self) -> Floats:
        return self._cash_value(with_mva=False)

    def _cash_value(self, with_mva: bool, by_row: Floats | None = None) -> Floats:
        return kernels.total_cash_value(
            self._contracts, self._accounts, self._date, self._steps_per_year,
            self._indexes_today if with_mva else np.empty((0, 0)),
            np.empty(0) if by_row is None else by_row,
        )  # fmt: skip

    def by_row(self) -> PolicyValues:
        """In the first scenario."""
        adjusted, unadjusted = np.empty((2, len(self._credited)))
        self._cash_value(with_mva=True, by_row=adjusted)
        self._cash_value(with_mva=False, by_row=unadjusted)
        return PolicyValues(
            policies=self._accounts.policies[:, 0],
            account_value=self._accounts.value[:, 0],
            cash_value=adjusted,
            unadjusted_cash_value=unadjusted,
            reserve=self._reserves_by_row()[:, 0],
            rider_reserve=np.zeros(len(adjusted)),
        )

    def horizon_value(self, market: Market) -> Floats:
        return self.cash_value()

    def account_value(self) -> Floats:
        return self._account_value

    def policies(self) -> Floats:
        return self._policy_count

    def account_values(self) -> Floats:
        return self._accounts.value

    def rates(self) -> Mapping[str, Floats]:
        return {
            "competitor": self._competitor,
            "credited": self._credited,
            "lapse": by_row(self._lapses),
        }

    def _renew_guarantees(self, market: Market, earned: Floats) -> None:
        """Sets the credited rate, and the adjustment's index, where a guarantee ends today."""
        rows, names = (self._next_renewal <= self._date).nonzero()[0], self._model.points.names
        if not len(rows):
            return
        declared = market.evaluate(
            self._model.crediting,
            self._variables(rows, earned),
            len(rows),
            lambda i: names[rows[i]],
        )
        renew(
            self._contracts, self._accounts, self._date, self._steps_per_year, rows, declared,
            np.log1p(self._yields), self._credited, self._next_renewal,
        )  # fmt: skip

    def _set_prescribed_withdrawals(self) -> None:
        """For the step that starts today. With no charge or adjustment, the whole account is free."""
        if self._model.withdrawals is None:
            return
        c, years = self._contracts, (self._contracts.elapsed + self._date) // self._steps_per_year
        rates, from_table = self._model.withdrawals.rates(years)
        terms = c.years[c.schedule, years]
        is_capped = from_table & ((terms["charge"] > 0) | terms["has_mva"])
        rates = np.where(is_capped, np.minimum(rates, c.rows["free_withdrawal"]), rates)
        c.rows["partial_withdrawal"] = rates
        c.rows["after_withdrawals"] = (1 - rates) ** (1 / self._steps_per_year)

    def _advance(self, rolls: bool, with_reserve: bool = True) -> kernels.Totals:
        totals = kernels.advance(
            self._contracts, self._accounts, self._date, self._steps_per_year, self._lapses,
            self._annuitising, self._indexes_today, rolls, with_reserve and self._model.with_carvm,
            self.totals_by_row,
        )  # fmt: skip
        return kernels.Totals(*totals)

    def _variables(self, rows: Ints, earned: Floats) -> dict[str, Callable[[], Floats]]:
        """Of the crediting formula."""
        contracts, lengths = self._contracts, self._model.points.guarantee_length

        def years() -> Ints:
            return (contracts.elapsed[rows] + self._date) // self._steps_per_year

        return {
            "earned": lambda: earned,
            "competitor": lambda: self._competitor,
            "credited": lambda: self._credited[rows],
            "guarantee": lambda: contracts.rows["minimum_rate"][rows],
            "guarantee_years": lambda: lengths[contracts.schedule[rows], years()],
            "duration": lambda: years() + 1.0,
            "age": lambda: (contracts.issue_age[rows] + years()).astype(np.float64),
            "surrender_charge": lambda: contracts.years["charge"][
                contracts.schedule[rows], years()
            ],
        }

    def _add_expenses(self, start: Market, ledger: Ledger) -> None:
        """On the policies, account values and prices at the start of the step."""
        model, years = self._model, 1 / self._steps_per_year
        if model.expense_per_policy:
            each = model.expense_per_policy * years * model.inflation.price_level(start)
            ledger.add(lines.EXPENSES, each * self._policy_count)
        if model.expense_on_account_value:
            ledger.add(lines.EXPENSES, model.expense_on_account_value * years * self._account_value)

    def _set_indexes(self, market: Market) -> None:
        """Today's index, and ln(1 + index + margin), by kind of index and scenario."""
        if self._has_mva:
            kinds, curve = self._model.points.mva_indexes, market.curve
            self._yields = np.array([curve.par_yield(tenor) for tenor, _ in kinds])
            self._indexes_today = np.log1p(self._yields + self._margins)
