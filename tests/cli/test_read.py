import argparse

import pytest

from ballast.cli import read
from ballast.cli.main import run_command
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.study.storage import load_example, save
from tests.model.companies import in_two_segments
from tests.toys import TOY_PARTS, registered, with_toys


@pytest.fixture
def run(tmp_path, capsys):
    def printed(text, kind, *flags):
        (tmp_path / "in.txt").write_text(text, "utf-8")
        parser = argparse.ArgumentParser()
        read.add_arguments(parser)
        read.execute(parser.parse_args([str(tmp_path / "in.txt"), "--as", kind, *flags]))
        return capsys.readouterr()

    return printed


def test_holdings_are_printed_clean_and_what_is_lacking_is_warned_of(run):
    out, err = run('CUSIP,Face,Coupon\n007,"$1,000",4.9\n=1+1,5,3\n', "holdings")
    assert out == "holding_id,par,coupon\n007,1000,0.049\n'=1+1,5,0.03\n"
    assert "Par: $1,005.00" in err
    assert "A run needs each maturity" in err


def test_the_mark_that_excel_needs_is_printed_only_if_asked_for(run):
    assert run("id,av\nZoë,5\n", "policies").out == "policy_id,account_value\nZoë,5\n"
    assert run("id,av\nZoë,5\n", "policies", "--bom").out.startswith("\ufeffpolicy_id")


def test_a_mortality_table_without_its_rates_is_refused(run):
    with pytest.raises(InputError, match="no column was recognised as rate"):
        run("age,sex,figure\n60,M,0.01\n", "mortality")


def test_a_flag_answers_the_question_that_names_it(run):
    text = "av,issue date\n5,01/02/2020\n"
    with pytest.raises(InputError, match="--dates dmy or --dates mdy"):
        run(text, "policies")
    assert run(text, "policies", "--dates", "dmy").out == "account_value,issue_date\n5,2020-02-01\n"
    with pytest.raises(InputError, match="--dates: must be dmy or mdy"):
        run(text, "policies", "--dates", "ymd")


def test_what_is_printed_reads_back_the_same(run):
    flags = ("--amounts", "total", "--column", "account_value=W", "--constant", "sex=M")
    out = run("count,W,rate\n4,100,3.5\n", "policies", *flags).out
    assert out.splitlines()[1] == "4,25,0.035,M,100"
    assert run(out, "policies").out == out


def test_scenarios_are_printed_in_our_layout(run):
    out = run("Scen;Month;30 Yr;3 Mo\n2;1;4,5;3\n2;0;4;3\n", "scenarios", "--units", "percent").out
    assert out == "scenario,month,3M,30Y\n2,0,0.03,0.04\n2,1,0.03,0.045\n"


def test_a_file_of_something_else_is_refused(run):
    with pytest.raises(InputError, match="no column was recognised as account_value"):
        run("DATE,DGS10\n2020-01-02,1.88\n", "policies")


def test_a_history_is_printed_oldest_first_in_percent(run):
    out, _ = run("Date,10 Yr,=x\n1/14/2020,0.0407,\n1/13/2020,0.0411,0.0035\n", "history")
    assert out == "date,10Y,'=x\n2020-01-13,4.11,0.35\n2020-01-14,4.07,\n"


TOY_POLICIES = "Plan,Account value,Instalment,Instalments left\nSPDA,900000,,\nPayout,,50000,15\n"
TOY_HOLDINGS = "Type,Par,Fixed rate,Swap years\nCash,2000000,,\nXYZ,1000000,3%,12\n"


def test_registered_kinds_are_read_with_no_study(run):
    with registered():
        out, err = run(TOY_POLICIES, "policies")
        assert out.splitlines()[1:] == ["SPDA,900000,,", "Payout,,50000,15"]
        assert "Instalment: $50,000.00" in err
        with pytest.raises(InputError, match='--class "toy swap"'):
            run(TOY_HOLDINGS, "holdings")
        out, _ = run(TOY_HOLDINGS, "holdings", "--class", "XYZ=toy swap")
        assert out.splitlines()[2] == "toy swap,1000000,0.03,12"


@pytest.fixture
def surplus(tmp_path, capsys):
    """The surpluses that a command writes; or else its exit code and message."""

    def result(study, *flags, **files):
        save(study, tmp_path / "study.ballast")
        command = ["run", str(tmp_path / "study.ballast"), "--case", study.cases[0].name, *flags]
        for name, text in files.items():
            (tmp_path / name).write_text(text)
            command += [f"--{name}", str(tmp_path / name)]
        out = tmp_path / "surplus.csv"
        code = run_command([*command, "--scenarios", "2", "--no-solve", "--csv", str(out)])
        return (code, capsys.readouterr().err) if code else out.read_text()

    return result


def test_imported_kinds_run_as_if_they_had_been_typed_in(surplus):
    with registered():
        study = with_toys(load_example("klein-1993"))
        policies = (
            {"product": "SPDA", "account_value": 900_000.0},
            {**TOY_PARTS["policy"], "count": 1.0},
        )
        holdings = ({"kind": "cash", "par": 2_000_000.0}, TOY_PARTS["holding"])
        typed = revised(
            study,
            company=revised(study.company, policies=policies),
            assets=revised(study.assets, holdings=holdings),
        )
        found = surplus(study, "--class", "toy swap", policies=TOY_POLICIES, holdings=TOY_HOLDINGS)
        assert found == surplus(typed) != surplus(study)


def test_a_run_names_the_flag_for_a_holdings_segment(surplus):
    klein = load_example("klein-1993")
    study = in_two_segments(klein, klein)
    text = "Class,Par,Book of business\nCash,2000000,First\nCash,3000000,GA-2\n"
    code, message = surplus(study, holdings=text)
    assert code == 2
    assert "--segment First or --segment Second" in message

    holdings = [
        {"kind": "cash", "par": 2e6, "segment": "First"},
        {"kind": "cash", "par": 3e6, "segment": "Second"},
    ]
    typed = revised(study, assets=revised(study.assets, holdings=holdings))
    flags = ("--column", "segment=Book of business", "--segment", "GA-2=Second")
    assert surplus(study, *flags, holdings=text) == surplus(typed) != surplus(study)
