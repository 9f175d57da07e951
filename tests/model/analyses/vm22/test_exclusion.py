"""The exclusion tests of section 7, against the check value and closed forms."""

import dataclasses
import datetime

import numpy as np
import pytest

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.vm22.exclusion import (
    check_exclusion,
    exclusion_tests,
    groups_to_test,
    trial_groups,
    with_further_improvement,
)
from ballast.model.analyses.vm22.exclusion_results import Runs, exclusion_ratio
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.liabilities.improvement import FurtherImproved
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.liabilities.mortality import STATUTORY, Mortality
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.reports.exhibits import Chart, Table, Text
from ballast.model.reports.vm22.exclusion import exclusion_sections, verdict_of
from ballast.model.reports.vm22.sections import draw
from ballast.model.runs.cash_flow_import import examine
from ballast.model.runs.prepared import prepare_scenarios
from tests.model.analyses.vm22.exclusion_companies import (
    RATES,
    SINGLE,
    TABLE,
    TREATY,
    YEARS,
    Q,
    annuities,
    holding,
    life_annuity,
    with_file,
)
from tests.model.analyses.vm22.reserve_companies import WALK, bond, paying, with_vm22
from tests.model.companies import TODAY, books_of, changed, plain_study


def result_of(study):
    check_exclusion(study)
    (group,) = groups_to_test(study)
    return exclusion_tests(study, group)


def words_of(*sections):
    exhibits = [each for section in sections for each in section.exhibits]
    return " ".join(x.words if isinstance(x, Text) else x.note for x in exhibits)


def test_the_check_value():
    reserves = np.full((3, 16), 100.0)
    reserves[1, 2], reserves[2, 0] = 104.5, 90.0
    ratio = exclusion_ratio(reserves, 90.0)
    assert ratio.value == pytest.approx(0.05, abs=1e-15)
    assert ratio.largest_run == (1, 2)
    assert ratio.is_below(0.06) and not ratio.is_below(0.05)


def test_the_ratio_is_signed_and_scenario_9_counts_under_other_mortality():
    reserves = np.full((3, 16), 95.0)
    reserves[0, 8] = 100.0
    assert exclusion_ratio(reserves, 50.0).value == -0.1
    reserves[2, 8] = 101.0
    assert exclusion_ratio(reserves, 50.0).value == 0.02


@pytest.mark.parametrize("method", ["earned rate", "direct iteration"])
def test_a_life_annuity_by_hand(tmp_path, method):
    test = result_of(changed(with_file(annuities(), tmp_path), vm22__method=method))
    (runs,) = test.runs
    wanted = [[life_annuity(rate, factor) for rate in RATES] for factor in (1, 0.99, 1.01)]
    assert runs.reserves == pytest.approx(np.array(wanted), abs=1e-4)
    a, b = life_annuity(0.04), life_annuity(0.035, 0.99)
    assert runs.ratio()[:3] == pytest.approx((a, b, a), abs=1e-4)
    assert runs.ratio().largest_run == (1, 2)
    assert test.passed and not test.deterministic
    assert verdict_of(test) == (
        f"“Payout, ratio test” passes: its ratio is {b / a - 1:.2%}, below the limit "
        "of 6%. It keeps its formula reserve."
    )


def test_a_larger_margin_and_the_companys_limit(tmp_path):
    study = with_file(annuities(), tmp_path)
    test = result_of(
        changed(study, vm22__exclusion__improvement_margin="3%", vm22__exclusion__materiality="4%")
    )
    ratio = life_annuity(0.035, 0.97) / life_annuity(0.04) - 1
    assert 0.04 < ratio < 0.06
    assert test.runs[0].ratio().value == pytest.approx(ratio, abs=1e-9)
    assert (test.verdict, test.limit) == ("too sensitive", 0.04)
    assert verdict_of(test).endswith("must be below 4%. It holds the stochastic reserve.")
    assert changed(study, vm22__exclusion__materiality="10%").vm22.exclusion.limit == 0.06


def test_a_matched_annuity_certain_has_a_ratio_of_nil_in_the_academys_scenarios():
    strips = [
        {"kind": "bond", "par": 1000.0, "coupon": 0.0, "book_value": 1000 / 1.04**year,
         "frequency": 1, "maturity": TODAY.replace(year=TODAY.year + year)}
        for year in range(1, 6)
    ]  # fmt: skip
    study = annuities({"payout_form": "certain", "certain_years": 5.0}, holdings=strips)
    test = result_of(changed(study, vm22__method="direct iteration"))
    value = 1000 * (1 - 1.04**-5) / 0.04
    assert test.runs[0].reserves == pytest.approx(np.full((3, 16), value), abs=1e-4)
    assert test.runs[0].benefits == pytest.approx(value, abs=1e-4)
    assert "its ratio is 0.00%, below" in verdict_of(test)
    results, scenarios = exclusion_sections([test])
    for section in results, scenarios:
        assert "2024 definitions, not the 2026 GOES set" in words_of(section)
    yields = next(each for each in scenarios.exhibits if isinstance(each, Chart))
    assert [each.name for each in yields.series][:2] == ["1, 2", "3, 4"]


def test_expenses_are_in_the_reserves_but_not_the_benefits_and_gross_is_tested_too(tmp_path):
    expenses = {"per_policy": 50.0, "inflation": 0.0}
    test = result_of(with_file(annuities(reinsurance=TREATY, expenses=expenses), tmp_path))
    net, gross = test.runs
    paid = life_annuity(0.04)
    assert (net.benefits, gross.benefits) == pytest.approx((0.6 * paid, paid))
    assert gross.ratio().baseline > paid + 200
    assert net.ratio().baseline == pytest.approx(gross.ratio().baseline - 0.4 * paid)
    assert test.deciding is net
    both = f"{net.ratio().value:.2%} net of reinsurance and {gross.ratio().value:.2%} gross"
    assert both in verdict_of(test)
    between = (net.ratio().value + gross.ratio().value) / 2
    assert test.passed and not dataclasses.replace(test, limit=between).passed
    assert not dataclasses.replace(test, limit=between, runs=(gross, net)).passed


def test_a_group_that_is_wholly_ceded_has_no_net_ratio(tmp_path):
    ceded = {"treaties": [{"name": "All", "products": "SPIA", "share": 1.0}]}
    test = result_of(with_file(annuities(basis=SINGLE, reinsurance=ceded), tmp_path))
    assert not test.passed
    assert "it has no benefits net of reinsurance to divide by" in verdict_of(test)


def test_the_deterministic_reserve_is_scenario_12s(tmp_path):
    test = result_of(with_file(annuities(basis=SINGLE, reinsurance=TREATY), tmp_path))
    assert test.runs[1].reserves == pytest.approx(np.array([[*map(life_annuity, RATES)]]))
    wanted = life_annuity(0.036)
    assert test.deterministic_reserve(net=False) == pytest.approx(wanted)
    assert test.deterministic_reserve(net=True) == pytest.approx(0.6 * wanted)
    assert f"deterministic reserve of ${0.6 * wanted:,.0f} net of reinsurance" in verdict_of(test)
    tables = [x for x in next(exclusion_sections([test])).exhibits if isinstance(x, Table)]
    assert tables[1].columns[2] == pytest.approx([wanted, wanted, 0, wanted])
    assert list(tables[3].columns[1]) == list(test.runs[1].reserves[0])


def test_the_guardrail_bounds_the_deterministic_reserve_but_is_no_part_of_the_ratio(tmp_path):
    ratings = [{"name": name, "spread": 0.0} for name in ("Treasury", "AA", "A")]
    ratings.append({"name": "BBB", "spread": 0.02})

    def buying(rating):
        strategy = {"purchases": [{"kind": "bond", "term": 12, "rating": rating}]}
        study = annuities(basis=SINGLE, strategy=strategy, assets={"ratings": ratings})
        return result_of(changed(with_file(study, tmp_path), vm22__method="direct iteration"))

    risky, safe = buying("BBB"), buying("Treasury")
    assert (risky.runs[0].reserves < safe.runs[0].reserves - 100).all()
    assert risky.deterministic_reserve() == pytest.approx(safe.runs[0].reserves[0, 11], rel=1e-3)


def test_outside_cash_flows_do_not_follow_mortality_and_say_so(tmp_path):
    study = paying([0.0, 100.0], years=YEARS)
    scope = [{"product": "Block 1", "category": "payout", "basis": "ratio test"}]
    test = result_of(with_file(with_vm22(study, scope=scope), tmp_path))
    assert test.runs[0].reserves == pytest.approx(np.tile(100 / 1.04 / (1 + RATES), (3, 1)))
    assert test.runs[0].benefits == pytest.approx(100 / 1.04**2)
    assert "Block 1 do not follow the changes in mortality" in words_of(*exclusion_sections([test]))


def test_each_segments_benefits_are_discounted_at_its_own_earned_rate(tmp_path):
    study = paying([0.0, 100.0], [0.0, 50.0], years=YEARS)
    holdings = [study.assets.holdings[0], bond("Note", 2027, 0.06, segment="Block 2")]
    scope = [{"product": f"Block {k}", "category": "payout", "basis": SINGLE} for k in (1, 2)]
    study = with_vm22(revised(study, assets=revised(study.assets, holdings=holdings)), scope=scope)
    test = result_of(with_file(study, tmp_path))
    assert test.runs[0].benefits == pytest.approx(100 / 1.04**2 + 50 / (1.06 + 0.06 * 1.04))


def test_the_floor_decides_and_both_ratios_are_shown(tmp_path):
    """A deposit of 100 that earns nothing, and is charged its cash value at the horizon."""
    study = plain_study(years=YEARS, vm22=holding(SINGLE), curve={"quotation": "annual"})
    study = changed(study, behaviour__lapse="10%", vm22__exclusion__materiality="1%")
    test = result_of(with_file(study, tmp_path))
    (runs,) = test.runs
    paid = 100 * sum(0.1 * 0.9 ** (t - 1) / 1.04**t for t in range(1, YEARS + 1))
    assert runs.benefits == pytest.approx(paid)
    assert runs.ratio(floored=False).baseline == pytest.approx(paid + 100 * (0.9 / 1.04) ** YEARS)
    assert runs.ratio(floored=False).value > 0.01 and runs.ratio().value == 0
    assert runs.ratio().largest_run == (0, 2)
    assert test.deterministic_reserve() == 100
    words = words_of(*exclusion_sections([test]))
    assert "Without the cash value floor it would fail" in words and "can be surrendered" in words


def test_a_run_that_failed_numerically_is_no_pass(tmp_path):
    test = result_of(with_file(annuities(basis=SINGLE), tmp_path))
    reserves = np.full((1, 16), 100.0)
    reserves[0, 5] = np.nan
    broken = dataclasses.replace(test, runs=(Runs(True, reserves, 0.0, 100.0, 100.0),))
    assert "too large to compute. It holds the stochastic reserve" in verdict_of(broken)


@pytest.mark.parametrize(
    ("parts", "why"),
    [
        ({"strategy": {"trades": {"hedges": [{"kind": "receiver swap", "notional": 1.0}]}}},
         "the company buys hedges on the valuation date"),
        ({"holdings": [{"kind": "cash", "par": 5000.0},
                       {"kind": "swap", "notional": 1.0, "side": "receive", "strike": 0.04,
                        "maturity": datetime.date(2028, 12, 31)}]},
         "the company holds 1 derivative"),
    ],
)  # fmt: skip
def test_a_group_that_hedges_cannot_pass(tmp_path, parts, why):
    test = result_of(with_file(annuities(basis=SINGLE, **parts), tmp_path))
    assert test.runs[0].ratio().is_below(test.limit)
    assert not test.passed and not test.deterministic
    assert why in verdict_of(test)


def test_the_margins_of_the_reserves_case_apply(tmp_path):
    margin = [{"key": "mortality.multiple", "value": "0%"}]
    walk = {"name": "walk", "source": {"kind": "lognormal"}, "overrides": margin}
    test = result_of(with_file(revised(annuities(basis=SINGLE), cases=[walk]), tmp_path))
    assert test.runs[0].ratio().baseline == pytest.approx(1000 * (1 - 1.04**-10) / 0.04)


@pytest.mark.parametrize(
    ("numbers", "cause"),
    [
        (range(1, 16), "has 15 scenarios, and none numbered 16"),
        (range(16), "has 16 scenarios, and none numbered 16"),
        (range(1, 21), "has 20 scenarios. The exclusion tests need exactly 16"),
    ],
)
def test_a_file_with_other_scenarios_is_refused(tmp_path, numbers, cause):
    with pytest.raises(InputError, match=f'Case with the 16 scenarios: the file of "NAIC" {cause}'):
        check_exclusion(with_file(annuities(), tmp_path, numbers))


@pytest.mark.parametrize(
    ("name", "cause"), [("shifts", "are .Your own shifts., and not"), ("x", 'is no case "x"')]
)
def test_another_case_is_refused_but_only_if_a_test_is_taken(name, cause):
    with pytest.raises(InputError, match=cause):
        check_exclusion(changed(annuities(), vm22__exclusion__case=name))
    check_exclusion(changed(annuities(basis="stochastic"), vm22__exclusion__case=name))


@pytest.mark.parametrize("lapse", ["MAX(0, competitor - credited)", "TREASURY(5)"])
def test_lapses_that_follow_rates_bar_the_single_scenario_test(lapse):
    study = plain_study(vm22=holding(SINGLE))
    with pytest.raises(InputError, match='"Annuity" has a lapse formula that responds to interest'):
        check_exclusion(changed(study, behaviour__lapse=lapse))


@pytest.mark.parametrize(
    ("basis", "limit", "held"),
    [
        ("ratio test", "6%", "excluded"),
        (SINGLE, "6%", "deterministic"),
        ("ratio test", "1%", "stochastic"),
        (SINGLE, "1%", "stochastic"),
    ],
)
def test_the_total_holds_what_the_verdict_gives(tmp_path, basis, limit, held):
    def whole(basis):
        study = annuities({"valuation_rate": 0.03}, basis, reinsurance=TREATY)
        study = with_file(revised(study, cases=[WALK]), tmp_path)
        study = changed(study, vm22__exclusion__materiality=limit, run__scenarios=10)
        study = with_vm22(study, standard_projection=False, allocation=False)
        return list(Vm22Reserve().run(study, None, SILENT))

    *partial, result = whole(basis)
    (line,) = result.total.lines
    gross = {
        "excluded": lambda: sum(1000 * (0.9 / 1.03) ** t for t in range(1, 11)),
        "deterministic": lambda: life_annuity(0.036),
        "stochastic": lambda: whole("stochastic")[-1].total.gross,
    }[held]()
    assert (line.held, line.gross) == (held, pytest.approx(gross))
    assert line.net == pytest.approx(0.6 * gross)
    for each in partial[0], result:
        total, *others = draw(each)
        assert verdict_of(result.exclusions[0]) in words_of(total)
        assert {"Exclusion tests", "The 16 scenarios"} <= {x.title for x in others}


def test_the_academys_scenarios_exported_and_read_back_give_the_same_test(tmp_path):
    mine = {"name": "mine", "source": {"kind": "exclusion-test", "long_run_level": 0.03}}
    study = revised(annuities(basis=SINGLE), cases=[mine])
    scenario_set = prepare_scenarios(study, study.cases[0])
    write_scenarios(scenario_set, study.company.timeline, 16, tmp_path / "16.csv")
    file = {"name": "file", "source": {"kind": "file", "path": str(tmp_path / "16.csv")}}
    study = revised(study, cases=[mine, file])
    made, read, usual = (
        result_of(changed(study, vm22__exclusion__case=name)).runs[0].reserves
        for name in ("mine", "file", "")
    )
    assert read == pytest.approx(made)
    assert (made > usual + 1).all()


def test_an_indexed_annuity_cannot_take_the_single_scenario_test():
    policy = {"kind": "indexed", "account_value": 100.0, "index_cap": 0.05, "issue_age": 80}
    company = {"products": [{"name": "FIA", "kind": "indexed"}], "policies": [policy]}
    with pytest.raises(InputError, match='"FIA" is an indexed annuity'):
        check_exclusion(annuities(basis=SINGLE, company=company))
    check_exclusion(annuities(company=company))


def test_a_subset_of_a_file_is_refused(tmp_path):
    study = changed(with_file(annuities(), tmp_path, range(1, 33)), cases__NAIC__source__subset=16)
    with pytest.raises(InputError, match='"NAIC" takes a subset of its file'):
        check_exclusion(study)


def test_outside_cash_flows_that_were_made_for_other_scenarios_are_refused(tmp_path):
    study = changed(revised(annuities(), cases=[WALK]), run__scenarios=2)
    rows = [f"Life,{x},{k}" for k in (1, 2) for x in ("0,0,90", "12,95,0")]
    (path := tmp_path / "flows.csv").write_text(
        "\n".join(["Product,Month,Benefits,Reserve,Scenario", *rows, ""])
    )
    scope = [{"product": "Life", "category": "payout", "basis": "ratio test"}]
    study = with_vm22(examine(study, path, {"case": "walk"}).study, scope=scope)
    with pytest.raises(InputError, match='Life were made for the scenarios of "walk"'):
        check_exclusion(study)


def test_it_can_be_cancelled():
    study, seen = annuities(), []
    progress = Progress(lambda done, _: seen.append(done), lambda: max(seen, default=0) > 0.3)
    with pytest.raises(Cancelled):
        exclusion_tests(study, groups_to_test(study)[0], progress)
    assert max(seen) < 0.5


def test_a_trial_takes_the_stochastic_policies_by_category(tmp_path):
    study = with_file(annuities(basis="stochastic"), tmp_path)
    assert trial_groups(study) == []
    (group,) = trial_groups(study := changed(study, vm22__trial_ratio_test="yes"))
    section, _ = exclusion_sections([], [exclusion_tests(study, group)])
    ratio = life_annuity(0.035, 0.99) / life_annuity(0.04) - 1
    assert f"Payout would pass the ratio test: its ratio is {ratio:.2%}" in words_of(section)
    assert trial_groups(changed(annuities(), vm22__trial_ratio_test="yes")) == []


@pytest.mark.parametrize(
    ("today", "years"),
    [(TODAY, [0, 0, 0, 1, 2]), (datetime.date(2025, 6, 30), [0, 0, 0.5, 1.5, 2.5])],
)
def test_improvement_counts_from_the_valuation_date_and_keeps_the_tables_own(today, years):
    def rates(mortality):
        return Deaths(mortality).by_policy_year("F", 70, 2023, range(5))

    improved = FurtherImproved.of(STATUTORY, 0.01, today)
    assert rates(improved) == pytest.approx(rates(STATUTORY) * 0.99 ** np.array(years), rel=1e-14)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("kind", ["deferred", "indexed", "payout"])
def test_every_kind_follows_the_change_and_no_statutory_table_does(kind, own):
    policy = {"kind": kind, "issue_age": 80, "issue_date": TODAY}
    policy |= (
        {"payment": 10.0, "valuation_rate": 0.04} if kind == "payout" else {"account_value": 100.0}
    )
    policy |= {"index_cap": 0.05} if kind == "indexed" else {}
    product = {"name": "Mine", "kind": kind, "mortality": TABLE if own else None}
    study = annuities(
        company={"products": [product], "policies": [policy]},
        mortality=dict(Mortality()) if own else TABLE,
    )
    improved = with_further_improvement(study, 0.05)
    before, after = (books_of(each).balances["policies"][:4, 0] for each in (study, improved))
    wanted = np.cumprod([1, *((1 - Q * 0.95**t) / (1 - Q) for t in range(3))])
    assert after / before == pytest.approx(wanted)
    assert CompanyModel(improved).opening_reserve == CompanyModel(study).opening_reserve
