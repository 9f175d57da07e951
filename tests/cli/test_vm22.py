"""The contract of `ballast vm22` and `ballast.vm22`, which scripts rely on."""

import json

import openpyxl
import pandas as pd
import pytest

import ballast
from ballast.launch import main
from ballast.model.core.validating import revised
from ballast.model.study import storage
from tests.model.reports.reserving_company import reserving_company

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

POOLED = ("--set", "vm22.pooled=yes", "--set", "vm22.managed_together=yes")
BRIEF = ("--set", "vm22.gross=no", "--set", "vm22.compare_with=")


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storage.save(reserving_company(), "small.ballast")
    return "small.ballast"


def printed(capsys, *arguments):
    capsys.readouterr()
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def worst_six(reserves):
    assert len(reserves) == 20
    return pytest.approx(reserves.nlargest(6).mean(), rel=1e-12)


def test_the_csv_gives_the_reserve_that_the_json_has(capsys, study):
    flags = ("--case", "WILD", "--csv", "out.csv", "--set", "vm22.standard_projection=yes")
    found = printed(capsys, "vm22", study, *POOLED, *BRIEF, *flags)
    parts = found["standard_projection"].values()
    excess = [max(each["prescribed"] - each["company"] - each["buffer"], 0) for each in parts]
    assert found["standard_projection_amount"] == pytest.approx(sum(excess)) and sum(excess) > 0
    rows = pd.read_csv("out.csv")
    assert list(rows) == ["scenario", "reserve", "floored_reserve"]
    assert rows.scenario.tolist() == list(range(1, 21))
    assert found["stochastic_reserve"] == worst_six(rows.floored_reserve)
    assert found["stochastic_reserve"] == max(found["company_strategy"], found["guardrail"])
    assert found["company_strategy"] != found["guardrail"]
    assert found["cash_value"] == 0.75 * 6e5
    assert rows.floored_reserve.tolist() == rows.reserve.clip(lower=found["cash_value"]).tolist()
    assert (found["case"], found["comparison"], found["total"]["gross"]) == ("wild", None, None)
    assert found["total"]["net"] == pytest.approx(found["stochastic_reserve"] + 0.75 * 2e5)


def test_groups_that_are_not_pooled_add_up_everywhere(capsys, study):
    outputs = ("--csv", "out.csv", "--excel", "out.xlsx")
    found = printed(capsys, "vm22", study, "--set", "reinsurance.net=no", *outputs)
    groups, total = found["groups"], found["total"]
    assert list(groups) == ["Accumulation", "Payout", "Out of scope"]
    assert (groups["Out of scope"]["gross"], groups["Out of scope"]["net"]) == (2e5, 1.5e5)
    assert groups["Accumulation"]["gross"] > groups["Accumulation"]["net"]
    assert groups["Payout"]["gross"] == groups["Payout"]["net"]
    for side in ("gross", "net"):
        assert total[side] == pytest.approx(sum(group[side] for group in groups.values()))
    assert found["stochastic_reserve"] == pytest.approx(total["net"] - 1.5e5)
    assert any("illustrative" in warning for warning in found["warnings"])
    assert not any("are gross" in each or "segment" in each for each in found["warnings"])

    reserve = ballast.vm22(ballast.load(study))
    scenarios = reserve.scenarios()
    for name, rows in scenarios.groupby("group"):
        assert groups[name]["net"] == reserve.groups().net[name] == worst_six(rows.floored_reserve)
    added = scenarios.groupby("scenario").floored_reserve.sum()
    assert pd.read_csv("out.csv").floored_reserve.tolist() == pytest.approx(added.tolist())
    assert reserve.summary().stochastic_reserve.to_dict() == {
        "calm": found["stochastic_reserve"],
        "wild": found["comparison"]["stochastic_reserve"],
    }

    steps = reserve.tables["Stochastic reserve"]["Steps: Accumulation"].set_index("")
    for title, column in steps.items():
        start, imr, deficiency, unfloored, floor, cte = column.iloc[:6]
        assert imr < 0 and start + imr + deficiency == pytest.approx(unfloored)
        assert unfloored + floor == pytest.approx(cte)
        assert column["Held"] == (cte == groups["Accumulation"][title.split()[-1]])

    book = openpyxl.load_workbook("out.xlsx")
    (last,) = (row for row in book["Total reserve"].values if row and row[0] == "Total")
    assert last[3:6] == pytest.approx((total["gross"], total["gross"] - total["net"], total["net"]))
    assert {"Comparison", "Scenarios", "Basis", "VM-22 inputs", "Assumptions"} < {*book.sheetnames}
    assert any(name.startswith("Table H") for name in book.sheetnames)
    assert found["inputs_sha256"] in str(list(book["Run record"].values))


def test_a_file_replaces_the_cases_and_the_hash_follows_the_settings(capsys, study):
    assert main(["scenarios", study, "--case", "wild", "--scenarios", "9", "--out", "r.csv"]) == 0
    flags = ("vm22", study, *POOLED, "--set", "vm22.gross=no", "--set", "vm22.case=wild")
    own = printed(capsys, *flags, "--scenarios", "9")
    read = printed(capsys, *flags, "--rates", "r.csv")
    assert (read["case"], read["scenarios"]) == ("file", 9)
    assert own["comparison"] is read["comparison"] is None
    assert read["stochastic_reserve"] == pytest.approx(own["stochastic_reserve"], rel=1e-6)
    other = printed(capsys, *flags, "--scenarios", "9", "--set", "vm22.additional_assets=cash")
    assert other["inputs_sha256"] != own["inputs_sha256"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--case", "none"), "there is no such case"),
        (("--set", "vm22.pooled=yes"), "may be pooled only if"),
        (("--set", "company.horizon_years=2"), "run-off"),
        (("--scenarios", "3"), "too few"),
        (("--csv", "small.ballast"), "the study itself"),
    ],
)
def test_bad_input_gets_one_message(capsys, study, flags, words):
    assert main(["vm22", study, *flags]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and words in err


def test_the_text_answers_and_carries_the_approximations(capsys, study):
    small = reserving_company(gross=False, compare_with="")
    file = {"name": "in force.csv", "table": "policies", "rows": 3, "sha256": "0" * 64}
    noted = file | {"approximations": [{"what": "Sex was taken to be male."}]}
    storage.save(revised(small, imported_files=[noted]), study)
    assert main(["vm22", study, "--assets", "1000"]) == 0
    out, err = capsys.readouterr()
    assert "--assets has no effect" in err
    assert "The total reserve is $" in out and "Sex was taken to be male." in out
    assert "rest on 1 approximation" in err and "Rank" not in out
    assert "Steps: Payout" in out and "The net spread adjustment" not in out
    assert "--excel FILE" in out and "Defaults and spreads" in out.replace("\n", " ")
