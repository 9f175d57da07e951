"""A run's figures under the fixed names that scripts rely on."""

import math
from pathlib import Path
from typing import Any

from ballast.model.analyses.outliers import cte_warnings, mean_warnings
from ballast.model.core.prose import named
from ballast.model.files.access import replacing
from ballast.model.measures.outcomes import Event
from ballast.model.reports.plain import csv_line, csv_text
from ballast.model.reports.years import year_end
from ballast.model.runs.results import CaseResult, RunResult


def figures(case: CaseResult) -> dict[str, Any]:
    surplus, outcomes = case.surplus, case.outcomes
    reserve = case.scenario_reserves.cte(case.study.run.cte_level)
    found: dict[str, Any] = {
        "scenarios": len(outcomes),
        "initial_assets": case.initial_assets,
        "mean": surplus.mean().value,
        "median": surplus.percentile(0.5).value,
        "percentile_1": surplus.percentile(0.01).value,
        "probability_negative": surplus.share_below(0).value,
        "probability_failure": case.failure_probability().value,
    }
    if case.break_even is not None:
        required, ordered = case.required_assets(), case.assets_needed.ordered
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
        }
    events = {
        "hit_bound": Event.BOUNDED,
        "borrowed": Event.BORROWED,
        "ran_out_of_assets": Event.RAN_OUT,
        "curve_extended": Event.CURVE_REPAIRED,
        "failed_numerically": Event.FAILED_NUMERICALLY,
    }
    return found | {name: int(outcomes.had(event).sum()) for name, event in events.items()}


def scenario_columns(case: CaseResult) -> dict[str, Any]:
    outcomes, prescription = case.outcomes, case.prescription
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
        **({} if case.break_even is None else {"assets_to_pass": case.break_even}),
        "lowest_book_surplus": outcomes.lowest_book_surplus,
        "scenario_reserve": outcomes.scenario_reserve,
        "c3_score": outcomes.c3_score,
    }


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
    with replacing(path) as stream:
        stream.write("case,scenario,surplus\n".encode("utf-8-sig" if byte_order_mark else "utf-8"))
        for case in result.cases:
            name, outcomes = csv_line([csv_text(case.name)]).removesuffix("\n"), case.outcomes
            pairs = zip(outcomes.numbers.tolist(), outcomes.surplus.tolist(), strict=True)
            stream.writelines(f"{name},{number},{surplus}\n".encode() for number, surplus in pairs)
