"""Fits and tests of several periods side by side, as Huber sets them."""

import datetime
import itertools
from typing import ClassVar

import numpy as np

from ballast.model.calibration.estimation import bootstrap
from ballast.model.calibration.hypotheses import LEVEL, HypothesisTests
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, Method, estimator
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Text, side_by_side
from ballast.model.reports.history.common import (
    number,
    p_value_cell,
    placed,
    preamble,
    replicates_entry,
    warnings_of,
)
from ballast.model.reports.history.law_fit import PARAMETERS, offer_stable
from ballast.model.reports.history.offers import Offers, years_of
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Case, Study

_MOST_PERIODS = 8


class Period(Record):
    first: datetime.date | None = entry(
        None, "From", Unit.DATE, "A year, month or day. Blank for the earliest.", edge="first"
    )
    last: datetime.date | None = entry(
        None, "To", Unit.DATE, "A year, month or day. Blank for the latest.", edge="last"
    )


class PeriodComparison(HistoryTool):
    title: ClassVar[str] = "Compare periods"
    about: ClassVar[str] = (
        "Fits and tests each of several periods. Huber, discussing Klein (1993), finds that fat "
        "tails can come from joining calm and stormy periods that are each nearly normal."
    )

    parts: int = entry(
        3,
        "Equal periods",
        Unit.COUNT,
        "The selected period is cut into so many, unless you list your own.",
        ge=2,
        le=_MOST_PERIODS,
    )
    method: Method = entry(
        "fama-roll", "Stable estimator", Unit.CHOICE, "Huber uses Fama-Roll.", choices=METHODS
    )
    replicates: int = replicates_entry()
    periods: tuple[Period, ...] = entry(
        (), "Your own periods", None, "They may overlap.", max_length=_MOST_PERIODS
    )

    def _samples(self, sample: HistorySample) -> list[HistorySample]:
        periods = self.periods
        if not periods:
            sample.changes()
            days = sample.dates[np.isfinite(sample.chosen.values)].astype("datetime64[D]")
            cuts = days[np.linspace(0, len(days) - 1, self.parts + 1).round().astype(int)].tolist()
            periods = tuple(Period(first=a, last=b) for a, b in itertools.pairwise(cuts))
        samples = [sample]
        for row, period in enumerate(periods, 1):
            try:
                samples.append(sample.reselected(**dict(period)))
            except InputError as error:
                raise error.within(f"Your own periods, row {row}") from None
        return samples

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        samples = self._samples(sample)
        changes = [each.changes() for each in samples]
        fits, outcomes, doubts = [], [], list[Exhibit]()
        cases: list[Case] = []
        alike = len(set(map(years_of, samples))) < len(samples)
        for k, (each, values) in enumerate(zip(samples, changes, strict=True)):
            part = progress.part(k / len(samples), (k + 1) / len(samples), each.period)
            with placed(each):
                fit = bootstrap(estimator(self.method), values, self.replicates, part.part(0, 0.5))
                outcomes.append(HypothesisTests(each.steps()).run(part.part(0.5, 1)))
            offers = Offers(each, study, len(values), dated=alike)
            offer_stable(offers, each, self.method, fit, keep_drift=False)
            fits.append(fit)
            cases += offers.cases
            doubts += warnings_of(fit.notices, each.period)

        deviations = [float(values.std(ddof=1)) for values in changes]
        rows: list[tuple[Heading, list[float]]] = [
            (Heading("Changes", Unit.COUNT), [len(values) for values in changes]),
            (number("Standard deviation", 6), deviations),
        ]
        for name in ("alpha", "beta", "c", "delta"):
            title, places = PARAMETERS[name].title, PARAMETERS[name].places
            rows.append((number(title, places, True), [fit.estimate(name).value for fit in fits]))
            rows.append(
                (
                    number("Standard error", places),
                    [fit.estimate(name).standard_error for fit in fits],
                )
            )
        headings = [Heading(each.period, Unit.NUMBER) for each in samples]
        alphas = [fit.model.alpha for fit in fits[1:]]
        answer = (
            f"Between periods, alpha runs from {min(alphas):.2f} to {max(alphas):.2f}, and the "
            f"largest standard deviation is {max(deviations[1:]) / min(deviations[1:]):.1f} times "
            "the smallest."
        )
        table = side_by_side(f"Stable law: {METHODS[self.method]}", headings, rows)
        by_test = list(zip(*outcomes, strict=True))
        note = f"A p-value under {LEVEL} rejects. “Test the changes” explains each test."
        p_values = [
            (number(row[0].test), [p_value_cell(v.p_value) for v in row]) for row in by_test
        ]
        statistics = [
            (number(row[0].test, 0 if row[0].counted else 4), [v.statistic for v in row])
            for row in by_test
        ]
        tests = [
            side_by_side("p-values", headings, p_values, note),
            side_by_side("Statistics", headings, statistics),
        ]
        summary = [Text(answer, "answer"), *preamble(sample, len(changes[0])), table, *doubts]
        return Findings(
            [Section("Fits by period", summary), Section("Tests by period", tests)], cases
        )
