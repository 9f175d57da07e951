"""Whole runs: what must not change their numbers, and how they stop."""

from dataclasses import fields

import numpy as np
import pytest

from ballast.model.core.compiled import TILE
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.measures.outcomes import Event
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.runner import blocks_of
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.prepared import PreparedCase, prepare_scenarios
from ballast.model.runs.run import CaseJob, run_study
from tests.model.companies import changed, klein, plain_study, random_study
from tests.model.runs.runs import statements_of


def under_stable_rates(study, scenarios):
    cases = [{"name": "stable", "source": {"kind": "stable"}}]
    return changed(revised(study, cases=cases), run__scenarios=scenarios, run__solve=True)


def run(study, threads=1, block_size=None):
    model, case = CompanyModel(study), study.cases[-1]
    if block_size:
        model.block_size = lambda threads: block_size
    return CaseJob(PreparedCase(case, 0, model, prepare_scenarios(study, case)), threads).run(
        SILENT
    )


def assert_identical(shorter, longer):
    count = len(shorter.outcomes)
    np.testing.assert_array_equal(shorter.break_even, longer.break_even[:count])
    for name in (field.name for field in fields(shorter.outcomes)):
        expected = getattr(longer.outcomes, name)[:count]
        np.testing.assert_array_equal(getattr(shorter.outcomes, name), expected)


@pytest.mark.parametrize("seed", [None, 1, 3, 6])
def test_threads_block_size_and_length_change_no_digit(seed):
    study = (
        klein(run__scenarios=271) if seed is None else under_stable_rates(random_study(seed), 33)
    )
    whole = run(study)
    assert_identical(run(study, threads=2, block_size=32), whole)
    assert_identical(run(study, block_size=16), whole)
    assert_identical(run(changed(study, run__scenarios=1)), whole)
    assert_identical(run(changed(study, run__scenarios=19), threads=2), whole)
    alone = statements_of(whole, 29).balances["market_surplus"][-1, 0]
    assert alone == whole.outcomes.surplus[28]


@pytest.mark.parametrize("seed", [None, 1, 3, 6])
def test_a_block_wider_than_the_kernels_tiles_changes_no_digit(seed):
    study = under_stable_rates(klein() if seed is None else random_study(seed), 2 * TILE + 77)
    assert_identical(run(study, block_size=TILE // 2), run(study, block_size=4 * TILE))


def test_a_very_large_company_shares_one_budget_of_memory_among_its_threads():
    model = CompanyModel(klein())
    model._cells = 110_000
    assert [model.block_size(threads) for threads in (1, 2, 4, 64)] == [64, 48, 16, 16]


def test_another_seed_gives_other_scenarios():
    first, second = (run(klein(run__scenarios=20, run__seed=seed)) for seed in (1, 2))
    assert not np.isin(first.outcomes.surplus, second.outcomes.surplus).any()


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("scenarios", [1, 15, 17, 1000, 8193])
def test_blocks_cover_each_scenario_once(scenarios, threads):
    blocks = list(blocks_of(scenarios, 160, threads))
    assert [number for block in blocks for number in block] == list(range(scenarios))
    assert max(map(len, blocks)) <= 160


@pytest.mark.parametrize("seed", [None, 0, 1, 3, 4, 6, 9, 12])
def test_each_scenario_just_passes_with_its_break_even_assets(seed):
    study = (
        klein(run__scenarios=6) if seed is None else changed(random_study(seed), run__solve=True)
    )
    for k, needed in enumerate(run(study).break_even):
        for assets, fails in ((needed, False), (needed * (1 - 1e-6), True)):
            trial = changed(study, assets__initial_assets=assets, run__solve=False)
            assert run(trial).outcomes.failed[k] == fails


def test_break_even_of_cash_against_a_fixed_rate():
    study = plain_study(policy={"credited_rate": 0.06}, yields=0.04)
    assert run(study).required_assets().value == pytest.approx(100 * 1.06**5 / 1.02**10, rel=2e-7)


def test_a_case_may_override_assumptions():
    study = klein(run__scenarios=50, run__solve=False)
    overrides = [{"key": "strategy.bill_share", "value": "50%"}]
    cases = (study.cases[0], revised(study.cases[0], name="liquid", overrides=overrides))
    usual, liquid = run_study(revised(study, cases=cases)).cases
    expected = run_study(changed(study, strategy__bill_share=0.5), ["LOGNORMAL"]).cases[0]
    np.testing.assert_array_equal(liquid.outcomes.surplus, expected.outcomes.surplus)
    assert not np.array_equal(liquid.outcomes.surplus, usual.outcomes.surplus)


@pytest.mark.parametrize("runaway", [np.nan, np.inf, 1e300])
@pytest.mark.parametrize("seed", [None, 0, 3, 6])
def test_a_scenario_that_overflows_is_counted_as_a_failure_and_harms_no_other(seed, runaway):
    study = (
        klein(run__scenarios=3) if seed is None else changed(random_study(seed), run__solve=True)
    )
    sound = prepare_scenarios(study, study.cases[-1])

    class LastRunsAway(ScenarioSet):
        size = 3

        def block(self, first, count):
            block = sound.block(first, count)
            block.yields[2:, :, block.numbers == 3] = runaway
            return block

    case = CaseJob(PreparedCase(study.cases[-1], 0, CompanyModel(study), LastRunsAway()), 1).run(
        SILENT
    )
    assert case.outcomes.had(Event.FAILED_NUMERICALLY).tolist() == [False, False, True]
    assert case.outcomes.failed[2]
    assert case.break_even[2] == np.inf
    assert case.outcomes.surplus[:2].tolist() == run(study).outcomes.surplus[:2].tolist()
    assert "too large to compute: 1" in " ".join(case.warnings)


def test_too_few_scenarios_for_an_interval_are_said_to_be():
    case = run(klein(run__scenarios=100))
    assert case.required_assets().high == np.inf
    assert "at least 368" in " ".join(case.warnings)  # 0.99^368 is just under 2.5%


def test_progress_rises_to_the_end():
    seen = []
    run_study(klein(run__scenarios=200), threads=2, progress=Progress(lambda x, _: seen.append(x)))
    assert np.diff(seen).min() > -1e-12
    assert seen[-1] == pytest.approx(1)


def test_a_run_can_be_cancelled_part_of_the_way():
    seen = [0]
    progress = Progress(lambda done, _: seen.append(done), lambda: seen[-1] > 0.1)
    with pytest.raises(Cancelled):
        run_study(klein(), threads=2, progress=progress)
    assert seen[-1] < 0.5


def test_an_unknown_case_is_named_beside_the_known():
    with pytest.raises(InputError, match=r'Case "stabel": .*lognormal and stable'):
        run_study(klein(), ["stabel"])


def test_division_by_zero_names_the_place_and_the_cause():
    with pytest.raises(InputError) as caught:
        run_study(klein(behaviour__lapse="1% / ABS(duration - 3)"))
    assert caught.value.place == 'Case "lognormal", Behaviour > Lapse rate'
    assert caught.value.cause == (
        "the formula divides by zero when duration is 3 "
        "(policy Block, scenario 1, at the end of year 2)"
    )


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("lapse", "5", "Lapse rate: the formula gives 500%, but must stay from 0% to 100%"),
        ("prepayment", "-1%", r"Prepayment rate: the formula gives -1%.*holding GNMA"),
        ("crediting", "earned - 1.5", "Credited rate: .* write a rate as 1.5% or 0.015"),
        ("competitor", "TREASURY(10, 2)", "Past yields: .* needs the 10Y yield of 1, 2 years ago"),
    ],
)
def test_a_formula_that_cannot_be_meant_stops_the_run(key, text, message):
    with pytest.raises(InputError, match=message):
        run_study(klein(**{f"behaviour__{key}": text}))


def test_assets_far_short_of_the_reserve_are_warned_of():
    def warned(assets):
        study = klein(run__scenarios=8, run__solve=False, assets__initial_assets=assets)
        return [
            each for each in run_study(study).warnings if "against a reserve of $10.00m" in each
        ]

    assert warned(1e6)
    assert not warned(9.5e6)
