"""Writes holdings' cash flows as a vendor would, so that a run from the file gives the same surplus."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES, AssetModel
from ballast.model.assets.holdings import Holding
from ballast.model.core.compiled import NIL, Floats, sum_rows
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, LINES, RECEIPTS, Ledger
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.files.access import replacing
from ballast.model.files.extract import months_after
from ballast.model.projected.layouts import CHECK, HOLDINGS, MATURITY, SCENARIO
from ballast.model.projected.scenario_checks import scenario_checks
from ballast.model.projected.writing import as_csv
from ballast.model.projection.loop import ignoring_overflow
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.rates.exchange.writing import blocks_of
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.audit_extent import invested_rows
from ballast.model.runs.prepared import errors_in_case, prepare_scenarios, scenario_count
from ballast.model.study.cash_flows import some_of
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

_AMOUNTS = [each.name for each in (*HOLDINGS.flows, *HOLDINGS.balances)]
_LONGEST_MONTHS = 1800


class Exported(NamedTuple):
    holdings: int
    scenarios: int
    warnings: list[str]


def exportable(study: Study) -> dict[int, Holding]:
    """By row."""
    return {row: study.assets.holdings[row] for row in invested_rows(study)}


def rows_named(study: Study, names: Sequence[str]) -> list[int]:
    """Each is a holding's name. All of them if there is none."""
    holdings = exportable(study)
    known = {folded(each.holding_id) for each in holdings.values()}
    for name in names:
        if folded(name) not in known:
            raise InputError(name, "there is no such holding, other than cash, that has any par")
    wanted = {folded(name) for name in names} or known
    return [row for row, each in holdings.items() if folded(each.holding_id) in wanted]


def export_cash_flows(
    study: Study, case: Case, rows: Sequence[int], path: Path, progress: Progress = SILENT
) -> Exported:
    """Before any scaling or sale. Lots of one name are added together."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        cause = "cash flows are written as CSV, which Excel opens: end it in .csv"
        raise InputError(str(path), cause)
    if not rows:
        raise InputError("Assets > Holdings", "there are none to export, other than cash")
    made = prepare_scenarios(study, case, progress.part(0, 0.05))
    with errors_in_case(case):
        company = CompanyModel(as_in_case(study, case), itemised=Itemised(holdings=set(rows)))
    lots: dict[str, list[tuple[Holding, AssetModel]]] = {}
    for each in (x for segment in company.segments for x in segment.portfolio.investments.held):
        if each.row is not None:
            holding = company.study.assets.holdings[each.row]
            name = holding.holding_id or f"Row {each.row + 1}"
            lots.setdefault(name, []).append((holding, each.model))
    count, dates = scenario_count(study, made), company.timeline.steps + 1
    headings = ["Holding", SCENARIO.label, "Month", "Date", *map(HOLDINGS.label, _AMOUNTS)]
    unlike: dict[str, None] = {}
    level: dict[str, None] = {}
    with replacing(path) as stream, errors_in_case(case), ignoring_overflow():
        stream.write(as_csv([[*headings, MATURITY.label, CHECK.label]]).encode("utf-8-sig"))
        for block in blocks_of(made, dates, count, progress.part(0.05, 1)):
            markets = [
                Market(company.market_data, block, date, company.max_curve_months)
                for date in range(dates)
            ]
            for name, own in lots.items():
                progress.check()
                projected = [_projected(holding, model, markets) for holding, model in own]
                for (holding, _), one in zip(own, projected, strict=True):
                    if not (one.is_like_a_bond and one.has_par):
                        odd = level if one.is_like_a_bond else unlike
                        odd[ASSET_CLASSES[holding.kind].plural.lower()] = None
                stream.write(as_csv(_lines(name, projected, block, company)).encode())
    warnings = [
        f"If imported again as external holdings, {some_of(list(unlike))} may give another "
        "surplus: they would be scaled, sold and taxed as bonds are."
    ] * bool(unlike)
    if level:
        warnings.append(
            f"The par of {some_of(list(level))} is written as level until they are repaid, so any "
            "earlier principal is part of their interest."
        )
    return Exported(len(lots), count, warnings)


class _Projected(NamedTuple):
    amounts: Floats
    """By column, date and scenario."""
    maturity: int
    is_like_a_bond: bool
    has_par: bool


def _projected(holding: Holding, model: AssetModel, markets: Sequence[Market]) -> _Projected:
    """Default costs are a loss of par, and so that par rolls forward they come off the principal."""
    count = markets[0].count
    position, like = model.open(np.ones(count)), model.saleable and model.scales
    amounts = np.zeros((len(_AMOUNTS), len(markets), count))
    columns = dict(zip(_AMOUNTS, amounts, strict=True))
    has_par = position.par(0) is not None
    maturity = int(position.maturities(0).max(initial=0))
    for date, market in enumerate(markets):
        ledger = Ledger(count)
        if date and (gains := position.roll(markets[date - 1], market, ledger)):
            columns["gain"][date] = sum_rows(gains.amounts)
        if live := len(position.maturities(date)):
            book, value = np.empty((2, live, count))
            position.value(market, book, value)
            columns["book_value"][date] = position.book_value(date)
            columns["market_value"][date] = sum_rows(value)
            par = position.par(date)
            held = (book != 0).any(axis=0) | (not date) | (not model.saleable)
            columns["par"][date] = holding.par * held if par is None else par
        if date:
            repaid = columns["par"][date - 1] - columns["par"][date]
            columns["loss"][date] = ledger[DEFAULT_COSTS]
            columns["principal"][date] = repaid - ledger[DEFAULT_COSTS]
            columns["interest"][date] = ledger[RECEIPTS] - repaid
        posted = {each for each in LINES.values() if ledger.posted(each) is not NIL}
        like = like and posted <= {RECEIPTS, INVESTMENT_INCOME, DEFAULT_COSTS}
        if position.is_repaid(date):
            break
    return _Projected(amounts, maturity, like, has_par)


def _lines(
    name: str, lots: Sequence[_Projected], block: Scenarios, company: CompanyModel
) -> Iterator[Sequence[object]]:
    """Up to the last date on which any scenario has anything."""
    amounts, timeline = np.sum([each.amounts for each in lots], axis=0), company.timeline
    if not np.isfinite(amounts).all():
        number = block.numbers[np.isfinite(amounts).all(axis=(0, 1)).argmin()]
        raise InputError(name, f"cannot be valued in scenario {number}, which fails numerically")
    today, last = timeline.valuation_date, int(np.flatnonzero(amounts.any(axis=(0, 2)))[-1])
    months = timeline.months[: last + 1].tolist()
    days = [months_after(today, month).isoformat() for month in months]
    maturity = max(each.maturity for each in lots) * timeline.step_months
    matures = months_after(today, min(maturity, _LONGEST_MONTHS)).isoformat()
    by_scenario = amounts[:, : last + 1].transpose(2, 1, 0).tolist()
    checks = scenario_checks(block).tolist()
    for number, check, path in zip(block.numbers.tolist(), checks, by_scenario, strict=True):
        for month, day, row in zip(months, days, path, strict=True):
            yield (name, number, month, day, *row, matures, check)
