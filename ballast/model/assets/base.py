"""What an asset class must do.

An `AssetModel` is worked out once for a study, and is shared by threads. It opens a `Position`, which
holds the amounts of one block of scenarios, in lots: a holding, or one date's purchase.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ballast.model.assets.holdings import HOLDINGS, Holding, Security
from ballast.model.assets.inputs import Assets
from ballast.model.assets.purchases import FOR_SALE, Purchase
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.ledger import Ledger
from ballast.model.core.timeline import Timeline
from ballast.model.formulas.formula import Formula
from ballast.model.rates.market import Market

if TYPE_CHECKING:  # so that kernels are not compiled again when a file reader changes
    from ballast.model.assets.lot_credit import LeastDefaults
    from ballast.model.assets.prescribed_credit import Exposures, PrescribedCredit
    from ballast.model.assets.yield_cap import YieldCap
    from ballast.model.files.extract import ImportRules
    from ballast.model.projected.flows import FlowTable

AnySecurity = TypeVar("AnySecurity", bound=Security)

NO_MATURITY = 10**6
"""The date of a lot that is never repaid, so that "shortest first" sells it last."""


@dataclass(frozen=True)
class AssetContext:
    """What a model is made from, beside its holdings."""

    market: Market
    """On the valuation date, with no stress. Holdings' own spreads are solved on it."""
    assumptions: Assets
    prepayment: Formula
    seasonality: Sequence[float]
    pooled: bool = True
    """Only turned off to test it, or to keep one lot for each holding."""
    cash_flows: "Sequence[FlowTable]" = ()
    """What other systems have projected."""
    cap: "YieldCap | None" = None
    """On net yields, if the case has one. A class with default costs raises them to meet it."""
    prescribed: "PrescribedCredit | None" = None
    """VM-22's spreads and default costs, if they take the place of the study's."""
    borrows_at_reinvestment_rate: bool = False
    """Whether borrowing costs at least what new money earns, as in VM-22."""

    @property
    def timeline(self) -> Timeline:
        return self.market.timeline

    def pool(self, holdings: Sequence[AnySecurity]) -> list[AnySecurity]:
        """Holdings that differ only in size, added together; the longest first."""
        pools: dict[object, AnySecurity] = {}
        for position, holding in enumerate(holdings):
            fields = dict(vars(holding))
            del fields["holding_id"]
            amounts = {name: fields.pop(name) for name in ("par", "book_value", "market_value")}
            prices = [amount and amount / holding.par for amount in amounts.values()]
            own = self.prescribed and self.prescribed.own_rating(holding)
            key = (*fields.values(), *prices, own) if self.pooled else position
            if first := pools.get(key):
                added = {name: a and a + getattr(first, name) for name, a in amounts.items()}
                holding = first.model_copy(update=added)
            pools[key] = holding
        return sorted(pools.values(), key=lambda holding: -self.days_to_maturity(holding))

    def days_to_maturity(self, holding: Security) -> int:
        return self.timeline.days_to(holding.maturity or self.timeline.valuation_date)


class Part(NamedTuple):
    """Some of a position's lots, by their places among the live ones, in some of its scenarios."""

    lots: Ints
    scenarios: Ints

    @classmethod
    def whole(cls, array: Floats) -> "Part":
        return cls(np.arange(array.shape[0]), np.arange(array.shape[1]))


class Gains(NamedTuple):
    """Realised when lots were called or sold, for the interest maintenance reserve to defer."""

    amounts: Floats
    """By lot and scenario."""
    maturities: Ints
    """The date on which each lot would have been repaid."""


class Position(ABC):
    """Book and market values include accrued interest, and may be negative."""

    @abstractmethod
    def maturities(self, date: int) -> Ints:
        """The date on which each live lot is repaid in full. A `Part` counts lots in this order."""

    @abstractmethod
    def book_value(self, date: int) -> Floats:
        """By scenario. The caller does not change the array. It is asked for after every roll."""

    @abstractmethod
    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        """Adds a step's receipts, income and default costs to the ledger."""

    @abstractmethod
    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        """Fills in book and market values. `market` and the arrays have only the part's scenarios."""

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        """Gives up a share of each of the part's lots. Needed only if its model is `saleable`."""
        raise NotImplementedError(f"{type(self).__name__} is saleable, so it needs `sell_part`")

    def buy(self, amount: Floats, market: Market) -> None:
        """Opens the date's lot, at a book and market value of `amount`. Needed only for purchases."""
        raise NotImplementedError(f"{type(self).__name__} is bought, so it needs `buy`")

    def expected_maturities(self, date: int) -> Ints:
        """As `maturities`, for the bands of a grouped interest maintenance reserve."""
        return self.maturities(date)

    def par(self, date: int) -> Floats | None:
        """What is outstanding, by scenario, for exported cash flows. None if it has no par."""
        return None

    def is_repaid(self, date: int) -> bool:
        """Whether it has no lot and will have none, so that it can be forgotten."""
        return False

    def value(self, market: Market, book: Floats, value: Floats) -> None:
        """Of every live lot."""
        if len(book):
            self.value_part(market, Part.whole(book), book, value)


class AssetModel(ABC):
    lots: int
    """The most that are live at once."""
    max_curve_months: int = 0
    """How far out it needs discount factors."""
    book_value: float = 0.0
    """Of its holdings on the valuation date."""
    saleable: bool = True
    """False for what is never sold to meet a shortfall, such as a hedge."""
    scales: bool = True
    """False for what stays the same size whatever the initial assets."""
    warnings: Sequence[str] = ()
    warnings_without: Mapping[str, str] = MappingProxyType({})
    """By the name of a series: what to say if the scenarios lack it."""
    least_defaults: "LeastDefaults | None" = None
    """What a cap on net yields or VM-22 calls for, by holding or by date of purchase."""
    exposures: "Exposures | None" = None
    """Of holdings with a rating, under prescribed credit. Their default costs are set from it."""
    average_life: float | None = None
    """In years, of a fixed-income purchase."""

    def purchase_yield(self, market: Market) -> Floats:
        """Before defaults and expenses, by scenario. Needed only if it has an `average_life`."""
        raise NotImplementedError(f"{type(self).__name__} needs `purchase_yield`")

    @abstractmethod
    def open(self, scale: Floats) -> Position:
        """`scale` multiplies the opening holdings, by scenario. It is 1 unless the model `scales`."""


@dataclass(frozen=True)
class AssetClass:
    record: type[Holding]
    label: str
    """Of one holding."""
    plural: str
    """Of the class, on a balance sheet."""
    hold: Callable[[Sequence[Any], AssetContext], AssetModel]
    """Given a segment's holdings of the class. None has matured, or has a par of zero."""
    buy: Callable[[Purchase, AssetContext], AssetModel] | None = None
    """None for a class that is not bought as reinvestment."""
    import_rules: "ImportRules | None" = None
    """Without them it is imported by its labels, and a `Security` by the usual headings too."""

    @property
    def name(self) -> str:
        return str(self.record.model_fields["kind"].default)

    @property
    def balance(self) -> str:
        """Its name among the balances of a statement, where "loan" is what the company owes."""
        return "mortgage_loan" if self.name == "loan" else self.name

    @property
    def is_rated(self) -> bool:
        return "rating" in self.record.model_fields


ASSET_CLASSES: dict[str, AssetClass] = {}
"""Those that are invested in. Cash and loans are kept by the portfolio itself."""


def register_asset_class(asset_class: AssetClass) -> None:
    HOLDINGS.add(asset_class.record, asset_class.label)
    ASSET_CLASSES[asset_class.name] = asset_class
    if asset_class.buy:
        FOR_SALE[asset_class.name] = asset_class.label
