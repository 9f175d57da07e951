"""The cases and limits of a search for a strategy."""

from collections.abc import Collection
from typing import Any, ClassVar, Literal

from ballast.model.analyses.base import Analysis, scenarios_entry
from ballast.model.company.trade_inputs import HedgePurchase, OpeningTrades
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit

_OF_HEDGES = ("most_hedge_cost", "most_notional", "dealers_cost", "option_prices")


def _term(label: str, help: str) -> Any:
    return entry(None, label, Unit.TENOR, help, group="Term", ge=1, le=600)


def _share(default: float, label: str, help: str, group: str, most: float = 1) -> Any:
    return entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=most)


class SearchOptions(Analysis):
    lists_of_names: ClassVar[Collection[str]] = ("cases",)
    """The texts that hold several names, which a form offers as a list to tick."""

    cases: str = entry(
        "",
        "Cases",
        Unit.TEXT,
        "A strategy is judged by the worst of these. With none ticked, every case of random "
        "scenarios is used, unless it is flagged. A script separates their names with semicolons.",
    )
    scenarios: int | None = scenarios_entry()
    own_strategies: int = entry(
        3,
        "Cases with their own search",
        Unit.WHOLE,
        "The cross table shows the strategy that is best under each of this many cases, spread "
        "from the most severe to the mildest. Each takes a further search.",
        ge=0,
        le=100,
    )
    lowest_rating: str = entry(
        "",
        "Lowest rating",
        Unit.TEXT,
        "Nothing below this rating is bought.",
        group="Quality",
    )
    average_rating: str = entry(
        "",
        "Average rating, at least",
        Unit.TEXT,
        "Of what is bought. Whatever you choose, it is no worse than today’s reinvestment mix, or "
        "than the holdings that it replaces.",
        group="Quality",
    )
    shortest_term: int | None = _term(
        "Shortest term", "Of what is bought, other than Treasury bills. Blank for no limit."
    )
    longest_term: int | None = _term(
        "Longest term", "Of what is bought, hedges included. If blank, new bonds run to 30 years."
    )
    least_bills: float = _share(
        0.0, "Treasury bills, at least", "As a share of book assets.", "Treasury bills"
    )
    most_bills: float = _share(
        1.0, "Treasury bills, at most", "As a share of book assets.", "Treasury bills"
    )
    most_traded: float = _share(
        1.0,
        "Assets traded, at most",
        "The share of book assets that may be sold on the valuation date to buy other bonds. At "
        "0% there is no rebalancing.",
        "Rebalancing",
    )
    trading_cost: float = entry(
        inputs_of(OpeningTrades)["cost"].default,
        "Trading cost",
        Unit.BASIS_POINTS,
        inputs_of(OpeningTrades)["cost"].help,
        group="Rebalancing",
        ge=0,
        le=0.1,
    )
    hedges: bool = entry(
        True,
        "Allow hedges",
        Unit.FLAG,
        "Swaps, caps, floors and swaptions may be bought on the valuation date. No option is sold.",
        group="Hedges",
    )
    most_hedge_cost: float = _share(
        0.02,
        "Cost of hedges, at most",
        "Premiums and dealers’ costs, as a share of the initial assets.",
        "Hedges",
    )
    most_notional: float = _share(
        1.0,
        "Notional, at most",
        "Of all new hedges together, as a share of the initial assets.",
        "Hedges",
        most=10,
    )
    dealers_cost: float = entry(
        inputs_of(HedgePurchase)["cost"].default,
        "Dealer’s cost",
        Unit.BASIS_POINTS,
        inputs_of(HedgePurchase)["cost"].help,
        group="Hedges",
        ge=0,
        le=0.1,
    )
    option_prices: Literal["study", "cases"] = entry(
        "study",
        "Price options at",
        Unit.CHOICE,
        "The study’s volatility is Volatility of rates, on Assets. An option looks cheap under a "
        "case whose rates move more than that. The other choice prices each option at the highest "
        "volatility of any chosen case, if that is higher.",
        group="Hedges",
        choices={"study": "The study’s volatility", "cases": "The cases’ volatility"},
    )

    def unused_inputs(self) -> Collection[str]:
        unused = [] if self.hedges else list(_OF_HEDGES)
        return unused if self.most_traded else [*unused, "trading_cost"]
