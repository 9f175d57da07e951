"""What `ballast run --json` prints."""

import json
import math
from typing import Any

from ballast.model.company.trades import PricedHedge
from ballast.model.core.version import VERSION
from ballast.model.reports import figures
from ballast.model.runs.opening import opening
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study


def as_json(result: RunResult, warnings: list[str]) -> str:
    cases = {
        case.name: figures.figures(case) | _prescribed(case) | _trades(case)
        for case in result.cases
    }
    record = {
        "version": VERSION,
        "seed": result.study.run.seed,
        "inputs_sha256": fingerprint(result.study),
        "warnings": warnings,
        "approximations": result.approximations,
        "opening": opening(_as_projected(result))._asdict(),
    }
    return json.dumps(strict({"cases": cases, **record}), indent=2)


def _as_projected(result: RunResult) -> Study:
    """Without any case's own assumptions, unless all the cases that were run share them."""
    first, *others = result.cases
    if all(case.case.overrides == first.case.overrides for case in others):
        return first.study
    return result.study


def _prescribed(case: CaseResult) -> dict[str, Any]:
    if not case.prescription:
        return {}
    columns = figures.scenario_columns(case)
    rows = zip(*columns.values(), strict=True)
    return {"prescribed": [dict(zip(columns, row, strict=True)) for row in rows]}


def _trades(case: CaseResult) -> dict[str, Any]:
    def hedge(each: PricedHedge) -> dict[str, Any]:
        priced = {name: x for name, x in each._asdict().items() if name != "purchase"}
        return {"kind": each.purchase.kind, "notional": each.purchase.notional, **priced}

    quotes = [vars(x) | {"gain": x.gain, "hedges": list(map(hedge, x.hedges))} for x in case.trades]
    return {"trades": quotes} if quotes else {}


def strict(value: Any) -> Any:
    """Plain Python values, with null for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.item() if hasattr(value, "item") else value
