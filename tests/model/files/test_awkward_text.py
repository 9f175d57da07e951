"""Delimited text as systems save it: the right values, or a message."""

import csv
import io

import pytest

from ballast.cli.main import run_command
from ballast.model.core.errors import InputError
from ballast.model.files import sheets, table
from ballast.model.files.questions import Question
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from tests.model.files.reading import read_table


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "a.csv"

    return save


@pytest.fixture
def policies(saved):
    def read(content, answers=()):
        mapping = ImportMapping()
        for key in answers:
            mapping = mapping.answered(key, answers[key])
        found = Importer(saved(content), "policies").preview(mapping)
        found.check_understood()
        return found

    return read


def issued(*cells):
    return "Policy,Account value,Issue date\n" + "".join(f"P{c},1{c},{c}\n" for c in cells)


@pytest.mark.parametrize(
    ("cells", "form", "first"),
    [
        (["31521", "41822"], "mmddyy", "2021-03-15"),
        (["31521", "41822"], "day-number", "1986-04-19"),
        (["120521", "10322"], "ddmmyy", "2021-05-12"),
        (["210315", "220418"], "yymmdd", "2021-03-15"),
        (["21074", "22308"], "yyddd", "2021-03-15"),
    ],
)
def test_digits_that_fit_two_forms_are_asked_about(policies, cells, form, first):
    with pytest.raises(Question, match=f"--date-digits {form}"):
        policies(issued(*cells), {"dates": "mdy"})
    assert str(policies(issued(*cells), {"date-digits": form}).values["issue_date"][0]) == first


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["44270", "41822"], "2021-03-15"),
        (["45100", "45200"], "2023-06-23"),
        (["031521", "123199"], "2021-03-15"),
        (["42005", "41230", "40555", "42880"], "2015-01-01"),
    ],
)
def test_digits_that_fit_one_form_are_read(policies, cells, first):
    assert str(policies(issued(*cells)).values["issue_date"][0]) == first


def test_amounts_in_several_currencies_are_asked_about(policies):
    text = 'Policy,Account value\nA,"$1,000"\nB,"€2,000"\nC,£500\n'
    with pytest.raises(Question, match=r"row 3.*EUR"):
        policies(text)
    answers = {"currency:EUR": "dollars", "currency:GBP": "leave-out"}
    assert policies(text, answers).values["account_value"] == [1000, 2000]
    with pytest.raises(Question, match="GBP"):
        policies("Policy,Account value (£),Premium ($)\nA,100,90\n")


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("Policy,Account value\nA,€100\nB,€250\n", True),
        ("Policy,Account value (€)\nA,100\n", True),
        ("Amounts in EUR\nPolicy,Account value\nA,100\n", True),
        ("Sterling Life\nPolicy,Account value (USD)\nA,$100\n", False),
    ],
)
def test_a_file_in_one_other_currency_is_read_and_noted(policies, text, noted):
    found = policies(text)
    assert found.values["account_value"][0] == 100
    assert any("taken as dollars" in warning for warning in found.warnings) == noted


def test_a_rate_does_not_settle_an_amount_between_semicolons(policies):
    text = "Policy;Account value;Credited rate;Premium\nA;112.500;4.45%;{}\n"
    with pytest.raises(Question, match=r"112\.5 or 112500"):
        policies(text.format(""))
    assert policies(text.format("100.25")).values["account_value"] == [112.5]
    answered = policies(text.format(""), {"decimal": "comma"}).values
    assert (answered["account_value"], answered["credited_rate"]) == ([112_500], [0.0445])


@pytest.mark.parametrize("name", ["Épargne", "Saver’s", "Água"])
def test_mixed_encodings_get_a_message(saved, name):
    content = f"id,name,x\nA,{name},1\n".encode() + f"B,{name},2\n".encode("cp1252")
    try:
        (message,) = read_table(saved(content)).warnings
    except InputError as error:
        message = str(error)
    assert "encodings" in message


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accents_in_one_encoding_get_none(saved, encoding):
    assert not read_table(saved("id,x\nSÃO JOÃO Âge Åsa’s,1\n".encode(encoding))).warnings


@pytest.mark.parametrize("rows_before", [0, 2000])
def test_a_nul_is_refused_by_its_row(saved, rows_before):
    with pytest.raises(InputError, match=f"row {rows_before + 2}: has a NUL"):
        read_table(saved("id,x\r\n" + "a,1\r\n" * rows_before + "x\0,100\r\ny,230\r\n"))


@pytest.mark.parametrize("end", ["", "\x1a", "\r\n\x1a", "\r\n\x1a\r\n", "\n\0\0\0"])
def test_a_whole_file_may_end_in_any_way(saved, end):
    found = read_table(saved("id,x\r\na,10.25\r\nb,9.75" + end))
    assert (found.rows[-1], found.warnings) == (["b", "9.75"], ())


@pytest.mark.parametrize(
    ("above", "whole", "cut"),
    [
        (["1200.50", "80.25"], "7.00", ["7.0", "7.", "7", ""]),
        (["120000", "95000"], "88000", ["8800"]),
        (["2031-01-15", "2035-11-02"], "2040-06-15", ["2040-06-1"]),
        (["1/5/2031", "11/15/2035"], "6/1/2040", ["6/1/20"]),
        (["4.25%", "3.10%"], "0.25%", ["0.25"]),
        (["BBB", "AA"], "BBB", ["BB"]),
    ],
)
def test_a_last_cell_shorter_than_those_above_may_be_cut(saved, above, whole, cut):
    start = "id,n,x\n" + "".join(f"a,1,{cell}\n" for cell in above) + "b,2,"
    assert not read_table(saved(start + whole)).warnings
    for last in cut:
        assert "may be cut off" in read_table(saved(start + last)).warnings[0]
        assert not read_table(saved(start + last + "\n")).warnings


def test_a_short_row_among_full_ones_is_mentioned(saved):
    (warning,) = read_table(saved("id,x,y\na,1,2\nb,3\nc,5,6\n")).warnings
    assert warning.startswith("Row 3 has fewer cells")


def test_the_limit_counts_only_rows_of_data(saved, monkeypatch):
    for module in (sheets, table):
        monkeypatch.setattr(module, "MOST_ROWS", 3)
    assert len(read_table(saved("A title\nid,x\n" + "a,1\n" * 3)).rows) == 3
    with pytest.raises(InputError, match="more rows than Ballast can read"):
        read_table(saved("id,x\n" + "a,1\n" * 4))


def test_what_is_printed_has_no_control_character_and_starts_no_formula(saved, capfd):
    path = saved('Policy,Account value\n"x\r=5+5",100\n"y;=6+6",230\n\x1b[2Jz\x9b,5\n')
    assert run_command(["read", str(path), "--as", "policies"]) == 0
    printed = capfd.readouterr().out
    assert printed == 'policy_id,account_value\n"x\n=5+5",100\n"y;=6+6",230\n [2Jz ,5\n'
    assert len(list(csv.reader(io.StringIO(printed)))) == 4
