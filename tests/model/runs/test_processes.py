"""Runs in real worker processes, against the same runs on threads."""

import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.ledger import INVESTMENT_INCOME
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.projection import pool, process
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL, SETTING, Load
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs import prescribed_test
from ballast.model.runs.blocks import Projector, Task
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_prepared, run_study
from ballast.model.study.study import Case
from tests import toys
from tests.model.companies import klein, random_study, shifted
from tests.model.runs.runs import assert_same_numbers
from tests.model.runs.workers import assert_same_screening, matrix_figures, when_done, whole_company

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module", autouse=True)
def no_process_is_left():
    yield
    POOL.close()
    assert not POOL.pids()


@pytest.fixture
def elsewhere(monkeypatch):
    """Once called, every block must be projected by another process."""
    monkeypatch.setenv(SETTING, "never")

    def begin():
        monkeypatch.setenv(SETTING, "always")
        monkeypatch.setattr(Projector, "block", pytest.fail)
        monkeypatch.setattr(prescribed_test, "project_outcomes", pytest.fail)

    return begin


@pytest.fixture
def at_any_size(monkeypatch):
    """Processes are used as they are for a long run."""
    monkeypatch.delenv(SETTING, raising=False)
    for name in ("_WORTH_STARTING", "_WORTH_WAITING", "_WORTH_SENDING", "_LEAST_CONTENTION"):
        monkeypatch.setattr(pool, name, 0)


def test_every_kind_of_product_holding_and_treaty(elsewhere):
    study = whole_company(1)
    here = run_study(study)
    elsewhere()
    assert_same_numbers(run_study(study, threads=1), here)


def test_one_worker_serves_many_cases_and_a_file_that_has_gone(elsewhere, tmp_path):
    study, file = klein(run__scenarios=300), tmp_path / "rates.csv"
    write_scenarios(prepare_scenarios(study, study.cases[1]), study.company.timeline, 40, file)
    cases = [
        study.cases[0],
        revised(study.cases[1], overrides=[{"key": "strategy.bill_share", "value": "30%"}]),
        Case(name="file", source=ScenarioFile(path=str(file))),
        *shifted([0.01], [-0.02]),
    ]
    prepared = PreparedStudy(revised(study, cases=cases))
    here = run_prepared(prepared)
    file.unlink()
    elsewhere()
    there = run_prepared(prepared, threads=1)
    assert_same_numbers(there, here)
    ours, theirs = (each.cases[-1].books.flows[INVESTMENT_INCOME] for each in (there, here))
    assert ours.any() and ours.tolist() == theirs.tolist()
    kept = POOL.pids()
    assert_same_numbers(run_prepared(prepared, threads=1), here)
    assert POOL.pids() == kept


def test_the_matrix(elsewhere, monkeypatch):
    here = matrix_figures()
    elsewhere()
    monkeypatch.setattr("ballast.model.analyses.matrix.default_threads", lambda: 1)
    assert matrix_figures() == here


def test_an_error_reads_as_it_does_from_a_thread(elsewhere):
    study = klein(behaviour__lapse="IF(year = 4, 2, 5%)", run__scenarios=20)
    with pytest.raises(InputError, match="gives 200%") as here:
        run_study(study)
    elsewhere()
    with pytest.raises(InputError) as there:
        run_study(study, threads=1)
    assert there.value.args == here.value.args


def test_cases_side_by_side_with_a_progress_bar_that_only_rises(at_any_size):
    study = klein()
    study = revised(study, cases=[*shifted([0.01], [-0.02]), *study.cases])
    expected, done = run_study(study, threads=1), []
    with POOL.working_here():  # so the other process has to take its share
        found = run_study(study, (), 2, Progress(lambda share, _: done.append(share)))
    assert_same_numbers(found, expected)
    assert len(POOL.pids()) == 1
    assert done == sorted(done) and done[-1] == pytest.approx(1)


def test_a_users_own_kind_stays_on_threads(monkeypatch):
    with toys.registered():
        study = toys.with_toys(random_study(0))
        here = run_study(study, threads=1)
        monkeypatch.setenv(SETTING, "always")
        assert_same_numbers(run_study(study, threads=1), here)


def test_a_killed_worker_loses_nothing(elsewhere):
    study = klein(run__scenarios=20_000)
    here, killed = run_study(study, ["stable"]), []
    elsewhere()

    def kill():
        killed.extend(POOL.pids())
        psutil.Process(killed[0]).kill()

    progress, _ = when_done(0.021, kill)
    assert_same_numbers(run_study(study, ["stable"], 1, progress), here)
    assert len(killed) == 1 and POOL.pids() not in ([], killed)


@pytest.mark.parametrize("share", [0.15, 0.5, 0.9])
def test_a_screened_run_resumes(share, tmp_path):
    study, stop = klein(run__screen=True), []
    progress = Progress(when_done(share, lambda: stop.append(1))[0].report, lambda: bool(stop))
    with pytest.raises(Cancelled):
        run_study(study, ["stable"], 1, progress, checkpoint=Checkpoint(tmp_path))
    assert list(tmp_path.iterdir())
    resumed = run_study(study, ["stable"], 2, checkpoint=Checkpoint(tmp_path))
    assert_same_screening(resumed, run_study(study, ["stable"]))
    assert not list(tmp_path.iterdir())


def test_a_pass_that_is_made_twice_is_saved_once(tmp_path):
    case = PreparedStudy(klein()).case("stable")
    for _ in range(2):
        with (checkpoint := Checkpoint(tmp_path, keep=True)).recording("study"):
            passes = Passes(case, 1, checkpoint=checkpoint)
            assert [len(passes.run(Task(), range(9), SILENT).outcomes) for _ in range(2)] == [9, 9]
    assert checkpoint.resumed


def test_a_screened_run_of_monthly_steps_and_then_cancel(elsewhere):
    settings = {"company__step": "monthly", "company__horizon_years": 3, "run__scenarios": 1500}
    study, stop = klein(run__screen=True, **settings), []
    here = run_study(study, ["stable"])
    elsewhere()
    assert_same_screening(run_study(study, ["stable"], 1), here)
    (pid,) = POOL.pids()
    progress = Progress(when_done(0.021, lambda: stop.append(1))[0].report, lambda: bool(stop))
    with pytest.raises(Cancelled):
        run_study(klein(run__scenarios=1_000_000), ["stable"], 1, progress)
    assert not psutil.pid_exists(pid)


def test_small_work_starts_no_process(monkeypatch):
    POOL.close()
    monkeypatch.delenv(SETTING, raising=False)
    run_study(klein(), threads=16)
    assert not POOL.pids()


def test_threads_do_the_work_where_no_process_can_start(at_any_size, monkeypatch):
    POOL.close()
    monkeypatch.setattr(sys, "executable", "EXCEL.EXE")
    assert_same_numbers(run_study(klein(), threads=2), run_study(klein(), threads=1))
    assert not POOL.pids()
    monkeypatch.setenv(SETTING, "always")
    with pytest.raises(InputError, match="no worker process can be run"):
        run_study(klein(), threads=2)
    POOL.close()


def test_large_blocks_have_fewer_processes(at_any_size, monkeypatch):
    monkeypatch.setattr(pool.Pool, "_start", lambda *_: None)
    parcel = Parcel(CompanyModel(klein()))
    shares = [pool.Pool().share(Load(9, 9, size), 16, 99, parcel) for size in (0, 2**30)]
    assert [each.processes for each in shares] == [15, 3]


def test_an_idle_worker_ends(monkeypatch):
    monkeypatch.setattr(process, "IDLE_SECONDS", 0.01)
    method = multiprocessing.get_start_method(allow_none=True)
    worker = process.WorkerProcess("math")
    with pytest.raises(process.WorkerLost):
        until(lambda: worker.is_ready() and False)
    worker.end()
    assert worker.ended_when_idle
    assert multiprocessing.get_start_method(allow_none=True) == method


def until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


SCRIPT = """
print("begun", flush=True)
from dataclasses import replace
from ballast.model.core.ledger import INVESTMENT_INCOME
from ballast.model.core.progress import SILENT
from ballast.model.projection.pool import POOL
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.blocks import Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.study import storage

case = PreparedStudy(storage.load("klein-1993")).case("stable")

class Later(ScenarioSet):
    def block(self, first, count):
        return case.scenario_set.block(first + 5, count)

block = Passes(replace(case, scenario_set=Later()), 1).run(Task(), range(3), SILENT)
print(block.outcomes.surplus.tolist())
print(*POOL.pids(), flush=True)
POOL._members[0].process.call(sleep, [], SILENT)
"""


def test_a_script_with_no_guard_runs_once_and_its_busy_worker_ends_when_it_is_killed(tmp_path):
    (tmp_path / "endless.py").write_text("def sleep(progress):\n    while True: pass")
    (script := tmp_path / "script.py").write_text("from endless import sleep" + SCRIPT)
    environment = os.environ | {SETTING: "always", "PYTHONPATH": str(ROOT)}
    command, pipes = [sys.executable, script], {"stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as parent:
        try:
            begun, surplus, pid = (parent.stdout.readline().strip() for _ in range(3))
            worker = psutil.Process(int(pid))
            spent = worker.cpu_times().user
            until(lambda: worker.cpu_times().user > spent + 0.05)
        finally:
            parent.kill()
        assert parent.stdout.read() == ""  # it returns only once the worker has ended too
    here = run_study(klein(run__scenarios=8), ["stable"]).cases[0].outcomes.surplus
    assert (begun, surplus) == ("begun", str(here[5:].tolist()))
