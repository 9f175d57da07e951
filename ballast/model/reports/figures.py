"""A run's figures under the fixed names that scripts rely on."""

import math
from pathlib import Path
from typing import Any

from ballast.model.analyses.outliers import cte_warnings, mean_warnings
from ballast.model.core.prose import named
from ballast.model.files.access import replacing
from ballast.model.measures.outcomes import Event
from ballast.model.measures.statistics import Estimate
from ballast.model.reports.plain import csv_line, csv_text
from ballast.model.reports.screened import gives_cte, gives_percentile, in_random_sample, screened
from ballast.model.reports.years import year_end
from ballast.model.runs.results import CaseResult, RunResult, Screening

_EVENTS = {
    "hit_bound": Event.BOUNDED,
    "borrowed": Event.BORROWED,
    "ran_out_of_assets": Event.RAN_OUT,
    "curve_extended": Event.CURVE_REPAIRED,
    "failed_numerically": Event.FAILED_NUMERICALLY,
}
_OF_THE_SAMPLE = ("mean", "median", "percentile_1", "reserve_cte")


def figures(case: CaseResult) -> dict[str, Any]:
    surplus, outcomes, settings = case.surplus, case.projected, case.study.run
    reserve = Estimate.exact(math.nan)
    if gives_cte(case, settings.cte_level):
        reserve = case.scenario_reserves.cte(settings.cte_level)
    found: dict[str, Any] = {
        "scenarios": case.scenario_count,
        "initial_assets": case.initial_assets,
        "mean": surplus.mean().value,
        "median": surplus.percentile(0.5).value,
        "percentile_1": surplus.percentile(0.01).value
        if gives_percentile(case, 0.01)
        else math.nan,
        "probability_negative": case.negative_probability().value,
        "probability_failure": case.failure_probability().value,
    }
    if case.break_even is not None:
        required = case.required_assets()
        ordered = case.needed_for(settings.failure_probability).ordered
        found |= {
            "required_assets": required.value,
            # Always two numbers: with too few scenarios an end is the most extreme one seen.
            "required_assets_interval": [
                max(required.low, float(ordered[0])),
                min(required.high, float(ordered[-1])),
            ],
            "required_assets_interval_open": math.isinf(required.high - required.low),
        }
    if case.prescription:
        found["additional_reserve"] = case.additional_reserve
    else:
        found |= {
            "reserve_cte": reserve.value,
            "reserve_cte_standard_error": reserve.standard_error,
            "flagged": bool(case.flags),
        }
    found |= {name: int(outcomes.had(event).sum()) for name, event in _EVENTS.items()}
    return found | ({"screening": _screening(case, case.screening)} if case.screening else {})


def _screening(case: CaseResult, screening: Screening) -> dict[str, Any]:
    sample, chance = len(case.outcomes), case.study.run.failure_probability
    return {
        "ranked": screening.ranked,
        "projected_in_full": screening.in_full,
        "random_sample": sample,
        "worst": len(screening.positions) - sample,
        "rank_correlation": screening.correlation,
        "rests_on": {
            "required_assets": case.needed_for(chance).size,
            "probability_negative": case.chance_rests_on(case.initial_assets),
            "probability_failure": case.chance_rests_on(case.initial_assets),
            **dict.fromkeys(_OF_THE_SAMPLE, sample),
            **dict.fromkeys(_EVENTS, len(case.projected)),
        },
    }


def scenario_columns(case: CaseResult) -> dict[str, Any]:
    outcomes, needed, prescription = case.projected, case.projected_break_even, case.prescription
    return {
        "scenario": outcomes.numbers,
        **(
            {"name": prescription.names, "must_pass": prescription.must_pass}
            if prescription
            else {}
        ),
        "surplus": outcomes.surplus,
        "present_value": outcomes.present_value,
        "failed": outcomes.failed,
        **({} if needed is None else {"assets_to_pass": needed}),
        "lowest_book_surplus": outcomes.lowest_book_surplus,
        "scenario_reserve": outcomes.scenario_reserve,
        "c3_score": outcomes.c3_score,
    }


def chosen_as(case: CaseResult) -> list[str]:
    """Why each scenario is listed. It is given whenever any case of a run was screened."""
    if not case.screening:
        return ["all"] * len(case.outcomes)
    return ["random" if drawn else "worst" for drawn in in_random_sample(case)]


def listing_warnings(result: RunResult) -> list[str]:
    """For a list of scenarios that has no note to say this."""
    return [
        f"{named(case.name)} was screened, so only {len(case.projected):,} of its "
        f"{case.scenario_count:,} scenarios are listed, and they include the worst. For a random "
        'sample, keep the rows whose chosen_as is "random".'
        for case in screened(result.cases)
    ]


def all_warnings(result: RunResult) -> list[str]:
    """The run's own, and the notes that the window and the workbook show beside these figures."""
    sampled = [case for case in result.cases if not case.prescription]
    notes = [note for case in sampled for note in (*mean_warnings(case), *cte_warnings(case))]
    return [*result.warnings, *notes, *horizon_notes(result)]


def horizon_notes(result: RunResult) -> list[str]:
    return [
        f"{named(case.name)}: each scenario's surplus is at "
        f"{year_end(case.study.company.timeline, year)} (year {year}) or at the horizon, "
        "whichever is worse in present value."
        for case in result.cases
        if case.prescription and (year := case.prescription.surrender_year)
    ]


def write_surpluses(result: RunResult, path: Path, byte_order_mark: bool = False) -> None:
    """Excel needs the mark to read accents, but most scripts take it for part of the first heading."""
    marked = bool(screened(result.cases))
    headings = f"case,scenario,surplus{',chosen_as' * marked}\n"
    with replacing(path) as stream:
        stream.write(headings.encode("utf-8-sig" if byte_order_mark else "utf-8"))
        for case in result.cases:
            name, outcomes = csv_line([csv_text(case.name)]).removesuffix("\n"), case.projected
            ends = [f",{why}\n" for why in chosen_as(case)] if marked else ["\n"] * len(outcomes)
            rows = zip(outcomes.numbers.tolist(), outcomes.surplus.tolist(), ends, strict=True)
            stream.writelines(f"{name},{k},{surplus}{end}".encode() for k, surplus, end in rows)
