"""The company as it is projected for interim surplus."""

import copy
from dataclasses import replace

from ballast.model.projection.model import CompanyModel


def holds_or_buys_equities(model: CompanyModel) -> bool:
    investments = (each for x in model.segments for each in x.portfolio.all_investments)
    return any(each.kind == "equity" for each in investments)


def interim_model(model: CompanyModel) -> CompanyModel | None:
    """With the return on equities that the case's rules prescribe for interim surplus.

    None where that changes nothing, so that one projection gives both interim and ending surplus.
    """
    rules = model.market_data.rules
    if not (rules and rules.drop_volatile_assets and holds_or_buys_equities(model)):
        return None
    interim = copy.copy(model)
    interim.market_data = replace(model.market_data, is_interim=True)
    return interim
