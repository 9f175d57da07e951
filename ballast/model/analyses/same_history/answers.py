"""One fitted case: made comparable with the others, run, and held against the history."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ballast.model.analyses.case_runs import position_of, run_case
from ballast.model.analyses.measurements import measure, screened_counts
from ballast.model.analyses.parameter_risk import ParameterRiskResult, Replicate, replicates_of
from ballast.model.analyses.same_history.results import ModelAnswer
from ballast.model.calibration.curves.report_card import Comparison, ComparisonSettings, compare
from ballast.model.calibration.matching import TENOR, Matching, first_year_range
from ballast.model.calibration.refits import Refit
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.rates.scenarios import ScenarioSet, Setting, Source
from ballast.model.runs.near_tail import shifts_in_required
from ballast.model.runs.prepared import PreparedCase
from ballast.model.study.contents import setting_of
from ballast.model.study.fit import differences, fitted_fields
from ballast.model.study.paths import with_value
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

_CARD = ComparisonSettings(short=3, long=TENOR, years=10, month=43, scenarios=500, logarithms=False)


def model_answer(
    refit: Refit,
    study: Study,
    sample: HistorySample,
    interquartile_range: float | None,
    keep_drift: bool,
    progress: Progress,
) -> ModelAnswer:
    case, quiet = refit.case, progress.quiet
    setting, position = setting_of(as_in_case(study, case)), position_of(study, case.name)
    progress.tick(0)
    matching = Matching(case.source, setting, interquartile_range, not keep_drift, quiet)
    study = with_value(study, ("cases", position, "source"), matching.source)
    prepared, result = run_case(study, case.name, None, progress.part(0.1, 0.3), only_required=True)
    required, samples = result.required_assets(), _Samples(refit, matching, setting)
    samples.run(prepared, required.value, progress.part(0.3, 0.95))
    steps = [] if keep_drift else ["drift removed"]
    if interquartile_range:
        steps.append(f"scaled to an interquartile range of {interquartile_range * 10_000:.0f} bp")
    case = _as_matched(case, matching.source, list(samples.sources.values()), steps)
    return ModelAnswer(
        case=case,
        position=position,
        required=measure(result, "required"),
        scenarios=result.scenario_count,
        overlapping=bool(prepared.scenario_set.starts),
        samples=ParameterRiskResult(
            case=case,
            position=position,
            settings=study.run,
            fitted=required,
            total_samples=len(refit.samples),
            replicates=tuple(
                Replicate(samples.sources[k], amount, None)
                for k, amount in samples.required.items()
            ),
            refused=tuple(samples.refused),
            warnings=(),
            screened=(screened_counts(result),),
        ),
        by_sample=np.array(
            [samples.required.get(k, np.nan) for k in range(max(refit.samples, default=-1) + 1)]
        ),
        first_year_range=interquartile_range or first_year_range(case.source, setting, quiet),
        card=_card(case, study, sample, quiet),
        flags=result.flags,
        warnings=tuple(each for each in result.warnings if each not in result.flags),
    )


@dataclass
class _Samples:
    """A fit's bootstrap samples, by number. Each has its drift removed and is scaled, as it is."""

    refit: Refit
    matching: Matching
    setting: Setting
    sources: dict[int, Source] = field(default_factory=dict)
    required: dict[int, float] = field(default_factory=dict)
    refused: list[str] = field(default_factory=list)

    def run(self, case: PreparedCase, required: float, progress: Progress) -> None:
        sets = self._sets(progress)
        if self.refit.samples and math.isfinite(required):
            try:
                shifts = shifts_in_required(case, required, sets, progress)
            except InputError as error:
                self.refused = [str(error)] * len(self.refit.samples)
            else:
                self.required = dict(zip(self.sources, (required + shifts).tolist(), strict=True))
        for _ in sets:  # those that were not run are still saved with the case
            pass

    def _sets(self, progress: Progress) -> Iterator[ScenarioSet]:
        numbers = self.refit.samples
        for done, fitted in enumerate(replicates_of(self.refit.case)):
            progress.tick(done / len(numbers), f"sample {done + 1} of {len(numbers)}")
            try:
                source = self.matching.of_sample(fitted)
                scenarios = source.prepare(self.setting, progress.quiet)
            except InputError as error:
                self.refused.append(error.cause)
            else:
                self.sources[numbers[done]] = source
                yield scenarios


def _as_matched(case: Case, source: Source, samples: list[Source], steps: list[str]) -> Case:
    """Its record of the fit follows the changes, or the case would drop it as edited."""
    assert case.fit is not None
    fit = revised(
        case.fit,
        method="; then ".join([case.fit.method, *steps]),
        estimates=fitted_fields(source),
        replicates=differences(source, samples),
    )
    return revised(case, source=source, fit=fit)


def _card(case: Case, study: Study, sample: HistorySample, progress: Progress) -> Comparison | str:
    try:
        found = compare(sample, revised(study, cases=[case]), _CARD, progress)
    except InputError as error:
        return f"{error}."
    return found if found.cases else found.left_out[0]
