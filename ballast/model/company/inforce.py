"""The policies as arrays: all about them that is the same in every scenario.

A policy's age is rounded to the nearest whole step, so that its anniversaries fall on the
projection's dates. `elapsed` counts steps since issue, and policy years count from 0.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ballast.model.company.life_tables import Deaths
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.units import short_money
from ballast.model.study.checks import folded, products_by_name, valuation_rate
from ballast.model.study.contracts import Policy, Product
from ballast.model.study.study import Study

_NEVER = 10**6
WINDOW_DAYS = 30  # the usual time allowed for a free exit
_YEARS = 101 + 50 + 131  # the oldest policy, the longest horizon, then a whole life for CARVM


class Contracts(NamedTuple):
    """By row, except that the last six are tables by policy year, found through `terms` or `life`."""

    elapsed: Ints
    maturity: Ints
    """Steps from issue."""
    issue_age: Ints
    minimum_rate: Floats
    valuation_rate: Floats
    nonforfeiture_rate: Floats
    free: Floats
    partial: Floats
    shock: Floats
    mva_index: Ints
    """Its position in `Inforce.mva_indexes`."""
    mva_limit: Floats
    minimum_growth: Floats
    """In one step, as the next three and `survival` are."""
    floor_growth: Floats
    discount: Floats
    undrawn: Floats
    """What is left after partial withdrawals."""
    terms: Ints
    life: Ints
    charge: Floats
    window: Flags
    """Whether the year opens with a free exit and the shock lapse."""
    adjusted: Flags
    base_lapse: Floats
    guarantee_end: Ints
    """The policy year at whose start the year's guarantee ends."""
    survival: Floats


@dataclass(frozen=True)
class Inforce:
    contracts: Contracts
    names: list[str]
    count: Floats
    account: Floats
    floor: Floats
    """The nonforfeiture value."""
    credited: Floats
    guaranteed_until: Ints
    """The `elapsed` at which the rate is next set."""
    mva_index: Floats
    mva_indexes: list[tuple[int, float]]
    """The tenor and margin of each."""
    warnings: list[str]


class _Row(NamedTuple):
    """All that makes a policy behave as it does. Equal rows are projected as one."""

    product: str
    guarantee_years: int
    missed_window: int | None
    """The policy year whose free exit is over, though rounding puts it on the valuation date."""
    elapsed: int
    guaranteed_until: int
    credited: float
    minimum_rate: float
    valuation_rate: float
    floor_ratio: float
    mva_index: float
    life: tuple[str | None, int, int]


def guarantee_ends(product: Product, first: int, years: Any) -> Any:
    """When the guarantee that covers each policy year ends."""
    renewals = np.maximum((years - first) // product.renewal_years + 1, 0)
    return first + renewals * product.renewal_years


def terms_by_year(
    product: Product, first: int, missed_window: int | None = None
) -> tuple[Floats, Flags, Flags, Floats, Ints]:
    years = np.arange(_YEARS)
    charges = np.trim_zeros(np.array(product.surrender_charges), "b")
    if product.charges_restart:
        clock = np.where(years < first, years, (years - first) % product.renewal_years)
        window = (clock == 0) & (years > 0)
    else:
        clock, window = years, years == (len(charges) or first)
    return (
        np.append(charges, 0.0).take(clock, mode="clip"),
        window & (years != missed_window),
        product.mva & (product.charges_restart | (years < first)),
        np.array(product.base_lapses).take(clock, mode="clip"),
        guarantee_ends(product, first, years),
    )


def _row(study: Study, policy: Policy, product: Product) -> _Row:
    timeline = study.company.timeline
    steps_per_year = timeline.steps_per_year
    issued = policy.issue_date or timeline.valuation_date
    years = -timeline.days_to(issued) / 360
    elapsed = math.floor(years * steps_per_year + 0.5)
    first = policy.guarantee_years or product.guarantee_years
    minimum = product.minimum_rate if policy.minimum_rate is None else policy.minimum_rate
    credited, until = minimum, elapsed
    if policy.credited_rate is not None:
        # From the true age: a renewal that rounding brings onto the valuation date is yet to come.
        credited = policy.credited_rate
        until = int(guarantee_ends(product, first, int(years))) * steps_per_year
    floor_ratio = 0.0
    if product.nonforfeiture_rate is not None and policy.account_value:
        premium = (1 + credited) ** -years
        if policy.premium is not None:
            premium = policy.premium / policy.account_value
        floor_ratio = (
            product.nonforfeiture_share * premium * (1 + product.nonforfeiture_rate) ** years
        )
    index = policy.mva_index
    if index is None or not product.mva:
        index = study.curve.yield_at(product.mva_tenor) if product.mva else 0.0
    year, into_year = divmod(elapsed, steps_per_year)
    return _Row(
        folded(product.name),
        first,
        year if into_year == 0 and round(360 * (years - year)) > WINDOW_DAYS else None,
        elapsed,
        until,
        credited,
        minimum,
        valuation_rate(study, issued.year) or 0.0,
        floor_ratio,
        index,
        (policy.sex, policy.issue_age or 0, issued.year),
    )


def _numbered(keys: Iterable[Hashable]) -> tuple[list[Any], Ints]:
    """The distinct keys in order of appearance, and each key's place among them."""
    distinct: dict[Hashable, int] = {}
    places = np.array([distinct.setdefault(key, len(distinct)) for key in keys], np.int64)
    return list(distinct), places


def prepare_inforce(study: Study, pooled: bool = True) -> Inforce:
    policies, named = study.company.policies, products_by_name(study)
    steps_per_year = study.company.timeline.steps_per_year
    keys, pool = _numbered(
        (_row(study, policy, named[folded(policy.product)]), None if pooled else position)
        for position, policy in enumerate(policies)
    )
    rows: list[_Row] = [row for row, _ in keys]
    products = [named[row.product] for row in rows]

    def of_rows(field: str) -> Any:
        return np.array([getattr(row, field) for row in rows])

    def of_products(read: Callable[[Product], float]) -> Floats:
        return np.array([read(product) for product in products], np.float64)

    terms, terms_of = _numbered(
        (row.product, row.guarantee_years, row.missed_window) for row in rows
    )
    tables = zip(*(terms_by_year(named[name], *rest) for name, *rest in terms), strict=True)
    lives, life_of = _numbered(row.life for row in rows)
    indexes, index_of = _numbered((product.mva_tenor, product.mva_margin) for product in products)
    elapsed, issue_age = of_rows("elapsed"), np.array([row.life[1] for row in rows])
    maturity_age = of_products(lambda product: product.maturity_age or _NEVER).astype(np.int64)

    deaths, death_rate = Deaths(study.mortality), np.zeros((len(lives), _YEARS))
    first_year = np.full(len(lives), _YEARS)
    np.minimum.at(first_year, life_of, elapsed // steps_per_year)
    for rates, life, year in zip(death_rate, lives, first_year, strict=True):
        rates[year:] = deaths.by_policy_year(life[0], life[1], life[2], range(year, _YEARS))

    step = 1 / steps_per_year
    contracts = Contracts(
        elapsed,
        np.maximum((maturity_age - issue_age) * steps_per_year, elapsed + 1),
        issue_age,
        of_rows("minimum_rate"),
        of_rows("valuation_rate"),
        of_products(lambda product: product.nonforfeiture_rate or 0),
        of_products(lambda product: product.free_withdrawal),
        of_products(lambda product: product.partial_withdrawal),
        of_products(lambda product: product.shock_lapse),
        index_of,
        of_products(lambda product: math.inf if product.mva_limit is None else product.mva_limit),
        (1 + of_rows("minimum_rate")) ** step,
        (1 + of_products(lambda product: product.nonforfeiture_rate or 0)) ** step,
        (1 + of_rows("valuation_rate")) ** -step,
        (1 - of_products(lambda product: product.partial_withdrawal)) ** step,
        terms_of,
        life_of,
        *(np.array(table) for table in tables),
        (1 - death_rate) ** step,
    )  # type: ignore[call-arg]
    account = np.bincount(pool, [policy.count * policy.account_value for policy in policies])
    firsts = np.unique(pool, return_index=True)[1]
    floor = account * of_rows("floor_ratio")
    return Inforce(
        contracts=contracts,
        names=[f"policy {policies[i].policy_id or f'in row {i + 1}'}" for i in firsts],
        count=np.bincount(pool, [policy.count for policy in policies]).astype(np.float64),
        account=account.astype(np.float64),
        floor=floor,
        credited=of_rows("credited"),
        guaranteed_until=of_rows("guaranteed_until"),
        mva_index=of_rows("mva_index"),
        mva_indexes=indexes,
        warnings=[*_warnings(study), *_floors_above_accounts(floor - account, pool)],
    )


def _floors_above_accounts(excess: Floats, pool: Ints) -> list[str]:
    """Rare in truth, and usual when a premium is given before withdrawals."""
    above = (excess > 0.005)[pool]
    if not above.any():
        return []
    return [
        f"Policy rows whose nonforfeiture value exceeds their account value: {above.sum():,}, the "
        f"first in row {above.argmax() + 1:,}, by {short_money(excess[excess > 0].sum())} in all. "
        "Is their premium net of past withdrawals?"
    ]


def _warnings(study: Study) -> list[str]:
    named = products_by_name(study)
    aged = [
        policy
        for policy in study.company.policies
        if policy.issue_date and policy.issue_date < study.company.valuation_date
    ]
    no_index = sum(p.mva_index is None and named[folded(p.product)].mva for p in aged)
    no_rate = sum(p.credited_rate is None for p in aged)
    gaps = {
        "adjustment index at issue, so the valuation date's is used": no_index,
        "credited rate, so the crediting formula sets it on the valuation date": no_rate,
    }
    found = [f"Policy rows with no {gap}: {rows:,}." for gap, rows in gaps.items() if rows]
    timeline, overdue = study.company.timeline, 0
    for policy in study.company.policies:
        years = -timeline.days_to(policy.issue_date) / 360 if policy.issue_date else 0
        maturity_age = named[folded(policy.product)].maturity_age or _NEVER
        overdue += (policy.issue_age or 0) + years >= maturity_age
    if overdue:
        found.append(
            f"Policy rows past their maturity age, paid out in the first step: {overdue:,}."
        )
    return found
