"""A command loads only what it needs. Each worker process pays for its imports again."""

import subprocess
import sys
from pathlib import Path

import pytest

from ballast.launch import main

ROOT = Path(__file__).parents[2]
NOT_FOR_A_RUN = {
    *("PySide6", "chardet", "distributed", "openpyxl", "pandas", "xlrd", "xlsxwriter"),
    *(f"scipy.{name}" for name in ("interpolate", "linalg", "optimize", "sparse", "special")),
    *(f"ballast.model.{name}" for name in ("calibration", "imports", "validation")),
    *(f"ballast.model.reports.{name}" for name in ("audit", "excel", "explain", "sections")),
}


def loaded_by(*arguments):
    script = "import sys; from ballast.launch import main; print(main(sys.argv[1:]), *sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=ROOT, capture_output=True, text=True
    )
    code, *modules = done.stdout.splitlines()[-1].split()
    assert code == "0", done.stderr
    return set(modules)


@pytest.mark.parametrize(
    "flags",
    [
        ["klein-1993", "--scenarios", "20"],
        ["myga-block", "--scenarios", "4", "--no-solve", "--set", "company.horizon_years=10"],
    ],
    ids=lambda flags: flags[0],
)
def test_a_run_loads_no_importer_no_workbook_writer_and_no_slow_library(flags):
    assert main(["run", *flags]) == 0  # compiling loads more, so it must have been done
    modules = loaded_by("run", *flags)
    assert "ballast.model.runs.run" in modules
    assert not modules & NOT_FOR_A_RUN


def test_the_list_of_commands_loads_no_engine():
    assert not loaded_by("--help") & {"numba", "numpy", "pydantic"}


def test_help_and_usage_list_the_flags_that_are_added_only_when_needed(capsys):
    assert main(["run", "--help"]) == 0
    assert "--leave-out COLUMN=VALUE" in capsys.readouterr().out
    assert main(["run"]) == 2
    assert "[--header-row N]" in capsys.readouterr().err


def test_such_a_flag_may_come_before_the_study(capsys):
    assert main(["run", "--units", "cubits", "klein-1993"]) == 2
    assert "--units: must be" in capsys.readouterr().err
