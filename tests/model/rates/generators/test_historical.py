import datetime

import numpy as np
import pytest

from ballast.model.calibration.curves.generated import generate
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.rates import histories
from ballast.model.rates.generators.historical import Historical, PastCurve
from ballast.model.reports.previews import case_preview
from ballast.model.runs.sampling import preview_scenarios, sample_curves
from tests.model.rates.settings import TODAY, at, generated, prepared
from tools.make_examples import model_risk_unfitted


def month(n, **yields):
    return PastCurve(date=datetime.date(2000 + n // 12, n % 12 + 1, 28), **yields)


def own(rows, **options):
    return Historical(history="own", own_curves=tuple(rows), **options)


def test_each_scenario_replays_one_run():
    past = histories.bundled(histories.MONTH_END_CURVES).series["10Y"] / 100
    scenarios = prepared(Historical())
    assert scenarios.size == len(past) - 120
    assert "overlap" in scenarios.warnings[0]
    block = scenarios.block(0, scenarios.size)
    for run in 0, 236, scenarios.size - 1:
        wanted = 0.0418 + past[run : run + 121 : 12] - past[run]
        assert at(block, 120)[:, run] == pytest.approx(wanted)
    assert block.yields.min() < -0.02 and not block.bounded.any()


def test_proportions_pass_over_a_yield_of_zero():
    past = histories.bundled(histories.MONTH_END_CURVES).series["10Y"]
    scenarios = prepared(Historical(replay="proportions"))
    block = scenarios.block(0, scenarios.size)
    assert at(block, 120)[-1] == pytest.approx(0.0418 * past[120:] / past[:-120])
    assert block.yields.min() > 0


def test_years_and_spacing_choose_the_runs():
    scenarios = prepared(Historical(first_year=1980, last_year=1989, spacing_months=24), years=2)
    assert scenarios.size == 4
    assert scenarios.provenance == "runs starting from 1980-01 to 1986-01"
    assert not scenarios.warnings


def test_blank_tenors_follow_their_neighbours_and_do_not_jump_when_they_appear():
    rows = [
        month(n, yield_1y=0.05 + n / 1000, yield_5y=0.06, yield_30y=0.2 if n > 5 else None)
        for n in range(13)
    ]
    block = generated(own(reversed(rows)), 1, TODAY, 1)
    moves = block.yields[1, :, 0] - TODAY.yields
    assert moves == pytest.approx([0.012, 0.012, 0.012, 0.009, 0.006, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ([], "needs 13 months of history, and 0 are chosen"),
        (range(12), "needs 13 months of history, and 12 are chosen"),
        ([*range(5), *range(6, 20)], "there is no row for 2000-06"),
        ([*range(20), 3], "more than one row for 2000-04"),
    ],
)
def test_a_broken_history_is_refused(numbers, message):
    with pytest.raises(InputError, match=f"Your own curves: .*{message}"):
        prepared(own(month(n, yield_1y=0.05) for n in numbers), years=1)


def test_a_month_without_yields_is_refused():
    with pytest.raises(InputError, match="2000-03 and 2000-04 share no tenor"):
        prepared(own(month(n, yield_1y=None if n == 3 else 0.05) for n in range(13)), years=1)


@pytest.mark.parametrize("name", histories.TITLES)
def test_bundled_histories_have_no_gaps(name):
    history = histories.bundled(name)
    gaps = {21, 28, 35} if name == histories.TILLEY_CURVES else {1}  # a holiday moves a date
    assert set(np.diff(history.dates).astype(int)) == gaps
    assert all(len(values) == len(history.dates) for values in history.series.values())


def test_a_picture_takes_every_run_and_a_shorter_run_names_its_years():
    study = model_risk_unfitted()
    sample = sample_curves(study, "historical", 200)
    scenarios = sample.scenario_set
    assert len(sample.scenarios) == scenarios.size > 600
    assert scenarios.examples(3, 601) == [0, 300, 600]
    assert (
        f"From {scenarios.size} scenarios"
        in case_preview(preview_scenarios(study, sample.position))[1].note
    )
    measured = generate(study, study.case("historical"), [120], 10, 50, SILENT)
    assert measured.paths.yields[120].shape[1] == scenarios.size
    assert "start from 1962-01 to 1978-08" in scenarios.left_out(200)[0]
    assert not scenarios.left_out(scenarios.size)
