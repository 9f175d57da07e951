"""The reserves by policy and the audit workbook, from `ballast vm22` and from a notebook."""

import json

import pandas as pd
import pytest

import ballast
from ballast.launch import main
from ballast.model.study import storage
from tests.model.analyses.vm22.test_allocation import company
from tests.model.reports.audit.workbooks import Book

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TREATY = [{"name": "T", "share": 0.25, "products": "Rich"}]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storage.save(company(TREATY, allocation=False, gross=False), "small.ballast")
    return "small.ballast"


def test_the_flags_turn_on_what_they_need(capsys, study, tmp_path):
    audit = "--audit", "audit.xlsx", "--group", "accumulation", "--scenario", "4", "--gross"
    assert main(["vm22", study, "--allocation", "out.csv", *audit, "--json"]) == 0
    total, rows = json.loads(capsys.readouterr().out)["total"], pd.read_csv("out.csv")
    assert (rows.gross_reserve.sum(), rows.net_reserve.sum()) == pytest.approx(
        (total["gross"], total["net"])
    )
    book = Book(tmp_path / "audit.xlsx")
    assert "Accumulation, gross, scenario 4" in book.sheets["Summary"][1][0]
    assert book["scenario_reserve"] == pytest.approx(book["engine_reserve"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--scenario", "100"], "use --scenarios"),
        (["--gross"], "needs --audit FILE"),
        (["--audit", "a.xlsx", "--scenario", "worst"], "must be a scenario's number"),
        (["--audit", "a.xlsx", "--allocation", "a.xlsx"], "a.xlsx"),
        (["--allocation", "small.ballast"], "the study itself"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(capsys, study, flags, words):
    assert main(["vm22", study, *flags]) == 2
    printed = capsys.readouterr()
    assert words in printed.err
    assert not printed.out


def test_a_notebook_has_both(tmp_path):
    reserve = ballast.vm22(company(TREATY))
    by_group = reserve.allocation().groupby("group").net_reserve.sum()
    assert by_group.to_dict() == pytest.approx(reserve.groups().net.to_dict())
    reserve.allocation_to_file(tmp_path / "policies.csv")
    assert list(pd.read_csv(tmp_path / "policies.csv")) == list(reserve.allocation())
    reserve.audit(tmp_path / "audit.xlsx", group="Payout", scenario=2)
    expected = reserve.scenarios().query("group == 'Payout' and scenario == 2").floored_reserve
    assert Book(tmp_path / "audit.xlsx")["scenario_reserve"] == pytest.approx(expected.item())
    with pytest.raises(ballast.InputError, match="group"):
        reserve.audit(tmp_path / "audit.xlsx", group=1)
