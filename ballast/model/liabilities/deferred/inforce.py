"""The policies as arrays: all about them that is the same in every scenario.

A policy's age is rounded to the nearest whole step, so that its anniversaries fall on the
projection's dates. `elapsed` counts steps since issue, and policy years count from 0.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.liabilities.base import InForce, LiabilityContext
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import (
    POLICY_YEARS,
    guarantee_ends,
    lapses_at_once,
    schedule_of,
)
from ballast.model.liabilities.life_tables import Deaths, Life

DeferredInForce = InForce[DeferredPolicy, DeferredProduct]

NEVER = 10**6
FREE_EXIT_DAYS = 30  # the usual time allowed after a guarantee ends


class Contract(NamedTuple):
    """One row's terms."""

    elapsed: int
    maturity: int
    """Steps from issue."""
    issue_age: int
    minimum_rate: float
    valuation_rate: float
    nonforfeiture_rate: float
    free_withdrawal: float
    partial_withdrawal: float
    shock_lapse: float
    lapses_at_once: bool
    mva_index: int
    """Its position in `ModelPoints.mva_indexes`."""
    mva_limit: float
    minimum_growth: float
    """In one step, as the next three are."""
    floor_growth: float
    discount: float
    after_withdrawals: float
    """The share of account value that partial withdrawals leave."""
    schedule: int
    life: int


class PolicyYear(NamedTuple):
    """One year of a `Schedule`."""

    charge: float
    free_exit: bool
    has_mva: bool
    guarantee_end: int


class Contracts(NamedTuple):
    """As arrays of records: a kernel given few arrays is quicker to compile, and to call."""

    rows: NDArray[Any]
    """Each has the fields of `Contract`."""
    years: NDArray[Any]
    """By schedule and policy year, with the fields of `PolicyYear`."""
    survival: Floats
    """In one step, by policy year and life."""

    @property
    def elapsed(self) -> Ints:
        return self.rows["elapsed"]

    @property
    def maturity(self) -> Ints:
        return self.rows["maturity"]

    @property
    def issue_age(self) -> Ints:
        return self.rows["issue_age"]

    @property
    def schedule(self) -> Ints:
        return self.rows["schedule"]

    @property
    def life(self) -> Ints:
        return self.rows["life"]


def _records(kind: type, **columns: Any) -> NDArray[Any]:
    fields = np.dtype(list(kind.__annotations__.items()), align=True)
    records = np.zeros(np.shape(next(iter(columns.values()))), fields)
    for name in kind.__annotations__:
        records[name] = columns[name]
    return records


@dataclass(frozen=True)
class ModelPoints:
    contracts: Contracts
    names: list[str]
    count: Floats
    account: Floats
    floor: Floats
    """The nonforfeiture value."""
    credited: Floats
    guaranteed_until: Ints
    """The `elapsed` at which the rate is next set."""
    cohort: Ints
    """Rows with the same number are of one product, with one credited rate and opening index."""
    mva_index: Floats
    mva_indexes: list[tuple[int, float]]
    """The tenor and margin of each."""
    guarantee_length: Floats
    """By schedule and policy year, as the next two are."""
    base_lapse: Floats
    window_lapse: Floats
    planned_premium: Floats
    """A year, of one policy."""
    premium_days: Ints
    products: list[DeferredProduct]
    """By row."""
    lives: list[Life]
    """Found through `Contracts.life`."""
    qualified: Flags
    automatic_share: Floats
    """By row. These two are set only if withdrawals are prescribed."""


class _Row(NamedTuple):
    """All that makes a policy behave as it does. Equal rows are projected as one."""

    product: str
    guarantee_years: int
    missed_exit: int | None
    """The policy year whose free exit is over, though rounding puts it on the valuation date."""
    elapsed: int
    guaranteed_until: int
    credited: float
    minimum_rate: float
    valuation_rate: float
    floor_ratio: float
    mva_index: float
    premium_ratio: float
    premium_days: int
    """Since issue, if it pays premiums. Rounding would lose one that is about to fall due."""
    life: Life
    qualified: bool
    automatic_share: float


def whole_steps(years: float, steps_per_year: int) -> int:
    return math.floor(years * steps_per_year + 0.5)


def floor_ratio(policy: DeferredPolicy, product: DeferredProduct, years: float) -> float:
    """The nonforfeiture value over the account value, `years` after issue."""
    if product.nonforfeiture_rate is None or not policy.account_value:
        return 0.0
    if policy.premium is not None:
        premium = policy.premium / policy.account_value
    elif policy.credited_rate is not None:
        premium = (1 + policy.credited_rate) ** -years
    else:
        premium = (1 + policy.guaranteed_rate(product)) ** -years
    return float(product.nonforfeiture_share * premium * (1 + product.nonforfeiture_rate) ** years)


def _row(policy: DeferredPolicy, product: DeferredProduct, context: LiabilityContext) -> _Row:
    timeline = context.timeline
    steps_per_year = timeline.steps_per_year
    issued = policy.issue_date or timeline.valuation_date
    years = -timeline.days_to(issued) / 360
    elapsed = whole_steps(years, steps_per_year)
    first = policy.first_guarantee(product)
    minimum = policy.guaranteed_rate(product)
    credited, until = minimum, elapsed
    if policy.credited_rate is not None:
        # From the true age: a renewal that rounding brings onto the valuation date is yet to come.
        credited = policy.credited_rate
        until = int(guarantee_ends(product, first, int(years))) * steps_per_year
    index = policy.mva_index
    if index is None or not product.mva:
        curve = context.market.data.unstressed_curve
        index = curve.yield_at(product.mva_tenor) if product.mva else 0.0
    year, into_year = divmod(elapsed, steps_per_year)
    exit_is_over = into_year == 0 and round(360 * (years - year)) > FREE_EXIT_DAYS
    planned, prescribed = policy.yearly_premium(product), context.prescribes("withdrawals")
    return _Row(
        product=product.name,
        guarantee_years=first,
        missed_exit=year if exit_is_over else None,
        elapsed=elapsed,
        guaranteed_until=until,
        credited=credited,
        minimum_rate=minimum,
        valuation_rate=policy.valuation_rate(product, issued.year) or 0.0,
        floor_ratio=floor_ratio(policy, product, years),
        mva_index=index,
        premium_ratio=planned / policy.account_value if policy.account_value else math.inf,
        premium_days=-timeline.days_to(issued) if planned else 0,
        life=Life(policy.sex, policy.issue_age or 0, issued.year),
        qualified=prescribed.is_qualified(policy.qualified) if prescribed else False,
        automatic_share=policy.automatic_share if prescribed else 0.0,
    )


def _place(row: _Row, product: DeferredProduct, steps_per_year: int) -> tuple[Any, ...]:
    """Puts together the rows that will renew on the same dates, and so come to behave alike."""
    to_renewal = row.guarantee_years * steps_per_year - row.elapsed
    cycle = to_renewal % (product.renewal_years * steps_per_year)
    return row.product, row.minimum_rate, cycle, to_renewal, row.credited, row.mva_index


def numbered(keys: Iterable[Hashable]) -> tuple[list[Any], Ints]:
    """The distinct keys in order of appearance, and each key's place among them."""
    distinct: dict[Hashable, int] = {}
    places = np.array([distinct.setdefault(key, len(distinct)) for key in keys], np.int64)
    return list(distinct), places


def death_rates(deaths: Deaths, lives: Sequence[Life], life_of: Ints, years: Ints) -> Floats:
    """By life and policy year. `life_of` and `years` give each row's life and present year."""
    table, first_year = np.zeros((len(lives), POLICY_YEARS)), np.full(len(lives), POLICY_YEARS)
    np.minimum.at(first_year, life_of, years)
    for rates, life, year in zip(table, lives, first_year, strict=True):
        rates[year:] = deaths.by_policy_year(*life, range(year, POLICY_YEARS))
    return table


def model_points(in_force: Sequence[DeferredInForce], context: LiabilityContext) -> ModelPoints:
    named: dict[str, DeferredProduct] = {product.name: product for product in context.products}
    steps_per_year = context.timeline.steps_per_year
    keys, pool = numbered(
        (_row(policy, product, context), None if context.pooled else row)
        for row, policy, product in in_force
    )
    rows: list[_Row] = [row for row, _ in keys]
    if context.pooled:
        places = [_place(row, named[row.product], steps_per_year) for row in rows]
        order = sorted(range(len(rows)), key=places.__getitem__)
        rows, pool = [rows[k] for k in order], np.argsort(order)[pool]
    products = [named[row.product] for row in rows]

    def of_rows(field: str) -> Any:
        return np.array([getattr(row, field) for row in rows])

    def of_products(read: Callable[[DeferredProduct], float]) -> Floats:
        return np.array([read(product) for product in products], np.float64)

    terms, schedule = numbered((r.product, r.guarantee_years, r.missed_exit) for r in rows)
    lapses = context.prescribes("lapses")
    schedules = [schedule_of(named[name], first, missed, lapses) for name, first, missed in terms]
    lives, life_of = numbered(row.life for row in rows)
    indexes, index_of = numbered((product.mva_tenor, product.mva_margin) for product in products)
    elapsed, issue_age = of_rows("elapsed"), np.array([row.life.issue_age for row in rows])
    maturity_age = of_products(lambda product: product.maturity_age or NEVER).astype(np.int64)

    deaths = context.deaths()
    step = 1 / steps_per_year
    nonforfeiture_rate = of_products(lambda product: product.nonforfeiture_rate or 0)
    partial_withdrawal = of_products(lambda product: product.partial_withdrawal)
    by_row = _records(
        Contract,
        elapsed=elapsed,
        maturity=np.maximum((maturity_age - issue_age) * steps_per_year, elapsed + 1),
        issue_age=issue_age,
        minimum_rate=of_rows("minimum_rate"),
        valuation_rate=of_rows("valuation_rate"),
        nonforfeiture_rate=nonforfeiture_rate,
        free_withdrawal=of_products(lambda product: product.free_withdrawal),
        partial_withdrawal=partial_withdrawal,
        shock_lapse=of_products(lambda product: product.shock_lapse),
        lapses_at_once=of_products(lapses_at_once).astype(np.bool_),
        mva_index=index_of,
        mva_limit=of_products(lambda p: math.inf if p.mva_limit is None else p.mva_limit),
        minimum_growth=(1 + of_rows("minimum_rate")) ** step,
        floor_growth=(1 + nonforfeiture_rate) ** step,
        discount=(1 + of_rows("valuation_rate")) ** -step,
        after_withdrawals=(1 - partial_withdrawal) ** step,
        schedule=schedule,
        life=life_of,
    )
    by_year = {name: [getattr(each, name) for each in schedules] for name in PolicyYear._fields}
    survival = (1 - death_rates(deaths, lives, life_of, elapsed // steps_per_year)) ** step
    policies = [each.policy for each in in_force]
    account = np.bincount(pool, [policy.count * policy.account_value for policy in policies])
    count = np.bincount(pool, [policy.count for policy in policies]).astype(np.float64)
    planned = [policy.count * policy.yearly_premium(product) for _, policy, product in in_force]
    return ModelPoints(
        contracts=Contracts(by_row, _records(PolicyYear, **by_year), survival.T.copy()),
        names=[in_force[first].name for first in np.unique(pool, return_index=True)[1]],
        count=count,
        account=account.astype(np.float64),
        floor=account * of_rows("floor_ratio"),
        credited=of_rows("credited"),
        guaranteed_until=of_rows("guaranteed_until"),
        cohort=numbered((row.product, row.credited, row.mva_index) for row in rows)[1],
        mva_index=of_rows("mva_index"),
        mva_indexes=indexes,
        guarantee_length=np.array([each.guarantee_length for each in schedules]),
        base_lapse=np.array([each.base_lapse for each in schedules]),
        window_lapse=np.array([each.window_lapse for each in schedules]),
        planned_premium=np.bincount(pool, planned) / np.where(count > 0, count, 1),
        premium_days=of_rows("premium_days"),
        products=products,
        lives=lives,
        qualified=of_rows("qualified"),
        automatic_share=of_rows("automatic_share"),
    )
