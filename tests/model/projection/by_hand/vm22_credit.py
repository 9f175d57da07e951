"""VM-20's default costs and spreads on bonds and commercial mortgages, as VM-22 prescribes them."""

import math

import numpy as np

from tests.model.projection.by_hand import credit
from tests.model.projection.by_hand.assets import NewBond
from tests.model.projection.by_hand.calls import CallableBond
from tests.model.projection.by_hand.loans import Loan, NewLoan, level_payments
from tests.model.projection.by_hand.rates import Curve

SP = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC"
MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca"
NUMBERS = {name: k for scale in (SP, MOODYS) for k, name in enumerate(scale.split(), 1)}
OF_DESIGNATION = {"1": 6, "2": 9, "3": 12, "4": 15, "5": 18}


def halves_up(x):
    return math.floor(x + 0.5 + 1e-9)


def whole(life):
    return min(max(halves_up(life), 1), 30)


def weight(today):
    return max(1 - (today // 360) / 3, 0)


def number_of(study, row):
    """None for a Treasury."""
    for own in study.vm22.credit.holdings:
        if own.holding_id == getattr(row, "holding_id", None):
            numbers = [NUMBERS[name] for name in (own.moodys, own.sp, own.fitch) if name]
            return halves_up(np.mean(numbers)) if numbers else OF_DESIGNATION[own.designation]
    return None if row.rating == "Treasury" else NUMBERS[row.rating]


def look_up(study, letter, number, life):
    rows = getattr(study.vm22.credit, f"table_{letter}").rows
    figures = [getattr(row, f"rating_{number}") for row in rows]
    return float(np.interp(whole(life), [row.years for row in rows], figures))


def spreads(study, number, life):
    """Current and long-term."""
    return [look_up(study, letter, number, life) for letter in ("fh" if number <= 10 else "gi")]


def graded_spread(study, number, life, today):
    current, long_term = spreads(study, number, life) if number else (0, 0)
    return long_term + weight(today) * (current - long_term)


def base_and_s(study, number, life):
    base = look_up(study, "a", number, min(life, 10))
    current, long_term = spreads(study, number, life)
    return base, min(max((current - long_term) / 4, -base), 2 * base)


def life_of(payments, today):
    principal = [(day - today, amount) for day, _, amount in payments if day > today]
    return sum(days * amount for days, amount in principal) / sum(x for _, x in principal) / 360


def net_spread_adjustment(study):
    """The n of a study that has one segment."""
    curve = Curve(study, study.curve.tenors, study.curve.yields)
    rows = [row for row in study.assets.holdings if row.kind != "cash" and number_of(study, row)]
    rated = [HOLDINGS[row.kind](study, row, curve) for row in rows]
    if not rated:
        return 0
    books, lives = [each.book(0) for each in rated], [whole(each.life) for each in rated]
    nets = [
        each.option_adjusted
        - sum(base_and_s(study, each.number, each.life))
        - study.expenses.investment
        for each in rated
    ]
    mean = np.average(nets, weights=books * np.minimum(lives, 3))
    life = np.average(lives, weights=books)
    threshold = spreads(study, 9, life)[0] - sum(base_and_s(study, 9, life)) - 0.001
    return max(float(mean) - threshold, 0)


class Prescribed:
    """It has a rating's `number`, and its `life` on the day that it was `acquired`."""

    n = 0

    def default_costs(self, today, curve):
        if not self.number:
            return 0
        base, s = base_and_s(self.study, self.number, self.life)
        return self.book(today) * (base + weight(today) * (s + self.n)) * self.step_days / 360

    def rated(self, today):
        left = math.ceil((self.last_day - today) / 30)
        life = self.life * left / math.ceil((self.last_day - self.acquired) / 30)
        forced = today == self.for_sale_on and bool(self.number)
        extra = self.study.segments[0].strategy.sale_spread * forced
        return graded_spread(self.study, self.number, life, today) + extra


class Held(Prescribed):
    """It is priced on the study's own ratings, and its spread then moves as the tables' does."""

    life = None

    def __init__(self, study, row, curve):
        super().__init__(study, row, curve)
        self.number, self.life = number_of(study, row), life_of(self.payments, 0)
        self.option_adjusted = credit.spread(study, row.rating, 0, self.last_day / 30)
        if row.market_value:
            self.option_adjusted = (2 + curve.par(12 * self.life)) * math.expm1(self.spread / 2)

    def rated(self, today):
        return super().rated(today) if self.life else super(Prescribed, self).rated(today)


class HeldBond(Held, CallableBond):
    pass


class HeldLoan(Held, Loan):
    pass


class Bought(Prescribed):
    def __init__(self, study, purchase, today, curve):
        self.number, self.acquired = number_of(study, purchase), today
        self.life = life_at_purchase(study, purchase)
        super().__init__(study, purchase, today, curve)


class BoughtBond(Bought, NewBond):
    pass


class BoughtLoan(Bought, NewLoan):
    pass


def life_at_purchase(study, purchase):
    """That of a loan which amortises is at the valuation date's yield for its term."""
    step = 12 // study.company.timeline.steps_per_year
    term = math.ceil(purchase.term / step) * step
    if purchase.kind != "loan" or not purchase.amortisation_term:
        return term / 12
    rate = float(np.interp(term, study.curve.tenors, study.curve.yields))
    rate += graded_spread(study, number_of(study, purchase), term / 12, 0)
    days = range(30, 30 * term + 1, 30)
    return life_of(level_payments(1, rate / 12, days, 0, purchase.amortisation_term), 0)


HOLDINGS = {"bill": HeldBond, "bond": HeldBond, "loan": HeldLoan}
PURCHASES = {"bill": BoughtBond, "bond": BoughtBond, "loan": BoughtLoan}
