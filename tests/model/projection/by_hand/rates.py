"""Dates, curves and the behaviour formulas, in plain Python."""

import calendar
import functools
import math

import numpy as np

from tests.model.companies import RANDOM_FORMULAS


def days_between(start, end):
    def day(date):
        return 30 if date.day == calendar.monthrange(date.year, date.month)[1] else date.day

    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + day(end) - day(start)


class Curve:
    """The company also gives each of a scenario's curves its `day`, the `series` of that day by name,
    the `scenario`'s number, and the `path` of all its curves."""

    day = 0

    def __init__(self, study, tenors, yields):
        self.tenors, self.yields = tenors, yields
        self.period = 6 if study.curve.quotation == "semiannual" else 12
        self.current_coupon = self.par(study.assets.mortgage_tenor) + study.assets.mortgage_spread
        self.at_coupons, self.series = [1.0], {}
        self.equity_growth = study.assets.equity_growth
        self.discount = functools.cache(self._discount)

    def par(self, months):
        return float(np.interp(months, self.tenors, self.yields))

    def prices(self, inflation, rules):
        """The price level, from 1 on the valuation date."""
        if "prices" in self.series or not (rules and rules.floor_inflation):
            return self.series.get("prices", (1 + inflation) ** (self.day / 360))
        level = 1
        for start, end in zip(self.path, self.path[1:], strict=False):
            if end.day <= self.day:
                floor = max(rules.least_inflation, rules.share_of_five_year * start.par(60))
                level *= (1 + max(inflation, floor)) ** ((end.day - start.day) / 360)
        return level

    def share_price(self, index="equities"):
        assumed = (1 + self.equity_growth) ** (self.day / 360)
        return self.series.get(index, self.series.get("equities", assumed))

    def _discount(self, days):
        month, extra = divmod(days, 30)
        if extra:
            early, late = self.discount(30 * month), self.discount(30 * month + 30)
            return early + (late - early) * extra / 30
        if month <= self.period:
            return 1 / (1 + self.par(month) * month / 12)
        n, part = month // self.period, month % self.period / self.period
        while len(self.at_coupons) <= n + 1:
            coupon = self.par(self.period * len(self.at_coupons)) * self.period / 12
            self.at_coupons.append((1 - coupon * sum(self.at_coupons[1:])) / (1 + coupon))
        return self.at_coupons[n] ** (1 - part) * self.at_coupons[n + 1] ** part


def valuation_rate(rows, issue_year, plan=None, duration=0, single_premium=True):
    rows = [r for r in rows if r.issue_year <= issue_year and r.plan_type in (None, plan)]
    rows = [r for r in rows if duration <= (r.guarantee_years or 999)]
    rows = [r for r in rows if r.rate is not None or plan != "payout" or issue_year < 2018]
    rows = [r for r in rows if r.issue_year == max(other.issue_year for other in rows)]
    row = min([r for r in rows if r.plan_type] or rows, key=lambda r: r.guarantee_years or 1000)
    if row.rate is not None:
        return row.rate
    weights = {"A": (80, 75, 65, 45), "B": (60, 60, 50, 35), "C": (50, 50, 45, 35)}
    weight, reference = 0.8, row.reference_rate
    rate = 0.03 + weight * (reference - 0.03)
    if plan != "payout":
        band = (duration > 5) + (duration > 10) + (duration > 20)
        weight = (weights[plan or "C"][band] + 5 * single_premium) / 100
        rate = 0.03 + weight * (reference - 0.03)
        if duration > 10:
            lesser = min(reference, row.long_reference_rate or reference)
            rate = 0.03 + weight * (min(lesser, 0.09) - 0.03) + weight / 2 * max(lesser - 0.09, 0)
    return min((k / 400 for k in range(101)), key=lambda near: round(abs(near - rate), 10))


def _new_york(v):
    spread = v.competitor - v.credited - v.surrender_charge / 3 - (v.guarantee - 0.01) / 2
    return max(v.base, float(np.interp(100 * spread, range(5), [v.base, 0.2, 0.4, 0.6, 0.8])))


def _vm22(v):
    credited, market = 100 * v.credited, 100 * v.competitor
    power, dynamic = 2 if v.surrender_charge else 2.5, 0
    if credited >= market:
        dynamic = -1.25 * (credited - market) ** power
    elif credited < market - 0.5:
        dynamic = 1.25 * (market - 0.5 - credited) ** power
    dynamic *= 0 if v.mva else max(0, 1 - 5 * (1 - v.cash_ratio))
    level = 1.25 if v.guarantee <= 0.01 else 1 if v.guarantee <= 0.025 else 0.7
    return min(max(v.base * level + dynamic / 100, 0.005), 0.9)


def _klein_prepayment(v):
    gap = 100 * max(0, v.coupon - v.current_coupon)
    return min(0.4, 0.05 + 0.03 * gap + 0.02 * gap**2)


def _richard_roll(v):
    ratio = v.coupon / max(v.current_coupon, 0.0001)
    refinancing = 0.2406 - 0.1389 * math.atan(5.952 * (1.089 - ratio))
    return refinancing * min(1, v.age / 30) * v.season * (0.3 + 0.7 * v.factor)


_RULES = {
    "competitor": [
        lambda v: v.five_year + 0.0025,
        lambda v: max(v.one_year, (v.five_year + v.five_year_a_year_ago) / 2) - 0.005,
    ],
    "crediting": [
        lambda v: max(v.earned - 0.015, v.guarantee, v.competitor - 0.02),
        lambda v: v.earned - 0.015,
        lambda v: v.competitor - 0.0025,
        lambda v: (v.credited + v.competitor) / 2,
    ],
    "lapse": [
        lambda v: min(0.5, 0.05 + 0.05 * (100 * max(0, v.competitor - v.credited)) ** 2),
        _new_york,
        _vm22,
        lambda v: v.base,
        lambda v: v.duration / 100 + v.age / 1000 + v.year / 200,
    ],
    "prepayment": [_klein_prepayment, lambda v: 0.06 * min(1, v.age / 30), _richard_roll],
}

MORE_RULES = {
    "base * MIN(1, MAX(20%, 1 - 0.6 * (moneyness - 1)))": lambda v: (
        v.base * float(np.interp(v.moneyness, [1, 7 / 3], [1, 0.2]))
    ),
    "competitor - 1% + guarantee_years / 500": lambda v: (
        v.competitor - 0.01 + v.guarantee_years / 500
    ),
    "base + 2% / guarantee_years": lambda v: v.base + 0.02 / v.guarantee_years,
}
"""By their text: formulas that parts use, and that `random_study` does not choose."""


def rule(study, name, product=None):
    """One of a random study's formulas, as a function of a namespace of its variables. It is the
    product's own, if it has one."""
    rules = dict(zip(RANDOM_FORMULAS[name], _RULES[name], strict=True)) | MORE_RULES
    return rules[getattr(product, name, None) or getattr(study.behaviour, name)]
