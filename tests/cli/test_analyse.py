"""The contract of `ballast analyse`, which scripts rely on."""

import json
from dataclasses import dataclass
from typing import ClassVar

import openpyxl
import pytest

from ballast.cli.analysing import catalogue
from ballast.launch import main
from ballast.model.analyses.base import Analysis
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section, Text
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.reports.history.registry import TOOLS
from ballast.model.runs import dispatch, run
from ballast.model.study import storage
from ballast.model.study.study import Study

SWEEP = (
    "analyse", "klein-1993", "sweep", "--scenarios", "60", "--seed", "3",
    "--option", "case=stable", "--option", "figure=failure",
    "--option", "first.input=strategy.bill_share", "--option", "first.listed=10%;60%",
)  # fmt: skip


def printed(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_a_sweeps_figures_are_those_of_runs_of_their_own(capsys, tmp_path):
    flags = ("--set", "company.horizon_years=8", "--assets", "10.2e6")
    found = printed(capsys, *SWEEP, *flags, "--excel", tmp_path / "out.xlsx")
    assert list(found) == [
        "analysis", "options", "sections", "version", "seed", "inputs_sha256", "warnings",
        "approximations",
    ]  # fmt: skip
    assert "first.listed=10%;60%" in found["options"]
    table = found["sections"][0]["tables"][0]
    column = table["columns"].index("Chance of failure")
    assert table["units"][0][column] == "decimal"
    by_share = {row[1]: row[column] for row in table["rows"]}
    for share in (0.1, 0.6):
        alone = ("run", *SWEEP[1:2], *SWEEP[3:7], *flags, "--set", f"strategy.bill_share={share}")
        case = printed(capsys, *alone, "--case", "stable", "--no-solve")["cases"]["stable"]
        assert by_share[share] == case["probability_failure"]
    assert by_share[0.1] != by_share[0.6]
    sheets = openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    assert {*(section["title"] for section in found["sections"]), "Run record"} <= set(sheets)


def test_the_text_has_the_tables(capsys):
    assert main(["analyse", "klein-1993", "rate-risk", "--option", "shock=10bp"]) == 0
    assert "duration" in capsys.readouterr().out.lower()


def test_help_lists_every_name_and_each_lists_its_options(capsys):
    assert len(catalogue()) == len(ANALYSES) + len(TOOLS) + 2
    assert main(["analyse", "--help"]) == 0
    listed = capsys.readouterr().out
    for name, kind in catalogue().items():
        assert f"\n  {name} " in listed
        assert main(["analyse", "--list-options", name]) == 0
        options = capsys.readouterr().out
        assert all(f"\n  {field}" in options for field in kind.model_fields)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["tornadoe"], "did you mean tornado? The names are model-risk, "),
        (["tornado", "--option", "size=1"], "--option, size: there is no such option. The keys"),
        (["tornado", "--option", "case=none"], 'Case "none": there is no such case'),
        (["tornado", "--threads", "0"], "--threads: must be from 1"),
        (["what-changed"], "Earlier study: choose"),
        (["fit-laws", "--option", "history=absent.csv"], "absent.csv"),
        (["academy-level", "--option", "add_case=9"], "is 9, but this fit offers 1"),
        (["rate-risk", "--cluster", "tcp://127.0.0.1:1"], "--cluster: rate-risk runs no case's"),
        (["overview", "--cluster", "tcp://127.0.0.1:1"], "--cluster: overview runs no case's"),
        (["fit-laws", "--cluster", "tcp://127.0.0.1:1"], "--cluster: fit-laws runs no case's"),
    ],
)
def test_bad_input_gets_one_message(capsys, monkeypatch, arguments, words):
    monkeypatch.setattr(run, "Cluster", pytest.fail)
    assert main(["analyse", "klein-1993", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out and words in err and err.count("\n") == 1


def test_threads_reach_every_run(capsys, monkeypatch):
    used, real = [], dispatch.at_once
    monkeypatch.setattr(dispatch, "at_once", lambda *given: used.append(given[3]) or real(*given))
    printed(capsys, *SWEEP, "--threads", "7")
    assert used == [7] * 3


def test_save_writes_the_study_with_its_settings_and_never_over_an_input(capsys, tmp_path):
    own, earlier, new = (tmp_path / f"{name}.ballast" for name in ("own", "earlier", "new"))
    for file in own, earlier:
        storage.save(storage.load("klein-1993"), file)
    before = own.read_bytes()
    command = ["analyse", own, "what-changed", "--option", f"earlier={earlier}"]
    command += ["--option", "figure=surplus", "--option", "scenarios=4"]
    found = printed(capsys, *command, "--set", "strategy.bill_share=33%", "--save", new)
    assert storage.load(new).segments[0].strategy.bill_share == 0.33
    assert storage.fingerprint(storage.load(new)) == found["inputs_sha256"]
    for outputs in (
        ["--save", own], ["--save", earlier], ["--excel", f"{earlier}-results"],
        ["--save", new, "--excel", new],
    ):  # fmt: skip
        assert main(list(map(str, command + outputs))) == 2
        assert "choose a new name" in capsys.readouterr().err
    assert own.read_bytes() == earlier.read_bytes() == before


def test_a_result_may_supply_the_study_to_save(capsys, tmp_path, monkeypatch):
    @dataclass
    class Renamed:
        changed_study: Study

    class Rename(Analysis):
        title: ClassVar[str] = "Rename"
        about: ClassVar[str] = "Renames."

        def run(self, study, last, progress):
            yield Renamed(revised(study, name="Another"))

    drawn = [Section("Done", [Text("Mind.", "warning")])]
    monkeypatch.setitem(ANALYSES, "rename", RegisteredAnalysis(Rename, lambda _: drawn))
    found = printed(capsys, "analyse", "klein-1993", "rename", "--save", tmp_path / "a.ballast")
    assert found["warnings"] == ["Mind."]
    assert storage.load(tmp_path / "a.ballast").name == "Another"


def test_a_history_tool_fits_a_case_as_fit_does_and_saves_it(capsys, tmp_path):
    history, saved = "treasury_30y_monthly_average_1977_1990", tmp_path / "fitted.ballast"
    options = [f"history={history}", "selection.first=1979", "selection.last=1989-06"]
    options += ["method=mcculloch", "replicates=20", "add_case=1"]
    flags = [word for option in options for word in ("--option", option)]
    found = printed(capsys, "analyse", "klein-1993", "fit-laws", *flags, "--save", saved)
    case = storage.load(saved).cases[-1]
    assert found["sections"][-1]["tables"][0]["rows"][0] == [1, case.name]
    period = ("--from", "1979-01", "--to", "1989-06")
    fit = printed(capsys, "fit", history, *period, "--method", "mcculloch", "--replicates", "20")
    assert case.fit.observations == fit["observations"] == 125
    cells = [x for s in found["sections"] for t in s["tables"] for row in t["rows"] for x in row]
    assert fit["alpha"] in cells


def test_a_historys_curve_becomes_the_starting_curve(capsys, tmp_path):
    file, saved = tmp_path / "yields.csv", tmp_path / "curve.ballast"
    file.write_text("Date,1Y,10Y\n2001-01-31,0.4,0.6\n2001-02-28,0.5,0.7\n2001-03-31,0.3,0.8\n")
    options = ("--option", f"history={file}", "--option", "date=2001-03-01", "--option", "use=yes")
    command = ("analyse", "klein-1993", "curve-on-date", *options, "--units", "percent")
    printed(capsys, *command, "--save", saved)
    assert storage.load(saved).curve.yields.tolist() == [0.005, 0.007]
