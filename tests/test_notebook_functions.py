"""A notebook's functions give what the commands of the same names print."""

import json
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import ballast
from ballast.launch import main
from tests.model.companies import plain_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HISTORY = "treasury_30y_monthly_average_1977_1990"
POLICIES = "Policy,Plan,Issue Date,Issue Age,Account Value\n007,A,01/02/1990,60,9000000\n"


def printed(capsys, *arguments):
    capsys.readouterr()
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


@pytest.fixture(scope="module")
def study():
    return ballast.load("klein-1993")


@pytest.fixture
def policies(tmp_path):
    (tmp_path / "policies.csv").write_text(POLICIES)
    return tmp_path / "policies.csv"


def test_importing_ballast_loads_no_engine():
    code = "import sys, ballast; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_analyse(study, capsys, tmp_path):
    swings = pd.DataFrame([{"input": "strategy.bill_share", "low": 0.1, "high": "60%"}])
    options = {"standard": False, "figure": "surplus", "case": "stable", "swings": swings}
    report = ballast.analyse(study, "tornado", options, scenarios=30, changes={"run.seed": 4})
    texts = ["standard=no", "figure=surplus", "case=stable", "swings.1.input=strategy.bill_share"]
    flags = [f"--option={text}" for text in (*texts, "swings.1.low=0.1", "swings.1.high=60%")]
    command = ("analyse", "klein-1993", "tornado", "--scenarios=30", "--seed=4", *flags)
    (section,) = json.loads(printed(capsys, *command, "--json"))["sections"]
    table, chart = section["tables"][0], section["charts"][0]
    frame = report.tables[section["title"]][table["title"]]
    assert frame.equals(pd.DataFrame(table["rows"], columns=table["columns"]))
    points = report.charts[section["title"]][chart["title"]]
    assert points["x"].tolist() == [x for series in chart["series"] for x in series["x"]]
    assert set(points["y"]) == set(chart["y"]["labels"])
    assert report.answers == section["answers"]
    assert repr(report) + "\n" == printed(capsys, *command)
    report.to_excel(tmp_path / "out.xlsx")
    assert "Run record" in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    report.save(tmp_path / "out.ballast")
    assert ballast.load(tmp_path / "out.ballast").run.seed == 4
    with pytest.raises(ballast.InputError, match="choose a new name"):
        report.save(tmp_path / "out.ballast")


def test_run_takes_files_and_asks_the_same_questions(study, capsys, policies):
    arguments = {"cases": "stable", "scenarios": 20, "solve": False, "assets": 9.5e6}
    files, product = {"policies": policies}, study.company.products[0].name
    with pytest.raises(ballast.InputError, match=r"--dates dmy.*answers=\{'dates': 'dmy'\}"):
        ballast.run(study, files=files, answers={"product": {"A": product}}, **arguments)
    answers = {"dates": "dmy", "product": {"A": product}}
    results = ballast.run(study, files=files, answers=answers, **arguments)
    command = ["run", "klein-1993", "--case=stable", "--scenarios=20", "--no-solve", "--json"]
    command += ["--assets=9.5e6", f"--policies={policies}", "--dates=dmy", f"--product=A={product}"]
    expected = json.loads(printed(capsys, *command))
    assert results.summary().loc["stable", "mean"] == expected["cases"]["stable"]["mean"]
    assert results.approximations == expected["approximations"]
    assert (
        ballast.run(study, **arguments).summary()["mean"].item() != results.summary()["mean"].item()
    )
    with pytest.raises(ballast.InputError, match="choose a new name"):
        results.to_excel(policies)


def test_read_keeps_text_as_text_and_gives_rates_as_decimals(policies, tmp_path):
    frame = ballast.read(policies, "policies", answers={"dates": "mdy"})
    assert frame.loc[0, ["policy_id", "account_value"]].tolist() == ["007", 9e6]
    assert frame.loc[0, "issue_date"] == pd.Timestamp("1990-01-02")
    (tmp_path / "h.csv").write_text("Date,10Y\n2001-01-31,4.5\n2001-02-28,4.75\n2001-03-31,5\n")
    history = ballast.read(tmp_path / "h.csv", "history")
    assert history["10Y"].tolist() == [0.045, 0.0475, 0.05]


def test_read_and_run_a_file_of_scenarios(study, capsys, tmp_path):
    file = tmp_path / "rates.csv"
    printed(capsys, "scenarios", "klein-1993", "--case=stable", "--scenarios=3", "--out", file)
    headings, *lines = file.read_text().splitlines()
    frame = ballast.read(file, "scenarios")
    assert list(frame) == headings.split(",")
    assert frame.to_numpy().tolist() == [list(map(float, line.split(","))) for line in lines]
    assert len(ballast.run(study, files={"rates": file}, solve=False).scenarios()) == 3


def test_memorandum(tmp_path):
    study = plain_study(holdings=[{"kind": "cash", "par": 90.0}], years=1, yields=0.0)
    summary = ballast.memorandum(study, tmp_path / "memorandum.xlsx", assets=80)
    assert summary.loc["shifts", "additional_reserve"] == pytest.approx(20, abs=1e-3)
    assert any("reported reserve" in each for each in summary.attrs["lacks"])
    assert "Contents" in openpyxl.load_workbook(tmp_path / "memorandum.xlsx").sheetnames


def test_fit(capsys):
    frame = ballast.fit(HISTORY, first="1980-01", method="mcculloch", replicates=20)
    flags = ("--from=1980-01", "--method=mcculloch", "--replicates=20", "--json")
    expected = json.loads(printed(capsys, "fit", HISTORY, *flags))
    for name, row in frame.iterrows():
        assert row.tolist() == [
            expected[name],
            expected[f"{name}_error"],
            *expected[f"{name}_interval"],
        ]
    assert len(frame) == 4 and frame.attrs.items() <= expected.items()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: ballast.analyse(s, None), "name: must be an analysis"),
        (lambda s: ballast.analyse(s, "tornado", ["case=a"]), "options: must be a dictionary"),
        (lambda s: ballast.analyse(s, "tornado", {"size": 1}), "options, size: there is no such"),
        (lambda s: ballast.run(s, files={"policy": "a.csv"}), "files: must be policies, "),
        (lambda s: ballast.run(s, files={"rates": 3}), "rates: must be a file's name"),
        (
            lambda s: ballast.run(s, answers={"unit": "percent"}),
            "answers: there is no flag: --unit",
        ),
        (lambda s: ballast.run(s, answers={"units": "bp"}), "must be percent or decimal"),
        (lambda s: ballast.run(s, cluster=3), "cluster: must be a scheduler's address"),
        (lambda s: ballast.read("a.csv", "policy"), "kind: must be policies or "),
        (lambda s: ballast.fit(HISTORY, first="soon"), "first: must be a month"),
        (lambda s: ballast.fit(HISTORY, method="best"), "method: must be "),
        (lambda s: ballast.fit(HISTORY, symmetric="no"), "symmetric: must be True or False"),
    ],
)
def test_a_wrong_argument(study, call, words):
    with pytest.raises(ballast.InputError, match=words):
        call(study)
