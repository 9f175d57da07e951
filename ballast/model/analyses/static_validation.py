"""The reserves and values in the company's files, beside Ballast's on the valuation date."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from ballast.model.analyses.holdings_tie import ClassTie, tie_holdings
from ballast.model.analyses.policy_projection import OnePolicy, policy_name
from ballast.model.company.opening_balance import OpeningBalance
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.base import PolicyValues
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.policy_values import policy_values, reported_amounts
from ballast.model.projection.reported_reserve import ReserveFactor
from ballast.model.runs.results import RunResult
from ballast.model.study.cash_flows import with_cash_flows
from ballast.model.study.contents import in_force
from ballast.model.study.paths import with_value
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study

APART = 0.01
"""A row differs if it is further than this from the reported amount, and by over a dollar."""


class AmountTie(NamedTuple):
    """One amount of some rows of policies."""

    ballast: float
    rows_lacking: int
    """That have no reported amount."""
    compared: float | None
    """Ballast's, of the rows that have a reported amount. It and the next are None if none has."""
    reported: float | None
    rows_apart: int

    @property
    def difference(self) -> float | None:
        if self.compared is None or self.reported is None:
            return None
        return self.compared - self.reported

    @property
    def relative(self) -> float | None:
        difference = self.difference
        return difference / abs(self.reported) if difference is not None and self.reported else None


class Amounts(NamedTuple):
    """By row of policies."""

    ballast: Floats
    reported: Floats
    """NaN where the file has none."""

    def of(self, rows: Flags) -> AmountTie:
        ballast, reported = self.ballast[rows], self.reported[rows]
        given = ~np.isnan(reported)
        apart = np.abs(ballast - reported)[given] > np.maximum(APART * np.abs(reported[given]), 1)
        return AmountTie(
            ballast=math.fsum(ballast),
            rows_lacking=int((~given).sum()),
            compared=math.fsum(ballast[given]) if given.any() else None,
            reported=math.fsum(reported[given]) if given.any() else None,
            rows_apart=int(apart.sum()),
        )

    def furthest(self, most: int) -> list[int]:
        """The rows that differ most in dollars, of those that differ by a cent or more."""
        sizes = np.nan_to_num(np.abs(self.ballast - self.reported))
        rows = np.argsort(-sizes, kind="stable")[:most]
        return [int(row) for row in rows if sizes[row] >= 0.01]


@dataclass(frozen=True)
class StaticResult:
    """Policies are one by one, gross of reinsurance, and not scaled."""

    study: Study
    names: Sequence[str]
    """By row, as the next is."""
    product_of: Sequence[str]
    products: Mapping[str, Flags]
    """The rows of each that has any in force."""
    values: PolicyValues
    reserve: Amounts
    tax_reserve: Amounts
    cash_value: Amounts
    options: "StaticValidation"
    factors: Sequence[ReserveFactor]
    why_not_scaled: str
    """Why a run would refuse to scale to the reported reserve, if it would."""
    gross_reserve: float
    """As projected: after any grouping and scaling."""
    balance: OpeningBalance
    holdings: Sequence[ClassTie]

    @property
    def in_force(self) -> Flags:
        return np.asarray(np.any(list(self.products.values()), axis=0))


class StaticValidation(OnePolicy):
    title: ClassVar[str] = "Static validation"
    about: ClassVar[str] = (
        "Sets the reserve, tax reserve and cash value in your in-force file beside Ballast's, by "
        "product, and lists the policies that differ most. It ties the holdings to their file too."
    )

    cash_value: Literal["unadjusted", "adjusted"] = entry(
        "unadjusted",
        "The file's cash values are",
        Unit.CHOICE,
        "Ballast's cash values are put on the same basis for the comparison.",
        choices={
            "unadjusted": "Before any market value adjustment",
            "adjusted": "After any market value adjustment",
        },
    )
    largest: int = entry(
        20,
        "Policies to list",
        Unit.COUNT,
        "How many of the policies with the largest differences, in dollars, to list.",
        ge=1,
        le=1_000_000,
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        share = 0.6 if self.policy.strip() else 0.0
        projected = list(super().run(study, last, progress.part(0, share)))
        yield self._tie_out(study, progress.part(share, 1))
        yield from projected

    def _tie_out(self, study: Study, progress: Progress) -> StaticResult:
        progress.tick(0, "Valuing the company")
        study = stressed(with_cash_flows(study))
        model, why_not_scaled = _model_of(study)
        progress.tick(0.5, "Valuing each policy")
        values, policies = policy_values(study), study.company.policies
        # Section 807(d): a share of the reserve, but at least the cash value and at most the reserve.
        share = study.accounting.tax_reserve_share * values.reserve
        tax_reserve = np.minimum(np.maximum(share, values.unadjusted_cash_value), values.reserve)
        cash = values.cash_value if self.cash_value == "adjusted" else values.unadjusted_cash_value
        product_of = [each.product.name for each in in_force(study)]
        named, live = np.array(product_of), np.array([each.count > 0 for each in policies])
        rows = {each.name: live & (named == each.name) for each in study.company.products}
        progress.tick(0.9, "Valuing the holdings")
        market = model.market_data.opening_market()
        models = (each.model for segment in model.segments for each in segment.business)
        return StaticResult(
            study=study,
            names=[policy_name(policy, row) for row, policy in enumerate(policies)],
            product_of=product_of,
            products={name: own for name, own in rows.items() if own.any()},
            values=values,
            reserve=Amounts(values.reserve, reported_amounts(study, "reported_reserve")),
            tax_reserve=Amounts(tax_reserve, reported_amounts(study, "reported_tax_reserve")),
            cash_value=Amounts(cash, reported_amounts(study, "reported_cash_value")),
            options=self,
            factors=model.reserve_factors,
            why_not_scaled=why_not_scaled,
            gross_reserve=math.fsum(float(np.sum(x.open(market).reserve())) for x in models),
            balance=model.opening,
            holdings=tie_holdings(model),
        )


def _model_of(study: Study) -> tuple[CompanyModel, str]:
    """Where scaling is refused, this analysis is what shows why, so it goes on without."""
    try:
        return CompanyModel(study), ""
    except InputError as error:
        if not study.accounting.scale_to_reported:
            raise
        unscaled = with_value(study, ("accounting", "scale_to_reported"), False)
        return CompanyModel(unscaled), error.cause
