"""The further runs that New York's letter asks for: stepped reruns, and sensitivities."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from ballast.model.measures.measuring import project_outcomes
from ballast.model.measures.outcomes import Outcomes
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.generators.new_york import RISING, NewYork
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.letter_results import (
    PRESCRIBED_LAPSES,
    PROFITS_PAID_OUT,
    USUAL_CAP,
    FurtherRuns,
    Reruns,
)
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import CaseResult
from ballast.model.study.cash_flows import in_use
from ballast.model.study.contents import has_only_payouts
from ballast.model.study.settings import with_input

_NO_RERUNS = (
    "Failed scenarios were not rerun with smaller shifts, since the outside cash flows were "
    "projected for the prescribed scenarios alone. Add each smaller shift under Your own scenarios, "
    "and have its cash flows projected."
)


def with_further_runs(prepared: PreparedCase, result: CaseResult, progress: Progress) -> CaseResult:
    """Unchanged unless it is of a New York case. Every run starts from the case's own assets."""
    source, model = prepared.case.source, prepared.model
    if not isinstance(source, NewYork):
        return result
    every, year = prepared.scenario_set.block(0, prepared.count), prepared.surrender_year

    def outcomes(company: CompanyModel, scenarios: Scenarios) -> Outcomes:
        assets = np.full(len(scenarios), model.initial_assets)
        return project_outcomes(company, scenarios, assets, year, progress.check, False).outcomes

    reruns: list[Reruns] = []
    notes, failed = [], np.flatnonzero(result.outcomes.failed)
    if source.stepped_reruns and len(failed):
        progress.tick(0, "rerunning failed scenarios")
        if any(table.rows.by_scenario for table in in_use(model.study, model.flow_tables)):
            notes.append(_NO_RERUNS)
        else:
            start = model.study.curve.yields[:, None]
            shifts = [_stepped(every.yields[:, :, [k]] - start, source.rerun_step) for k in failed]
            projected = outcomes(model, _with_shifts(every, failed, shifts, start))
            reruns = list(_until_they_pass(failed, shifts, projected))

    sensitivities: dict[str, Outcomes] = {}
    for title, company, positions in _sensitivities(source, model, np.flatnonzero(result.counted)):
        progress.tick(0.25 * (len(sensitivities) + 1), title.lower())
        try:
            sensitivities[title] = outcomes(company, every.pick(positions))
        except InputError as error:
            notes.append(f'The sensitivity "{title}" could not be run. {error}')
    return replace(result, further_runs=FurtherRuns(tuple(reruns), sensitivities, tuple(notes)))


def _stepped(moves: Floats, step: float) -> Floats:
    """The largest of a scenario's moves, and then less by a step at a time, down to none."""
    largest = float(np.abs(moves).max())
    return np.append(np.arange(largest, 1e-9, -step), 0.0)


def _with_shifts(
    every: Scenarios, failed: Ints, shifts: Sequence[Floats], start: Floats
) -> Scenarios:
    """A copy of each failed scenario for each of its shifts, with every move cut in proportion."""
    copies = every.pick(np.repeat(failed, [len(each) for each in shifts]))
    shares = np.concatenate([each / (each[0] or 1) for each in shifts])
    return replace(copies, yields=np.ascontiguousarray(start + shares * (copies.yields - start)))


def _until_they_pass(failed: Ints, shifts: Sequence[Floats], runs: Outcomes) -> Iterator[Reruns]:
    first = 0
    for position, its in zip(failed.tolist(), shifts, strict=True):
        passed = np.flatnonzero(~runs.failed[first : first + len(its)])
        count = int(passed[0]) + 1 if len(passed) else len(its)
        shown = slice(first, first + count)
        surpluses = runs.present_value[shown], runs.lowest_book_surplus[shown]
        yield Reruns(position, its[:count], *surpluses, passes=bool(len(passed)))
        first += len(its)


def _sensitivities(
    source: NewYork, model: CompanyModel, must_pass: Ints
) -> Iterator[tuple[str, CompanyModel, Ints]]:
    """Each with its title, its company and the positions of its scenarios."""
    study, rules = model.study, source.rules
    if source.profits_paid_out:
        paying = copy.copy(model)  # only the time loop reads this input
        company = study.company.model_copy(update={"profits_paid_out": True})
        paying.study = study.model_copy(update={"company": company})
        yield PROFITS_PAID_OUT, paying, must_pass
    if source.prescribed_lapses:
        lapsing = with_input(study, "behaviour.lapse", LAPSE.presets["New York"])
        same = lapsing == study
        yield PRESCRIBED_LAPSES, model if same else CompanyModel(lapsing), np.array(RISING)
    has_own_cap = rules.cap_net_yields and rules.payout_cap
    if has_own_cap and any(has_only_payouts(study, each) for each in study.segments):
        usual = study.model_copy(update={"rules": revised(rules, payout_cap=False)})
        yield USUAL_CAP, CompanyModel(usual), must_pass
