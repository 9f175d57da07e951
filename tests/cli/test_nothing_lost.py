"""A command keeps its inputs and its results, whatever becomes of its outputs."""

import csv
import errno
import io
import json
import os
import sys
from pathlib import Path

import pytest

from ballast.cli import fit, run
from ballast.launch import main
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files import access
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports import sections
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import save_results
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.companies import klein

SMALL = ["run", "klein-1993", "--scenarios", "8", "--no-solve"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def study():
    """Saved as q4.ballast, with cases that read rates.csv and the Academy's set."""
    export = ["scenarios", "klein-1993", "--case", "stable", "--scenarios", "2", "--out"]
    assert main([*export, "rates.csv"]) == main([*export, "set", "--layout", "academy"]) == 0
    sources = {
        "file": ScenarioFile(path="rates.csv"),
        "set": ScenarioFile(path="set/UST_1y.csv", step="annual", yields="par"),
    }
    study = klein(run__scenarios=2, run__solve=False)
    cases = [study.cases[0], *(Case(name=name, source=each) for name, each in sources.items())]
    storage.save(revised(study, cases=cases), "q4.ballast")
    return storage.load("q4.ballast")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_no_command_overwrites_an_input(study, capsys):
    Path("other.csv").write_text("other")
    before, case = contents(), "q4.ballast --case lognormal"
    commands = [
        f"run {case} --csv",
        f"run {case} --excel",
        f"run {case} --set cases.file.source.path=other.csv --csv",
        "run q4.ballast --rates other.csv --csv",
        f"scenarios {case} --out",
        f"explain {case} --scenario 1 --excel",
    ]
    inputs = ["q4.ballast", "q4.ballast-results", "set/../rates.csv", "set/UST_30y.csv"]
    for line in [
        *(f"{command} {file}" for command in commands for file in inputs),
        f"scenarios {case} --layout academy --out set",
        f"run {case} --set cases.file.source.path=other.csv --csv other.csv",
        "run klein-1993 --rates set/UST_1y.csv --csv set/UST_30y.csv",
        "run klein-1993 --policies other.csv --csv other.csv",
        "run klein-1993 --holdings other.csv --excel other.csv",
        "run klein-1993 --csv new --excel new",
        "run klein-1993 --csv new --resume new",
        "fit other.csv --excel other.csv",
    ]:
        assert main(line.split()) == 2, line
        assert "choose a new name" in capsys.readouterr().err, line
    assert contents() == before


@posix
def test_saved_results_replace_a_link(study):
    before, results = Path("rates.csv").read_bytes(), Path("q4.ballast-results")
    results.symlink_to("rates.csv")
    save_results(run_study(study, ["lognormal"]), Path("q4.ballast"))
    assert not results.is_symlink()
    assert Path("rates.csv").read_bytes() == before


@posix
def test_no_command_waits_for_an_idle_pipe(study, capsys, monkeypatch):
    monkeypatch.setattr(access, "PIPE_SECONDS", 0)
    Path("rates.csv").unlink()
    os.mkfifo("rates.csv")
    small = " ".join(SMALL)
    for line in [
        "run q4.ballast --case file",
        "run rates.csv",
        "fit rates.csv",
        "scenarios klein-1993 --case stable --out rates.csv",
        *(
            f"{small} --{flag} rates.csv"
            for flag in ("rates", "policies", "csv", "excel", "resume")
        ),
        *(f"read rates.csv --as {kind}" for kind in ("holdings", "history", "scenarios")),
    ]:
        assert main(line.split()) == 2, line
        assert "rates.csv: is a " in capsys.readouterr().err, line


def test_the_resume_folder_is_checked_before_running(capsys, monkeypatch):
    monkeypatch.setattr(run, "run_study", raising(AssertionError))
    Path("file").touch()
    assert main([*SMALL, "--resume", "file"]) == main([*SMALL, "--resume", "file/inside"]) == 2
    assert "file: is a file, not a folder" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("owner", "name", "other"),
    [(sections, "export_results", "out.csv"), (run.figures, "write_surpluses", "out.xlsx")],
)
def test_a_failed_export_loses_nothing(capsys, monkeypatch, owner, name, other):
    command = [*SMALL, "--json", "--resume", "blocks", "--csv", "out.csv"]
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, raising(MemoryError))
        assert main([*command, "--excel", "out.xlsx"]) == 2
    failed = capsys.readouterr()
    assert "run out of memory" in failed.err
    assert [path.name for path in Path().glob("out.*")] == [other]
    assert main(command) == 0
    again = capsys.readouterr()
    assert "Resumed after 16 " in again.err
    assert json.loads(failed.out) == json.loads(again.out)
    assert not list(Path("blocks").iterdir())


def test_a_fit_is_printed_though_its_workbook_fails(capsys, monkeypatch):
    monkeypatch.setattr(fit, "_export", raising(InputError("fit.xlsx", "the disk is full")))
    history = "treasury_30y_monthly_average_1977_1990"
    line = f"fit {history} --method fama-roll --symmetric --json --excel fit.xlsx"
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert "alpha" in json.loads(printed.out)
    assert printed.err.endswith("fit.xlsx: the disk is full\n")


class Full(io.StringIO):
    def write(self, _):
        raise OSError(errno.ENOSPC, "")


@pytest.mark.parametrize(
    ("stream", "cause"), [(Full(), "the disk is full"), (None, "it is closed")]
)
def test_an_unusable_standard_output(capsys, monkeypatch, stream, cause):
    monkeypatch.setattr(sys, "stdout", stream)
    assert main([*SMALL, "--resume", "blocks", "--csv", "out.csv"]) == 2
    assert capsys.readouterr().err.endswith(f"Standard output: cannot be written: {cause}\n")
    assert Path("out.csv").exists() and list(Path("blocks").iterdir())


def test_a_full_standard_error_does_not_stop_the_results(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Full())
    assert main([*SMALL, "--json", "--csv", "out.csv", "--set", "cases.stable.name=é"]) == 2
    assert "é" in json.loads(capsys.readouterr().out)["cases"]


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_exhausted_memory(capsys, monkeypatch, error):
    monkeypatch.setattr(run, "run_study", raising(error))
    assert main(SMALL) == 2
    assert capsys.readouterr().err.startswith("ballast: the computer has run out of memory")


def test_no_control_character_is_printed(capsys):
    named = [*SMALL, "--set", "cases.stable.name=a\x1b[2J\x9b\x07b"]
    assert (main(named), main([*named, "--case", "x"]), main([*SMALL, "\x1b[2J"])) == (0, 2, 2)
    printed = "".join(capsys.readouterr())
    assert printed.count("[2J") >= 3
    assert printed.replace("\n", "").isprintable()


def test_a_csv_has_a_byte_order_mark_only_if_asked(capsys):
    command = [*SMALL, "--set", "cases.lognormal.name=Modéré; 1", "--csv"]
    assert main([*command, "script.csv"]) == 0
    assert "add --bom" in capsys.readouterr().err
    with Path("script.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["case"] == "Modéré; 1"
    assert main([*command, "excel.csv", "--bom"]) == 0
    assert Path("excel.csv").read_bytes() == b"\xef\xbb\xbf" + Path("script.csv").read_bytes()
