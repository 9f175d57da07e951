"""What a watcher sees of a run that has not finished."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.generators.historical import Historical
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_prepared, run_study
from ballast.model.runs.so_far import CaseSoFar, RunSoFar, Unfinished
from ballast.model.study.study import Case
from tests.model.analyses.support import klein


def watch(study, monkeypatch):
    """The result, and what there was to see after each block."""
    so_far, seen, noting = RunSoFar(), [], CaseSoFar.noting

    def looking(self, *arguments):
        for block in noting(self, *arguments):
            seen.append(so_far.look())
            yield block

    monkeypatch.setattr(CaseSoFar, "noting", looking)
    monkeypatch.setattr(CompanyModel, "block_size", lambda *_: 200)
    return run_prepared(PreparedStudy(study), threads=1, so_far=so_far), seen


def test_each_estimate_is_that_of_a_run_of_so_many_scenarios(monkeypatch):
    result, seen = watch(klein(600), monkeypatch)
    done, running = seen[-2]
    assert done is result.cases[0]
    assert 200 <= running.estimates[-1].scenarios < 600
    for scenarios, failure, required in running.estimates[-2:]:
        (short,) = run_study(klein(scenarios), ["stable"]).cases
        assert failure == short.failure_probability()
        ends = short.required_assets()
        assert vars(required) == pytest.approx(vars(ends), rel=1e-6)
    assert seen[0][1] == Unfinished(running.case, ())


def test_scenarios_in_order_of_date_give_no_estimate(monkeypatch):
    study = revised(klein(600), cases=[Case(name="history", source=Historical())])
    _, seen = watch(study, monkeypatch)
    assert len(seen) > 1
    assert not any(case.estimates for (case,) in seen)


def test_a_screened_run_is_estimated_from_its_random_sample_alone(monkeypatch):
    result, seen = watch(klein(1500, **{"run.screen": "yes"}), monkeypatch)
    case, latest = result.cases[1], seen[-1][1].estimates[-1]
    assert latest.scenarios == len(case.outcomes) < len(case.projected)
    assert latest.failure.value == case.outcomes.failed.mean()
