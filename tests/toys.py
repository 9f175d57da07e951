"""A kind of liability and a class of asset that Ballast does not have, written outside the package.

Both pay at each year-end, so that their values have closed forms.
"""

import contextlib

import numpy as np

from ballast.model.assets.base import (
    ASSET_CLASSES,
    AssetClass,
    AssetModel,
    Position,
    register_asset_class,
)
from ballast.model.assets.holdings import HOLDINGS, Holding, asset_class
from ballast.model.assets.purchases import FOR_SALE
from ballast.model.core.compiled import NIL
from ballast.model.core.ledger import PAID, Role, line
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.liabilities.base import (
    LIABILITY_KINDS,
    Liability,
    LiabilityKind,
    LiabilityModel,
    register_liability,
)
from ballast.model.liabilities.contracts import POLICIES, PRODUCTS, Policy, Product

INSTALMENTS = line("instalments", "Instalments", -1, PAID | Role.BENEFIT)
SWAP_PAYMENTS = line("swap_payments", "Net swap receipts", 1, PAID | Role.INVESTMENT)


def months_to_payments(market, years):
    """From the market's date to each of the first year-ends that is still to come."""
    months = 12 * np.arange(1, years + 1) - market.date * market.timeline.step_months
    return months[months > 0]


def pays_today(market, years):
    year, into_year = divmod(market.date, market.timeline.steps_per_year)
    return not into_year and year <= years


class CertainProduct(Product):
    kind: str = "certain"
    discount_rate: float = entry(
        0.04, "Discount rate", Unit.PERCENT, "For the reserve.", ge=0, le=1
    )


class CertainPolicy(Policy):
    kind: str = "certain"
    instalment: float = entry(..., "Instalment", Unit.MONEY, "Paid at each year-end.", ge=0)
    instalments_left: int = entry(..., "Instalments left", Unit.WHOLE, "How many.", ge=1, le=50)

    def amounts(self):
        return {"Yearly instalments": self.count * self.instalment}


class CertainModel(LiabilityModel):
    max_curve_months = 600

    def __init__(self, in_force, context):
        self.streams = [
            (policy.count * policy.instalment, policy.instalments_left, product.discount_rate)
            for _, policy, product in in_force
        ]
        self.rows = len(self.streams)

    def open(self, market):
        return Certain(list(self.streams), market)


class Certain(Liability):
    def __init__(self, streams, market):
        self.streams, self.market = streams, market

    def roll(self, start, end, earned, ledger):
        self.market = end
        ledger.add(INSTALMENTS, sum(x for x, years, _ in self.streams if pays_today(end, years)))

    def reserve(self):
        total = np.zeros(self.market.count)
        for amount, years, rate in self.streams:
            total += amount * np.sum((1 + rate) ** -(months_to_payments(self.market, years) / 12))
        return total

    def cash_value(self):
        return NIL

    def horizon_value(self, market):
        total, factors = np.zeros(market.count), market.discount_to(600)
        for amount, years, _ in self.streams:
            total += amount * factors[months_to_payments(market, years)].sum(axis=0)
        return total


class Swap(Holding):
    """Receives the fixed rate on par, and pays the rate on cash."""

    kind: str = asset_class("toy swap")
    fixed_rate: float = entry(..., "Fixed rate", Unit.PERCENT, "Received each year.", ge=0, le=1)
    swap_years: int = entry(..., "Swap years", Unit.WHOLE, "Still to run.", ge=1, le=50)

    @property
    def stated_book_value(self):
        return 0.0


class SwapModel(AssetModel):
    max_curve_months = 600
    saleable = scales = False

    def __init__(self, holdings, context):
        self.swaps, self.lots = holdings, len(holdings)
        self.steps_per_year = context.timeline.steps_per_year

    def open(self, scale):
        return Swaps(self, scale)


class Swaps(Position):
    def __init__(self, model, scale):
        self.model, self.scale = model, scale

    def live(self, date):
        return [s for s in self.model.swaps if s.swap_years * self.model.steps_per_year > date]

    def maturities(self, date):
        return np.array([s.swap_years * self.model.steps_per_year for s in self.live(date)], int)

    def book_value(self, date):
        return np.zeros(len(self.scale))

    def roll(self, start, end, ledger):
        for swap in self.live(start.date):
            fixed = swap.fixed_rate * pays_today(end, swap.swap_years)
            ledger.add(SWAP_PAYMENTS, self.scale * swap.par * (fixed - start.step_rate))

    def value_part(self, market, part, book, value):
        swaps, factors = self.live(market.date), market.discount_to(600)
        for row, lot in enumerate(part.lots):
            swap = swaps[lot]
            due = factors[months_to_payments(market, swap.swap_years)]
            price = swap.fixed_rate * due.sum(axis=0) + due[-1] - 1
            book[row], value[row] = 0, self.scale[part.scenarios] * swap.par * price


ANNUITIES_CERTAIN = LiabilityKind("Annuity certain", CertainProduct, CertainPolicy, CertainModel)
SWAPS = AssetClass(Swap, "Toy swap", "Toy swaps", SwapModel)


@contextlib.contextmanager
def registered(liabilities=(ANNUITIES_CERTAIN,), assets=(SWAPS,)):
    for kind in liabilities:
        register_liability(kind)
    for kind in assets:
        register_asset_class(kind)
    try:
        yield
    finally:
        for kind in liabilities:
            PRODUCTS.remove(kind.name)
            POLICIES.remove(kind.name)
            del LIABILITY_KINDS[kind.name]
        for kind in assets:
            HOLDINGS.remove(kind.name)
            del ASSET_CLASSES[kind.name]
            FOR_SALE.pop(kind.name, None)


TOY_PARTS = {
    "product": {"name": "Payout", "kind": "certain", "discount_rate": 0.05},
    "policy": {
        "policy_id": "C1", "kind": "certain", "product": "Payout", "count": 2.0,
        "instalment": 50_000.0, "instalments_left": 15,
    },
    "holding": {
        "holding_id": "S1", "kind": "toy swap", "par": 1_000_000.0, "fixed_rate": 0.03,
        "swap_years": 12,
    },
}  # fmt: skip


def with_toys(study):
    """A study of one segment, whose policies name their product, with one of each toy added."""
    company, assets = study.company, study.assets
    products, policies = (
        (*company.products, TOY_PARTS["product"]),
        (*company.policies, TOY_PARTS["policy"]),
    )
    return revised(
        study,
        company=revised(company, products=products, policies=policies),
        assets=revised(assets, holdings=(*assets.holdings, TOY_PARTS["holding"])),
    )
