"""The lines of the accounts, and what is posted to them in one step.

A line is declared once. Cash, tax and every statement follow from its sign and roles, so a kind of
liability or asset may declare lines of its own.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Flag, auto
from typing import Literal

import numpy as np

from ballast.model.core.compiled import NIL, Floats


class Role(Flag):
    MEMORANDUM = 0
    """In no statement."""
    CASH = auto()
    """Part of the net cash flow, which the strategy then invests or raises."""
    TRADING = auto()
    """Cash spent or raised by the strategy."""
    OPERATIONS = auto()
    """Part of the gain from operations."""
    CAPITAL_GAIN = auto()
    AFTER_TAX = auto()
    """The rest of net income."""
    BENEFIT = auto()
    """Paid to policyholders. An income statement shows these as one line."""
    INVESTMENT = auto()
    """Arises from the assets, and not from the policies."""
    PREMIUM = auto()
    """Comes from policyholders. A reinsurer takes its share of these and of benefits."""
    HEDGE = auto()
    """Arises from the options that a liability holds against its own index credits."""
    REINSURANCE = auto()
    """Arises from a treaty. Every other line is gross."""

    TAXABLE = OPERATIONS | CAPITAL_GAIN
    INCOME = TAXABLE | AFTER_TAX


@dataclass(frozen=True, eq=False)
class LedgerLine:
    name: str
    label: str
    sign: Literal[1, -1]
    """-1 for a cost or a payment, which is posted as a positive amount."""
    roles: Role


LINES: dict[str, LedgerLine] = {}
"""By name, in the order in which they are added up."""


def line(name: str, label: str, sign: Literal[1, -1], roles: Role) -> LedgerLine:
    if name in LINES:
        raise ValueError(f'there is already a ledger line "{name}"')
    LINES[name] = LedgerLine(name, label, sign, roles)
    _forget_the_order()
    return LINES[name]


def add_up_in_order(names: Iterable[str]) -> None:
    """As another process does. The order follows that of imports, and affects totals' rounding."""
    known = [name for name in names if name in LINES]
    if known != [name for name in LINES if name in known]:
        LINES.update({name: LINES.pop(name) for name in known})
        _forget_the_order()


def _forget_the_order() -> None:
    lines_with.cache_clear()
    _in_order_of_adding.cache_clear()


@functools.cache
def lines_with(role: Role) -> tuple[LedgerLine, ...]:
    return tuple(each for each in LINES.values() if each.roles & role)


@functools.cache
def _in_order_of_adding(role: int) -> list[LedgerLine]:
    """Income first. A role is slow to look up, so this takes its number."""
    return sorted(lines_with(Role(role)), key=lambda each: -each.sign)


PAID = Role.CASH | Role.OPERATIONS
"""The roles of a cost that is paid, or income that is received, as it arises."""
_ASSETS, _BENEFIT = Role.INVESTMENT, PAID | Role.BENEFIT

RECEIPTS = line("receipts", "Interest and principal received", 1, Role.CASH | _ASSETS)
"""Cash from assets, other than by sale. Calls are included."""
INVESTMENT_INCOME = line("investment_income", "Investment income", 1, Role.OPERATIONS | _ASSETS)
"""Interest earned, with the amortisation of premium and discount."""
PREMIUMS = line("premiums", "Premiums", 1, PAID | Role.PREMIUM)
DEATHS = line("deaths", "Deaths", -1, _BENEFIT)
WITHDRAWALS = line("withdrawals", "Partial withdrawals", -1, _BENEFIT)
SURRENDERS = line("surrenders", "Surrenders and maturities", -1, _BENEFIT)
ANNUITY_PAYMENTS = line("annuity_payments", "Annuity payments", -1, _BENEFIT)
RIDER_CLAIMS = line("rider_claims", "Rider income beyond the account", -1, _BENEFIT)
"""What the company pays once the account value is spent. A treaty may cede its own share of it."""
COMMISSIONS = line("commissions", "Commissions", -1, PAID)
EXPENSES = line("expenses", "Expenses", -1, PAID)
DEFAULT_COSTS = line("default_costs", "Default costs", -1, PAID | _ASSETS)
INVESTMENT_EXPENSES = line("investment_expenses", "Investment expenses", -1, PAID | _ASSETS)
LOAN_INTEREST = line("loan_interest", "Interest on loans", -1, PAID | _ASSETS)
HEDGE_CASH = line("hedge_cash", "Index option payoffs less purchases", 1, Role.CASH | Role.HEDGE)
HEDGE_INCOME = line("hedge_income", "Income on index options", 1, Role.OPERATIONS | Role.HEDGE)
"""The line above, and the change in the book value of the options. See `Liability.hedges`."""
TRANSFERS = line("transfers", "Transfers between products", 1, PAID | Role.PREMIUM)
"""Value that came with lives from another product, less what went. It is nil for a segment."""
RESERVE_INCREASE = line("reserve_increase", "Reserve released", -1, Role.OPERATIONS)
REALISED_GAINS = line("realised_gains", "Realised gains", 1, Role.CAPITAL_GAIN | _ASSETS)
TAX = line("tax", "Tax", -1, Role.CASH | Role.AFTER_TAX)
IMR_DEFERRED = line("imr_deferred", "Deferred to the IMR", -1, Role.AFTER_TAX)
IMR_RELEASED = line("imr_released", "Released from the IMR", 1, Role.AFTER_TAX)
SALES = line("sales", "Assets sold", 1, Role.TRADING | _ASSETS)
PURCHASES = line("purchases", "Assets bought", -1, Role.TRADING | _ASSETS)
INTEREST_CREDITED = line("interest_credited", "Interest credited", -1, Role.MEMORANDUM)
ACCOUNT_RELEASED = line("account_released", "Account value released", 1, Role.MEMORANDUM)
"""The account value behind deaths, withdrawals and surrenders."""
RIDER_CHARGES = line("rider_charges", "Rider charges", 1, Role.MEMORANDUM)
"""Taken from the account value."""


class Ledger:
    """Amounts by scenario. Lines are only ever added to, and one with no entry takes no memory."""

    __slots__ = ("_amounts", "_copied", "_shape")

    def __init__(self, shape: int | tuple[int, ...]) -> None:
        self._shape = (shape,) if isinstance(shape, int) else shape
        self._amounts: dict[LedgerLine, Floats] = {}
        self._copied: set[LedgerLine] = set()

    def add(self, line: LedgerLine, amount: Floats) -> None:
        """The ledger may keep the array itself, so the caller must not change it afterwards."""
        amounts = self._amounts
        if line in self._copied:
            amounts[line] += amount
        elif getattr(amount, "shape", None) != self._shape:
            self.account(line)[...] += amount  # an amount may be the same in every scenario
        elif line in amounts:
            amounts[line] = amounts[line] + amount
            self._copied.add(line)
        else:
            amounts[line] = amount

    def hand_over(self, line: LedgerLine, amount: Floats) -> None:
        """As `add`, for a whole array that the caller has no more use for. It saves a copy."""
        if line in self._amounts:
            self.add(line, amount)
        else:
            self._amounts[line] = amount
            self._copied.add(line)

    def add_all(self, other: "Ledger") -> None:
        other._copied.clear()  # its arrays may now be shared
        if other._shape != self._shape:
            for each, amount in other._amounts.items():
                self.add(each, amount)
            return
        amounts, copied = self._amounts, self._copied
        for each, amount in other._amounts.items():
            if each in copied:
                amounts[each] += amount
            elif each in amounts:
                amounts[each] = amounts[each] + amount
                copied.add(each)
            else:
                amounts[each] = amount

    def account(self, line: LedgerLine) -> Floats:
        """The line's own array, for a kernel to add to."""
        if line not in self._copied:
            posted = self._amounts.get(line)
            self._amounts[line] = np.zeros(self._shape) if posted is None else posted.copy()
            self._copied.add(line)
        return self._amounts[line]

    def posted(self, line: LedgerLine) -> Floats:
        """The amount, or `NIL` if there is none."""
        return self._amounts.get(line, NIL)

    def __getitem__(self, line: LedgerLine | str) -> Floats:
        """Costs and payments are positive."""
        amount = self._amounts.get(LINES[line] if isinstance(line, str) else line)
        return np.zeros(self._shape) if amount is None else amount

    def has_entries(self, role: Role) -> bool:
        """Whether anything was posted to a line with this role."""
        return any(each in self._amounts for each in lines_with(role))

    def total(self, role: Role) -> Floats:
        """Income less outgo, over the lines with this role, in a new array."""
        amounts, total = self._amounts, None
        for each in _in_order_of_adding(role._value_):
            if each not in amounts:
                continue
            if total is None:
                total = amounts[each] + 0.0 if each.sign > 0 else 0.0 - amounts[each]
            elif each.sign > 0:
                total += amounts[each]
            else:
                total -= amounts[each]
        return np.zeros(self._shape) if total is None else total

    @property
    def benefits(self) -> Floats:
        return 0.0 - self.total(Role.BENEFIT)

    @property
    def net_income(self) -> Floats:
        return self.total(Role.INCOME)

    @classmethod
    def summed(cls, ledgers: Iterable["Ledger"], shape: int | tuple[int, ...]) -> "Ledger":
        total = cls(shape)
        for ledger in ledgers:
            total.add_all(ledger)
        return total

    @classmethod
    def stacked(cls, steps: list["Ledger"], scenarios: int) -> "Ledger":
        """One ledger whose amounts are by step and scenario."""
        stack = cls((len(steps), scenarios))
        for each in {each for step in steps for each in step._amounts}:
            stack.add(each, np.array([step[each] for step in steps]))
        return stack

    def by_year(self, steps_per_year: int) -> "Ledger":
        """From one whose amounts are by step and scenario."""
        years = Ledger((self._shape[0] // steps_per_year, self._shape[1]))
        for each, amount in self._amounts.items():
            years.add(each, amount.reshape(-1, steps_per_year, self._shape[1]).sum(axis=1))
        return years
