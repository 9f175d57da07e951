"""Draws the contours of the stable law's likelihood."""

import numpy as np

from ballast.model.analyses.history.contours import LikelihoodContoursResult
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.stable_fits import METHODS, Method
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Dash,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.history.common import number, preamble
from ballast.model.reports.history.law_fit import PARAMETERS

# Each contour's colour and dash. The first six colours are kept for the estimators.
_LINES: tuple[tuple[str, Dash], ...] = (
    (GREY, "dotted"),
    (GREY, "dashed"),
    (colour_of(10), "solid"),
    (GREY, "solid"),
)


def draw(result: LikelihoodContoursResult) -> list[Section]:
    exhibits: list[Exhibit] = [
        _answer(result),
        *preamble(result.sample, result.observations),
        *as_warnings(result.surface.peak.notices),
        _chart(result),
        _table(result),
    ]
    return [Section("Likelihood", exhibits)]


def _answer(result: LikelihoodContoursResult) -> Text:
    surface, law = result.surface, result.surface.peak.model
    words = (
        f"The log-likelihood peaks at {surface.log_likelihood:,.2f}, with alpha {law.alpha:.3f} and "
        f"a {result.sample.frequency} scale of {law.c:.4g}."
    )
    fall = surface.log_likelihood - result.normal_log_likelihood
    outside = [
        each for each in surface.contours if each.log_likelihood > result.normal_log_likelihood
    ]
    if law.alpha == 2:
        return Text(f"{words} That is the normal law.", "answer")
    place = (
        f"outside the {outside[-1].confidence:.0%} contour" if outside else "inside every contour"
    )
    return Text(f"{words} The best normal law (alpha 2) is {fall:,.2f} lower, {place}.", "answer")


def _chart(result: LikelihoodContoursResult) -> Chart:
    series = [
        Series(f"{each.confidence:.0%}", each.alphas, each.scales, colour, dash=dash)
        for each, (colour, dash) in zip(result.surface.contours, _LINES, strict=True)
    ]
    estimates: dict[Method, StableLaw] = {
        "mle": result.surface.peak.model,
        **result.other_estimates,
    }
    for position, (method, law) in enumerate(estimates.items()):
        alpha, c = np.array([[law.alpha], [law.c]])
        series.append(Series(METHODS[method], alpha, c, colour_of(position), "points"))
    free = (
        "beta and delta take their best values"
        if result.skewed
        else "beta is 0 and delta takes its best value"
    )
    note = (
        f"At each point, {free}. Each contour encloses a confidence region for alpha and c "
        "together. The regions assume many independent changes, and are too wide near alpha 2: one "
        "that reaches it does not show that the normal law fits. “Test the changes” tests that."
    )
    x, y = Axis(PARAMETERS["alpha"].title), Axis(PARAMETERS["c"].title)
    return Chart("Contours of the likelihood, and each estimator's fit", x, y, series, note)


def _table(result: LikelihoodContoursResult) -> Table:
    headings = [
        Heading("Confidence", Unit.PERCENT, 0), number("Log-likelihood", 2),
        number("Alpha from", 3), number("Alpha to", 3), number("c from", 5), number("c to", 5),
    ]  # fmt: skip
    rows = [
        (
            each.confidence,
            each.log_likelihood,
            *(float(end(values)) for values in (each.alphas, each.scales) for end in (min, max)),
        )
        for each in result.surface.contours
    ]
    note = (
        "A contour lies below the peak by half the quantile of chi-square with two degrees of "
        "freedom. Alpha is kept between 0.5 and 2."
    )
    return table_of_rows("Extent of each contour", headings, rows, note)
