"""A class of asset with no sheet of formulas that is held, bought and sold, and declares lines.

It is a note that pays nothing until it matures, and whose value moves against interest rates.
"""

import numpy as np

from ballast.model.assets.base import AssetClass, AssetModel, Gains, Position
from ballast.model.assets.holdings import Holding, asset_class
from ballast.model.core.ledger import (
    EXPENSES,
    INVESTMENT_EXPENSES,
    INVESTMENT_INCOME,
    RECEIPTS,
    Role,
    line,
)
from ballast.model.core.records import entry
from ballast.model.core.units import Unit

WRITE_UPS = line("note_write_ups", "Notes written up", 1, Role.CAPITAL_GAIN | Role.INVESTMENT)
TAX_CREDITS = line("note_tax_credits", "Tax credits", 1, Role.CASH | Role.AFTER_TAX)
FEES_DUE = line("note_fees_due", "Custody fees due", -1, Role.OPERATIONS | Role.INVESTMENT)
FEES_PAID = line("note_fees_paid", "Custody fees paid", -1, Role.CASH | Role.INVESTMENT)


class Note(Holding):
    kind: str = asset_class("toy note")
    note_steps: int = entry(6, "Steps to run", Unit.WHOLE, "Until it is repaid.", ge=1, le=99)
    multiple: float = entry(1.0, "Value over par", Unit.NUMBER, "Negative if owed.", ge=-9, le=9)


class NoteModel(AssetModel):
    def __init__(self, opening, maturities):
        self.opening, self.maturities = np.array(opening), np.array(maturities)
        self.lots, self.book_value = len(opening), sum(opening)

    def open(self, scale):
        return Notes(self.opening[:, None] * scale, self.maturities)


def held(notes, context):
    return NoteModel([x.par * x.multiple for x in notes], [x.note_steps for x in notes])


def bought(purchase, context):
    dates = range(1, context.timeline.steps + 1)
    term = -(-purchase.term // context.timeline.step_months)
    return NoteModel([0.0 for _ in dates], [date + term for date in dates])


class Notes(Position):
    def __init__(self, book, due):
        self.book, self.due = book, due

    def maturities(self, date):
        return self.due[self.due > date]

    def book_value(self, date):
        return self.book.sum(axis=0)

    def roll(self, start, end, ledger):
        opening = self.book_value(start.date)
        for posted, share in (
            (INVESTMENT_INCOME, 0.05), (WRITE_UPS, 0.01), (FEES_DUE, 0.003), (FEES_PAID, 0.002),
            (TAX_CREDITS, 0.004), (INVESTMENT_EXPENSES, 0.001), (EXPENSES, 0.0005),
        ):  # fmt: skip
            ledger.add(posted, share * opening)
        self.book = self.book * (1 + 0.05 + 0.01 - 0.003 + 0.002)
        repaid = self.book * np.where(self.due == end.date, 1, 0)[:, None]
        called = 0.1 * (self.book - repaid) * (end.date == 2)  # at 103
        self.book = self.book - repaid - called
        ledger.add(RECEIPTS, (repaid + 1.03 * called).sum(axis=0))
        return Gains(0.03 * called, self.due)

    def _cells(self, date, part):
        return np.ix_(np.flatnonzero(self.due > date)[part.lots], part.scenarios)

    def value_part(self, market, part, book, value):
        book[:] = self.book[self._cells(market.date, part)]
        years = (self.maturities(market.date)[part.lots, None] - market.date) / 2
        value[:] = book * np.exp(years * (0.05 - market.curve.par_yield(60)))

    def sell_part(self, date, part, shares):
        self.book[self._cells(date, part)] *= 1 - shares

    def buy(self, amount, market):
        self.book[market.date - 1] = amount


NOTES = AssetClass(Note, "Toy note", "Toy notes", held, bought)
