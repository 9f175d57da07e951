"""Stable changes in several yields at once."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from ballast.model.calibration.codispersion import Codispersion, fit_codispersion
from ballast.model.calibration.estimation import Bootstrapped, bootstrap, bootstrap_estimate
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import RateSeries
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.reports.exhibits import (
    Heading,
    Section,
    Table,
    Text,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.history.common import (
    QUANTITIES,
    number,
    placed,
    replicates_entry,
    warnings_of,
)
from ballast.model.reports.history.offers import Offers
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_ENOUGH_COVER = 0.75
_MOST_BY_DEFAULT = 12


class CodispersionFit(HistoryTool):
    title: ClassVar[str] = "Fit stable laws across tenors"
    about: ClassVar[str] = (
        "Cardinal's multivariate stable law, from his discussion of Klein (1993). The estimator is "
        "ours: each tenor's scale by Fama-Roll, the mean of their alphas, and correlations from "
        "Kendall's tau, which needs no variance."
    )

    tenors: tuple[Annotated[int, Field(ge=1, le=LONGEST_TENOR)], ...] = entry(
        (),
        "Tenors",
        Unit.TENOR,
        "Such as 3M, 1Y, 10Y. Blank for those that have usable values in most of the period.",
        max_length=40,
    )
    replicates: int = replicates_entry()

    def _series(self, sample: HistorySample) -> tuple[list[RateSeries], list[str]]:
        """Those to fit, and the names of those left out."""
        tenors, yields = sample.curves(sorted(set(self.tenors)))
        by_tenor = {each.tenor: each for each in sample.series}
        series = [by_tenor[tenor] for tenor in tenors.tolist()]
        kept = series
        if not self.tenors:
            counts = np.isfinite(yields).sum(axis=0)
            usable = counts >= _ENOUGH_COVER * counts.max()
            if sample.selection.change == "log" and (yields > 0).any():
                usable &= ~(yields <= 0).any(axis=0)
            kept = [each for each, use in zip(series, usable, strict=True) if use] or series
            spaced = np.linspace(0, len(kept) - 1, min(len(kept), _MOST_BY_DEFAULT))
            kept = [kept[k] for k in spaced.round().astype(int)]
        return kept, [each.name for each in series if each not in kept]

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        series, left_out = self._series(sample)
        steps = np.column_stack([sample.steps(each) for each in series])
        if len(series) < 2:
            raise InputError(sample.history.title, "needs two tenors or more with usable values")
        whole = np.flatnonzero(np.isfinite(steps).all(axis=1))
        if len(whole) < FEWEST_CHANGES:
            cause = f"too few observations: these tenors have only {len(whole)} changes in common"
            raise InputError(sample.history.title, cause)
        first, last = sample.dates[[whole[0], whole[-1] + 1]].astype("datetime64[D]").tolist()
        names, changes = [each.name for each in series], steps[whole]
        for name in names:
            with placed(own := sample.reselected(series=name, first=first, last=last)):
                fit_codispersion(own.changes()[:, None])
        fit = bootstrap(fit_codispersion, changes, self.replicates, progress)

        def fields(model: Codispersion) -> Mapping[str, Any]:
            scales = model.scales * (sample.per_year / 12) ** (1 / model.alpha)
            rows = [
                {"tenor": each.tenor, "monthly_scale": float(scales[k]),
                 "correlations": model.correlations[k, :k].tolist()}
                for k, each in enumerate(series)
            ]  # fmt: skip
            return {"alpha": model.alpha, "yields": rows}

        offers = Offers(own, study, len(changes))
        if sample.selection.change == "log":
            method = "Fama-Roll and Kendall's tau"
            offers.add("Stable tenors", method, MultivariateStable, fit, fields, ", ".join(names))
        else:
            offers.refuse("these tenors", "the generator walks in ln i")
        alpha = fit.estimate("alpha")
        answer = (
            f"The tenors' mean alpha is {alpha.value:.2f} (95% interval {alpha.low:.2f} to "
            f"{alpha.high:.2f}). {names[0]} and {names[-1]} have a correlation of "
            f"{fit.model.correlations[0, -1]:.2f}."
        )
        data = (
            f"{sample.history.title}, {own.period}: {len(changes):,} {sample.frequency} changes in "
            f"{QUANTITIES[sample.selection.change]} that all of these tenors have."
        )
        if left_out:
            data += (
                f" Left out: {', '.join(left_out)}. Unless you list the tenors, it takes up to "
                f"{_MOST_BY_DEFAULT} that have usable values in most of the period."
            )
        opening = [Text(answer, "answer"), Text(data), *warnings_of(fit.notices)]
        exhibits = [*opening, *_tables(names, fit), *offers.remarks()]
        return Findings([Section("Codispersion", exhibits)], offers.cases)


def _tables(names: list[str], fit: Bootstrapped[Codispersion]) -> list[Table]:
    model, rows = fit.model, []
    for k, name in enumerate(names):
        alpha = bootstrap_estimate(model.alphas[k], [each.alphas[k] for each in fit.replicates])
        scale = bootstrap_estimate(model.scales[k], [each.scales[k] for each in fit.replicates])
        rows.append((name, alpha.value, alpha.standard_error, scale.value, scale.standard_error))
    headings = [Heading("Tenor"), number("Alpha", 3), number("s.e.", 3)]
    headings += [number("Scale (c)", 5), number("s.e.", 5)]

    def matrix(title: str, values: Floats, places: int, note: str = "") -> Table:
        lines = [(number(name, places), row) for name, row in zip(names, values, strict=True)]
        return side_by_side(title, [number(name) for name in names], lines, note)

    errors = np.std([each.correlations for each in fit.replicates], axis=0, ddof=1)
    codispersions = model.correlations * np.outer(model.scales, model.scales)
    return [
        table_of_rows("Each tenor by Fama-Roll", headings, rows),
        matrix("Correlations", model.correlations, 3),
        matrix("Their standard errors", errors, 3, "The bootstrap draws whole dates."),
        matrix("Codispersions", codispersions, 7, "Each is a correlation times the two scales."),
    ]
