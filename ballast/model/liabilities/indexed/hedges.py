"""The options that the company holds against its index credits.

They are carried as the reserve is. Under CARVM, which counts the price of the year's credit, that
is at market. With the account value, which counts nothing until the anniversary, it is at cost,
written off evenly over the year.
"""

import numpy as np

from ballast.model.core.compiled import Floats, Ints, exp, kernel, log
from ballast.model.core.ledger import HEDGE_CASH, HEDGE_INCOME, Ledger
from ballast.model.liabilities.indexed.contracts import Accounts, Contracts, Lives, Today
from ballast.model.liabilities.indexed.inforce import ModelPoints
from ballast.model.liabilities.indexed.kernels import weighted
from ballast.model.liabilities.indexed.options import Options
from ballast.model.rates.market import Market


class IndexHedges:
    """Amounts are by term, as those of `Options` are."""

    def __init__(self, points: ModelPoints, options: Options, scenarios: int) -> None:
        self._points, self._options = points, options
        products = [each.product for each in points.pricing]
        of_terms = [products[term.product] for term in points.option_terms]
        self._at_market = products[0].with_carvm
        self._share = np.array([p.hedged_share for p in products], np.float64)  # NaN for a blank
        self._efficiency = np.array([[1 - p.hedge_inefficiency] for p in of_terms])
        self._unpaid = np.array([p.opening_hedges == "bought" for p in of_terms])
        """The opening options that are yet to be bought."""
        self._notional = np.zeros((len(of_terms), scenarios))
        self._cash = np.zeros(scenarios)
        self.book_value = np.zeros(scenarios)

    def buy(self, rows: Ints, today: Today, a: Accounts, lapse: Floats) -> None:
        """For the rows' present policy years. Those who leave in the last step get the credit."""
        if not len(rows):
            return
        self._add(rows, today, a, lapse)
        if today.date:
            self._cash -= self._worth(self._options.cost, _distinct(today.term[rows]))

    def _add(self, rows: Ints, today: Today, a: Accounts, lapse: Floats) -> None:
        points = self._points
        _add_notionals(
            points.contracts, points.lives, a, today, rows, lapse, self._share, self._notional
        )

    def open(self, market: Market, opening: "IndexHedges | None") -> None:
        """Every scenario holds what the starting curve gives, which is `opening`."""
        if opening:
            self._notional[:] = opening._notional
        self._cash -= self._worth(self._options.price(market), self._unpaid.nonzero()[0])
        self.book_value = self._book_value(market)

    def settle(self, terms: Ints) -> None:
        terms = _distinct(terms)
        paid = self._options.credit[terms] * self._efficiency[terms]
        self._cash += weighted(paid, np.arange(len(terms)), self._notional[terms])
        self._notional[terms] = 0.0

    def post(self, market: Market, ledger: Ledger) -> None:
        """The step's purchases and payoffs, and the change in book value."""
        self._unpaid[:] = False
        opening, self.book_value = self.book_value, self._book_value(market)
        ledger.add(HEDGE_CASH, self._cash)
        ledger.add(HEDGE_INCOME, self._cash + self.book_value - opening)
        self._cash = np.zeros(len(self._cash))

    def market_value(self, market: Market) -> Floats:
        return self._worth(self._options.price(market), self._held())

    def _book_value(self, market: Market) -> Floats:
        options = self._options
        each = options.book_price(market) if self._at_market else options.amortised_cost()
        return self._worth(each, self._held())

    def _held(self) -> Ints:
        running = self._options.running()
        return running.compress(~self._unpaid[running])

    def _worth(self, each: Floats, terms: Ints) -> Floats:
        return weighted(each, terms, self._notional[terms])


def _distinct(terms: Ints) -> Ints:
    """In order. `np.unique` takes several times as long."""
    return np.bincount(terms).nonzero()[0]


@kernel
def _add_notionals(
    c: Contracts,
    lives: Lives,
    a: Accounts,
    today: Today,
    rows: Ints,
    lapse: Floats,
    shares: Floats,
    notionals: Floats,
) -> None:
    hedged = np.empty(notionals.shape[1])
    for row in rows:
        year, gone = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        years, share = 1 - (gone + 1) / today.steps_per_year, shares[c.product[row]]
        alive, rates = lives.survival[c.life[row], year], lapse[row]
        if np.isnan(share) and years > 0:
            for s in range(len(hedged)):
                hedged[s] = log(alive * (1 - rates[s]))
            for s in range(len(hedged)):
                hedged[s] = exp(years * hedged[s])
        else:
            for s in range(len(hedged)):
                hedged[s] = 1.0 if np.isnan(share) else share
        policies, value, notional = a.policies[row], a.value[row], notionals[today.term[row]]
        indexed = 1 - c.fixed_share[row]
        for s in range(len(hedged)):
            notional[s] += hedged[s] * policies[s] * value[s] * indexed
