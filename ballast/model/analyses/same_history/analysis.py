"""Fits every case to one history, so that their answers differ only by model."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from ballast.model.analyses.base import scenarios_entry, with_scenarios
from ballast.model.analyses.history.tool import default_selection
from ballast.model.analyses.history_file import ReadsHistory
from ballast.model.analyses.same_history.answers import model_answer
from ballast.model.analyses.same_history.results import (
    CaseFit,
    ModelAnswer,
    SameHistoryResult,
    View,
)
from ballast.model.calibration.cases import SAVED_REPLICATES
from ballast.model.calibration.matching import historical_range
from ballast.model.calibration.refits import (
    USUAL_HISTORY,
    USUAL_PERIOD,
    Refit,
    can_refit,
    check_history,
    refitted,
)
from ballast.model.calibration.selection import HistorySample, Selection, select
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.runner import at_once, default_threads
from ballast.model.runs.results import RunResult
from ballast.model.study.cash_flows import with_files_read
from ballast.model.study.study import Case, Study

_OWN_FILE = "For your own file"
_QUOTATION = inputs_of(Selection)["quotation"]
_OWN_ASSUMPTIONS = "Its assumptions are not the other cases’, so it differs by more than its model."
_CASES_AT_ONCE = 2  # one is fitted while the other is run; more would cost memory


class _Worked(NamedTuple):
    """One case's fit and answers. A text in place of one is the cause of its failure."""

    case: Case
    refit: Refit | str
    as_fitted: ModelAnswer | str = ""
    scaled: ModelAnswer | str = ""


class SameHistory(ReadsHistory):
    title: ClassVar[str] = "Models on the same history"
    about: ClassVar[str] = (
        "Fits every case's rate model to one history, and finds the assets that each then "
        "requires. It does so again with all the models scaled to the same volatility, and says "
        "which differences are only noise."
    )
    applies: ClassVar[str] = "the fitted cases"

    first: date | None = entry(
        None,
        "From",
        Unit.DATE,
        "A year, month or day. With both dates blank, the Treasury's month-end curves are taken "
        f"from {USUAL_PERIOD[0].year} to {USUAL_PERIOD[1].year}, and any other history whole.",
        edge="first",
    )
    last: date | None = entry(
        None, "To", Unit.DATE, "The period must be ten years or more.", edge="last"
    )
    keep_drift: bool = entry(
        False,
        "Keep the drift",
        Unit.FLAG,
        "Keeps each fit's trend or long-run level. Otherwise that is reset, so that the median "
        "10-year yield averages today's over the projection.",
    )
    interquartile_range: float | None = entry(
        None,
        "Interquartile range",
        Unit.BASIS_POINTS,
        "The volatility to which every model is scaled: the width of the middle half of the "
        "10-year yield's changes in the first year. Blank for the history's own.",
        gt=0,
        le=0.1,
    )
    scenarios: int | None = scenarios_entry()
    samples: int = entry(
        8,
        "Bootstrap samples",
        Unit.COUNT,
        "Each fit is repeated on this many resampled histories, to measure the error in its "
        "parameters. They take most of the time. 0 for none.",
        ge=0,
        le=SAVED_REPLICATES,
    )
    save: Literal["fitted", "scaled"] = entry(
        "fitted",
        "Cases to apply",
        Unit.CHOICE,
        "Which cases go into the study when you press Apply, or when a script saves it.",
        choices={"fitted": "As fitted", "scaled": "At the same volatility"},
    )
    series: str = entry(
        "",
        "Series",
        Unit.TEXT,
        "Only for a file with no tenors in its headings: the column to fit. Blank for the fullest.",
        group=_OWN_FILE,
    )
    quotation: Literal["semiannual", "annual"] = entry(
        "semiannual",
        _QUOTATION.label,
        Unit.CHOICE,
        _QUOTATION.help,
        group=_OWN_FILE,
        choices=_QUOTATION.choices,
    )

    @model_validator(mode="after")
    def _can_be_used(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError(f"the period starts on {self.first}, after its end on {self.last}")
        if self.samples == 1:
            raise ValueError("one bootstrap sample measures no error: ask for 2 or more, or for 0")
        return self

    def sample(self) -> HistorySample:
        """Refuses a history that is too short."""
        history, (first, last) = self.read_history(), (self.first, self.last)
        if self.history == USUAL_HISTORY and not (first or last):
            first, last = USUAL_PERIOD
        series = self.series or default_selection(history).series
        chosen = Selection(series=series, first=first, last=last, quotation=self.quotation)
        check_history(sample := select(history, chosen))
        return sample

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[SameHistoryResult]:
        cases = [case for case in study.cases if can_refit(case)]
        if not cases:
            cause = "none has a model to fit: prescribed sets and scenario files have no parameters"
            raise InputError("Cases", cause)
        sample = self.sample()
        found = self._nothing_yet(study, sample, len(cases))
        study = with_scenarios(study, self.scenarios)
        CompanyModel(with_files_read(study, progress.part(0, 0)))  # a fault here is every case's
        work = partial(self._worked_out, found, study, sample)
        at_a_time = min(default_threads(), _CASES_AT_ONCE)
        for each in at_once(work, cases, [1] * len(cases), at_a_time, progress):
            yield (found := _with_case(found, each))

    def _nothing_yet(self, study: Study, sample: HistorySample, cases: int) -> SameHistoryResult:
        warnings = list(sample.history.notices)
        try:
            past = historical_range(sample)
        except InputError as error:
            past = math.nan
            if not self.interquartile_range:
                cause = (
                    "must be given to compare the models at the same volatility, because it cannot "
                    f"be measured on this history ({error})"
                )
                if self.save == "scaled":
                    raise InputError("Interquartile range", cause) from None
                warnings.append(f"An interquartile range {cause}.")
        wanted = self.interquartile_range or past
        return SameHistoryResult(
            study=study,
            settings=study.run,
            history=sample.history.title,
            period=f"{sample.dates[0]} to {sample.dates[-1]}",
            historical_range=past,
            keep_drift=self.keep_drift,
            as_fitted=View(None),
            scaled=None if math.isnan(wanted) else View(wanted),
            saves_scaled=self.save == "scaled",
            total_cases=cases,
            warnings=tuple(warnings),
        )

    def _worked_out(
        self,
        blank: SameHistoryResult,
        study: Study,
        sample: HistorySample,
        case: Case,
        progress: Progress,
    ) -> _Worked:
        progress = progress.part(0, 1, case.name)
        try:
            refit = refitted(case, sample, study, self.samples, progress.part(0, 0.1, "fitting"))
        except InputError as error:
            return _Worked(case, error.cause)

        def answer(view: View, part: Progress) -> ModelAnswer | str:
            try:
                return model_answer(
                    refit, study, sample, view.interquartile_range, self.keep_drift, part
                )
            except InputError as error:
                return _without_its_name(error, refit)

        as_fitted = answer(blank.as_fitted, progress.part(0.1, 0.5, "as fitted"))
        if not blank.scaled:
            return _Worked(case, refit, as_fitted)
        scaled = answer(blank.scaled, progress.part(0.5, 1, "same volatility"))
        return _Worked(case, refit, as_fitted, scaled)


def _with_case(found: SameHistoryResult, worked: _Worked) -> SameHistoryResult:
    case, refit, as_fitted, scaled = worked
    if isinstance(refit, str):
        return replace(found, failed_fits=(*found.failed_fits, (case.name, refit)))
    flags = _unlike_the_others(case, found.study)

    def extended(view: View, answer: ModelAnswer | str) -> View:
        if isinstance(answer, str):
            return view.with_failure(case.name, answer)
        twins = [x.name for x in view.answers if _is_twin(x.case, answer.case)]
        same = [f'Once fitted, it is the same as the case "{name}".' for name in twins[:1]]
        return view.with_answer(replace(answer, flags=(*answer.flags, *flags, *same)))

    return replace(
        found,
        fits=(*found.fits, CaseFit(case, refit)),
        as_fitted=extended(found.as_fitted, as_fitted),
        scaled=found.scaled and extended(found.scaled, scaled),
    )


def _unlike_the_others(case: Case, study: Study) -> list[str]:
    """If its overrides are not the commonest among the cases that are compared."""
    counts = Counter(frozenset(each.overrides) for each in study.cases if can_refit(each))
    usual = max(counts, key=lambda overrides: (counts[overrides], -len(overrides)))
    return [] if frozenset(case.overrides) == usual else [_OWN_ASSUMPTIONS]


def _is_twin(one: Case, other: Case) -> bool:
    return (one.source, one.overrides) == (other.source, other.overrides)


def _without_its_name(error: InputError, refit: Refit) -> str:
    place = error.place.removeprefix(f'Case "{refit.case.name}"').removeprefix(", ")
    return str(InputError("" if place == "Model" else place, error.cause))
