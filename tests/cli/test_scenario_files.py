import csv
import json

import pytest

from ballast.cli.main import run_command
from ballast.model.core.validating import revised
from ballast.model.rates.economy import Economy
from ballast.model.study import storage


def surpluses(tmp_path, *flags):
    out = tmp_path / "surplus.csv"
    assert run_command(["run", *map(str, flags), "--no-solve", "--json", "--csv", str(out)]) == 0
    with out.open() as stream:
        return [(row["scenario"], row["surplus"]) for row in csv.DictReader(stream)]


def exported(path, case="stable", *flags):
    command = ["scenarios", "klein-discussion", "--case", case, "--scenarios", "40"]
    assert run_command([*command, "--out", str(path), *flags]) == 0
    return path


@pytest.mark.parametrize("case", ["stable", "empirical", "ar-arch"])
def test_a_run_from_an_export_gives_the_same_surplus(tmp_path, case):
    direct = surpluses(tmp_path, "klein-discussion", "--case", case, "--scenarios", 40)
    file = exported(tmp_path / "rates.csv", case)
    assert len(direct) == 40
    assert surpluses(tmp_path, "klein-discussion", "--rates", file) == direct


def test_so_does_one_from_the_academys_layout(tmp_path):
    direct = surpluses(tmp_path, "klein-discussion", "--case", "stable", "--scenarios", 40)
    folder = exported(tmp_path / "set", "stable", "--layout", "academy")
    answers = ("--step", "annual", "--yields", "par")
    read = surpluses(tmp_path, "klein-discussion", "--rates", folder, *answers)
    # The added tenors are interpolated, which moves the last digits.
    assert [float(x) for _, x in read] == pytest.approx([float(x) for _, x in direct], rel=1e-9)


NO_SUBSET = (
    'The first scenarios of a file are not a stratified subset. For one, set "Scenarios in the '
    'subset" on the case.'
)


@pytest.mark.parametrize(
    ("flags", "count", "warnings"),
    [
        ((), 40, []),
        (("--scenarios", 9), 9, ["Only the first 9 of the 40 scenarios were run.", NO_SUBSET]),
        (("--set", "run.scenarios=50"), 40, ["There are only 40 scenarios, not the 50 asked for."]),
    ],
)
def test_a_file_runs_whole_unless_a_number_is_given(tmp_path, capsys, flags, count, warnings):
    file = exported(tmp_path / "rates.csv")
    assert len(surpluses(tmp_path, "klein-1993", "--rates", file, *flags)) == count
    assert json.loads(capsys.readouterr().out)["warnings"] == warnings


def test_a_bad_file_exits_with_its_row(tmp_path, capsys):
    file = exported(tmp_path / "rates.csv")
    lines = file.read_text().splitlines(keepends=True)
    file.write_text("".join(lines[:15] + lines[16:]))
    assert run_command(["run", "klein-1993", "--rates", str(file)]) == 2
    assert "rates.csv: row 16: scenario 2 goes from month 24 to 48" in capsys.readouterr().err


def test_the_academys_layout_says_what_it_leaves_out(tmp_path, capsys):
    exported(tmp_path / "plain", "stable", "--layout", "academy")
    assert "only yields" not in capsys.readouterr().err
    study = storage.load_example("klein-discussion")
    case = study.case("stable")
    case = revised(case, source=revised(case.source, economy=Economy(inflation=True)))
    storage.save(revised(study, cases=(case,)), path := tmp_path / "a.ballast")
    command = [
        "scenarios",
        str(path),
        "--case",
        "stable",
        "--scenarios",
        "5",
        "--layout",
        "academy",
    ]
    assert run_command([*command, "--out", str(tmp_path / "set")]) == 0
    assert "leave out the case's inflation," in " ".join(capsys.readouterr().err.split())
