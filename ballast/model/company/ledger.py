"""What moves in one step."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import NIL, Floats, net


@dataclass(slots=True)
class Flows:
    """Amounts by scenario. Costs and payments are positive."""

    receipts: Floats
    """Cash from assets, other than by sale: interest, principal and calls."""
    investment_income: Floats
    """Interest earned, with the amortisation of premium and discount."""
    default_costs: Floats
    investment_expenses: Floats
    loan_interest: Floats
    realised_gains: Floats
    equity_gains: Floats
    """The change in the market value of shares, sold or not."""
    interest_credited: Floats
    deaths: Floats
    withdrawals: Floats
    surrenders: Floats
    """Maturities too."""
    account_released: Floats
    """The account value behind deaths, withdrawals and surrenders."""
    expenses: Floats
    reserve_increase: Floats
    tax: Floats
    imr_deferred: Floats
    imr_released: Floats
    sales: Floats
    purchases: Floats

    @classmethod
    def none(cls, scenarios: int) -> "Flows":
        return cls(*np.zeros((len(cls.__slots__), scenarios)))

    @classmethod
    def nil(cls) -> "Flows":
        """Each is `NIL` until something is added to it. In most companies, many never are."""
        return cls(*[NIL] * len(cls.__slots__))

    @property
    def benefits(self) -> Floats:
        return net(self.deaths, self.withdrawals, self.surrenders)

    @property
    def payments(self) -> tuple[Floats, ...]:
        """All that is paid in cash, apart from tax and purchases."""
        investing = self.default_costs, self.investment_expenses, self.loan_interest
        return self.deaths, self.withdrawals, self.surrenders, self.expenses, *investing

    @property
    def outgo(self) -> Floats:
        return net(*self.payments)

    @property
    def gain_from_operations(self) -> Floats:
        """Before tax and capital gains."""
        return net(self.investment_income, less=(*self.payments, self.reserve_increase))

    @property
    def net_income(self) -> Floats:
        gains = self.realised_gains + self.equity_gains - self.imr_deferred + self.imr_released
        return self.gain_from_operations + gains - self.tax
