"""Trades on the valuation date, wherever a user reads of them."""

import json

import pytest

from ballast.cli.run_json import as_json
from ballast.model.core.validating import revised
from ballast.model.reports.memorandum.basis import assumptions_part
from ballast.model.reports.plain import as_text
from ballast.model.reports.sections import result_sections
from ballast.model.reports.trades import trades_of_cases
from ballast.model.runs.run import run_study
from tests.model.companies import in_two_segments
from tests.model.company.test_trades import bond, trading
from tests.model.reports.audit.workbooks import audit_of

HEDGE = {"kind": "payer swaption", "notional": 4e5, "volatility": 0.012}
TRADES = {"sell_share": 0.5, "sell_from": 60, "purchases": [{"term": 24}], "hedges": [HEDGE]}


def company(trades=TRADES):
    held = [bond(10, par=1e6, market_value=1.2e6)]
    return trading(trades, held, policy={"account_value": 1e6}, accounting={"taxed": True})


@pytest.fixture(scope="module")
def result():
    return run_study(company())


def test_the_table_adds_up_to_the_assets_bought(result):
    amounts, hedges = trades_of_cases(result.cases)
    shown = dict(zip(*amounts.columns, strict=True))
    assert (shown["Book value sold"], shown["Market value sold"]) == (5e5, 6e5)
    spent = ("Tax refunded or paid", "Trading cost", "Premiums of hedges", "Dealers’ costs")
    assert 6e5 + sum(map(shown.get, spent)) == pytest.approx(shown["Assets bought"], abs=0.03)
    assert hedges.columns[0] == ["1Y into 5Y payer swaption on the 3M yield"]
    (quote,) = json.loads(as_json(result, []))["cases"]["shifts"]["trades"]
    assert (quote["gain"], quote["hedges"][0]["cost"]) == pytest.approx((1e5, 200))


def test_the_run_record_and_the_memorandum_describe_them(result):
    sections = {each.title: each.exhibits for each in result_sections(result)}
    record, basis = sections["Run record"][1], assumptions_part(result.study, result).exhibits[0]
    for table in (record, basis):
        words = dict(zip(*table.columns, strict=True))["Trades on the valuation date"]
        assert "50% of each holding with more than 5Y to run is sold" in words
        assert "at a volatility of 1.2%" in words
    assert "Hedges bought" in as_text(sections["Trades"])
    assert "Trades" not in [each.title for each in result_sections(run_study(company({})))]


def test_each_segment_makes_its_own_and_a_case_may_differ():
    study = in_two_segments(company({}), company())
    (case,), second = study.cases, study.segments[1].name
    key = f"segments.{second}.strategy.trades.sell_share"
    other = revised(case, name="all", overrides=[{"key": key, "value": "100%"}])
    cases = run_study(revised(study, cases=[case, other])).cases
    assert [(x.segment, round(x.book_sold)) for each in cases for x in each.trades] == [
        (second, 5e5),
        (second, 1e6),
    ]
    assert trades_of_cases(cases)[2].title == "Trades on the valuation date, under all"
    assert audit_of(study).largest_difference < 0.01


@pytest.mark.parametrize("share", [0.5, 1.0])
def test_the_audit_workbook_agrees_and_lists_them(share):
    workbook = audit_of(company(TRADES | {"sell_share": share}))
    assert workbook.largest_difference < 0.01
    assert "trades on the valuation date" in workbook.what_is_live
    labels = {line.label for line in workbook.sheets[-1].lines}
    assert {"Share of holdings to sell", "Notional"} <= labels
