"""Actual terminations between two valuation dates, beside those that the earlier study expected."""

from collections import defaultdict
from dataclasses import dataclass, fields

import numpy as np

from ballast.model.analyses.level_scenario import level_position, level_scenario
from ballast.model.analyses.policy_matching import MatchedPolicies, product_names
from ballast.model.core import ledger
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.liabilities.contracts import Policy
from ballast.model.projection.loop import Projection, ignoring_overflow
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.policy_values import policy_values
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.contents import setting_of
from ballast.model.study.model_points import with_policies
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Study, is_prescribed


@dataclass(frozen=True)
class Experience:
    """In policies, or in their amounts on the earlier date."""

    exposed: float
    actual: float
    expected: float

    @property
    def ratio(self) -> float:
        return self.actual / self.expected if self.expected > 1e-9 * self.exposed else np.nan


@dataclass(frozen=True)
class ProductTerminations:
    product: str
    by_count: Experience
    by_amount: Experience
    by_reserve: bool
    """Its amounts are reserves, since it has no account value."""
    deaths: float
    surrenders: float
    """The benefits that were expected to be paid. Surrenders include maturities."""


@dataclass(frozen=True)
class Terminations:
    months: float
    step: str
    """Of the projection that gave the expected figures."""
    products: tuple[ProductTerminations, ...]

    def total(self) -> ProductTerminations:
        def added(parts: list[Experience]) -> Experience:
            return Experience(*(sum(getattr(x, f.name) for x in parts) for f in fields(Experience)))

        rows = self.products
        return ProductTerminations(
            "Total",
            added([row.by_count for row in rows]),
            added([row.by_amount for row in rows]),
            by_reserve=False,
            deaths=sum(row.deaths for row in rows),
            surrenders=sum(row.surrenders for row in rows),
        )


@dataclass
class _Projected:
    opening: float = 0.0
    closing: float = 0.0
    deaths: float = 0.0
    surrenders: float = 0.0

    @property
    def share_leaving(self) -> float:
        return 1 - self.closing / self.opening if self.opening else np.nan


def terminations(
    earlier: Study, case: str, matching: MatchedPolicies, months: float, progress: Progress
) -> Terminations:
    """Amounts on both sides are those on the earlier date, since an extract has no later one for a
    policy that has left. The expected amount is the fall in the number of policies when each row is
    projected with a count in proportion to its amount."""
    pairs = [
        (x, n) for x, n in zip(matching.earlier, matching.stayed, strict=True) if n is not None
    ]
    rows = [row for row, _ in pairs]
    counts = np.array([row.count for row in rows])
    gone = 1 - np.array([stayed for _, stayed in pairs]) / counts
    chosen = earlier.case(case)
    study = _for_the_period(revised(as_in_case(earlier, chosen), cases=[chosen]), rows, months)
    names = product_names(study)
    products = np.array([names[row.product] for row in rows])
    by_count = _projected(study, months, progress)
    values = policy_values(study)
    by_reserve = {name: not values.account_value[products == name].any() for name in names.values()}
    amounts = np.where(
        [by_reserve[name] for name in products], values.reserve, values.account_value
    )
    by_amount = _projected(_weighted(study, amounts, counts), months, progress)

    def experience(sizes: Floats, name: str, projected: _Projected) -> Experience:
        own = products == name
        exposed = float(sizes[own].sum())
        return Experience(exposed, float(sizes[own] @ gone[own]), exposed * projected.share_leaving)

    found = tuple(
        ProductTerminations(
            name,
            experience(values.policies, name, by_count[name]),
            experience(amounts, name, by_amount[name]),
            by_reserve[name],
            by_count[name].deaths,
            by_count[name].surrenders,
        )
        for name in (product.name for product in study.company.products)
        if by_count[name].opening  # an outside liability counts no policies
    )
    return Terminations(months, study.company.step, found)


def _for_the_period(study: Study, rows: list[Policy], months: float) -> Study:
    """With its own time step if the period is a whole number of them, and otherwise monthly."""
    company = study.company
    step = "monthly" if months % company.timeline.step_months else company.step
    years = max(company.horizon_years, int(np.ceil(months / 12)))
    return revised(
        study,
        company=revised(company, policies=rows, step=step, horizon_years=years),
        accounting=revised(study.accounting, scale_to_reported=False),
        run=revised(study.run, group_policies=False),
    )


def _weighted(study: Study, amounts: Floats, counts: Floats) -> Study:
    """The block keeps its size, so that its assets earn much what they did."""
    weights = amounts * amounts.sum() / ((amounts**2 / counts).sum() or 1)
    pairs = zip(study.company.policies, weights.tolist(), strict=True)
    return with_policies(study, [row.model_copy(update={"count": n}) for row, n in pairs])


def _projected(study: Study, months: float, progress: Progress) -> dict[str, _Projected]:
    """By product. One that is passed lives is projected again without them, or they would offset
    its own deaths."""
    found = _over_the_period(study, months, progress)
    takers = {folded(name) for each in study.company.products for name in each.passes_lives_to()}
    names = product_names(study)
    if own := [row for row in study.company.policies if folded(names[row.product]) in takers]:
        alone = _over_the_period(with_policies(study, own), months, progress)
        found.update({name: each for name, each in alone.items() if folded(name) in takers})
    return found


def _level(study: Study) -> Scenarios:
    """A prescribed set's own, if it has one, since outside cash flows are made for its scenarios."""
    (case,) = study.cases
    if is_prescribed(case):
        made = case.source.prepare(setting_of(study), SILENT)
        if (position := level_position(made.block(0, made.size or 1), study.curve)) is not None:
            return made.block(position, 1)
    return level_scenario(study.curve, study.company.timeline)


def _over_the_period(study: Study, months: float, progress: Progress) -> dict[str, _Projected]:
    """In the level scenario. Part of a step is taken pro rata."""
    progress.check()
    model = CompanyModel(study, itemised=Itemised(products=True))
    names = [each.products[0] for segment in model.segments for each in segment.business]
    found: dict[str, _Projected] = defaultdict(_Projected)
    with ignoring_overflow():
        projection = Projection(model, _level(study), np.full(1, model.initial_assets))

        def in_force() -> list[float]:
            return [float(np.sum(each.policies())) for each in projection.liabilities]

        for name, count in zip(names, in_force(), strict=True):
            found[name].opening += count
            found[name].closing += count
        steps = months / model.timeline.step_months
        for done in range(int(np.ceil(steps))):
            progress.check()
            share, before, step = min(steps - done, 1), in_force(), projection.advance()
            ledgers = [each for segment in step.segments for each in segment.by_liability]
            for name, start, end, posted in zip(names, before, in_force(), ledgers, strict=True):
                found[name].closing -= share * (start - end)
                found[name].deaths += share * float(posted[ledger.DEATHS][0])
                found[name].surrenders += share * float(posted[ledger.SURRENDERS][0])
    return found
