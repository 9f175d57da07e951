"""Screened runs against full ones, which are the independent calculation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ballast.launch import main
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files.archive import read_archive, write_archive
from ballast.model.measures import search
from ballast.model.measures.outcomes import Event
from ballast.model.measures.statistics import tail_size
from ballast.model.projected.scenario_checks import scenario_checks
from ballast.model.projection.coarse import coarse_copy
from ballast.model.runs import screening
from ballast.model.runs.blocks import Projector
from ballast.model.runs.case_warnings import case_warnings
from ballast.model.runs.input_files import results_file
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results, save_results
from ballast.model.study import storage
from tests.model.companies import changed, klein
from tests.model.parts.outside import with_table
from tests.model.runs.runs import assert_same_numbers
from tests.model.runs.screened import random_sampled_study


def screened_and_full(study, name=None):
    names = [name] if name else []
    return (run_study(changed(study, run__screen=x), names).cases[0] for x in (True, False))


def assert_same_tail(screened, full):
    tail = screened.screening.tail
    assert screened.required_assets() == full.required_assets()
    worst = np.sort(screened.screening.break_even)[-tail:]
    np.testing.assert_array_equal(worst, np.sort(full.break_even)[-tail:])


@pytest.fixture(scope="module")
def stable():
    return tuple(screened_and_full(klein(), "stable"))


def test_it_solves_a_twentieth_of_kleins_scenarios_for_the_same_amount_and_interval(stable):
    screened, full = stable
    assert_same_tail(screened, full)
    assert len(screened.projected) < 300 < screened.scenario_count == 6000
    assert screened.failures_at_required == full.failures_at_required == 60
    assert screened.warnings == full.warnings


def test_every_figure_that_it_keeps_is_the_full_runs(stable):
    screened, full = stable
    positions = screened.screening.positions
    assert positions[:120].tolist() == list(range(120)) == (screened.outcomes.numbers - 1).tolist()
    for name, values in vars(screened.projected).items():
        np.testing.assert_array_equal(values, getattr(full.outcomes, name)[positions])
    np.testing.assert_array_equal(screened.paths.book_surplus, full.paths.book_surplus[:, :120])


def test_it_says_when_its_means_leave_out_a_scenario_that_failed_numerically(stable):
    screened, prepared = stable[0], PreparedStudy(klein()).case("stable")
    events = screened.projected.events.copy()
    events[-1] |= np.uint8(Event.FAILED_NUMERICALLY)
    found = replace(screened.screening, outcomes=replace(screened.projected, events=events))
    warnings = " ".join(case_warnings(replace(screened, screening=found), prepared))
    assert "every mean leaves them out" in warnings
    assert "no mean is given" not in warnings


def test_a_chance_beyond_the_tail_rests_on_the_sample(stable):
    screened, full = stable
    assert screened.required_assets(0.005) == full.required_assets(0.005)
    assert [screened.needed_for(chance).size for chance in (0.01, 0.1)] == [6000, 120]
    assert screened.required_assets(0.1).value == np.sort(full.break_even[:120])[107]


def test_one_of_the_worst_is_projected_again_from_its_own_rates(stable):
    screened, full = stable
    case, number = PreparedStudy(klein()).case("stable"), int(screened.projected.numbers[-1])
    ours, theirs = (case.statements(each, number).year_ends("reserve") for each in stable)
    np.testing.assert_array_equal(ours, theirs)
    left_out = int(np.setdiff1d(full.outcomes.numbers, screened.projected.numbers)[0])
    with pytest.raises(InputError, match="among those that screening projected in full"):
        case.statements(screened, left_out)


@pytest.mark.parametrize("seed", [*range(12), 151, 164, 232, 1021])
def test_random_companies(seed):
    assert_same_tail(*screened_and_full(random_sampled_study(seed)))


def test_a_jump_between_year_ends_is_listed_though_the_coarse_copy_ranks_it_low():
    case = PreparedStudy(study := random_sampled_study(232)).case("rates")
    guesses, unseen = screening.rank_scenarios(case, Passes(case), 23, SILENT)
    tail = np.argsort(-run_study(study).cases[0].break_even)[:23]
    lowest = tail[guesses[tail].argmin()]
    assert guesses[lowest] < np.median(guesses)
    assert lowest in unseen


@pytest.mark.parametrize("listed", [True, False])
def test_a_hidden_scenario_outside_the_sample_is_found_only_if_listed(listed, stable, monkeypatch):
    hidden = int(stable[1].break_even[120:].argmax()) + 120

    def hiding(ranking):
        ranking.guesses[hidden] = 0
        return ranking._replace(unseen=np.array([hidden] * listed, int))

    spoil(monkeypatch, hiding)
    screened = run_study(klein(run__screen=True), ["stable"]).cases[0]
    assert (screened.required_assets() == stable[1].required_assets()) == listed


def spoil(monkeypatch, fault):
    rank = screening.rank_scenarios
    monkeypatch.setattr(screening, "rank_scenarios", lambda *given: fault(rank(*given)))


@pytest.mark.parametrize(
    "fault", [np.negative, np.zeros_like, np.random.default_rng(1).permutation]
)
def test_a_bad_ranking_is_caught_and_gives_the_right_answer(fault, stable, monkeypatch):
    spoil(monkeypatch, lambda ranking: ranking._replace(guesses=fault(ranking.guesses)))
    screened = run_study(klein(run__screen=True), ["stable"]).cases[0]
    assert_same_tail(screened, stable[1])
    (warning,) = screened.screening_warnings
    assert "ranks the scenarios poorly" in warning
    assert "all 6,000 scenarios were projected in full" in warning
    assert warning in screened.warnings
    assert len(screened.projected) + screened.screening.also_projected == 6000


def test_a_ranking_that_is_good_but_hides_some_of_the_worst_is_caught(stable, monkeypatch):
    hidden = np.sort(np.argsort(-stable[1].break_even)[:88])[::2]
    assert hidden[0] < 120  # so it is in the random sample

    def hiding(ranking):
        ranking.guesses[hidden] = np.quantile(ranking.guesses, 0.8)
        return ranking

    spoil(monkeypatch, hiding)
    screened = run_study(klein(run__screen=True), ["stable"]).cases[0]
    assert screened.screening.correlation > 0.9
    assert "among the worst that the coarse copy" in screened.screening_warnings[0]
    assert_same_tail(screened, stable[1])


def test_a_history_is_sampled_at_random_and_not_from_its_start():
    study = revised(klein(), cases=[{"name": "past", "source": {"kind": "historical"}}])
    screened, full = screened_and_full(study)
    assert_same_tail(screened, full)
    assert stats.kstest(screened.outcomes.numbers / len(full.outcomes), "uniform").pvalue > 0.01


def test_too_few_scenarios_are_all_solved_and_it_says_so():
    screened, full = screened_and_full(klein(run__scenarios=200), "stable")
    assert screened.screening is None
    np.testing.assert_array_equal(screened.break_even, full.break_even)
    assert "With 200 scenarios, screening would save little" in screened.screening_warnings[0]


def test_an_error_of_the_coarse_copy_alone_stops_nothing(stable, monkeypatch):
    block = Projector.block

    def failing(self, scenarios, first, task, progress):
        if task.coarse:
            raise InputError("Lapses", "are above 100%")
        return block(self, scenarios, first, task, progress)

    monkeypatch.setattr(Projector, "block", failing)
    case = run_study(klein(run__screen=True), ["stable"], threads=1).cases[0]
    np.testing.assert_array_equal(case.break_even, stable[1].break_even)
    assert "could not be projected" in case.screening_warnings[0]


@pytest.mark.parametrize(("scenarios", "chance"), [(1000, 0.01), (10_000, 0.01), (5000, 0.1)])
def test_the_tail_holds_the_999_interval(scenarios, chance):
    assert tail_size(scenarios, chance) == stats.binom.isf(0.0005, scenarios, chance) + 1


def test_the_coarse_copy_sees_the_same_paths_at_year_ends():
    case = PreparedStudy(klein(company__step="monthly")).case("stable")
    coarse, paths = coarse_copy(case.model), case.scenario_set.block(0, 700)
    assert coarse.model.timeline.steps == 10
    np.testing.assert_array_equal(coarse.seen(paths).yields, paths.yields[::12])
    positions = np.array([699, 3, 255, 256, 4])
    scattered = case.scenario_set.at(positions)
    np.testing.assert_array_equal(scattered.yields, paths.yields[..., positions])
    spiked = np.zeros_like(scattered.yields)
    spiked[5, :, 0] = spiked[17, :, 1] = spiked[12:, :, 2] = 0.04
    assert coarse.unseen_moves(replace(scattered, yields=spiked)).tolist() == [0.04, 0.02, 0, 0, 0]


@pytest.mark.parametrize(("example", "again"), [("annuity-writer", 1000), ("myga-block", 184)])
def test_with_index_credits_every_scenario_is_ranked_in_quarters(example, again, monkeypatch):
    case = PreparedStudy(changed(storage.load(example), company__horizon_years=2)).case("stable")
    passes, run, finer = Passes(case), Passes.run, []

    def noting(self, task, positions, progress):
        finer.extend([len(positions)] * task.finer)
        return run(self, task, positions, progress)

    monkeypatch.setattr(Passes, "run", noting)
    screening.rank_scenarios(case, passes, 23, SILENT)
    assert passes.projector.coarse.finer.model.timeline.steps == 8
    assert again <= finer[0] <= again + 46


@pytest.fixture
def saved(tmp_path):
    study, file = klein(run__screen=True, run__scenarios=1000), tmp_path / "study.ballast"
    storage.save(study, file)
    save_results(result := run_study(study), file)
    return study, file, result


def test_screened_results_are_saved_whole(saved):
    study, file, result = saved
    assert_same_numbers(load_results(PreparedStudy(study), file), result)


@pytest.mark.parametrize("damage", [{"tail": 0}, {"sample": 10**6}, {"correlation": None}])
def test_a_damaged_record_of_screening_is_refused(saved, damage):
    study, file, _ = saved
    record, arrays = read_archive(results_file(file))
    record["screening"][0] |= damage
    write_archive(results_file(file), record, arrays)
    with pytest.raises(InputError, match="is damaged"):
        load_results(PreparedStudy(study), file)


def test_the_flag_cannot_go_with_no_solve(capsys):
    assert main(["run", "klein-1993", "--screen", "--no-solve"]) == 2
    assert "--screen: finds required assets" in capsys.readouterr().err


@pytest.fixture(scope="module")
def with_outside_flows():
    """A monthly company whose outside benefits, and so its worst scenarios, owe nothing to rates."""
    study = klein(company__step="monthly", company__horizon_years=2, run__scenarios=400)
    study = revised(study, cases=[study.case("stable")])
    products = [*study.company.products, {"kind": "outside", "name": "Life"}]
    study = revised(study, company=revised(study.company, products=products))
    claims = np.random.default_rng(1).uniform(0, 5e7, 400).round()
    rows = [
        {
            "Product": "Life",
            "Scenario": number,
            "Month": month,
            "Other benefits": paid,
            "Reserve": 0,
        }
        for number, claim in enumerate(claims, 1)
        for month, paid in ((0, 0), (12, claim), (24, 0))
    ]
    return with_table(study, rows)


def test_outside_cash_flows_by_scenario_are_screened(with_outside_flows):
    screened, full = screened_and_full(with_outside_flows)
    assert screened.screening_warnings == ()
    assert_same_tail(screened, full)


def test_the_coarse_copy_starts_their_searches_in_one_try(with_outside_flows, monkeypatch):
    case, tries = PreparedStudy(with_outside_flows).case("stable"), []
    paths = case.scenario_set.at(np.array([7, 3, 300, 5]))
    solving = search.Search(case.model, paths, None, None, lambda _: lambda: None)
    begun, project = solving.begin(lambda: lambda: None, False), search.project_outcomes
    monkeypatch.setattr(
        search, "project_outcomes", lambda *x, **named: tries.append(x) or project(*x, **named)
    )
    solving.coarse_slope(begun, coarse := coarse_copy(case.model), lambda: None)
    assert len(tries) == 1
    some = np.array([2, 0])
    checks = scenario_checks(coarse.seen(paths).pick(some))
    assert checks.tolist() == scenario_checks(paths)[some].tolist()
