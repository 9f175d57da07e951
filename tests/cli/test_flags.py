"""Flags that are mistyped, and those that are added only when a command line needs them."""

import pytest

from ballast.cli.main import COMMANDS, run_command


@pytest.mark.parametrize(
    ("typed", "meant"), [("--screeen", "--screen"), ("--unit=percent", "--units")]
)
def test_a_mistyped_flag_is_told_the_nearest(capsys, typed, meant):
    assert run_command(["run", "klein-1993", typed]) == 2
    assert f"has no such flag; did you mean {meant}?" in capsys.readouterr().err


def test_a_flag_like_no_other_is_refused(capsys):
    assert run_command(["run", "klein-1993", "--zzz"]) == 2
    assert "unrecognized arguments: --zzz" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_lists_its_flags(capsys, command):
    assert run_command([command, "--help"]) == 0
    listed = capsys.readouterr().out
    assert f"usage: ballast {command}" in listed
    assert ("--units" in listed) == (command not in ("validate", "compile"))
