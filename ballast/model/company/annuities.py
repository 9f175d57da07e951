"""The deferred annuities in a block of scenarios."""

from collections.abc import Callable

import numpy as np

from ballast.model.company import annuity_kernels as kernels
from ballast.model.company.inforce import Inforce
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Floats, Ints, aligned, sum_rows
from ballast.model.formulas.formula import Formula


class Annuities:
    def __init__(
        self, inforce: Inforce, crediting: Formula, lapse: Formula, market: Market
    ) -> None:
        def by_scenario(values: Floats) -> Floats:
            repeated = aligned(len(values), market.count)
            repeated[:] = values[:, None]
            return repeated

        self._inforce = inforce
        self._contracts = inforce.contracts
        self._crediting = crediting
        self._lapse = lapse
        self._study = market.study
        self._steps_per_year = market.timeline.steps_per_year
        self._date = 0
        self._has_mva = bool(self._contracts.adjusted.any())
        self._with_carvm = self._study.accounting.reserve != "account value"
        unused = np.empty((0, market.count))
        self.account = by_scenario(inforce.account)
        self.credited = by_scenario(inforce.credited)
        self.lapse_rates = np.zeros(self.account.shape)
        self._accounts = kernels.Accounts(
            value=self.account,
            floor=by_scenario(inforce.floor),
            policies=by_scenario(inforce.count),
            growth=by_scenario((1 + inforce.credited) ** (1 / self._steps_per_year)),
            at_issue=by_scenario(np.log1p(inforce.mva_index)) if self._has_mva else unused,
            cash_ratio=aligned(*self.account.shape) if "cash_ratio" in lapse.names else unused,
            guaranteed_until=inforce.guaranteed_until.copy(),
        )
        self._account_value = sum_rows(self.account)
        self._policy_count = sum_rows(self._accounts.policies)
        self._indexes_today = unused
        self._advance(market)

    def set_rates(self, market: Market, competitor: Floats, earned: Floats) -> None:
        """Renews the guarantees that end today, and sets the lapse rates of the coming step."""
        contracts, accounts, names = self._contracts, self._accounts, self._inforce.names
        elapsed = contracts.elapsed + self._date
        years = elapsed // self._steps_per_year
        due = (elapsed < contracts.maturity) & (accounts.guaranteed_until <= elapsed)
        rows = due.nonzero()[0]
        if len(rows):
            variables = self._variables(rows, years, competitor) | {"earned": lambda: earned}
            declared = market.evaluate(
                self._crediting, variables, len(rows), lambda i: names[rows[i]]
            )
            kernels.set_rates(
                contracts.minimum_rate, rows, declared, self._steps_per_year, self.credited,
                accounts.growth,
            )  # fmt: skip
            ends = contracts.guarantee_end[contracts.terms[rows], years[rows]]
            accounts.guaranteed_until[rows] = ends * self._steps_per_year
        if self._has_mva and len(rows):
            year_before = np.maximum(elapsed[rows] - 1, 0) // self._steps_per_year
            last_end = contracts.guarantee_end[contracts.terms[rows], year_before]
            renewed = rows[last_end * self._steps_per_year == elapsed[rows]]
            accounts.at_issue[renewed] = self._indexes(market, 0)[contracts.mva_index[renewed]]

        variables = self._variables(slice(None), years, competitor) | {
            "base": lambda: contracts.base_lapse[contracts.terms, years],
            "mva": lambda: contracts.adjusted[contracts.terms, years].astype(np.float64),
            "cash_ratio": lambda: accounts.cash_ratio,
        }
        self.lapse_rates = market.evaluate(self._lapse, variables, len(names), names.__getitem__)

    def roll(self, start: Market, end: Market, flows: Flows) -> None:
        self._add_expenses(start, flows)
        totals = self._advance(end)
        grown, flows.deaths, flows.withdrawals, flows.surrenders, closing, count = totals
        flows.interest_credited = grown - self._account_value
        flows.account_released = np.subtract(grown, closing, out=grown)
        self._account_value, self._policy_count = closing, count

    def account_value(self) -> Floats:
        return self._account_value

    def policies(self) -> Floats:
        return self._policy_count

    def cash_value(self) -> Floats:
        """What all the policies would get on surrender today, after any market value adjustment."""
        return kernels.total_cash_value(
            self._contracts, self._accounts, self._date, self._steps_per_year, self._indexes_today
        )

    def reserve(self) -> Floats:
        return self._carvm if self._with_carvm else self._account_value

    def _advance(self, market: Market) -> Floats:
        self._date = market.date
        if self._has_mva:
            self._indexes_today = self._indexes(market, 1)
        totals = kernels.advance(
            self._contracts, self._accounts, self._date, self._steps_per_year, self.lapse_rates,
            self._indexes_today, self._with_carvm,
        )  # fmt: skip
        if self._with_carvm:
            self._carvm: Floats = totals[6]
        return totals[:6]

    def _variables(
        self, rows: Ints | slice, years: Ints, competitor: Floats
    ) -> dict[str, Callable[[], Floats]]:
        contracts = self._contracts
        return {
            "competitor": lambda: competitor,
            "credited": lambda: self.credited[rows],
            "guarantee": lambda: contracts.minimum_rate[rows],
            "duration": lambda: (years[rows] + 1).astype(np.float64),
            "age": lambda: (contracts.issue_age + years)[rows].astype(np.float64),
            "surrender_charge": lambda: contracts.charge[contracts.terms, years][rows],
        }

    def _add_expenses(self, start: Market, flows: Flows) -> None:
        """On the policies, account values and prices at the start of the step."""
        basis, prices = self._study.expenses, start.scenarios.series.get("prices")
        years = 1 / self._steps_per_year
        if basis.per_policy:
            assumed = (1 + basis.inflation) ** (start.date / self._steps_per_year)
            level = assumed if prices is None else prices[start.date]
            flows.expenses += basis.per_policy * years * level * self._policy_count
        if basis.of_account_value:
            flows.expenses += basis.of_account_value * years * self.account_value()

    def _indexes(self, market: Market, margins: int) -> Floats:
        """ln(1 + index), with so many of its margins added, by kind of index and scenario."""
        kinds, curve = self._inforce.mva_indexes, market.curve
        return np.log1p([curve.par_yield(tenor) + margins * margin for tenor, margin in kinds])
