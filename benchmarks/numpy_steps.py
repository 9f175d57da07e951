"""The engine's costly steps in NumPy, vectorised over rows and scenarios, to compare speeds.

They take the place of the kernels for annuities, formulas and mortgage pools. The cheaper kernels,
for bonds, sales and curves, stay compiled, which is in NumPy's favour.
"""

import contextlib
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from ballast.model.company import annuity_kernels
from ballast.model.company.assets import mortgage_kernels
from ballast.model.formulas.formula import Formula
from ballast.model.formulas.parser import Op

_OPERATIONS = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    Op.POWER: np.power,
    Op.LESS: np.less,
    Op.AT_MOST: np.less_equal,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.ATAN: np.arctan,
    Op.IF: np.where,
}


def _formula(self, values, rows, scenarios):
    results = []
    for node in self._nodes:
        if node.op == Op.NUMBER:
            results.append(node.number)
        elif node.op == Op.VARIABLE:
            results.append(self._spread(values, node.name))
        else:
            results.append(_OPERATIONS[node.op](*(results[k] for k in node.operands)))
    return np.broadcast_to(results[self._result], (rows, scenarios)).copy()


def _cash_value(c, charge, account, floor, mva, rows=slice(None)):
    return np.maximum(account * (1 + (1 - c.free[rows, None]) * (mva - charge[:, None])), floor)


def _charges(c, terms, elapsed, steps_per_year):
    year, into_year = np.divmod(elapsed, steps_per_year)
    return np.where((into_year == 0) & c.window[terms, year], 0, c.charge[terms, year])


def _adjust_to_market(c, date, steps_per_year, at_issue, indexes):
    elapsed = c.elapsed + date
    year = np.maximum(elapsed - 1, 0) // steps_per_year
    left = c.guarantee_end[c.terms, year] - elapsed / steps_per_year
    rows, mva = c.adjusted[c.terms, year], np.zeros(at_issue.shape)
    factor = np.expm1(left[rows, None] * (at_issue[rows] - indexes[c.mva_index[rows]]))
    mva[rows] = np.clip(factor, -c.mva_limit[rows, None], c.mva_limit[rows, None])
    return mva


def _advance(c, a, date, steps_per_year, lapse, indexes, with_carvm):
    mva = _adjust_to_market(c, date, steps_per_year, a.at_issue, indexes)
    totals = np.zeros((7, a.value.shape[1]))
    if date:
        totals[:6] = _roll_annuities(
            c, date - 1, steps_per_year, a.growth, lapse, mva, a.value, a.floor, a.policies
        )
    charges = c.charge[c.terms, (c.elapsed + date) // steps_per_year]
    value = _cash_value(c, charges, a.value, a.floor, mva)
    a.cash_ratio[:] = np.where(a.value > 1e-200, value / a.value, 1)
    totals[6] = _carvm(c, date, steps_per_year, a.guaranteed_until, a.growth, a.value, a.floor)
    return totals


def _roll_annuities(c, date, steps_per_year, growth, lapse, mva, account, floor, policies):
    elapsed = c.elapsed + date
    year, into_year = np.divmod(elapsed, steps_per_year)
    alive, charge = c.survival[c.life, year], c.charge[c.terms, year]
    shock = np.where((into_year == 0) & c.window[c.terms, year], c.shock, 0)
    shock[elapsed + 1 >= c.maturity] = 1
    remaining = (alive * (1 - shock))[:, None]
    unfree = np.where(c.partial > c.free, 1 - c.free / c.partial, 0)[:, None]

    stay = (1 - lapse) ** (1 / steps_per_year)
    grown, minimum = account * growth, floor * c.floor_growth[:, None]
    in_full = np.maximum(grown, minimum)
    withdrawn = grown * (remaining * (1 - c.undrawn[:, None]))
    left, minimum = grown * remaining - withdrawn, np.maximum(minimum * remaining - withdrawn, 0)
    lapsed = (1 - stay) * _cash_value(c, charge, left, minimum, mva)
    np.multiply(left, stay, out=account)
    np.multiply(minimum, stay, out=floor)
    policies *= remaining * stay
    return (
        grown.sum(axis=0),
        (1 - alive) @ in_full,
        (withdrawn * np.maximum(1 + unfree * (mva - charge[:, None]), 0)).sum(axis=0),
        (alive * shock) @ in_full + lapsed.sum(axis=0),
        account.sum(axis=0),
        policies.sum(axis=0),
    )


def _carvm(c, date, steps_per_year, guaranteed_until, growth, account, floor):
    """Each row is followed only for as many years as can matter, as in the kernel."""
    rows, elapsed = np.arange(len(account)), c.elapsed + date
    charge = _charges(c, c.terms, elapsed, steps_per_year)
    best, fund, deaths = _cash_value(c, charge, account, floor, 0), account, np.zeros_like(account)
    outgrows = np.maximum(c.minimum_rate, c.nonforfeiture_rate) > c.valuation_rate
    weight, total = np.ones(len(rows)), 0
    while len(rows):
        waits = (charge > 0) | (elapsed < guaranteed_until[rows]) | outgrows[rows]
        going = waits & (weight > 0) & (elapsed < c.maturity[rows])
        total = total + best[~going].sum(axis=0)
        rows, elapsed, weight, best, fund, floor, deaths = (
            values[going] for values in (rows, elapsed, weight, best, fund, floor, deaths)
        )
        year = elapsed // steps_per_year
        steps = np.minimum((year + 1) * steps_per_year, c.maturity[rows]) - elapsed
        elapsed = elapsed + steps
        promised = elapsed <= guaranteed_until[rows]
        fund[promised] *= growth[rows[promised]] ** steps[promised, None]
        fund[~promised] *= (c.minimum_growth[rows] ** steps)[~promised, None]
        floor *= (c.floor_growth[rows] ** steps)[:, None]
        weight = weight * c.discount[rows] ** steps
        alive = c.survival[c.life[rows], year] ** steps
        deaths += (weight * (1 - alive))[:, None] * np.maximum(fund, floor)
        weight = weight * alive
        charge = _charges(c, c.terms[rows], elapsed, steps_per_year) * (elapsed < c.maturity[rows])
        value = deaths + weight[:, None] * _cash_value(c, charge, fund, floor, 0, rows)
        np.maximum(best, value, out=best)
    return total


def _roll_pools(
    left, steps_per_year, before, after, cost, speed, coupon, balance, accumulation, factor,
    receipts, income, defaults,
):  # fmt: skip
    rate = coupon / steps_per_year
    kept = (left > 1)[:, None] * (1 - speed) ** (1 / steps_per_year) * (1 - 1 / accumulation)
    accumulation -= 1
    accumulation /= 1 + rate
    factor *= kept
    paid = (balance * (1 + rate - kept)).sum(axis=0)
    receipts += paid
    income += paid - before @ balance
    defaults += (before * cost / steps_per_year) @ balance
    balance *= kept
    book = after @ balance
    income += book
    return book


def _price_pools(left, per_year, spread, speed, coupon, margin, accumulation, factors, stride, out):
    stay, shrink = (1 - speed) ** (1 / per_year), np.exp(-spread / per_year)[:, None]
    c = stay * shrink
    cg = c * (1 + coupon / per_year)
    order = np.argsort(-left)
    by_term, grown = c[order], cg[order]
    h, k = np.zeros((2, *out.shape))
    for payment in range(left.max(), 0, -1):
        paying = slice(np.count_nonzero(left >= payment))
        k[paying] = grown[paying] * k[paying] + h[paying]
        h[paying] = by_term[paying] * h[paying] + factors[payment * stride]
    h, k = h[order.argsort()], k[order.argsort()]
    released = 1 + (coupon - (margin if len(margin) else 0)) / per_year - stay
    scheduled = stay * (h + (cg - c) * k) - c * released * k
    out[:] = shrink * (released * h + scheduled / accumulation)


@contextlib.contextmanager
def in_numpy() -> Iterator[None]:
    with (
        patch.object(Formula, "__call__", _formula),
        patch.multiple(mortgage_kernels, roll=_roll_pools, price=_price_pools),
        patch.object(annuity_kernels, "advance", _advance),
    ):
        yield
