"""Runs on a scheduler and workers that are processes of their own, on loopback."""

import contextlib
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ballast.cli.main import run_command
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.projection import cluster
from ballast.model.projection.pool import POOL
from ballast.model.projection.runner import Workers, working_on
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs import prescribed_test
from ballast.model.runs.blocks import Projector
from ballast.model.runs.cash_flow_export import export_cash_flows
from ballast.model.runs.cash_flow_import import examine
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_prepared, run_study
from ballast.model.study.study import Case
from tests import toys
from tests.model.analyses.vm22.reserve_companies import random_rates, surrendering
from tests.model.companies import klein, random_study, shifted
from tests.model.runs.runs import assert_same_numbers
from tests.model.runs.workers import assert_same_screening, matrix_figures, when_done, whole_company

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Dask finds its own address by pointing a socket at a public one. Here it is told.
DASK = """
import distributed.utils
distributed.utils._get_ip = lambda *_, **__: "127.0.0.1"
{before}
from distributed.cli.dask_{program} import main
main()
"""


class Grid:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", ["--port", "0", "--scheduler-file", str(file)])
        self._until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, program, arguments, before=""):
        code = DASK.format(program=program, before=before)
        with (self._folder / f"{len(self._processes)}.log").open("w") as log:
            command = [sys.executable, "-c", code, *arguments, *LOOPBACK]
            root = Path(__file__).parents[3]
            self._processes.append(subprocess.Popen(command, cwd=root, stdout=log, stderr=log))
        return self._processes[-1]

    def _until(self, condition):
        end = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < end and self.scheduler.poll() is None
            time.sleep(0.2)

    def _wait_for_workers(self):
        alive = sum(process.poll() is None for process in self._processes) - 1
        self._until(lambda: len(self.client.nthreads()) == alive)

    @contextlib.contextmanager
    def worker(self, before=""):
        flags = [self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self._folder]
        process = self._start("worker", flags, before)
        try:
            self._wait_for_workers()
            yield process
        finally:
            process.kill()
            process.wait()
            if self.scheduler.poll() is None:
                self._wait_for_workers()

    def stop(self):
        self.client.close(timeout=5)
        for process in self._processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module", autouse=True)
def own_address():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")
        yield


@pytest.fixture(scope="module")
def empty_grid(tmp_path_factory):
    grid = Grid(tmp_path_factory.mktemp("grid"))
    yield grid
    grid.stop()


@pytest.fixture(scope="module")
def grid(empty_grid):
    with empty_grid.worker():
        yield empty_grid


def test_a_scheduler_without_workers_is_reported(empty_grid, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    with pytest.raises(InputError, match="has had no workers"):
        run_study(klein(), cluster=empty_grid.address)


def test_workers_are_sent_the_cash_flows_that_they_cannot_read(grid, tmp_path):
    study, file = klein(run__scenarios=20), tmp_path / "flows.csv"
    study = revised(study, cases=study.cases[:1])
    export_cash_flows(study, study.cases[0], [0], file)
    prepared = PreparedStudy(examine(study, file, {}).study)
    here = run_prepared(prepared)
    file.unlink()
    assert_same_numbers(run_prepared(prepared, cluster=grid.address), here)


def test_the_vm22_reserve_is_a_local_one_and_connects_once(grid, monkeypatch):
    def reserves():
        *_, result = Vm22Reserve().run(study, None, Progress())
        ((reserve,), (standard,)) = result.net.reserves, result.standard
        return reserve.scenarios.reserves.tolist(), standard.attribution.steps

    study, connect, connections = random_rates(surrendering(), 40), cluster.Cluster._connect, []
    here = reserves()
    monkeypatch.setattr(cluster.Cluster, "_connect", lambda x: connections.append(x) or connect(x))
    monkeypatch.setattr(POOL, "call", pytest.fail)
    with working_on(Workers(cluster=grid.address)):
        assert reserves() == here
    assert len(connections) == 1


def test_the_numbers_are_a_local_runs(grid, tmp_path):
    study, file = klein(run__scenarios=300), tmp_path / "rates.csv"
    write_scenarios(prepare_scenarios(study, study.cases[1]), study.company.timeline, 40, file)
    cases = [
        study.cases[0],
        revised(study.cases[1], overrides=[{"key": "strategy.bill_share", "value": "30%"}]),
        Case(name="file", source=ScenarioFile(path=str(file))),
        *shifted([0.01], [-0.02]),
    ]
    study = revised(study, cases=cases)
    assert_same_numbers(run_study(study, cluster=grid.address), run_study(study))


def test_every_kind_of_product_holding_and_treaty(grid, monkeypatch):
    study = whole_company(0)
    here = run_study(study)
    monkeypatch.setattr(Projector, "block", pytest.fail)
    assert_same_numbers(run_study(study, cluster=grid.address), here)


def test_a_screened_run(grid, monkeypatch):
    study = klein(run__screen=True)
    here = run_study(study, ["stable"])
    monkeypatch.setattr(Projector, "block", pytest.fail)
    assert_same_screening(run_study(study, ["stable"], cluster=grid.address), here)


def test_the_matrix(grid, monkeypatch):
    here = matrix_figures()
    monkeypatch.setattr(prescribed_test, "project_outcomes", pytest.fail)
    with working_on(Workers(cluster=grid.address)):
        assert matrix_figures() == here


def test_a_users_own_kind_is_refused(grid):
    with toys.registered(), pytest.raises(InputError, match="only Ballast's own kinds"):
        run_study(toys.with_toys(random_study(0)), cluster=grid.address)


def test_the_command_line(grid, capsys):
    printed = []
    for flags in ([], ["--cluster", grid.address]):
        assert run_command(["run", "klein-1993", "--scenarios", "100", "--json", *flags]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


def test_an_analysis_runs_there_and_extends_its_run_with_new_scenarios(grid, capsys, monkeypatch):
    command = ["analyse", "klein-1993", "enough-scenarios", "--scenarios", "40", "--json"]
    command += [f"--option={x}" for x in ("case=stable", "figure=surplus", "target=1%", "most=100")]
    assert run_command(command) == 0
    here = capsys.readouterr().out
    monkeypatch.setattr("ballast.model.runs.dispatch.at_once", pytest.fail)
    assert run_command([*command, "--cluster", grid.address]) == 0
    assert capsys.readouterr().out == here


def test_a_killed_worker_changes_nothing(grid):
    study = klein(run__scenarios=120_000, run__solve=False)
    with grid.worker() as doomed:
        progress, pending = when_done(0.15, doomed.kill)
        result = run_study(study, ["stable"], progress=progress, cluster=grid.address)
    assert not pending
    assert_same_numbers(result, run_study(study, ["stable"]))


def test_a_workers_message_reaches_the_user(grid):
    study = klein(behaviour__lapse="IF(year = 4, 2, 5%)", run__scenarios=20)
    with pytest.raises(InputError, match=r'Case "lognormal", Behaviour > Lapse rate.*gives 200%'):
        run_study(study, cluster=grid.address)


def test_cancelling_withdraws_the_tasks(grid):
    stop = []
    progress = Progress(when_done(0.022, lambda: stop.append(1))[0].report, lambda: bool(stop))
    with pytest.raises(Cancelled):
        run_study(klein(run__scenarios=1_000_000), progress=progress, cluster=grid.address)
    grid._until(lambda: not any(grid.client.processing().values()))


def test_another_version_is_refused(grid):
    older = "import ballast.model.core.version; ballast.model.core.version.VERSION = '0.0.1'"
    with grid.worker(older), pytest.raises(InputError, match=r"worker tcp.* has Ballast 0\.0\.1"):
        run_study(klein(), cluster=grid.address)


def test_a_worker_that_joins_later_checks_its_own_version(grid, monkeypatch):
    monkeypatch.setattr(cluster.Cluster, "_check_versions", lambda _: None)
    monkeypatch.setattr(cluster.version, "VERSION", "99.0")
    with pytest.raises(InputError, match=r"a worker has Ballast .* this computer has 99\.0"):
        run_study(klein(), cluster=grid.address)


def test_a_lost_scheduler_is_reported(grid):
    """Last, since it ends the module's cluster."""
    progress, _ = when_done(0.022, lambda: (grid.scheduler.kill(), grid.scheduler.wait()))
    with pytest.raises(InputError, match="the connection to the scheduler was lost"):
        run_study(klein(run__scenarios=1_000_000), progress=progress, cluster=grid.address)


def test_an_absent_scheduler_is_reported(monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert run_command(["run", "klein-1993", "--cluster", address]) == 2
    assert f"Cluster {address}: no scheduler answers there" in capsys.readouterr().err


def test_tls_settings_are_checked_before_connecting(tmp_path):
    import dask

    def refusal(scheme, **settings):
        with (
            socket.socket() as closed,
            dask.config.set(**settings),
            pytest.raises(InputError) as error,
        ):
            closed.bind(("127.0.0.1", 0))
            run_study(klein(), cluster=f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")
        return error.value.cause

    missing = str(tmp_path / "missing.pem")
    files = {f"distributed__comm__tls__{key}": missing for key in ("ca_file", "client__cert")}
    assert "names no TLS certificates" in refusal("tls")
    assert "cannot be read" in refusal("tls", **files)
    assert "begin the address with tls://" in refusal(
        "tcp", distributed__comm__require_encryption=True
    )


def test_dask_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask.*\[cluster\]"):
        run_study(klein(), cluster="127.0.0.1:1")


@pytest.mark.parametrize(
    "address", ["", "grid", "tcp://grid", "grid:99999", "http://grid:80", "a b:1"]
)
def test_what_is_not_an_address(address):
    with pytest.raises(InputError, match="is not a scheduler's address"):
        cluster.checked_address(address)
