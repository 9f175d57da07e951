import random

import numpy as np
import pytest

from ballast.model.analyses.vm22.projector import ReserveProjector
from ballast.model.analyses.vm22.results import ScenarioReserves, StochasticReserve
from ballast.model.analyses.vm22.stochastic import stochastic_reserve
from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.pool import POOL, SETTING
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.study.paths import with_value
from tests.model.analyses.vm22.reserve_companies import (
    METHODS,
    bond,
    in_scope,
    paying,
    random_rates,
    reserve_of,
    reserves_of,
    scenarios_of,
    surrendering,
    valued,
    with_vm22,
)
from tests.model.companies import TODAY, changed, plain_study, random_study
from tests.model.parts import parts

both_methods = pytest.mark.parametrize("method", METHODS)
OUTGO = (44, 53, 18.5)
VALUE = 44 / 1.04 + 53 / 1.04 / 1.05 + 18.5 / 1.04 / 1.05**2


def checked_company(**accounting):
    accounting = {"taxed": True, "opening_imr": 1.58} | accounting
    return paying(OUTGO, shifts=(0, 0.01), accounting=accounting)


@both_methods
def test_the_worked_example(method):
    found = reserves_of(checked_company(), method)
    assert (found.pre_tax_imr, found.starting_assets) == pytest.approx((2, 100))
    assert found.reserves[0] == pytest.approx(104.9771, abs=5e-5)
    assert found.reserves[0] == pytest.approx(VALUE - 2, rel=2e-9)


def test_the_worked_example_in_detail():
    study = checked_company()
    scenario = scenarios_of(study).block(0, 1)
    found = valued(study).in_detail(scenario, "company", 100.0)
    assert found.deficiencies[0, :, 0] == pytest.approx([-100, -60, -10, 8])
    assert found.growth[0, :, 0] == pytest.approx([1, 1.04, 1.092, 1.1466])
    solved = valued(with_vm22(study, method="direct iteration")).in_detail(scenario, "company", 100)
    assert solved.assets[0, 0] == pytest.approx(VALUE)
    assert -1e-6 < solved.deficiencies[0, -1, 0] <= 0
    assert solved.growth == pytest.approx(found.growth)


@both_methods
def test_the_greatest_deficiency_may_be_negative_and_need_not_be_the_last(method):
    assert reserve_of(checked_company(), method, start=500.0) == pytest.approx(VALUE - 2)
    assert reserve_of(paying((52, -104, 10)), method) == pytest.approx(50)


@both_methods
def test_a_negative_imr_adds_to_the_reserve_only_if_it_is_admitted(method):
    admitted = checked_company(opening_imr=-1.58, negative_imr=True)
    assert reserve_of(admitted, method) == pytest.approx(VALUE + 2)
    assert reserve_of(checked_company(opening_imr=-1.58), method) == pytest.approx(VALUE)


def test_dividends_and_the_avr_play_no_part():
    study = changed(checked_company(), company__profits_paid_out="yes", run__scenarios=1)
    study = with_value(study, ("segments", 0, "opening_avr"), 5.0)
    assert reserve_of(study, start=300.0) == pytest.approx(VALUE - 2)


def test_segments_are_added_year_by_year_but_solved_apart():
    study = paying((104, -108.16), (0, 108.16))
    assert reserve_of(study, "earned rate") == pytest.approx(100)
    assert reserve_of(study, "direct iteration") == pytest.approx(200)


def test_each_segment_has_its_own_earned_rate():
    study = paying((0, 50), (0, 50))
    holdings = [study.assets.holdings[0], bond("High", 2027, 0.1, segment="Block 2")]
    study = revised(study, assets=revised(study.assets, holdings=holdings))
    expected = 50 / 1.04**2 + 50 / (1.1 + 0.1 * 1.04)
    assert [reserve_of(study, each) for each in METHODS] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("inputs", "growth"),
    [
        ({"additional_assets": "pro rata"}, 1.07),
        ({"additional_assets": "named", "named_holdings": "high"}, 1.1),
        ({"additional_assets": "named", "named_holdings": "High, Low"}, 1.07),
        ({"additional_assets": "cash"}, 1.05),
    ],
)
def test_the_side_portfolio_is_the_one_chosen_and_pays_expenses(inputs, growth):
    holdings = [bond("High", 2027, 0.1), bond("Low", 2027, 0.04)]
    strategy = {"purchases": [{"kind": "bill", "term": 12}]}
    expenses = {"investment": 0.001}
    study = paying((0, 90), holdings=holdings, yields=0.05, strategy=strategy, expenses=expenses)
    scenario = scenarios_of(study).block(0, 1)
    found = valued(with_vm22(study, **inputs)).in_detail(scenario, "company", 100.0)
    # Cash that was not invested at once would escape the expense.
    assert found.growth[0, 1, 0] == pytest.approx(growth - 0.001)


def test_the_methods_differ_where_the_starting_assets_leave_dear_loans():
    study = paying((104, 0, 0), strategy={"borrowing_spread": 0.06})
    assert reserve_of(study, "direct iteration", start=50.0) == pytest.approx(100)
    assert reserve_of(study, "earned rate", start=50.0) == pytest.approx(50 + 52 * 1.1**2 / 1.04**3)
    assert reserve_of(study, "earned rate", start=100.0) == pytest.approx(100)


def test_the_methods_agree_in_every_scenario_if_nothing_is_sold_or_borrowed():
    holdings, strategy = (
        [bond("A", 2027, 0.06, rating="A")],
        {"purchases": [{"kind": "bill", "term": 12}]},
    )
    study = random_rates(paying((0, 0, 40, 80), holdings=holdings, strategy=strategy, reserve=1))
    by_rate, solved = (reserves_of(study, each, 200.0, count=8).reserves for each in METHODS)
    assert by_rate.std() > 0.1
    assert solved == pytest.approx(by_rate, rel=1e-8)


@both_methods
def test_what_is_in_force_at_the_horizon_is_charged(method):
    found = reserves_of(surrendering(years=2), method)
    assert (found.reserves[0], found.left_in_force) == pytest.approx((100 / 1.04**2,) * 2)


@pytest.mark.parametrize("grouped", ["no", "yes"])
def test_the_floor_is_the_cash_value_without_its_adjustment(grouped):
    product = {"surrender_charges": (0.05,) * 3, "mva": True, "guarantee_years": 3}
    study = surrendering(product=product, policy={"mva_index": 0.01})
    found = reserves_of(changed(study, run__group_policies=grouped))
    assert (found.reserves[0], found.floored[0]) == pytest.approx((100 / 1.04**3, 95))


@both_methods
@pytest.mark.parametrize(
    ("basis", "on_our_books", "withheld"),
    [("coinsurance", 0, 0), ("funds withheld", 0, 40), ("modco", 40, 0)],
)
def test_what_is_ceded_is_not_ours(method, basis, on_our_books, withheld):
    treaty = {"name": "Re", "basis": basis, "share": 0.4, "products": "Annuity"}
    for years in (2, 3):  # with the policy still in force at the horizon, and gone
        study = surrendering(years=years, reinsurance={"treaties": [treaty]})
        found, gross = reserves_of(study, method), 100 / 1.04**years
        assert found.reserves[0] == pytest.approx(0.6 * gross + on_our_books)
        assert (found.cash_value, found.withheld) == pytest.approx((60 + on_our_books, withheld))
        assert reserve_of(study, method, net=False) == pytest.approx(gross)


@both_methods
def test_a_group_that_is_wholly_ceded_needs_nothing(method):
    study = surrendering(
        reinsurance={"treaties": [{"name": "Re", "share": 1, "products": "Annuity"}]}
    )
    assert reserve_of(study, method, start=None) == pytest.approx(0, abs=1e-9)


def indexed(inefficiency):
    study = plain_study(years=1, assets={"equity_growth": 0.2})
    product = IndexedProduct(name="Indexed", index_cap=0.1, hedge_inefficiency=inefficiency)
    policy = IndexedPolicy(account_value=100.0, issue_date=TODAY, issue_age=60, sex="M")
    return in_scope(
        revised(study, company=revised(study.company, products=[product], policies=[policy]))
    )


@pytest.mark.parametrize(
    ("credible", "inefficiency", "cut"), [(False, 0, 0.2), (True, 0.05, 0.05), (False, 0.3, 0.3)]
)
def test_hedge_payoffs_are_cut_once_by_the_greater_margin(credible, inefficiency, cut):
    least = reserve_of(with_vm22(indexed(0), credible_hedging=True))
    found = reserve_of(with_vm22(indexed(inefficiency), credible_hedging=credible))
    assert found - least == pytest.approx((cut - 0.015) * 10 / 1.04)


def test_a_rebalancing_is_made_but_no_hedge_is_bought():
    trades = {"sell_share": 1.0, "cost": 0.01, "hedges": [{"notional": 1000.0}]}
    strategy = {"purchases": [{"kind": "cash"}], "trades": trades}
    study = paying((104,), holdings=[bond("A", 2027, 0.04)], strategy=strategy)
    assert [reserve_of(study, each, 50.0) for each in METHODS] == pytest.approx([100 / 0.99] * 2)
    assert any("hedges that the strategy buys" in each for each in valued(study).warnings)


def test_annual_steps_and_model_points_are_said_to_need_proof():
    def doubts(**settings):
        warnings = valued(changed(surrendering(), **settings)).warnings
        return [each.partition(".")[0] for each in warnings if "understate" in each]

    assert doubts() == ["The projection is in annual steps"]
    grouped = doubts(company__step="quarterly", run__group_policies="yes")
    assert grouped == ["The policies are grouped into model points"]


def test_a_case_has_its_overrides_and_its_stress():
    study = surrendering(expenses={"per_policy": 1.0})
    overrides = [
        {"key": "expenses.per_policy", "value": "2"},
        {"key": "stress.expenses", "value": "150%"},
    ]
    study = revised(study, cases=[revised(study.cases[0], overrides=overrides)])
    assert reserve_of(study) == pytest.approx(100 / 1.04**3 + sum(3 / 1.04**t for t in (1, 2, 3)))


def test_the_guardrail_decides_by_the_final_reserve():
    def held(company, guardrail, floor=0.0):
        both = (
            ScenarioReserves(np.arange(1, 11), np.array([0.0] * 7 + each), floor, 0.0, 0.0)
            for each in (company, guardrail)
        )
        found = StochasticReserve(None, "", True, *both)
        return found.deciding, found.amount.value

    assert held([9, 0, 0], [0, 6, 6]) == ("guardrail", pytest.approx(4))
    assert held([9, 0, 0], [0, 6, 6], floor=5.0) == ("company", pytest.approx(19 / 3))
    deciding, amount = held([9, 0, 0], [0, 0, np.nan])
    assert (deciding, np.isnan(amount)) == ("guardrail", True)


@pytest.mark.parametrize(("rating", "deciding"), [("BBB", "guardrail"), ("Treasury", "company")])
def test_the_guardrail_switches_every_purchase_and_the_side_portfolios(rating, deciding):
    def buying(**shares):
        mix = [{"term": 24, "rating": name, "share": share} for name, share in shares.items()]
        strategy = {"purchases": mix, "trades": {"sell_share": 0.5, "purchases": mix}}
        holdings = [bond("A", 2026, 0.04)]
        return random_rates(paying((0, 0, 0, 110), holdings=holdings, strategy=strategy))

    study, blend = buying(**{rating: 1}), buying(Treasury=0.05, AA=0.15, A=0.8)
    found = stochastic_reserve(valued(study), scenarios_of(study), 8)
    expected = reserves_of(blend, start=found.guardrail.starting_assets, count=8)
    assert found.guardrail.reserves == pytest.approx(expected.reserves, rel=1e-12)
    assert found.deciding == deciding


def test_starting_assets_are_near_the_reserve_and_cover_the_floor():
    study = random_rates(checked_company(opening_imr=7.9))
    found = stochastic_reserve(valued(study), scenarios_of(study), 8)
    assert found.company.starting_assets == pytest.approx(found.amount.value + 10, rel=2e-4)
    assert not any("started with" in each for each in found.warnings)
    study = random_rates(surrendering(accounting={"taxed": True, "opening_imr": 7.9}))
    assert reserves_of(study, start=None, count=8).starting_assets == pytest.approx(110)


def test_starting_assets_far_from_the_reserve_are_warned_of(monkeypatch):
    study = random_rates(checked_company())
    monkeypatch.setattr(group := valued(study), "starting_assets", lambda *_: 50.0)
    assert (
        "started with assets of $50"
        in stochastic_reserve(group, scenarios_of(study), 8).warnings[0]
    )


class _ThirdExplodes(ScenarioSet):
    def __init__(self, whole):
        self._whole = whole

    def block(self, first, count):
        block = self._whole.block(first, count)
        block.yields[1:, :, block.numbers == 3] = 1e308
        return block


@both_methods
def test_a_scenario_that_fails_numerically_is_counted(method):
    study = with_vm22(random_rates(checked_company()), method=method)
    found = stochastic_reserve(valued(study), _ThirdExplodes(scenarios_of(study)), 8)
    assert (found.company.failed.tolist(), len(found.company.reserves)) == ([3], 8)
    assert np.isnan(found.amount.value)
    assert "failed numerically, with amounts too large to compute: 1 (3)" in found.warnings[0]


@pytest.fixture(scope="module")
def every_kind():
    """But for outside cash flows, which are made for other scenarios."""
    study, draw = random_study(1), random.Random(1)
    for part in (part for name, part in parts().items() if name != "outside"):
        study = part.at_random(study, draw)
    return random_rates(with_vm22(in_scope(study), pooled=True, managed_together=True), 24)


@both_methods
def test_blocks_and_threads_change_nothing(every_kind, method, monkeypatch):
    study, count = with_vm22(every_kind, method=method), 24 if method == "earned rate" else 10
    group, scenario_set = valued(study, workers=2), scenarios_of(study)
    start = float(group.opening.net_reserves.sum())
    _, together = group.under_each(scenario_set, range(count), starting_assets=start)
    monkeypatch.setattr(CompanyModel, "block_size", lambda *_: 8)
    backwards = np.arange(count)[::-1]
    assert np.isfinite(together.reserves).all()
    knowing_the_growth = [group] if method == "earned rate" else []
    for each in (valued(study, workers=2), *knowing_the_growth):
        alone = each.reserves(scenario_set, backwards, "guardrail", starting_assets=start)
        assert alone.reserves[::-1].tolist() == together.reserves.tolist()


def test_a_group_that_shares_anothers_assets_has_the_reserves_of_its_own(every_kind):
    net, scenario_set = valued(every_kind), scenarios_of(every_kind)
    assert net.is_reinsured
    net.reserves(scenario_set, range(8), "guardrail")
    shared, apart = (
        each.reserves(scenario_set, np.array([5, 2, 7]), "guardrail")
        for each in (net.gross(), valued(every_kind, net=False))
    )
    assert shared.starting_assets == apart.starting_assets
    assert shared.reserves.tolist() == apart.reserves.tolist()


def test_the_projection_that_observers_see_gives_the_same_reserves(every_kind):
    """It keeps the formula reserves that the other skips."""
    group, scenario_set = valued(every_kind), scenarios_of(every_kind)
    found = group.reserves(scenario_set, range(3), "company")
    block, assets = scenario_set.block(0, 3), found.starting_assets
    seen = group.in_detail(block, "company", assets, itemised=Itemised())
    assert seen.reserves.reserves == pytest.approx(found.reserves, rel=1e-12)


def test_a_worker_process_gives_the_same_reserves(every_kind, monkeypatch):
    group, scenario_set = valued(every_kind, workers=1), scenarios_of(every_kind)
    here = valued(every_kind).reserves(scenario_set, range(8), "guardrail", starting_assets=1e6)
    monkeypatch.setenv(SETTING, "always")
    monkeypatch.setattr(ReserveProjector, "block", pytest.fail)
    try:
        there = group.reserves(scenario_set, range(8), "guardrail", starting_assets=1e6)
        (again,) = group.after_each([lambda study: study], scenario_set, range(8), "guardrail", 1e6)
    finally:
        POOL.close()
    assert there.reserves.tolist() == again.tolist() == here.reserves.tolist()


def test_progress_rises_to_the_end_and_cancel_stops_it():
    study, seen = random_rates(checked_company()), []
    group, scenario_set = valued(study), scenarios_of(study)
    stochastic_reserve(group, scenario_set, 8, Progress(lambda done, _: seen.append(done)))
    assert (seen, seen[-1]) == (sorted(seen), pytest.approx(1))
    seen.clear()
    stopping = Progress(lambda done, _: seen.append(done), lambda: max(seen, default=0) > 0.3)
    with pytest.raises(Cancelled):
        stochastic_reserve(group, scenario_set, 8, stopping)
