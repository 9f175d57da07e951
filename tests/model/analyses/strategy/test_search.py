"""The search, on companies whose best strategy is known, and its confirmation."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from ballast.model.analyses.case_runs import with_run
from ballast.model.analyses.measurements import change, measure, order_statistic
from ballast.model.analyses.strategy import best_strategy, comparison
from ballast.model.analyses.strategy.results import UNHEDGED
from ballast.model.analyses.strategy.search import Search
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.measures.statistics import Estimate
from ballast.model.projection.pool import POOL
from ballast.model.projection.runner import Workers, working_on
from ballast.model.runs.run import run_study
from tests.model.analyses.strategy.support import (
    ONE_TERM,
    PAR,
    WALK,
    bond,
    confirmed,
    drawn,
    finished,
    results,
    toy,
)
from tests.model.analyses.support import klein, rows, table, words

CURVES = {"name": "curves", "source": {"kind": "two-factor-vasicek"}}
WILD = {"name": "wild", "source": {"kind": "stable"}}


@pytest.mark.parametrize(("held", "owed"), [(10, 4), (1, 6)])
def test_it_finds_the_one_bond_that_matches_certain_payments(held, owed):
    """Neither term is among those that it tries first."""
    study = toy(owed, [bond(held)], cases=[WALK, CURVES])
    result = confirmed(study, hedges=held == 1)
    trades = result.changed_study.segments[0].strategy.trades
    assert (trades.sell_share, trades.hedges) == (1.0, ())
    assert [(each.term, each.share) for each in trades.purchases] == [(12 * owed, 1.0)]
    # The bond is bought at par, and 10 bp is paid on the sale and again on the purchase.
    for needed in result.tested[1].required.values():
        assert (needed.low, needed.high) == pytest.approx([PAR * 1.001 / 0.999] * 2, rel=1e-6)


def test_holdings_that_give_only_the_mix_of_assets_do_as_well():
    result = confirmed(toy(4, [bond(10, par=100.0)]), **ONE_TERM)
    assert result.tested[1].required["walk"].value == pytest.approx(PAR * 1.001 / 0.999, rel=1e-6)


def test_a_company_that_is_already_matched_is_left_alone():
    study = toy(4, [bond(4)])
    result = confirmed(study)
    assert result.changed_study is study
    assert "found nothing better" in words(drawn(result)["Best strategy"], "answer")


def test_a_second_search_replaces_the_trades_of_the_first_and_gains_nothing():
    applied = confirmed(toy(), **ONE_TERM).changed_study
    assert applied.segments[0].strategy.trades.sell_share == 1
    assert confirmed(applied, **ONE_TERM).changed_study is applied


@pytest.fixture(scope="module")
def hedged():
    study = klein(200, **{"run.failure_probability": "5%", "company.horizon_years": "6"})
    return study, finished(study, hedges=True, own_strategies=2, most_traded=0.4, longest_term=60)


def worst_of(study, seed):
    cases = run_study(with_run(study, seed=seed)).cases
    return max((measure(case, "required") for case in cases), key=lambda x: x.estimate.value)


def test_the_saving_reported_is_that_of_ordinary_runs_on_the_fresh_seed(hedged):
    study, result = hedged
    assert result.fresh_seed != study.run.seed == result.changed_study.run.seed
    before, after = (worst_of(x, result.fresh_seed) for x in (study, result.changed_study))
    assert result.tested[1].saving.value == change(after, before).value
    assert result.tested[1].saving.high == change(after, before).high
    gap = before.estimate.low - after.estimate.high
    assert 0 < result.tested[1].saving.low <= max(change(after, before).low, gap)


def test_the_interval_allows_for_a_close_second_case_and_for_a_fat_tail():
    def figures(**amounts):
        return comparison.StrategyFigures(
            {k: order_statistic(x, 0.01) for k, x in amounts.items()}, []
        )

    chances = (np.arange(400) + 0.5) / 400
    fat, flat = 100 + 1 / chances**1.5, np.full(400, 100.0)
    today = figures(a=fat, b=flat)
    saving = comparison.worst_saving(today, figures(a=flat, b=flat))
    assert change(figures(a=flat).required["a"], today.required["a"]).low < 0
    assert saving.low == today.required["a"].estimate.low - 100 > 0
    second = figures(a=flat + 1, b=100 + 10 * (chances < 0.01))
    assert second.worst_case == "a"
    assert comparison.worst_saving(today, second).low == saving.low - 10


def test_the_saving_holds_on_a_seed_that_neither_step_saw(hedged):
    study, result = hedged
    again = change(worst_of(result.changed_study, 77), worst_of(study, 77))
    reported = result.tested[1].saving
    assert again.low > 0
    assert abs(again.value - reported.value) < 2 * math.hypot(
        again.standard_error, reported.standard_error
    )


def test_the_strategies_beside_it_have_the_figures_of_full_runs(hedged):
    study, result = hedged
    names = [each.name for each in result.tested]
    assert names[2:] == [
        "Tilley’s immunisation", UNHEDGED, "Reinvestment only", "Best under stable",
        "Best under lognormal",
    ]  # fmt: skip
    for each in result.tested[2::2]:
        segment = revised(study.segments[0], strategy=each.strategies[0])
        run = run_study(with_run(revised(study, segments=[segment]), seed=result.fresh_seed))
        for case in run.cases:
            full = vars(case.required_assets())
            assert vars(each.required[case.name]) == pytest.approx(full, rel=1e-6)
    by_name = dict(zip(names, result.tested, strict=True))
    assert not by_name[UNHEDGED].strategies[0].trades.hedges
    assert not by_name["Reinvestment only"].strategies[0].trades.are_made
    cross = table(drawn(result)["Cross table"], "Required assets with")
    assert [each.title for each in cross.headings[1:]] == [*names[:2], *names[5:], *names[2:5]]
    assert cross.columns[0] == ["stable", "lognormal"]
    assert cross.columns[4][0] == by_name["Best under lognormal"].required["stable"].value


def test_every_strategy_keeps_to_the_limits(hedged):
    study, result = hedged
    (quote,), assets = result.proposal.quotes, study.assets.initial_assets or 1e7
    assert 0 < quote.premiums + quote.dealers_costs <= 0.02 * assets
    assert quote.book_sold <= 0.4 * assets * (1 + 1e-9)
    for each in result.tested:
        assert sum(hedge.notional for hedge in each.strategies[0].trades.hedges) <= assets


def test_options_below_the_cases_volatility_are_warned_of_with_both_figures(hedged):
    _, result = hedged
    warning = words(drawn(result)["Best strategy"], "warning")
    option = result.proposal.cheap_options[0]
    assert option.case_volatility > 0.01
    assert f"1.00% a year, against {option.case_volatility:.2%} under stable" in warning
    assert "Without any hedge, the saving is" in warning


def test_earnings_given_up_are_the_fall_in_the_mean_present_value_of_surplus():
    study = toy(cases=[WILD])
    result = confirmed(study, **ONE_TERM)
    before, after = (
        run_study(with_run(x, seed=result.fresh_seed)).cases[0].outcomes.present_value
        for x in (study, result.changed_study)
    )
    lost, found = np.sort(before - after), result.tested[1]
    assert found.plain_earnings_lost == pytest.approx(lost.mean())
    limited = np.clip(lost, *np.percentile(lost, [1, 99]))
    assert found.earnings_lost.value == pytest.approx(limited.mean())
    assert found.earnings_lost.standard_error == pytest.approx(limited.std() / math.sqrt(200))


def test_profits_that_are_paid_out_count_as_earnings():
    """They would otherwise have earned the rate on cash, at which they are discounted."""
    kept = toy(holdings=[bond(4, rating="BBB")], purchases=[{"kind": "cash"}], scenarios=20)
    paid = revised(kept, company=revised(kept.company, profits_paid_out=True))
    strategies = (kept.segments[0].strategy,)
    kept, paid = (
        comparison.Confirmation(
            revised(x, assets=revised(x.assets, initial_assets=1.2e6)), ["walk"], 5, SILENT
        )
        .solve_tails(strategies, SILENT)
        .earnings[0]
        for x in (kept, paid)
    )
    assert paid == pytest.approx(kept, rel=1e-3)


def test_a_search_that_misleads_is_caught_by_the_confirmation(monkeypatch):
    """The planted fault proposes selling the matched bond for a longer one."""

    def misleading(self, point, start, progress):
        vector = self.choices.start()
        sold = self.choices.wholes[1]
        vector[sold[0]], vector[sold[-1]] = 0, 1
        return point._replace(vector=vector, score=0.0)

    monkeypatch.setattr(Search, "simplified", misleading)
    study = toy(4, [bond(4)])
    result = confirmed(study)
    assert result.proposal.strategies[0].trades.sell_share == 1
    assert result.tested[1].saving.high < 0
    assert result.changed_study is study
    section = drawn(result)["Best strategy"]
    assert words(section, "answer").startswith("No saving was confirmed")
    assert rows(section, "The strategy that was tried")


def test_a_saving_with_too_few_scenarios_for_an_interval_is_called_noise():
    result = confirmed(toy(scenarios=20), **ONE_TERM)
    assert "may be only noise" in words(drawn(result)["Best strategy"], "answer")
    today, found, *_ = result.tested
    for error, said in ((1e3, "It gives up $"), (1e5, "earnings is within sampling error")):
        costly = replace(found, earnings_lost=Estimate.normal(1e4, error))
        section = drawn(replace(result, tested=(today, costly)))["Best strategy"]
        assert said in words(section, "answer")


def test_cancel_keeps_the_best_so_far_and_gives_no_figure():
    stop, seen = threading.Event(), []
    with pytest.raises(Cancelled):
        for result in results(toy(), Progress(cancelled=stop.is_set)):
            seen.append(result)
            if result.proposal:
                stop.set()
    assert seen[-1].changed_study.segments[0].strategy.trades != OpeningTrades()
    sections = drawn(seen[-1])
    assert words(sections["Best strategy"], "warning").startswith("Not confirmed")
    assert not words(sections["Best strategy"], "answer") and "Cross table" not in sections


def test_a_baseline_that_fails_is_reported_and_the_rest_go_on(monkeypatch):
    def refusing(*_):
        raise InputError("Starting curve", "is too steep")

    monkeypatch.setattr(best_strategy, "immunised", refusing)
    result = finished(toy(scenarios=60), **ONE_TERM)
    assert result.tested[-1].name == "Reinvestment only"
    warning = words(drawn(result)["Cross table"], "warning")
    assert warning == "Tilley’s immunisation could not be tested. Starting curve: is too steep"


def test_workers_change_nothing(monkeypatch):
    study, found = toy(cases=[WALK, CURVES], scenarios=60), []
    for workers, processes in ((1, "never"), (2, "always")):
        monkeypatch.setenv("BALLAST_PROCESSES", processes)
        with working_on(Workers(workers)):
            found.append(confirmed(study, most_traded=0.5, longest_term=48).tested[1])
    POOL.close()
    assert found[0] == found[1]
