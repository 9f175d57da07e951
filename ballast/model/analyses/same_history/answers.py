"""One fitted case: made comparable with the others, run, and held against the history."""

import math
from dataclasses import replace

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
from ballast.model.rates.scenarios import ScenarioSet, Source
from ballast.model.runs.near_tail import shifts_in_required
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import CaseResult
from ballast.model.study.contents import setting_of
from ballast.model.study.fit import differences, fitted_fields
from ballast.model.study.paths import with_value
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

CARD = ComparisonSettings(short=3, long=TENOR, years=10, month=43, scenarios=500, logarithms=False)


def model_answer(
    refit: Refit,
    study: Study,
    sample: HistorySample,
    interquartile_range: float | None,
    keep_drift: bool,
    progress: Progress,
) -> ModelAnswer:
    """Each bootstrap sample has its drift removed and is scaled, as the fit itself is."""
    case, quiet = refit.case, Progress(cancelled=progress.cancelled)
    setting, position = setting_of(as_in_case(study, case)), position_of(study, case.name)
    progress.tick(0)
    matching = Matching(case.source, setting, interquartile_range, not keep_drift, quiet)
    sources: dict[int, Source] = {}
    sets, refused = [], []
    for done, (number, fitted) in enumerate(zip(refit.samples, replicates_of(case), strict=True)):
        progress.tick(0.1 + 0.4 * done / len(refit.samples), "bootstrap samples")
        try:
            source = matching.of_sample(fitted)
            sets.append(source.prepare(setting, quiet))
        except InputError as error:
            refused.append(error.cause)
        else:
            sources[number] = source
    steps = [] if keep_drift else ["drift removed"]
    if interquartile_range:
        steps.append(f"scaled to an interquartile range of {interquartile_range * 10_000:.0f} bp")
    case = _as_matched(case, matching.source, list(sources.values()), steps)
    study = with_value(study, ("cases", position), case)
    prepared, result = run_case(study, case.name, None, progress.part(0.5, 0.7), only_required=True)
    samples = _samples(prepared, result, list(sources.values()), sets, progress.part(0.7, 0.95))
    by_sample = np.full(max(sources, default=-1) + 1, np.nan)
    if samples.replicates:
        by_sample[list(sources)] = samples.required
    return ModelAnswer(
        case=case,
        position=position,
        required=measure(result, "required"),
        scenarios=result.scenario_count,
        samples=replace(
            samples, total_samples=len(refit.samples), refused=(*refused, *samples.refused)
        ),
        by_sample=by_sample,
        first_year_range=interquartile_range or first_year_range(case.source, setting, quiet),
        card=_card(case, study, sample, quiet),
        flags=result.flags,
        warnings=tuple(each for each in result.warnings if each not in result.flags),
    )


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


def _samples(
    prepared: PreparedCase,
    result: CaseResult,
    sources: list[Source],
    sets: list[ScenarioSet],
    progress: Progress,
) -> ParameterRiskResult:
    required, replicates, refused = result.required_assets(), [], []
    if sets and math.isfinite(required.value):
        try:
            amounts = required.value + shifts_in_required(prepared, required.value, sets, progress)
        except InputError as error:
            refused = [str(error)] * len(sets)
        else:
            replicates = [
                Replicate(s, float(x), None) for s, x in zip(sources, amounts, strict=True)
            ]
    return ParameterRiskResult(
        case=result.case,
        position=result.position,
        settings=result.study.run,
        fitted=required,
        total_samples=len(sources),
        replicates=tuple(replicates),
        refused=tuple(refused),
        warnings=(),
        screened=(screened_counts(result),),
    )


def _card(case: Case, study: Study, sample: HistorySample, progress: Progress) -> Comparison | str:
    try:
        found = compare(sample, revised(study, cases=[case]), CARD, progress)
    except InputError as error:
        return f"{error}."
    return found if found.cases else found.left_out[0]
