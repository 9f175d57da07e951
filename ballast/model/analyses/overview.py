"""The company before any run: its reserves, its assets and their cash flows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses import holding_yields
from ballast.model.analyses.base import Analysis
from ballast.model.analyses.holding_yields import GroupFigures
from ballast.model.analyses.level_scenario import level_scenario
from ballast.model.assets.cash import Cash
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.kinds import control_totals
from ballast.model.core.progress import Progress
from ballast.model.core.records import folded
from ballast.model.liabilities.contracts import REPORTED_RESERVE
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.loop import Projection
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.statements import Statements
from ballast.model.runs.opening import opening
from ballast.model.runs.results import RunResult
from ballast.model.study.checks import problems_of
from ballast.model.study.contents import products_by_name
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study


@dataclass(frozen=True)
class ProductFigures:
    """Gross of reinsurance. A figure that cannot be worked out is None."""

    name: str
    policies: float | None
    account_value: float | None
    cash_value: float | None = None
    reserve: float | None = None
    credited_rate: float | None = None
    """In the first projected year."""


@dataclass(frozen=True)
class OverviewResult:
    study: Study
    products: list[ProductFigures]
    assets: list[GroupFigures]
    """As they are held, before any scaling to initial assets."""
    missing: list[InputError]
    """Why any part is lacking."""
    books: Statements | None = None
    """Of the level scenario."""
    asset_flows: Floats | None = None
    """As `GroupFigures.cash_flows`, after scaling to initial assets."""

    @property
    def reserves_are_reported(self) -> bool:
        """Whether they are the policies' own figures, since Ballast could not value them."""
        return any(x.reserve is not None and x.cash_value is None for x in self.products)


class Overview(Analysis):
    title: ClassVar[str] = "Overview"
    about: ClassVar[str] = (
        "Reserves by product, assets by class, rating and maturity with their yields, and asset and "
        "liability cash flows by year if rates stay level. It needs no run."
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[OverviewResult]:
        missing: list[InputError] = []
        progress.tick(0, "valuing the holdings")
        assets = _assets(study, missing, progress)
        progress.tick(0.5, "projecting the policies")
        try:
            yield _projected(OverviewResult(study, [], assets, missing), progress)
        except InputError as error:
            missing += [error] * (str(error) not in map(str, missing))
            yield OverviewResult(study, _unprojected_products(study), assets, missing)


def _assets(study: Study, missing: list[InputError], progress: Progress) -> list[GroupFigures]:
    """A problem that the study's checks find is reported when the policies are projected."""
    groups, figures = holding_yields.groups_of(study), []
    if any(path[0] == "assets" for path, _ in problems_of(study)):
        return holding_yields.as_stated(study, groups)
    for tabled in (False, True):
        some = {group: each for group, each in groups.items() if group.follows_a_table == tabled}
        try:
            figures += holding_yields.valued(stressed(study), some, progress) if some else []
        except InputError as error:
            missing.append(error)
            figures += holding_yields.as_stated(study, some)
    return figures


def _projected(result: OverviewResult, progress: Progress) -> OverviewResult:
    model = CompanyModel(result.study, itemised=Itemised(products=True))
    level = level_scenario(model.study.curve, model.timeline)
    books = project_statements(model, level, model.initial_assets, progress.check)
    only = next(x.products[0] for segment in model.segments for x in segment.business)
    products = [_product(name, own) for name, own in (books.products or {only: books}).items()]
    products = [each for each in products if each.policies or each.reserve]
    segments = Projection(model, level, np.array([model.initial_assets])).segments
    flows = [
        each.cash_flows * (segments[each.group.segment].portfolio.scale if each.scales else 1)
        for each in result.assets
        if each.cash_flows is not None
    ]
    asset_flows = np.sum(flows, axis=0) if len(flows) == len(result.assets) else None
    return replace(result, products=products, books=books, asset_flows=asset_flows)


def _product(name: str, books: Statements) -> ProductFigures:
    policies, account_value, cash_value, reserve = (
        float(books.balances[figure][0, 0])
        for figure in ("policies", "account_value", "cash_value", "reserve")
    )
    rate = float(books.yearly_rates()["credited"][0, 0])
    credited = None if np.isnan(rate) else rate
    return ProductFigures(name, policies, account_value, cash_value, reserve, credited)


def _unprojected_products(study: Study) -> list[ProductFigures]:
    """Valued if only the holdings are at fault, and otherwise as their table states them."""
    # No reserve depends on the assets, so a dollar of cash in each segment stands for them.
    cash = tuple(Cash(par=1.0, segment=segment.name) for segment in study.segments)
    assets = study.assets.model_copy(update={"holdings": cash})
    try:
        valued = opening(study.model_copy(update={"assets": assets})).products
    except InputError:
        return _stated_products(study)
    return [
        ProductFigures(name, x["policies"], x["account_value"], x["cash_value"], x["reserve"])
        for name, x in valued.items()
        if x["policies"] or x["reserve"]
    ]


def _stated_products(study: Study) -> list[ProductFigures]:
    known = {key: product.name for key, product in products_by_name(study).items()}
    names = [known.get(folded(each.product), each.product) for each in study.company.policies]
    figures = []
    for name in dict.fromkeys(names):
        own = [x for x, its in zip(study.company.policies, names, strict=True) if its == name]
        totals, count = control_totals(own), sum(each.count for each in own)
        is_reported = all(REPORTED_RESERVE in each.amounts() for each in own)
        reserve = totals[REPORTED_RESERVE] if is_reported else None
        figures.append(ProductFigures(name, count, totals.get("Account value"), reserve=reserve))
    return figures
