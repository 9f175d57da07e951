"""What `ballast run --json` prints."""

from typing import Any

from ballast.cli.json_text import json_record, strict_json
from ballast.model.company.trades import PricedHedge
from ballast.model.reports import figures
from ballast.model.runs.opening import opening
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.study import Study


def as_json(result: RunResult, warnings: list[str]) -> str:
    cases = {
        case.name: figures.figures(case) | _prescribed(case) | _trades(case)
        for case in result.cases
    }
    record = json_record(result.study, warnings, result.approximations)
    return strict_json(
        {"cases": cases, **record, "opening": opening(_as_projected(result))._asdict()}
    )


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
