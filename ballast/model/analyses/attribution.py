"""From one study to another in steps, each of which is a study that can be run."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ballast.model.analyses.case_runs import (
    case_result,
    check_case,
    position_of,
    with_overrides_applied,
)
from ballast.model.analyses.measurements import Figure, Measurement, measure
from ballast.model.analyses.policy_matching import MatchedPolicies, matched
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import folded, inputs_of
from ballast.model.core.validating import revised
from ballast.model.files.extract import months_after
from ballast.model.liabilities.contracts import Policy, Product
from ballast.model.measures.statistics import Estimate
from ballast.model.projected.layouts import HOLDINGS, LIABILITIES
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.approximations import ImportedFile
from ballast.model.study.cash_flows import files_for
from ballast.model.study.model_points import with_policies
from ballast.model.study.paths import with_value
from ballast.model.study.stressing import (
    has_market_values,
    stress_of,
    unstressed_market,
    with_stress,
)
from ballast.model.study.study import Study

START = "The earlier study"

AttributedFigure = Figure | Literal["additional"]
_NO_EFFECT = ("name", "notes", "purpose", "vm22", "actuals", "memorandum")
Step = Callable[[Study, Study], Study]
"""Takes part of the later study, which is the second, into the first."""


@dataclass(frozen=True)
class Stage:
    """The study once a step has been taken."""

    name: str
    study: Study


def _moved(date: datetime.date, start: datetime.date, end: datetime.date) -> datetime.date:
    """Moves a date by the months from `start` to `end`. A future date stays in the future."""
    moved = months_after(date, 12 * (end.year - start.year) + end.month - start.month)
    return max(moved, end + datetime.timedelta(1)) if date > start else min(moved, end)


def _curve(study: Study, new: Study) -> Study:
    """The holdings keep the spreads that they had on the old curve, so their values follow."""
    if study.curve != new.curve and has_market_values(study):
        study = revised(study, unstressed=revised(unstressed_market(study), curve=new.curve))
    return with_stress(revised(study, curve=new.curve), "curve", stress_of(new).curve)


def _with_assumptions_of(old: Product | None, new: Product) -> Product:
    """Its terms are part of the in-force, but its behaviour and own assumptions come later."""
    if old is None or old.kind != new.kind:
        return new
    names = [x.name for x in inputs_of(type(new)).values() if x.group == "Behaviour" or x.replaces]
    return revised(new, **{name: getattr(old, name) for name in names})


def _files(study: Study, new: Study, table: str) -> list[ImportedFile]:
    """The record of a table's import goes with its rows."""
    if study.imported_files == new.imported_files:
        return list(new.imported_files)
    kept = [file for file in study.imported_files if file.table != table]
    return kept + [file for file in new.imported_files if file.table == table]


def _policies(policies: tuple[Policy, ...], study: Study, new: Study) -> Study:
    return with_policies(study, policies)


def _inforce(policies: tuple[Policy, ...], study: Study, new: Study) -> Study:
    """The old holdings move with the valuation date, so that they keep their terms."""
    start, end = study.company.valuation_date, new.company.valuation_date
    assets = study.assets
    if start != end:
        holdings = tuple(
            holding.model_copy(
                update={
                    name: _moved(date, start, end)
                    for name, date in vars(holding).items()
                    if isinstance(date, datetime.date)
                }
            )
            for holding in assets.holdings
        )
        assets = revised(assets, holdings=holdings)
    old = {folded(product.name): product for product in study.company.products}
    products = tuple(_with_assumptions_of(old.get(folded(p.name)), p) for p in new.company.products)
    company = revised(study.company, valuation_date=end, policies=policies, products=products)
    # New years of issue bring their own valuation rates.
    rates = study.accounting.valuation_rates
    years = {rate.issue_year for rate in rates}
    rates += tuple(
        rate
        for rate in new.accounting.valuation_rates
        if rate.issue_year > start.year and rate.issue_year not in years
    )
    accounting = revised(study.accounting, valuation_rates=rates)
    # A new product's own formulas may use new constants.
    known = {folded(each.name) for each in study.constants}
    constants = [*study.constants, *(x for x in new.constants if folded(x.name) not in known)]
    return revised(
        study,
        company=company,
        assets=assets,
        accounting=accounting,
        constants=constants,
        reinsurance=new.reinsurance,
        cash_flows=files_for(study, HOLDINGS) + files_for(new, LIABILITIES),
        imported_files=_files(study, new, "policies"),
    )


def _terms_differ(old: Study, new: Study) -> bool:
    earlier = {folded(product.name): product for product in old.company.products}
    pairs = ((earlier.get(folded(product.name)), product) for product in new.company.products)
    changed = any(was and was != _with_assumptions_of(was, now) for was, now in pairs)
    return changed or old.reinsurance != new.reinsurance


def _inforce_steps(old: Study, new: Study, matching: MatchedPolicies) -> dict[str, Step]:
    """Terminations come first, on the earlier date. To age those policies first would be to invent
    values for them, which no later extract has."""
    every = new.company.policies
    if not matching.found_any:
        return {"In-force": partial(_inforce, every)}
    ageing = "Ageing and contract terms" if _terms_differ(old, new) else "Ageing"
    return {
        "Terminations": partial(_policies, matching.survivors_before()),
        ageing: partial(_inforce, matching.survivors_after()),
        "New business": partial(_policies, every),
    }


def _holdings(study: Study, new: Study) -> Study:
    known = {folded(rating.name) for rating in study.assets.ratings}
    added = [rating for rating in new.assets.ratings if folded(rating.name) not in known]
    terms = [row for row in new.assets.credit_terms if folded(row.rating) not in known]
    assets = revised(
        study.assets,
        holdings=new.assets.holdings,
        initial_assets=new.assets.initial_assets,
        match_reserves=new.assets.match_reserves,
        ratings=(*study.assets.ratings, *added),
        credit_terms=(*study.assets.credit_terms, *terms),
    )
    # The segments' amounts go with the holdings, but their strategies are assumptions.
    strategies = {folded(segment.name): segment.strategy for segment in study.segments}
    segments = [
        revised(each, strategy=strategies.get(folded(each.name), study.segments[0].strategy))
        for each in new.segments
    ]
    parts = {"cash_flows": new.cash_flows, "imported_files": _files(study, new, "holdings")}
    return revised(study, assets=assets, segments=segments, unstressed=None, **parts)


def _assumptions(study: Study, new: Study) -> Study:
    company = revised(
        new.company, horizon_years=study.company.horizon_years, step=study.company.step
    )
    return revised(new, company=company, cases=study.cases, run=study.run)


def _model(study: Study, new: Study) -> Study:
    return revised(study, cases=new.cases)


def _settings(study: Study, new: Study) -> Study:
    return new


def stages(
    earlier: Study, old_name: str, later: Study, name: str, progress: Progress
) -> list[Stage]:
    """The studies from the earlier to the later. A step that cannot run alone joins the next."""
    try:
        check_case(earlier, old_name, progress)
    except InputError as error:
        raise error.within(START) from None
    check_case(later, name, progress)
    old, new = with_overrides_applied(earlier, old_name), with_overrides_applied(later, name)
    source = ("cases", position_of(new, name), "source")
    cases = with_value(new, source, old.case(old_name).source).cases
    study = revised(old, cases=cases, **{each: getattr(new, each) for each in _NO_EFFECT})
    steps: dict[str, Step] = {
        "Starting curve": _curve,
        **_inforce_steps(old, new, matched(old, new)),
        "Holdings": _holdings,
        "Assumptions": _assumptions,
        "Rate model": _model,
        "Horizon and run settings": _settings,
    }
    found = [Stage(START, study)]
    waiting: list[str] = []
    for step, take in steps.items():
        study = take(study, new)
        waiting.append(step.lower() if waiting else step)
        try:
            if study != found[-1].study:
                check_case(study, name, progress)
        except InputError:
            continue
        found.append(Stage(" with ".join(waiting), study))
        waiting = []
    return found


def _measured(case: CaseResult, figure: AttributedFigure) -> Measurement:
    if figure != "additional":
        return measure(case, figure)
    if case.additional_reserve is None:
        raise InputError(
            f'Case "{case.name}"', "has random scenarios, and so no additional reserve"
        )
    return Measurement(Estimate.exact(case.additional_reserve), None)


def run_stages(
    path: list[Stage],
    name: str,
    figure: AttributedFigure,
    last: RunResult | None,
    progress: Progress,
) -> Iterator[tuple[Measurement, tuple[str, ...]]]:
    """Each stage's figure and warnings. A step that changes no input is not run again."""
    previous, found, solve = None, None, figure in ("required", "additional")
    for stage, part in progress.each(path, lambda stage: stage.name):
        if found is None or stage.study != previous:
            try:
                case = case_result(stage.study, name, last, part, solve, only_required=solve)
                found = _measured(case, figure), case.warnings
            except InputError as error:
                raise error.within(stage.name) from None
        previous = stage.study
        part.report(1, "")
        yield found
