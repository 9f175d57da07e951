"""One scenario's projection, in the detail that the audit workbook needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ballast.model.assets.base import AssetModel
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
