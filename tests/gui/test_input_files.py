"""The files that a study reads: changed under it, on the network, or chosen as an output."""

import builtins
import io
import json
import os
import shutil
from pathlib import Path

import pytest

from ballast.gui import input_files, shares
from ballast.gui.controllers import runs, saved_results
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs.input_files import results_file
from ballast.model.study import storage
from ballast.model.study.study import Case, Override

HOST = "stranger.invalid"
STALE = 'out of date: the scenario file of "board" has changed'
posix = pytest.mark.skipif(os.name != "posix", reason="it makes links or pipes")


def scenarios(rate):
    rows = [f"{n},{12 * year},0.07,0.075,{rate}" for n in (1, 2, 3) for year in range(11)]
    return "\n".join(["scenario,month,1Y,5Y,30Y", *rows, ""])


def reading(path, **source):
    study = storage.load_example("klein-1993")
    cases = (Case(name="board", source=ScenarioFile(path=str(path), **source)), study.cases[0])
    return revised(study, cases=cases, run=revised(study.run, scenarios=3, solve=False))


def surplus(user):
    return user.result.cases[0].outcomes.surplus.tolist()


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(input_files, "_LOOK_EVERY", 100)
    (path := tmp_path / "board.csv").write_text(scenarios(0.081))
    return path


@pytest.fixture
def ran(user, file, tmp_path):
    user.open(reading(file), tmp_path / "a.ballast")
    user.run()
    user.window.saved_results.finish()
    return user


def test_results_follow_their_scenario_file(ran, file, tmp_path):
    user, workspace, first = ran, ran.window.workspace, surplus(ran)
    file.write_text(scenarios(0.099))  # of the same size
    assert workspace.current_result is None
    user.until(lambda: STALE in user.reads(), 20)
    user.press("Export results", "Cancel")
    assert "a file has changed" in user.told[-1]
    user.run()
    assert STALE not in user.reads()
    assert surplus(user) != first

    shutil.copy(file, aside := tmp_path / "aside.csv")
    file.unlink()
    user.until(lambda: STALE in user.reads(), 20)
    aside.replace(file)  # another file, with the contents that were run
    user.until(lambda: STALE not in user.reads(), 20)
    assert workspace.current_result

    user.go("Explain")
    panel = user.seen(Workbench)[0].findChild(ToolPanel)
    user.press("Compute")
    user.wait()
    assert panel.sections
    assert not panel.stale.isVisible()
    file.write_text(scenarios(0.07))
    user.until(panel.stale.isVisible, 20)


def test_every_file_of_an_academy_set_is_watched_and_protected(user, file, tmp_path):
    (folder := tmp_path / "set").mkdir()

    def write(tenor, rate):
        (folder / f"UST_{tenor}.csv").write_text((",".join([rate] * 11) + "\n") * 3)

    write("1y", "0.07")
    write("30y", "0.08")
    user.open(reading(folder / "UST_1y.csv", step="annual", yields="par"), tmp_path / "a.ballast")
    user.run()
    for tenor in ("30y", "5y"):  # one changed, and one added
        before = surplus(user)
        write(tenor, "0.11")
        user.until(lambda: STALE in user.reads(), 20)
        user.run()
        assert surplus(user) != before
    user.go("Rate models")
    user.press("Export its scenarios", "The Academy", folder)
    assert 'scenario file of the case "board"; choose a new name' in user.told[-1]
    assert len(list(folder.iterdir())) == 3


@posix
def test_no_export_overwrites_an_input_or_waits_on_a_pipe(ran, file, tmp_path):
    user, study = ran, tmp_path / "a.ballast"
    contents = {path: path.read_bytes() for path in (file, study, results_file(study))}
    for number, path in enumerate(contents):
        (link := tmp_path / f"{number}.xlsx").symlink_to(path)
        user.press("Export results", link, "Yes")
        assert "choose a new name" in user.told[-1]
    os.link(file, twin := tmp_path / "twin.ballast")
    user.menu("Save as", twin, "Yes")
    assert "scenario file of the case" in user.told[-1]
    user.go("Rate models")
    user.press("Export its scenarios", "One CSV", file, "Yes")
    assert "scenario file of the case" in user.told[-1]
    (policies := tmp_path / "policies.csv").write_text("Policy\n")
    user.menu("Import policies", policies, "Cancel")
    user.press("Template", policies, "Yes")
    assert "a file that you opened" in user.told[-1]
    assert contents == {path: path.read_bytes() for path in contents}

    os.mkfifo(pipe := tmp_path / "pipe.xlsx")
    said = len(user.told)
    user.press("Export results", pipe, "Yes")
    user.menu("Import policies", pipe)
    user.window.files.open_file(pipe)
    os.mkfifo(results_file(tmp_path / "b.ballast"))
    user.open(reading(pipe), tmp_path / "b.ballast")
    user.run()
    assert sum("is a pipe" in words for words in user.told[said:]) == 4


@posix
def test_a_results_file_that_is_a_link_is_replaced(user, file, tmp_path):
    (other := tmp_path / "other.txt").write_text("precious")
    (link := results_file(tmp_path / "a.ballast")).symlink_to(other)
    user.open(reading(file), tmp_path / "a.ballast")
    user.run()
    user.window.saved_results.finish()
    assert other.read_text() == "precious"
    assert link.is_file()
    assert not link.is_symlink()


def blocks(tmp_path):
    return list((tmp_path / "data").rglob("*.ballast-blocks"))


def failing(error):
    def fail(*arguments):
        raise error

    return fail


def test_a_run_outlives_a_failed_save_of_its_results(user, file, tmp_path, monkeypatch):
    user.open(reading(file), path := tmp_path / "a.ballast")
    with monkeypatch.context() as patch:
        patch.setattr(saved_results, "save_results", failing(MemoryError()))
        user.run()
        user.until(lambda: "run out of memory" in user.reads(), 20)
    first = surplus(user)
    user.menu("Open…", path)
    user.run()
    assert "6 of them were taken from an earlier run" in user.reads()
    assert surplus(user) == first
    user.window.saved_results.finish()
    assert results_file(path).exists()
    assert not blocks(tmp_path)


def test_an_unsaved_run_is_kept_until_it_is_exported(user, file, tmp_path, monkeypatch):
    user.open(reading(file), tmp_path / "a.ballast")
    user.type("name", "Unsaved")
    user.run()
    user.run()
    assert "came from" not in user.reads()
    for error, words in ((InputError("", "disk is full"),) * 2, (MemoryError(), "out of memory")):
        monkeypatch.setattr(runs, "export_results", failing(error))
        user.press("Export results", tmp_path / "a.xlsx")
        user.wait()
        assert str(words) in user.told[-1]
        assert user.window.workspace.current_result
        assert blocks(tmp_path)
    monkeypatch.setattr(runs, "export_results", lambda *arguments: None)
    user.press("Export results", tmp_path / "a.xlsx")
    user.wait()
    assert not blocks(tmp_path)


@pytest.fixture
def touched(file, monkeypatch):
    """The calls that named the stranger's server. None reaches it: they get local files."""
    calls = []

    def diverted(real):
        def call(path, *arguments, **options):
            if HOST in str(path):
                calls.append(path)
                path = file if str(path).endswith(".csv") else file.parent
            return real(path, *arguments, **options)

        return call

    for name in ("stat", "lstat", "readlink", "listdir", "scandir", "open", "access"):
        monkeypatch.setattr(os, name, diverted(getattr(os, name)))
    for name in ("exists", "lexists", "isfile", "isdir", "islink", "realpath"):
        monkeypatch.setattr(os.path, name, diverted(getattr(os.path, name)))
    monkeypatch.setattr(io, "open", diverted(io.open))
    monkeypatch.setattr(builtins, "open", io.open)
    return calls


def from_a_stranger(path, name):
    study = reading(name)
    moved = Override(key="cases.board.source.path", value=name)
    cases = (*study.cases, revised(study.cases[1], name="moved", overrides=(moved,)))
    path.write_text(storage.to_text(revised(study, cases=cases)))
    return path


def test_a_declined_share_is_never_touched(user, file, touched, tmp_path):
    path = from_a_stranger(tmp_path / "a.ballast", name := rf"\\{HOST}\rates\board.csv")
    user.menu("Open…", path, "Don’t read")
    assert rf"\\{HOST}\rates" in user.told[-1].splitlines()
    assert "Run will ask again" in user.reads()
    user.go("Rate models")
    assert "you have not let Ballast contact" in user.reads()
    user.press("Export its scenarios", "One CSV", tmp_path / "out.csv", "Don’t read")
    user.wait()
    user.press("Run", "Don’t read")
    user.wait()
    for case in ("moved", "lognormal"):
        user.pick(case)
        user.press("Run this case alone")
        user.wait()
    assert "is the same for every case" in user.told[-1]
    assert len(user.result.cases) == 1
    user.go("Rate models", "Scenario viewer")
    user.go("Company")
    user.type("name", "Mine")
    user.keys("Ctrl+S")
    user.window.saved_results.finish()
    assert json.loads(path.read_text())["cases"][0]["source"]["path"].replace("/", "\\") == name

    user.type("name", "Recovered")
    recovery = user.window.files.recovery
    recovery.save_now()
    shutil.copy(recovery._copy, recovery._copy.with_stem("left"))
    user.menu("Close the study", "Don’t save")
    user.press("a", "Don’t read")  # on the list of recent studies
    user.answers += ["Recover", "Don’t read"]
    user.window.files.offer_recovery()
    user.wait()
    assert (user.study.name, user.answers) == ("Recovered", [])
    assert touched == []

    user.go("Rate models")
    user.press("Run this case alone", "Read it")
    user.wait()
    assert len(surplus(user)) == 3
    assert touched


def test_a_share_is_remembered_only_if_the_user_says_so(user, touched, tmp_path):
    path = from_a_stranger(tmp_path / "a.ballast", f"//{HOST}/rates/board.csv")
    for answers in (["Read it"], ["Always"], []):
        shares.bar_the_rest()  # as at the next start
        user.menu("Open…", path, *answers)
        assert not user.answers
    touched.clear()
    user.menu("Open…", from_a_stranger(path, rf"\\?\UNC\{HOST}\other\a.csv"), "Don’t read")
    assert len(user.told) == 3
    assert not any("other" in str(each) for each in touched)


def test_an_earlier_study_is_asked_about_too(user, file, touched, tmp_path):
    earlier = tmp_path / "earlier.ballast"
    earlier.write_text(storage.to_text(reading(f"//{HOST}/rates/board.csv")))
    user.open(reading(file), tmp_path / "a.ballast")
    user.go("Explain")
    user.seen(Workbench)[0].turn_to("What changed")
    user.type("earlier", str(earlier))
    user.press("Compute", "Don’t read")
    user.wait()
    assert HOST in user.told[-1]
    assert touched == []


def test_recovery_clears_leftovers_and_drops_no_work(klein, tmp_path, monkeypatch):
    (folder := tmp_path / "data" / "unsaved").mkdir(parents=True)
    (folder / "gone.origin").write_text("{}")
    storage.save(revised(klein.study, name="Crashed"), copy := folder / "left.ballast")
    klein.type("name", "Unsaved")
    klein.answers += ["Recover", "Cancel"]  # on being asked to save the study that is open
    klein.window.files.offer_recovery()
    assert copy.exists()
    assert not Path(folder / "gone.origin").exists()
    monkeypatch.setattr(storage, "save", failing(InputError("", "the disk is full")))
    klein.answers += ["Recover", "Don’t save"]
    klein.window.files.offer_recovery()
    assert klein.study.name == "Crashed"
    assert copy.exists()
