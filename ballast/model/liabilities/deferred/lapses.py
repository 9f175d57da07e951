"""The lapse formula, evaluated once for all the rows that give it the same variables."""

import functools
from collections.abc import Callable

import numpy as np

from ballast.model.core.compiled import Floats, Ints, inlined, kernel
from ballast.model.core.timeline import Timeline
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.deferred.inforce import Contracts, ModelPoints, numbered
from ballast.model.liabilities.deferred.kernels import (
    Accounts,
    Lapses,
    adjust_to_market,
    lapse_at_once,
    steps_of_mva,
)
from ballast.model.rates.market import Market


class LapseRates:
    """A row's terms are the values of those variables that are the same in every scenario."""

    def __init__(self, formula: Formula, points: ModelPoints, timeline: Timeline) -> None:
        self.formula, self._points = formula, points
        self.uses_cash_ratio = "cash_ratio" in formula.names
        c = points.contracts
        ages = c.issue_age * ("age" in formula.names)
        minimums = c.rows["minimum_rate"] * ("guarantee" in formula.names)
        _, self._kind = numbered(
            zip(c.schedule.tolist(), minimums.tolist(), ages.tolist(), strict=True)
        )
        rows = np.unique(self._kind, return_index=True)[1][:, None, None]
        last_year = (int(c.elapsed.max()) + timeline.steps) // timeline.steps_per_year
        years = np.arange(last_year + 1)[:, None]
        now = c.schedule[rows], years
        at_once = (
            c.rows["lapses_at_once"][rows] & c.years["free_exit"][now] & np.array([False, True])
        )
        variables = {
            "guarantee": c.rows["minimum_rate"][rows],
            "guarantee_years": points.guarantee_length[now],
            "duration": years + 1,
            "age": c.issue_age[rows] + years,
            "base": np.where(at_once, points.window_lapse[now], points.base_lapse[now]),
            "mva": np.where(at_once, 0.0, c.years["has_mva"][now]),
            "surrender_charge": np.where(at_once, 0.0, c.years["charge"][now]),
        }
        used = [name for name in variables if name in formula.names]
        table = np.empty((*at_once.shape, len(used)))
        for column, name in enumerate(used):
            table[..., column] = variables[name]
        terms, places = numbered(map(tuple, table.reshape(at_once.size, len(used)).tolist()))
        self._terms = places.reshape(at_once.shape)
        """By kind of row, policy year, and whether the year starts today: a place in the next two."""
        self._values = dict(zip(used, np.array(terms).T.copy(), strict=True))
        self._fixed = formula.of_rows_alone(self._values, len(terms))

    def in_step(
        self,
        market: Market,
        accounts: Accounts,
        credited: Floats,
        competitor: Floats,
        indexes: Floats,
        cash_ratio: Floats,
    ) -> Lapses:
        """Of the step that starts today. `cash_ratio` is space by row and scenario, if it is used."""
        points, size = self._points, len(self._kind)
        found, fixed = np.empty((3, size), np.int64), np.empty(size)
        count = _find_distinct(
            points.contracts, accounts, market.date, market.timeline.steps_per_year, indexes,
            self._kind, self._terms, self._fixed, found, fixed, cash_ratio,
        )  # fmt: skip
        if not count:
            return Lapses(np.empty((0, market.count)), found[0], fixed)
        rows, terms = found[1, :count], found[2, :count]
        variables: dict[str, Callable[[], Floats]] = {
            name: functools.partial(values.take, terms) for name, values in self._values.items()
        }
        variables["competitor"] = lambda: competitor
        variables["credited"] = lambda: credited.take(rows, 0) if count < size else credited
        variables["cash_ratio"] = lambda: cash_ratio[:count]
        variables["moneyness"] = lambda: np.ones((count, market.count))
        rates = market.evaluate(self.formula, variables, count, lambda i: points.names[rows[i]])
        return Lapses(rates, found[0], fixed)


def by_row(lapses: Lapses) -> Floats:
    """By row and scenario. A row that has matured has none."""
    rates = np.repeat(lapses.fixed[:, None], lapses.by_scenario.shape[1], axis=1)
    varying = lapses.place >= 0
    rates[varying] = lapses.by_scenario[lapses.place[varying]]
    return rates


@kernel
def _find_distinct(
    contracts: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    indexes: Floats,
    kind: Ints,
    terms_by_year: Ints,
    fixed_by_terms: Floats,
    found: Ints,
    fixed: Floats,
    cash_ratio: Floats,
) -> int:
    """Counts the rows for which the formula must be evaluated, and fills in their `cash_ratio`.

    The rows of `found` are `Lapses.place`, those rows, and their terms.
    """
    mva = np.zeros(cash_ratio.shape[1])
    count, shared = 0, -1
    last_terms, last_cohort, last_steps, last_free, last_charge = -1, -1, 0, 0.0, 0.0
    for row in range(len(kind)):
        c, found[0, row], fixed[row] = contracts.rows[row], -1, 0.0
        elapsed = c.elapsed + date
        if elapsed >= c.maturity:
            continue
        year, into_year = divmod(elapsed, steps_per_year)
        terms = terms_by_year[kind[row], year, int(into_year == 0)]
        if not np.isnan(fixed_by_terms[terms]):
            fixed[row] = fixed_by_terms[terms]
            continue
        is_new, last_cohort = a.cohort[row] != last_cohort, a.cohort[row]
        if is_new or terms != last_terms:
            shared, last_terms = -1, terms
        is_plain = True
        if len(cash_ratio):
            # The adjustment is under the guarantee of the step that has just ended.
            this_year = contracts.years[c.schedule, year]
            before = contracts.years[c.schedule, year if into_year else max(year - 1, 0)]
            steps = steps_of_mva(before, elapsed, steps_per_year)
            if steps != last_steps or (steps and is_new):
                shared, last_steps = -1, steps
                adjust_to_market(c, a.at_issue, row, steps / steps_per_year, indexes, 0, mva)
            free = 1.0 if lapse_at_once(c, this_year, into_year) else c.free_withdrawal
            charge = this_year.charge
            if free != last_free or charge != last_charge:
                shared, last_free, last_charge = -1, free, charge
            is_plain = _is_plain(a, row, free, charge, mva)
            if shared < 0 or not is_plain:
                _set_cash_ratio(a, row, free, charge, mva, cash_ratio, count)
        if shared >= 0 and is_plain:
            found[0, row] = shared
            continue
        found[0, row], found[1, count], found[2, count] = count, row, terms
        shared = count if is_plain else shared
        count += 1
    return count


_EMPTY = 1e-200


@inlined
def _is_plain(a: Accounts, row: int, free: float, charge: float, mva: Floats) -> bool:
    """Whether in every scenario the cash ratio follows from the charge and the adjustment alone."""
    others = 0
    for s in range(len(mva)):
        held, before_floor = a.value[row, s], 1 + (1 - free) * (mva[s] - charge)
        others += not ((held > _EMPTY) & (held * before_floor >= a.floor[row, s]))
    return others == 0


@inlined
def _set_cash_ratio(
    a: Accounts, row: int, free: float, charge: float, mva: Floats, ratios: Floats, place: int
) -> None:
    for s in range(len(mva)):
        held, floor, before_floor = (
            a.value[row, s],
            a.floor[row, s],
            1 + (1 - free) * (mva[s] - charge),
        )
        ratio = floor / held if floor > held * before_floor else before_floor
        ratios[place, s] = ratio if held > _EMPTY else 1.0
