"""The wording, headings and charts that the drawings of several analyses share."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from ballast.model.analyses.measurements import Figure, ScreenedCounts
from ballast.model.analyses.sensitivity import SensitivityResult, Trial, describe
from ballast.model.core.prose import folded_warnings
from ballast.model.core.units import Unit, short_money
from ballast.model.measures.statistics import Estimate
from ballast.model.rates.limits import is_flagged
from ballast.model.reports.answer import headline_of_case, leaving_out
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series, Text, as_warnings
from ballast.model.study.study import RunSettings

SHARED_NUMBERS = (
    "Changes are measured from the base run. Every run uses the same random numbers, so a change "
    "usually has less sampling error than the figure itself."
)


class Metric:
    """How a figure is named and shown."""

    def __init__(self, figure: Figure, settings: RunSettings) -> None:
        self.unit = Unit.PERCENT if figure == "failure" else Unit.MONEY
        self.title, self.phrase = {
            "required": ("Required assets", "required assets"),
            "failure": ("Chance of failure", "the chance of failure"),
            "cte": (cte := f"CTE {100 * settings.cte_level:g} reserve", f"the {cte}"),
            "surplus": ("PV of ending surplus", "the present value of ending surplus"),
        }[figure]
        self.worse: Literal["high", "low"] = "low" if figure == "surplus" else "high"
        self.note = ""
        if figure == "surplus":
            self.note = (
                "The present value is the mean over random scenarios, or the lowest in a "
                "prescribed set. "
            )

    def format(self, value: float) -> str:
        if self.unit == Unit.PERCENT:
            return f"{value:.2%}"
        return "an unlimited amount" if value == math.inf else short_money(value)

    def format_range(self, low: float, high: float) -> str:
        if high == math.inf:
            bounded = math.isfinite(low)
            return f"from {self.format(low)}, with no upper limit" if bounded else "unbounded"
        if low == -math.inf:
            return f"up to {self.format(high)}, with no lower limit"
        return f"from {self.format(low)} to {self.format(high)}"

    def format_change(self, change: float) -> str:
        size = f"{100 * abs(change):.2f} points" if self.unit == Unit.PERCENT else None
        return f"{'down' if change < 0 else 'up'} {size or self.format(abs(change))}"

    def headings(self, strong: bool = True) -> list[Heading]:
        return with_interval(self.title, self.unit, strong)

    def change_headings(self, title: str = "Change", strong: bool = True) -> list[Heading]:
        """The headings of `with_margin`."""
        return [Heading(title, self.unit, strong=strong), Heading("± at 95%", self.unit)]


def with_interval(title: str, unit: Unit, strong: bool = True) -> list[Heading]:
    """The headings for `value_and_interval`."""
    return [Heading(title, unit, strong=strong), Heading("95% from", unit), Heading("95% to", unit)]


def value_and_interval(estimate: Estimate) -> tuple[float, float, float]:
    return estimate.value, estimate.low, estimate.high


def with_margin(change: Estimate) -> tuple[float, float]:
    return change.value, max(change.high - change.value, change.value - change.low)


def interval_chart(
    title: str, axis: Axis, rows: Sequence[tuple[str, Estimate, str]], note: str = ""
) -> Chart:
    """A name, an estimate and a colour in each row, drawn as a point with its interval."""
    series = []
    for position, (_, estimate, colour) in enumerate(rows):
        value, low, high = np.array(value_and_interval(estimate))[:, None]
        row = np.full(1, float(position))
        series.append(Series("", value, row, colour, "points", lower=low, upper=high))
    return Chart(title, axis, Axis("", labels=[name for name, _, _ in rows]), series, note)


def unfinished(done: int, total: int, what: str) -> list[Text]:
    words = f"Not complete: {done:,} of {total:,} {what} have finished."
    return [Text(words, "warning")] if done < total else []


def warning_texts(warnings: Iterable[tuple[str, Iterable[str]]]) -> list[Text]:
    return as_warnings(folded_warnings(warnings))


def quoted_trials(sweep: SensitivityResult) -> list[Trial]:
    """Those that have finished, without the base run or any that moves the model beyond its limits."""
    flagged = _flagged_trials(sweep)
    return [trial for trial in sweep.points if trial and trial not in flagged]


def _flagged_trials(sweep: SensitivityResult) -> list[Trial]:
    """None if the base run is flagged: its own flags are not repeated among the trials' warnings."""
    if is_flagged(sweep.points[()].warnings):
        return []
    return [trial for trial, point in sweep.points.items() if is_flagged(point.warnings)]


def headline_of_trials(words: str, sweep: SensitivityResult) -> Text:
    """`words` rest on `quoted_trials`."""
    if flagged := _flagged_trials(sweep):
        runs = f"the run with {describe(flagged[0])}"
        words += " " + leaving_out(f"{len(flagged):,} runs" if flagged[1:] else runs)
    return headline_of_case(words, sweep.name, sweep.points[()].warnings)


def trial_warnings(sweeps: Sequence[SensitivityResult]) -> list[Text]:
    return warning_texts(
        (f"{sweep.name} with {describe(trial)}" if trial else sweep.name, point.warnings)
        for sweep in sweeps
        for trial, point in sweep.points.items()
    )


def screening_note(runs: Iterable[ScreenedCounts | None]) -> list[Text]:
    """None for a run that was not screened."""
    every = list(runs)
    if not (screened := [run for run in every if run]):
        return []

    def spanning(counts: Sequence[int]) -> str:
        return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))

    ranked, in_full = map(spanning, zip(*screened, strict=True))
    some = f" in {len(screened):,} of the {len(every):,} runs" * (len(screened) < len(every))
    return [
        Text(
            f"The scenarios were screened{some}. In each run, required assets rest on all {ranked} "
            f"scenarios, of which {in_full} were projected in full."
        )
    ]


def trial_screening(sweeps: Sequence[SensitivityResult]) -> list[Text]:
    return screening_note(point.screened for sweep in sweeps for point in sweep.points.values())


def assets_needed(amount: float) -> str:
    """A clause that gives required assets."""
    if amount == math.inf:
        return "no amount of assets is enough"
    return f"the block needs {short_money(amount)}"
