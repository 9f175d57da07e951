"""Draws the stable law that was fitted across tenors."""

from collections.abc import Sequence

import numpy as np

from ballast.model.analyses.history.codispersion import (
    MOST_TENORS_BY_DEFAULT,
    CodispersionFitResult,
)
from ballast.model.calibration.codispersion import Codispersion
from ballast.model.calibration.estimation import Bootstrapped, bootstrap_estimate
from ballast.model.core.compiled import Floats
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.history.common import QUANTITIES, number


def draw(result: CodispersionFitResult) -> list[Section]:
    sample, names, fit = result.sample, result.names, result.fit
    alpha = fit.estimate("alpha")
    answer = (
        f"The tenors' mean alpha is {alpha.value:.2f} (95% interval {alpha.low:.2f} to "
        f"{alpha.high:.2f}). {names[0]} and {names[-1]} have a correlation of "
        f"{fit.model.correlations[0, -1]:.2f}."
    )
    data = (
        f"{sample.history.title}, {result.period}: {result.observations:,} "
        f"{sample.frequency} changes in "
        f"{QUANTITIES[sample.selection.change]} that all of these tenors have."
    )
    if result.left_out:
        data += (
            f" Left out: {', '.join(result.left_out)}. Unless you list the tenors, it takes up to "
            f"{MOST_TENORS_BY_DEFAULT} that have usable values in most of the period."
        )
    opening = [Text(answer, "answer"), Text(data), *as_warnings(fit.notices)]
    exhibits: list[Exhibit] = [*opening, *_tables(names, fit), *map(Text, result.case_notes)]
    return [Section("Codispersion", exhibits)]


def _tables(names: Sequence[str], fit: Bootstrapped[Codispersion]) -> list[Table]:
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
        matrix(
            "Standard errors of the correlations", errors, 3, "The bootstrap draws whole dates."
        ),
        matrix("Codispersions", codispersions, 7, "Each is a correlation times the two scales."),
    ]
