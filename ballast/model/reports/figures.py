"""A run's figures under the fixed names that scripts rely on."""

import csv
import io
import math
from pathlib import Path
from typing import Any

from ballast.model.files.access import replacing
from ballast.model.measures.outcomes import Event
from ballast.model.reports.plain import csv_text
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
    if not case.prescription:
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


def write_surpluses(result: RunResult, path: Path) -> None:
    with replacing(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(("case", "scenario", "surplus"))
        for case in result.cases:
            name, outcomes = csv_text(case.name), case.outcomes
            pairs = zip(outcomes.numbers, outcomes.surplus, strict=True)
            writer.writerows((name, int(number), float(surplus)) for number, surplus in pairs)
        text.detach()
