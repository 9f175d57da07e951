"""Durations and convexity on the valuation date."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.durations import Durations, durations
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study


@dataclass(frozen=True)
class RateRiskResult:
    shock: float
    durations: Durations
    warnings: tuple[str, ...]


class RateRisk(Analysis):
    title: ClassVar[str] = "Rate risk today"
    about: ClassVar[str] = (
        "Shifts today's yield curve and values the assets and liabilities again, to measure their "
        "duration and convexity. Crediting, lapses, calls and prepayments respond. It uses no rate "
        "model: liabilities are projected along the curve's forward rates, so options count only "
        "once they are in the money."
    )

    shock: float = entry(
        0.0025,
        "Size of the move",
        Unit.BASIS_POINTS,
        "Par yields are shifted up and down by this much. A larger shift smooths the kinks in the "
        "lapse, crediting and prepayment formulas.",
        ge=0.0001,
        le=0.03,
    )
    spread: float = entry(
        0.0,
        "Liability discount spread",
        Unit.BASIS_POINTS,
        "Liability cash flows are discounted at the Treasury curve plus this, compounded "
        "continuously.",
        ge=-0.05,
        le=0.1,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[RateRiskResult]:
        model = CompanyModel(study)
        found = durations(model, self.shock, self.spread, progress)
        warnings = [*model.warnings, *model.warnings_without.values()]
        if np.isnan(found.key_rates).any() or np.isnan(found.shapes).any():
            warnings.append(
                "Some moves give par yields that imply no valid spot rates. Try a smaller move."
            )
        pools = any(holding.kind == "mortgage" for holding in study.assets.holdings)
        if pools and study.assets.mortgage_valuation == "current coupon":
            warnings.append(
                "Mortgage pools are discounted at the current coupon, so all their duration falls "
                f"on the {tenor_label(study.assets.mortgage_tenor)} yield. Discounting them on the "
                "whole curve gives more accurate key-rate durations."
            )
        yield RateRiskResult(self.shock, found, tuple(warnings))
