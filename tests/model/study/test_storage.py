import json

import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.study import storage
from tests.model.companies import klein, random_study


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "Year end.ballast"
    storage.save(revised(klein(), name="Société"), path)
    return path


@pytest.mark.parametrize("seed", range(5))
def test_a_saved_study_opens_as_it_was(seed, file):
    study = revised(random_study(seed), notes='Société "A"\nsecond line')
    storage.save(study, file)
    assert storage.load(file) == study
    assert [item.name for item in file.parent.iterdir()] == [file.name]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_again_by_notepad_is_the_same(file, encoding):
    study = storage.load(file)
    file.write_text(file.read_text("utf-8"), encoding, newline="\r\n")
    assert storage.load(file) == study


def test_text_that_looks_like_noise_is_not_taken_for_another_encoding(file):
    name = "≯⇰∂↖≸⇔⋟⇸≜ ⇹ ↓∪∾⊟∜⊚  ⋚⇺≉⋧∇∩↰   ∎ ∪∢∃⊭⊇↷⊙↫"  # noqa: RUF001
    study = revised(storage.load("klein-1993"), name=name, notes="")
    storage.save(study, file)
    assert storage.load(file) == study


def test_a_file_cut_anywhere_is_said_to_be_cut_off(file):
    whole = file.read_bytes()
    for length in (*range(1, len(whole) - 1, 37), whole.index("é".encode()) + 1):
        with pytest.raises(InputError, match=r"^line \d+.*: the file is cut off$"):
            storage.from_bytes(whole[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"bill_share"', '"bil_share"', 'Strategy > "bil_share": is not an input'),
        ('"ballast_format": 2', '"ballast_format": 99', "newer Ballast (format 99"),
        ('"ballast_format": 2,', "", "is not a Ballast study"),
        ('"bill_share": 0.2', '"bill_share": 20', "bills: must be at most 100%, not 2000%"),
        ('"bill_share": 0.2', '"bill_share": NaN', "bills: must be a finite number"),
        ('"bill_share": 0.2', '"bill_share": true', "bills: must be a number"),
        ('"bill_share": 0.2', '"bill_share": 0.2, "bill_share": 0.3', "is given twice"),
        ('"bill_share": 0.2,', '"bill_share": 0.2', "the file is damaged"),
        ('"bill_share": 0.2', '"bill_share": 1' + "0" * 400, "not a number too large to hold"),
        ('"Société"', '"\\ud800"', "\\ud800 is only half of a character"),
        ('"kind": "bill"', '"kind": "bil"', 'Holdings, row 2: there is no kind "bil"'),
        ('"factor": 1.0', '"factr": 1.0', 'Holdings, row 1: "factr" is not an input'),
        ('"factor": 1.0', '"sinking_rate": 0.1', '"Sinks a year" does not apply to Mortgage pool'),
        ('"2020-12-31"', '"2020-02-30"', "Holdings, row 1 > Maturity: must be a date"),
        ('"kind": "stable"', '"kind": "stabel"', "there is no kind 'stabel'"),
        ('"name": "stable"', '"name": "Lognormal"', "two cases are named"),
        ("MIN(50%", "MINN(50%", 'Behaviour > Lapse rate: there is no function "MINN"'),
    ],
)
def test_a_damaged_file_gets_the_place_and_the_cause(file, old, new, message):
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError) as caught:
        storage.load(file)
    assert str(caught.value).startswith(str(file))
    assert message in str(caught.value)


@pytest.mark.parametrize("content", [b"", b"[1]", b"par,coupon\n1,2\n", b"PK\x03\x04\xff\xfe\x80"])
def test_another_kind_of_file_is_refused(content):
    with pytest.raises(InputError, match=r"is empty|is not a Ballast study"):
        storage.from_bytes(content)


def test_a_missing_file_lists_the_examples(tmp_path):
    with pytest.raises(InputError, match=r"no such file.*klein-1993"):
        storage.load(tmp_path / "absent.ballast")


def test_a_study_finds_its_scenario_file_after_both_have_moved(tmp_path):
    (tmp_path / "old").mkdir()
    source = {"kind": "file", "path": str(tmp_path / "old" / "rates.csv")}
    study = revised(klein(), cases=[{"name": "mine", "source": source}])
    storage.save(study, tmp_path / "old" / "study.ballast")
    file = (tmp_path / "old").rename(tmp_path / "new") / "study.ballast"
    assert json.loads(file.read_bytes())["cases"][0]["source"]["path"] == "rates.csv"
    moved = storage.load(file)
    assert moved.cases[0].source.path == str(tmp_path / "new" / "rates.csv")
    assert storage.fingerprint(moved) == storage.fingerprint(study)


def test_the_fingerprint_follows_the_inputs():
    assert storage.fingerprint(klein()) != storage.fingerprint(klein(strategy__bill_share="20.01%"))
