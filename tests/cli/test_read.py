import argparse

import pytest

from ballast.cli import read
from ballast.model.core.errors import InputError


@pytest.fixture
def run(tmp_path, capsys):
    def printed(text, kind, *flags):
        (tmp_path / "in.txt").write_text(text)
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
