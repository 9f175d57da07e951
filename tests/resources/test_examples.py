import re
import typing

import numpy as np
import pytest
from scipy import stats

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.calibration.matching import historical_range
from ballast.model.calibration.refits import usual_sample
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators import AnySource
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.paths import with_value
from tests.model.rates.settings import at, generated
from tests.model.runs.runs import prepared_again
from tools.make_examples import EXAMPLES, model_risk_unfitted, on_one_footing

REMAKE = "run: python -m tools.make_examples"
EXPECTED = {
    "annuity-writer": "assumed to own options|preferred stock's maturity|no column of scenarios"
}
"""Warnings that only say what an example assumes."""


def run(name, scenarios, *cases):
    study = with_value(storage.load_example(name), ("run", "scenarios"), scenarios)
    return run_study(with_value(study, ("run", "solve"), False), cases, threads=1)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_synthetic_example_is_what_its_script_makes_and_says_that_it_is_made_up(name):
    study = storage.load_example(name)
    if name == "model-risk":  # fitting every case is slow, so their parameters are tested below
        made = model_risk_unfitted()
        assert [case.name for case in study.cases] == [case.name for case in made.cases], REMAKE
        assert study == made.model_copy(update={"cases": study.cases}), REMAKE
    else:
        assert study == EXAMPLES[name](), REMAKE
    assert "synthetic" in study.name
    assert "made up" in study.notes


@pytest.mark.parametrize("name", storage.example_names())
def test_every_case_of_every_example_runs(name):
    for case in run(name, 8).cases:
        assert np.isfinite(case.outcomes.surplus).all(), case.case.name
        warnings = prepared_again(case).model.warnings
        assert not [each for each in warnings if not re.search(EXPECTED.get(name, "^$"), each)]


def test_the_myga_block_passes_falling_rates_and_is_strained_by_rising_ones():
    (case,) = run("myga-block", 1, "new-york").cases
    study = case.study
    assert (len(study.company.policies), len(study.assets.holdings)) == (500, 1000)
    assert study.company.timeline.steps == 360
    assert case.books.balances["book_surplus"][0] == pytest.approx(0, abs=1)
    level, _, _, pop_up, *falling = case.outcomes.failed[:7]
    assert pop_up
    assert not level
    assert not any(falling)


def test_the_annuity_writer_has_every_kind_and_is_strained_by_rising_and_falling_rates():
    (case,) = run("annuity-writer", 1, "new-york").cases
    study = case.study
    assert {each.kind for each in study.company.products} == set(LIABILITY_KINDS)
    assert {each.kind for each in study.assets.holdings} == {"cash", *ASSET_CLASSES}
    assert len({each.basis for each in study.reinsurance.treaties}) == 3
    for books in case.books.segments.values():
        assert books.balances["book_surplus"][0] == pytest.approx(0, abs=1)
    level, up, _, pop_up, down, _, pop_down = case.outcomes.present_value[:7]
    assert max(up, pop_up, down, pop_down) < level - 0.005 * case.opening_reserve


def test_model_risk_has_every_generator_with_no_drift_and_historys_range():
    study = storage.load_example("model-risk")
    generators = {kind for kind in typing.get_args(AnySource) if issubclass(kind, Generator)}
    assert {type(case.source) for case in study.cases} == generators
    wanted = historical_range(usual_sample())
    for case in study.cases:
        scenarios = prepare_scenarios(study, case)
        path = at(scenarios.block(0, scenarios.sample_size(4000)), 120)
        # On the study's own seed and step. Each is three standard errors.
        assert stats.iqr(path[4]) == pytest.approx(wanted, rel=0.065), case.name
        limit = 0.063 * stats.iqr(path[20]) + 2e-4
        assert np.median(path[4::4], axis=1).mean() == pytest.approx(path[0, 0], abs=limit), (
            case.name
        )


@pytest.mark.parametrize("name", ["stable", "regimes", "cir", "academy"])
def test_model_risks_quicker_cases_are_what_its_script_makes(name):
    study = model_risk_unfitted()
    made = on_one_footing(study.case(name), study).source
    saved = storage.load_example("model-risk").case(name).source
    wanted, found = (at(generated(each, 20), 120) for each in (made, saved))
    # A search may stop anywhere within its tolerance.
    np.testing.assert_allclose(found, wanted, rtol=0.03, err_msg=REMAKE)
