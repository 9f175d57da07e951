import json

import pytest

from ballast.cli.main import run_command
from ballast.model.core.validating import revised
from ballast.model.study import storage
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


def test_an_outside_liability_stays_beside_imported_policies_unless_left_out(tmp_path, capsys):
    study = storage.load("annuity-writer")
    quick = revised(study.company, horizon_years=2, step="annual")
    storage.save(revised(study, company=quick), file := tmp_path / "writer.ballast")
    (policies := tmp_path / "p.csv").write_text("Plan,Payment,Issue age,Sex\nSPIA-L10,100,70,M\n")
    (holdings := tmp_path / "h.csv").write_text("Class,Par,Segment\nCash,20000,Payout\n")
    command = ["run", str(file), "--policies", str(policies), "--holdings", str(holdings)]
    command += ["--product", "new", "--case", "new-york", "--no-solve", "--json"]

    assert run_command(command) == 0
    printed, told = capsys.readouterr()
    assert json.loads(printed)["opening"]["products"]["Closed block"]["reserve"] > 0
    assert "keeps its outside liabilities beside these policies: Closed block" in told
    assert "keeps its treaties" in told
    assert "keeps its allocated asset valuation reserve" in told
    assert '"SPIA-L10" is put in segment "Payout"' in told

    assert run_command([*command, "--leave-out", "product=Closed block"]) == 0
    printed, told = capsys.readouterr()
    assert "Closed block" not in json.loads(printed)["opening"]["products"]
    assert "keeps its outside" not in told
