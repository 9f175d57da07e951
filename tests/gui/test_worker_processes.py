"""Run and Cancel, where another process projects the blocks."""

from ballast.model.projection.pool import POOL, SETTING
from ballast.model.projection.process import WorkerProcess
from ballast.model.runs.run import run_study
from tests.model.companies import klein
from tests.model.runs.runs import assert_same_numbers


def test_cancel_ends_the_worker_and_the_next_run_has_another(user, tmp_path, monkeypatch):
    study, call = klein(run__scenarios=200), WorkerProcess.call
    expected = run_study(study)
    monkeypatch.setenv(SETTING, "always")
    monkeypatch.setattr("ballast.model.runs.dispatch.default_threads", lambda: 1)
    user.open(study, tmp_path / "a.ballast")
    with monkeypatch.context() as patch:
        patch.setattr(WorkerProcess, "call", lambda *x: (user.window.jobs.cancel(), call(*x)))
        user.run()
    assert (user.result, POOL.pids()) == (None, [])
    user.run()
    assert len(POOL.pids()) == 1
    POOL.close()
    assert_same_numbers(user.result, expected)
