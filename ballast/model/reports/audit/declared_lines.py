"""Ledger lines that a kind declares for itself. Their roles place them in the roll-forward."""

from collections.abc import Callable, Iterable

from ballast.model.core import ledger
from ballast.model.core.ledger import Role
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.grid import Workings
from ballast.model.reports.audit.kinds import LINE_LABELS

_STANDARD = {each for each in vars(ledger).values() if isinstance(each, ledger.LedgerLine)} - {
    ledger.PREMIUMS, ledger.ANNUITY_PAYMENTS, ledger.RIDER_CLAIMS, ledger.COMMISSIONS,
    ledger.HEDGE_CASH, ledger.HEDGE_INCOME, ledger.RIDER_CHARGES,
}  # fmt: skip
"""Those that have a place in every roll-forward."""
_PLACES = (Role.BENEFIT, Role.OPERATIONS, Role.CAPITAL_GAIN, Role.AFTER_TAX)
"""A line is shown under the first of these roles that it has, and also under cash if it is paid or
received and is not a benefit."""


def _has(line: ledger.LedgerLine, role: Role) -> bool:
    return bool(line.roles & role)


class DeclaredLines:
    """Each attribute is the end of a formula, such as "+line_1-line_2", or is empty."""

    def __init__(self, posted: Iterable[ledger.LedgerLine]) -> None:
        declared = [line for line in posted if line not in _STANDARD]
        self._names = {line: f"line_{number}" for number, line in enumerate(declared, 1)}
        self.benefits = self._terms(lambda line: -_has(line, Role.BENEFIT))
        # Cash and operations already deduct the total of benefits.
        self.cash = self._terms(lambda x: _has(x, Role.CASH) - _has(x, Role.BENEFIT))
        self.operations = self._terms(lambda x: _has(x, Role.OPERATIONS) - _has(x, Role.BENEFIT))
        self.gains = self._terms(lambda x: _has(x, Role.TAXABLE) - _has(x, Role.OPERATIONS))
        self.after_tax = self._terms(lambda x: _has(x, Role.INCOME) - _has(x, Role.TAXABLE))
        # Income on assets that is not received in cash adds to their book value.
        self.book_value = self._terms(
            lambda x: _has(x, Role.INVESTMENT) * (_has(x, Role.INCOME) - _has(x, Role.CASH))
        )

    def _terms(self, weight: Callable[[ledger.LedgerLine], int]) -> str:
        """`weight` is 1 to add a line with its own sign, -1 to take it away, and 0 to leave it out."""
        signs = {name: weight(line) * line.sign for line, name in self._names.items()}
        return "".join(("+" if sign > 0 else "-") + name for name, sign in signs.items() if sign)

    def show(self, role: Role, w: Workings, totals: Amounts, steps: range) -> None:
        """Adds those whose place is with this role."""
        for line, name in self._names.items():
            places = [place for place in _PLACES if _has(line, place)][:1]
            if _has(line, Role.CASH) and not _has(line, Role.BENEFIT):
                places.append(Role.CASH)
            if role in places:
                w.line(name, LINE_LABELS.get(line, line.label), totals[line], steps)
