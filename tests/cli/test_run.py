"""The contract of `ballast run`, which scripts rely on."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ballast.launch import main
from ballast.model.core.validating import revised
from ballast.model.study import storage

SMALL = ("run", "klein-1993", "--scenarios", "300")
ROOT = Path(__file__).parents[2]


def figures(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["cases"]


def level_rates(path, years=10):
    rows = [f"1,{12 * year},0.07,0.075,0.0825" for year in range(years + 1)]
    path.write_text("\n".join(["scenario,month,1Y,5Y,30Y", *rows]))
    return path


@pytest.mark.parametrize(
    "change",
    [("--set", "stress.lapses=200%"), ("--set", "strategy.bill_share=60%"), ("--assets", "16e6")],
)
def test_a_setting_reaches_a_case_that_has_its_own_value(capsys, tmp_path, change):
    own = {
        "behaviour.lapse": "MIN(40%, 3% + 8 * MAX(0, competitor - credited))",
        "strategy.bill_share": "30%",
        "assets.initial_assets": "11000000",
    }
    study = storage.load("klein-1993")
    overrides = [{"key": key, "value": value} for key, value in own.items()]
    cases = [revised(study.case("stable"), overrides=overrides)]
    storage.save(revised(study, cases=cases), tmp_path / "own.ballast")
    as_settings = [word for pair in own.items() for word in ("--set", "=".join(pair))]
    expected = figures(capsys, *SMALL, "--case", "stable", *as_settings, *change)
    assert figures(capsys, "run", tmp_path / "own.ballast", *SMALL[2:], *change) == expected
    assert figures(capsys, "run", tmp_path / "own.ballast", *SMALL[2:]) != expected


def test_the_json_agrees_with_the_csv(capsys, tmp_path):
    cases = figures(capsys, *SMALL, "--csv", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert list(rows[0]) == ["case", "scenario", "surplus"]
    assert list(cases) == ["lognormal", "stable"]
    for name, found in cases.items():
        own = [row for row in rows if row["case"] == name]
        surplus = np.sort([float(row["surplus"]) for row in own])
        assert [int(row["scenario"]) for row in own] == list(range(1, 301))
        assert found["scenarios"] == 300
        assert found["mean"] == pytest.approx(surplus.mean())
        assert found["median"] == np.median(surplus)
        assert found["percentile_1"] == surplus[2]
        assert found["probability_negative"] == (surplus < 0).mean()
        low, high = found["required_assets_interval"]
        assert low <= found["required_assets"] <= high


def test_holding_the_required_assets_gives_the_chance_allowed(capsys):
    needed = figures(capsys, *SMALL, "--case", "stable")["stable"]["required_assets"]
    again = figures(capsys, *SMALL, "--case", "stable", "--assets", needed, "--no-solve")["stable"]
    assert again["probability_negative"] == 0.01
    assert "required_assets" not in again


def test_the_seed_decides_and_the_threads_do_not(capsys):
    many = *SMALL, "--scenarios", 40_000  # enough for two blocks
    one, two = (figures(capsys, *many, "--seed", 7, "--threads", n) for n in (1, 2))
    assert one == two != figures(capsys, *many, "--seed", 8)


@pytest.mark.parametrize(
    ("assets", "surplus"), [("10000000", 2_472_433.07), ("12e6", 7_207_160.42)]
)
def test_rates_from_a_file_give_kleins_level_path(capsys, tmp_path, assets, surplus):
    rates = level_rates(tmp_path / "level.csv")
    (case,) = figures(capsys, "run", "klein-1993", "--rates", rates, "--assets", assets).values()
    assert case["mean"] == pytest.approx(surplus, abs=1)


def test_the_workbook_has_what_a_memorandum_needs(capsys, tmp_path):
    assert main([*SMALL, "--excel", str(tmp_path / "out.xlsx")]) == 0
    assert "the block needs assets of" in capsys.readouterr().out
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    wanted = {
        "Summary",
        "Required assets",
        "Surplus",
        "Assumptions",
        "Scenarios stable",
        "Run record",
    }
    assert wanted <= set(book.sheetnames)
    assert len(book["Required assets"]._charts) == 2
    assert book["Scenarios stable"].max_row > 300


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--case", "stabel"], ['Case "stabel"', "lognormal and stable"]),
        (["--set", "behaviour.lapse=MIN(5%, bse)"], ["Lapse rate", "bse", "character 9"]),
        (["--set", "behaviour.lapse=5%/(year-3)^2"], ["Lapse rate", "divides by zero"]),
        (["--set", "strategy.bil_share=5%"], ["did you mean strategy.bill_share"]),
        (["--scenarios", "0"], ["--scenarios", "at least 1"]),
        (["--assets", "-5"], ["--assets", "more than $0"]),
        (["--rates", "short.csv"], ["short.csv", "120"]),
        (["--excel", "open.xlsx"], ["open.xlsx", "open in another program"]),
        (["--excel", "nowhere/out.xlsx"], ["nowhere", "does not exist"]),
    ],
)
def test_bad_input_gets_one_message_and_exit_code_2(
    capsys, tmp_path, monkeypatch, arguments, words
):
    monkeypatch.chdir(tmp_path)
    level_rates(Path("short.csv"), years=6)
    for name in ("open.xlsx", "~$open.xlsx", "earlier.csv"):
        Path(name).write_text("earlier")
    assert main([*SMALL, "--csv", "earlier.csv", *arguments]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert all(word in printed.err for word in words), printed.err
    assert Path("open.xlsx").read_text() == Path("earlier.csv").read_text() == "earlier"


def test_a_cut_off_study_is_named(capsys, tmp_path):
    path = tmp_path / "cut.ballast"
    path.write_text(storage.to_text(storage.load("klein-1993"))[:700], "utf-8")
    assert main(["run", str(path)]) == 2
    assert "cut.ballast, line" in capsys.readouterr().err


def test_a_mistyped_subcommand_opens_no_window(capsys):
    assert main(["rnu"]) == 2
    assert "invalid choice" in capsys.readouterr().err


def test_a_subcommand_needs_no_qt():
    script = (
        "import sys; sys.modules['PySide6'] = None; from ballast.launch import main; "
        "print(main(['run', 'klein-1993', '--scenarios', '5']), main([]))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.endswith("0 2\n")
    assert "the window cannot open" in done.stderr


@pytest.mark.parametrize(("asked", "given"), [(None, "1"), ("3", "3")])
def test_linear_algebra_gets_one_thread_unless_more_are_asked_for(asked, given):
    script = (
        "import os, sys; from ballast.launch import main; early = 'numpy' in sys.modules; "
        "main(['--version']); print(early, os.environ['OPENBLAS_NUM_THREADS'])"
    )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": asked}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env={name: value for name, value in environment.items() if value},
        capture_output=True,
        text=True,
    )
    assert done.stdout.endswith(f"False {given}\n")


def test_bare_figures_come_with_the_cautions_that_the_window_shows(capsys, tmp_path):
    assert main([*SMALL, "--case", "stable", "--no-solve", "--json"]) == 0
    assert "mean ending surplus is driven by" in json.loads(capsys.readouterr().out)["warnings"][0]
    block = ("myga-block", "--case", "new-york", "--set", "company.step=annual")
    assert main(["run", *block, "--no-solve", "--csv", str(tmp_path / "a.csv")]) == 0
    assert "at the end of 2035 (year 10) or at the horizon" in capsys.readouterr().err
    assert main(["scenarios", *block, "--out", str(tmp_path / "b.csv")]) == 0
    assert "tests only the horizon" in capsys.readouterr().err
    assert main([*SMALL, "--assets", "5%"]) == 2
