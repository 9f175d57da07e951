"""Scales each product's policies so that its opening reserve is the one that was reported.

One factor multiplies the number of policies in each of a product's rows, so its values and cash flows
all move together. Reserves are compared gross of reinsurance, and before any stress.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.company.opening_balance import LARGE_SCALING
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit, counted, spell
from ballast.model.liabilities.contracts import REPORTED, Policy
from ballast.model.projection.liability_models import before_stress, business_by_segment
from ballast.model.projection.policy_values import reported_amounts, reserves_of_rows
from ballast.model.study.cash_flows import flow_tables
from ballast.model.study.contents import in_force, market_data
from ballast.model.study.model_points import with_policies
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.paths import place_of
from ballast.model.study.study import Study

_ROUNDING = 0.001
_FURTHEST = 2.0  # a factor beyond this or its inverse is a wrong basis or unit, and is refused


class ReserveFactor(NamedTuple):
    product: str
    modelled: float
    """Ballast's reserve before scaling."""
    reported: float | None
    """With Ballast's for any rows that lack one. None if they all do."""
    rows_lacking: int
    is_account_value: bool
    """Whether that is its reserve basis."""

    @property
    def factor(self) -> float:
        if self.reported is None or self.reported == self.modelled:
            return 1.0
        return self.reported / self.modelled if self.modelled else math.inf


def reserve_factors(seriatim: Study, projected: Study) -> tuple[ReserveFactor, ...]:
    """For each product with policies. `projected` is the same study, grouped if that was asked."""
    seriatim, projected = before_stress(seriatim), before_stress(projected)
    products = np.array([each.product.name for each in in_force(seriatim)])
    amounts = reported_amounts(seriatim, "reported_reserve")
    live = np.array([policy.count > 0 for policy in seriatim.company.policies])
    given, lacking = live & ~np.isnan(amounts), live & np.isnan(amounts)
    with_some = set(products[given])
    if len(rows := np.flatnonzero(lacking & np.isin(products, list(with_some)))):
        amounts[rows] = reserves_of_rows(seriatim, rows)
    on_account_value = products_on_account_value(seriatim)
    factors = tuple(
        ReserveFactor(
            name,
            modelled,
            math.fsum(amounts[own]) if name in with_some else None,
            int((own & lacking).sum()),
            name in on_account_value,
        )
        for name, modelled in _reserves(projected).items()
        if (own := live & (products == name)).any()
    )
    if cause := _why_not(factors):
        raise InputError(place_of(seriatim, ("accounting", "scale_to_reported")), cause)
    return factors


def products_on_account_value(study: Study) -> set[str]:
    """The names of those whose reserve is just that."""
    return {x.name for x in products_in_full(study) if vars(x).get("reserve") == "account value"}


def _reserves(study: Study) -> dict[str, float]:
    market = market_data(study).opening_market()
    found = {product.name: 0.0 for product in study.company.products}
    for business in business_by_segment(study, market, flow_tables(study), by_product=True):
        for each in business:
            found[each.products[0]] += float(np.sum(each.model.open(market).reserve()))
    return found


def _why_not(factors: Sequence[ReserveFactor]) -> str:
    if all(each.reported is None for each in factors):
        return (
            "no policy has a reported reserve. Import the policies with a column of reported "
            "reserves, or turn off scaling to the reported reserve"
        )
    for each in factors:
        if not 1 / _FURTHEST <= each.factor <= _FURTHEST:
            reported, modelled = (spell(x, Unit.MONEY) for x in (each.reported, each.modelled))
            return (
                f'product "{each.product}" has a reported reserve of {reported} against Ballast\'s '
                f"{modelled}, which is too far to scale. Check its terms and reserve basis under "
                "Tie-out > Static validation"
            )
    return ""


def scaled(study: Study, factors: Sequence[ReserveFactor]) -> Study:
    """With nothing more to scale. Each row's reported amounts keep their totals."""
    by_product = {each.product: each.factor for each in factors}

    def times(row: int, policy: Policy, factor: float) -> Policy:
        given = {name: x / factor for name in REPORTED if (x := vars(policy).get(name))}
        more = policy.model_copy(update={"count": policy.count * factor, **given})
        # Warnings go on counting the policies of the file.
        return more.standing_for(policy.members or {row: policy})

    policies = [
        policy if (factor := by_product.get(product.name, 1.0)) == 1 or not policy.count
        else times(row, policy, factor)
        for row, policy, product in in_force(study)
    ]  # fmt: skip
    accounting = study.accounting.model_copy(update={"scale_to_reported": False})
    return with_policies(study, policies).model_copy(update={"accounting": accounting})


def scaling_warnings(factors: Sequence[ReserveFactor]) -> Iterator[str]:
    """The first states the factors, so that they go wherever a result does."""
    if used := [each for each in factors if each.reported is not None]:
        listed = "; ".join(f"{each.product} by {each.factor:.4f}" for each in used)
        yield (
            "Policies, with their account values and cash flows, are multiplied so that reserves "
            f"equal those reported: {listed}."
        )
    if shrunk := [x.product for x in used if x.is_account_value and x.factor < 1 - _ROUNDING]:
        yield (
            f"The reserve basis of {listed_names(shrunk, 6)} is the account value, so scaling down to "
            "a lower reported reserve tests less account value than you owe. Choose CARVM first."
        )
    for each in factors:
        if each.reported is None:
            yield f"{each.product}: No policy has a reported reserve, so the product is not scaled."
            continue
        if each.rows_lacking:
            yield (
                f"{each.product}: The reported reserve is missing from "
                f"{counted(each.rows_lacking, 'row')}. Ballast's reserve is used in its place."
            )
        if abs(each.factor - 1) > LARGE_SCALING:
            yield (
                f"{each.product}: Scaling to the reported reserve changes account values and cash "
                f"flows by {each.factor - 1:+.1%}. A difference this large usually lies in the "
                "product's terms or its reserve basis."
            )
