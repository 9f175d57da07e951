"""One scenario's projection, in the detail that the audit workbook needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ballast.model.assets.base import AssetModel
from ballast.model.core.compiled import Floats
from ballast.model.projection.trace import Figures
from ballast.model.rates.credit import Credit
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.audit_extent import AuditExtent
from ballast.model.study.study import Study


@dataclass(frozen=True)
class TracedAsset:
    """A holding, or all that one row of the reinvestment mix buys."""

    by_date: Figures
    model: AssetModel
    """What was worked out before the projection, such as payment dates and a solved spread."""


@dataclass(frozen=True)
class TracedSegment:
    """Rows are those of the study's tables, from 0."""

    totals: Figures
    """The balances and rates of its `Statements`; benefits, net_income and cash_interest."""
    products: Mapping[int, Figures]
    """Those that have policies, or are passed lives."""
    policies: Mapping[int, Figures]
    holdings: Mapping[int, TracedAsset]
    """Both have the rows that the extent shows."""
    purchases: Mapping[int, TracedAsset]
    """By row of its reinvestment mix. Empty unless the extent is complete."""
    lives_passed_to: Mapping[int, Figures]
    """By the product that takes them. Empty unless the extent is complete."""
    multiple: float
    """How many times the study's holdings it opens with."""
    scales: bool
    """False if it has nothing that grows with the initial assets."""
    size: float
    """Its initial assets, before any amount for the whole company is shared pro rata."""
    traded: Mapping[str, float]
    """What its trades on the valuation date add to invested, cash and loan."""
    reinvestment_rates: Floats | None = None
    """By date, for the step that ends on it. None unless loans cost at least that."""


@dataclass(frozen=True)
class TracedReserve:
    """Ballast's figures for a VM-22 scenario reserve. Arrays are by segment, and then by date."""

    by_direct_iteration: bool
    deficiencies: Floats
    """At year-ends, as the next is."""
    withheld: Floats
    """For reinsurers, with any gains that are owed to them."""
    growth: Floats
    left_in_force: Floats
    """By segment alone: the cost of settling its policies at the horizon, net of reinsurance."""
    modco_reserve: float
    """On the valuation date. It is among the assets withheld, but counts as starting assets."""
    imr: float
    """The group's share of the admitted IMR, after tax at the next rate."""
    tax_rate: float
    cash_value: float
    before_floor: float


@dataclass(frozen=True)
class AuditResult:
    title: str
    record: Mapping[str, str]
    """By label: what identifies the run."""
    warnings: Sequence[str]
    approximations: Sequence[str]
    study: Study
    """As it was projected: with the case's overrides, and with any policies grouped."""
    credit: Credit
    scenario: Scenarios
    surrender_year: int | None
    extent: AuditExtent
    surplus: float
    totals: Figures
    segments: Sequence[TracedSegment]
    reserve: TracedReserve | None = None
    """If the workbook is of a group of policies as VM-22 values it."""
