"""Results that are saved with the study, and runs that resume."""

import dataclasses
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ballast.cli.main import run_command
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs import checkpoint as checkpoints
from ballast.model.runs import saved_results
from ballast.model.runs.blocks import Projector
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.input_files import results_file
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results, save_results
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.companies import changed, klein, shifted
from tests.model.runs.runs import assert_same_numbers

COUNT = 100_000  # several blocks


@pytest.fixture(scope="module")
def long_run():
    return run_study(klein(run__scenarios=COUNT))


@pytest.fixture
def projected(monkeypatch):
    """The sizes of the blocks that are projected, and whether each is a confirmation."""
    seen, block = [], Projector.block

    def counting(self, scenarios, first, task, progress):
        seen.append((len(scenarios), task.assets is not None))
        return block(self, scenarios, first, task, progress)

    monkeypatch.setattr(Projector, "block", counting)
    return seen


def cancel_at(share, study, folder):
    done = [0.0]
    progress = Progress(lambda now, _: done.append(now), lambda: done[-1] > share)
    with pytest.raises(Cancelled):
        run_study(study, (), 1, progress, checkpoint=Checkpoint(folder))


@pytest.mark.parametrize("share", [0.3, 0.485, 0.8])
def test_a_cancelled_run_resumes(long_run, tmp_path, projected, share):
    cancel_at(share, long_run.study, tmp_path)
    projected.clear()
    checkpoint = Checkpoint(tmp_path)
    assert_same_numbers(run_study(long_run.study, (), 2, checkpoint=checkpoint), long_run)
    assert checkpoint.resumed > 0
    assert (
        sum(size for size, confirms in projected if not confirms) == 2 * COUNT - checkpoint.resumed
    )
    assert not list(tmp_path.iterdir())


KILLED = """
import os, sys
from ballast.cli.main import run_command
from ballast.model.runs import checkpoint as checkpoint
checkpoint.WRITE_SECONDS, add = 0, checkpoint.Checkpoint.add
def then_die(self, name, first, block):
    add(self, name, first, block)
    if first:
        os._exit(9)
checkpoint.Checkpoint.add = then_die
run_command(sys.argv[1:])
"""


def test_a_killed_run_resumes(tmp_path, capsys):
    command = ["run", "klein-1993", "--scenarios", str(COUNT), "--no-solve", "--json"]
    resume = ["--resume", str(tmp_path)]
    root = Path(__file__).parents[3]
    assert (
        subprocess.run([sys.executable, "-c", KILLED, *command, *resume], cwd=root).returncode == 9
    )
    assert run_command([*command, *resume]) == 0
    resumed = capsys.readouterr()
    assert "Resumed after" in resumed.err
    assert run_command(command) == 0
    assert capsys.readouterr().out == resumed.out


def test_blocks_of_other_inputs_or_damaged_ones_are_not_used(tmp_path):
    study = klein(run__scenarios=COUNT, run__solve=False)
    cancel_at(0.4, study, tmp_path)
    checkpoint = Checkpoint(tmp_path)
    run_study(changed(study, run__seed=2), checkpoint=checkpoint)
    assert checkpoint.resumed == 0

    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    checkpoint = Checkpoint(tmp_path)
    assert_same_numbers(run_study(study, checkpoint=checkpoint), run_study(study))
    assert checkpoint.resumed == 0
    assert "damaged" in checkpoint.notices[0]


def test_only_old_blocks_are_cleared_away(tmp_path):
    names = [f"{'a' * 32}-0.ballast-blocks", f"{'b' * 32}-0.ballast-blocks", "mine.ballast-blocks"]
    for name in names:
        (tmp_path / name).touch()
    for name in names[::2]:
        os.utime(tmp_path / name, (0, 0))
    run_study(klein(run__scenarios=10), checkpoint=Checkpoint(tmp_path))
    assert sorted(path.name for path in tmp_path.iterdir()) == names[1:]


def test_a_run_goes_on_where_nothing_can_be_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "WRITE_SECONDS", 0)
    (tmp_path / "file").touch()
    checkpoint, study = Checkpoint(tmp_path / "file"), klein(run__scenarios=10)
    assert_same_numbers(run_study(study, checkpoint=checkpoint), run_study(study))
    assert "could not be saved" in checkpoint.notices[0]


@pytest.fixture
def saved(tmp_path):
    """A study with a random, a prescribed and a file's case, and its run."""
    study, rates, path = klein(run__scenarios=30), tmp_path / "rates.csv", tmp_path / "a.ballast"
    write_scenarios(prepare_scenarios(study, study.cases[0]), study.company.timeline, 30, rates)
    from_file = Case(name="file", source=ScenarioFile(path=str(rates)))
    study = revised(study, cases=[study.cases[1], *shifted([0.01]), from_file])
    storage.save(study, path)
    result = run_study(study)
    save_results(result, path)
    return path, result


def test_saved_results_are_the_runs(saved, projected):
    path, result = saved
    projected.clear()
    again = load_results(PreparedStudy(storage.load(path)), path)
    assert not projected
    assert_same_numbers(again, result)
    assert (again.finished, again.seconds) == (result.finished, result.seconds)
    books = (run.cases[1].books.balances["book_surplus"] for run in (again, result))
    np.testing.assert_array_equal(*books)


def test_results_out_of_date_are_refused(saved, monkeypatch):
    path, result = saved
    with pytest.raises(InputError, match="an input has changed"):
        load_results(PreparedStudy(changed(result.study, strategy__bill_share=0.3)), path)
    study = result.study
    other = prepare_scenarios(study, study.cases[0])
    write_scenarios(other, study.company.timeline, 30, path.with_name("rates.csv"))
    with pytest.raises(InputError, match='the scenarios of "file" have changed'):
        load_results(PreparedStudy(study), path)
    monkeypatch.setattr(saved_results, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="was written by a newer Ballast"):
        load_results(PreparedStudy(study), path)


def test_results_outlive_their_version_and_the_study_format(saved, monkeypatch):
    path, result = saved
    storage.save(result.study, path)
    save_results(dataclasses.replace(result, version="0.0.1"), path)
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
    monkeypatch.setitem(storage.MIGRATIONS, storage.FORMAT_VERSION - 1, dict)
    found = load_results(PreparedStudy(storage.load(path)), path)
    assert_same_numbers(found, result)
    assert found.warnings[0].startswith("These results were computed by Ballast 0.0.1")


def test_damage_is_noticed_or_harmless(saved):
    path, result = saved
    whole, draws, refused = results_file(path).read_bytes(), random.Random(1), 0
    for trial in range(40):
        at = draws.randrange(len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]
        results_file(path).write_bytes(flipped if trial % 4 else whole[:at])
        try:
            assert_same_numbers(load_results(PreparedStudy(result.study), path), result)
        except InputError as error:
            assert error.cause == "is damaged"
            refused += 1
    assert refused > 30


def test_pickled_objects_are_not_read(saved):
    path, result = saved
    with results_file(path).open("wb") as stream:
        np.savez(stream, record=np.array([{"version": 1}], object))
    with pytest.raises(InputError, match="is damaged"):
        load_results(PreparedStudy(result.study), path)
