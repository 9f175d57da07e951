import pytest

from ballast.cli.main import run_command
from tests.cli.test_scenario_files import surpluses

STUDY = ["klein-1993", "--case", "stable", "--scenarios", "5"]


def test_holdings_are_exported_and_read_back_only_for_the_same_scenarios(tmp_path, capsys):
    file = tmp_path / "flows.csv"
    assert run_command(["cashflows", *STUDY, "--out", str(file)]) == 0
    direct, again = (
        [float(surplus) for _, surplus in surpluses(tmp_path, *STUDY, *flags)]
        for flags in ((), ("--cash-flows", file))
    )
    assert "These holdings become external" in capsys.readouterr().err
    assert again == pytest.approx(direct, abs=0.01)

    assert run_command(["run", *STUDY, "--seed", "9", "--cash-flows", f"stable={file}"]) == 2
    assert "row 2" in (message := capsys.readouterr().err)
    assert "was projected on other rates" in message
    assert run_command(["run", *STUDY, "--cash-flows", str(file), "--csv", str(file)]) == 2
