"""Deferred annuities in a block of scenarios."""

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
from ballast.model.liabilities.deferred.inforce import DeferredInForce, model_points
from ballast.model.liabilities.deferred.policy_warnings import policy_warnings
from ballast.model.liabilities.deferred.premiums import Premiums
from ballast.model.liabilities.deferred.tax_reserve import total_tax_reserve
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
        self.expense_inflation: float = product.expense_inflation
        self.expense_on_account_value: float = product.expense_on_account_value
        self.with_carvm: bool = product.reserve == "carvm"
        self.points = model_points(in_force, context)
        self.rows = len(self.points.names)
        self.premiums = Premiums(self.points, context.timeline.steps_per_year)
        self.annuitisation = Annuitisation(self.points, context)
        self.ag33 = Ag33(self.points, context) if product.reserve == "ag33" else None
        self.warnings = list(policy_warnings(in_force, context))

    def open(self, market: Market) -> Liability:
        return _Annuities(self, market)

    def policy_values(self, market: Market) -> PolicyValues:
        return _Annuities(self, market).by_row()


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


class _Annuities(Liability):
    def __init__(self, model: DeferredModel, market: Market) -> None:
        def by_scenario(values: Floats) -> Floats:
            repeated = aligned(len(values), market.count)
            repeated[:] = values[:, None]
            return repeated

        points = model.points
        self._model = model
        self._contracts = points.contracts
        self._steps_per_year = market.timeline.steps_per_year
        self._has_mva = bool(self._contracts.has_mva.any())
        self._has_windows = bool(self._contracts.lapses_at_once.any())
        unused = np.empty((0, market.count))
        self._competitor = np.zeros(market.count)
        self._credited = by_scenario(points.credited)
        self._lapse_rates = np.zeros(self._credited.shape)
        wants_cash_ratio = "cash_ratio" in model.lapse.names
        self._accounts = kernels.Accounts(
            value=by_scenario(points.account),
            floor=by_scenario(points.floor),
            policies=by_scenario(points.count),
            growth=by_scenario((1 + points.credited) ** (1 / self._steps_per_year)),
            at_issue=by_scenario(np.log1p(points.mva_index)) if self._has_mva else unused,
            cash_ratio=aligned(*self._credited.shape) if wants_cash_ratio else unused,
            reserve=aligned(*self._credited.shape) if model.ag33 else unused,
            guaranteed_until=points.guaranteed_until.copy(),
        )
        self._account_value = sum_rows(self._accounts.value)
        self._policy_count = sum_rows(self._accounts.policies)
        self._indexes_today = unused
        self._annuitising = np.zeros(model.rows)
        self._date = market.date
        if self._has_mva:
            self._indexes_today = self._indexes(market, with_margin=True)
        self._set_reserve(self._advance(rolls=False))

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> list[Transfer]:
        model, accounts = self._model, self._accounts
        self._competitor = start.evaluate(model.competitor, {})[0]
        self._renew_guarantees(start, earned)
        self._set_lapse_rates(start)
        self._add_expenses(start, ledger)
        transfers: list[Transfer] = []
        if model.annuitisation.happens:
            self._annuitising, transfers = model.annuitisation.in_step(accounts, end.date)
        self._date = end.date
        if self._has_mva:
            self._indexes_today = self._indexes(end, with_margin=True)
        totals = valued = self._advance(rolls=True, with_reserve=not model.premiums.are_paid)
        closing = totals.account_value
        if model.premiums.are_paid:
            closing = closing + model.premiums.collect(accounts, end.date, ledger)
            valued = self._advance(rolls=False)
        ledger.add(lines.DEATHS, totals.deaths)
        ledger.add(lines.WITHDRAWALS, totals.withdrawals)
        ledger.add(lines.SURRENDERS, totals.surrenders)
        ledger.add(lines.INTEREST_CREDITED, totals.with_interest - self._account_value)
        ledger.add(lines.ACCOUNT_RELEASED, totals.with_interest - closing)
        self._account_value, self._policy_count = closing, totals.policies
        self._set_reserve(valued)
        return transfers

    def _set_reserve(self, totals: kernels.Totals) -> None:
        if self._model.ag33:
            self._model.ag33.value(self._accounts, self._date)
            self._reserve = sum_rows(self._accounts.reserve)
        else:
            self._reserve = totals.carvm if self._model.with_carvm else self._account_value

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
        contracts = self._contracts
        if not with_mva:
            contracts = contracts._replace(mva_limit=np.zeros_like(contracts.mva_limit))
        return kernels.total_cash_value(
            contracts, self._accounts, self._date, self._steps_per_year, self._indexes_today,
            np.empty((0, 0)) if by_row is None else by_row,
        )  # fmt: skip

    def by_row(self) -> PolicyValues:
        """In the first scenario."""
        adjusted, unadjusted = np.empty((2, *self._credited.shape))
        self._cash_value(with_mva=True, by_row=adjusted)
        self._cash_value(with_mva=False, by_row=unadjusted)
        return PolicyValues(
            policies=self._accounts.policies[:, 0],
            account_value=self._accounts.value[:, 0],
            cash_value=adjusted[:, 0],
            unadjusted_cash_value=unadjusted[:, 0],
            reserve=self._reserves_by_row()[:, 0],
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
            "lapse": self._lapse_rates,
        }

    def _renew_guarantees(self, market: Market, earned: Floats) -> None:
        """Sets the credited rate, and the adjustment's index, where a guarantee ends today."""
        contracts, accounts, names = self._contracts, self._accounts, self._model.points.names
        elapsed = contracts.elapsed + self._date
        due = (elapsed < contracts.maturity) & (accounts.guaranteed_until <= elapsed)
        rows = due.nonzero()[0]
        if not len(rows):
            return
        years = elapsed // self._steps_per_year
        variables = self._variables(rows, years) | {"earned": lambda: earned}
        declared = market.evaluate(
            self._model.crediting, variables, len(rows), lambda i: names[rows[i]]
        )
        kernels.set_rates(
            contracts.minimum_rate, rows, declared, self._steps_per_year, self._credited,
            accounts.growth,
        )  # fmt: skip
        ends = contracts.guarantee_end[contracts.schedule[rows], years[rows]]
        accounts.guaranteed_until[rows] = ends * self._steps_per_year
        if self._has_mva:
            year_before = np.maximum(elapsed[rows] - 1, 0) // self._steps_per_year
            last_end = contracts.guarantee_end[contracts.schedule[rows], year_before]
            renewed = rows[last_end * self._steps_per_year == elapsed[rows]]
            indexes = self._indexes(market, with_margin=False)
            accounts.at_issue[renewed] = indexes[contracts.mva_index[renewed]]

    def _set_lapse_rates(self, market: Market) -> None:
        contracts, points = self._contracts, self._model.points
        years, into_year = np.divmod(contracts.elapsed + self._date, self._steps_per_year)
        now = contracts.schedule, years
        variables = self._variables(slice(None), years) | {
            "base": lambda: contracts.base_lapse[now],
            "mva": lambda: contracts.has_mva[now].astype(np.float64),
            "cash_ratio": lambda: self._accounts.cash_ratio,
            "moneyness": lambda: np.ones(self._credited.shape),
        }
        if self._has_windows:
            window = contracts.lapses_at_once & contracts.free_exit[now] & (into_year == 0)
            variables |= {
                "base": lambda: np.where(
                    window, points.window_lapse[now], contracts.base_lapse[now]
                ),
                "mva": lambda: np.where(window, 0.0, contracts.has_mva[now]),
                "surrender_charge": lambda: np.where(window, 0.0, contracts.charge[now]),
            }
        self._lapse_rates = market.evaluate(
            self._model.lapse, variables, len(points.names), points.names.__getitem__
        )

    def _advance(self, rolls: bool, with_reserve: bool = True) -> kernels.Totals:
        return kernels.advance(
            self._contracts, self._accounts, self._date, self._steps_per_year, self._lapse_rates,
            self._annuitising, self._indexes_today, rolls, with_reserve and self._model.with_carvm,
        )  # fmt: skip

    def _variables(self, rows: Ints | slice, years: Ints) -> dict[str, Callable[[], Floats]]:
        contracts, lengths = self._contracts, self._model.points.guarantee_length
        return {
            "competitor": lambda: self._competitor,
            "credited": lambda: self._credited[rows],
            "guarantee": lambda: contracts.minimum_rate[rows],
            "guarantee_years": lambda: lengths[contracts.schedule, years][rows],
            "duration": lambda: (years[rows] + 1).astype(np.float64),
            "age": lambda: (contracts.issue_age + years)[rows].astype(np.float64),
            "surrender_charge": lambda: contracts.charge[contracts.schedule, years][rows],
        }

    def _add_expenses(self, start: Market, ledger: Ledger) -> None:
        """On the policies, account values and prices at the start of the step."""
        model, years = self._model, 1 / self._steps_per_year
        if model.expense_per_policy:
            each = model.expense_per_policy * years * start.price_level(model.expense_inflation)
            ledger.add(lines.EXPENSES, each * self._policy_count)
        if model.expense_on_account_value:
            ledger.add(lines.EXPENSES, model.expense_on_account_value * years * self._account_value)

    def _indexes(self, market: Market, with_margin: bool) -> Floats:
        """ln(1 + index), by kind of index and scenario."""
        kinds, curve = self._model.points.mva_indexes, market.curve
        return np.log1p([curve.par_yield(tenor) + with_margin * margin for tenor, margin in kinds])
