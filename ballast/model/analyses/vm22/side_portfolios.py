"""The additional assets that a study chooses, whose growth is the net asset earned rate."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ballast.model.analyses.vm22.results import Reinvestment
from ballast.model.assets.holdings import Holding
from ballast.model.company.investments import prepare_investments
from ballast.model.company.trades import prepare_trades
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.measures.earned_rate import SidePortfolio
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Positions, ScenarioSet
from ballast.model.study.contents import asset_context, holdings_by_segment
from ballast.model.study.paths import place_of
from ballast.model.study.study import Study


def _choice(study: Study) -> str:
    """Direct iteration only guides its search with them."""
    return study.vm22.additional_assets if study.vm22.method == "earned rate" else "pro rata"


def _names(study: Study) -> list[str]:
    return [name.strip() for name in re.split("[,;\n]", study.vm22.named_holdings) if name.strip()]


def _can_be_added_to(study: Study, holding: Holding) -> bool:
    is_live = holding.par > 0 and not holding.has_matured(study.company.valuation_date)
    return is_live and "notional" not in vars(holding)


def _named(study: Study) -> list[dict[int, Holding]]:
    """By segment."""
    names = set(map(folded, _names(study)))
    return [
        {
            row: each
            for row, each in holdings.items()
            if folded(each.holding_id) in names and _can_be_added_to(study, each)
        }
        for holdings in holdings_by_segment(study)
    ]


def check_named_holdings(study: Study) -> None:
    if _choice(study) != "named":
        return
    place = place_of(study, ("vm22", "named_holdings"))
    if not _names(study):
        raise InputError(place, "names no holding. Name at least one, or choose other assets")
    known = {folded(each.holding_id) for each in study.assets.holdings}
    usable = {folded(each.holding_id) for own in _named(study) for each in own.values()}
    for name in _names(study):
        if folded(name) not in known:
            raise InputError(place, f'there is no holding "{name}" under Assets > Holdings')
        if folded(name) not in usable:
            cause = f'"{name}" is a derivative, has matured or has no par. Name another holding'
            raise InputError(place, cause)


def side_portfolios(model: CompanyModel) -> list[SidePortfolio]:
    """By segment. One that has none of the named holdings takes a pro rata slice."""
    study, choice = model.study, _choice(model.study)
    portfolios = [segment.portfolio for segment in model.segments]
    if choice == "cash":
        return [SidePortfolio.cash(each) for each in portfolios]
    if choice == "named":
        context = replace(asset_context(study), cash_flows=model.flow_tables)
        market = model.market_data.opening_market()
        for k, (own, holdings) in enumerate(zip(portfolios, _named(study), strict=True)):
            if holdings:
                if prescribed := context.prescribed:  # they bear their whole segment's adjustment
                    adjustment = own.investments.net_spread_adjustment
                    context = replace(
                        context, prescribed=replace(prescribed, adjustment=adjustment)
                    )
                named = prepare_investments(holdings, own.strategy, context, market)
                if trades := own.trades:
                    before_stress = replace(context, market=trades.market_data.opening_market())
                    trades = prepare_trades(named, own.strategy, before_stress)
                portfolios[k] = replace(own, investments=named, trades=trades)
    return [SidePortfolio.pro_rata(each) for each in portfolios]


class KnownGrowth:
    """That of one company's side portfolios, in the scenarios of their first pass. It depends on
    neither the liabilities nor the starting assets, so later passes need not project them."""

    def __init__(self) -> None:
        self._known: dict[tuple[ScenarioSet, Reinvestment], tuple[Ints, Floats]] = {}

    def note(
        self, scenario_set: ScenarioSet, positions: Positions,
        reinvestments: Sequence[Reinvestment], growth: Floats,
    ) -> None:  # fmt: skip
        """`growth` is by reinvestment, segment, year-end and scenario."""
        for reinvestment, its in zip(reinvestments, growth, strict=True):
            self._known.setdefault((scenario_set, reinvestment), (np.asarray(positions), its))

    def of(
        self, scenario_set: ScenarioSet, positions: Positions, reinvestments: Sequence[Reinvestment]
    ) -> Floats | None:
        """None unless it is all known."""
        found = []
        for reinvestment in reinvestments:
            known = self._known.get((scenario_set, reinvestment))
            if not (known and np.isin(positions, known[0]).all()):
                return None
            order = np.argsort(known[0])
            found.append(known[1][..., order[np.searchsorted(known[0], positions, sorter=order)]])
        return np.array(found)


def side_warnings(model: CompanyModel) -> Iterator[str]:
    study = model.study
    if _choice(study) == "named":
        for segment, holdings in zip(study.segments, _named(study), strict=True):
            if not holdings:
                yield (
                    f'Segment "{segment.name}" has none of the holdings that are named as additional '
                    "assets, so its earned rate is that of a pro rata slice of its own."
                )
