"""0 < gap < 1% is refused when it is entered. A saved one runs as it did, with a warning."""

import json

import pytest

from ballast import notebook
from ballast.launch import main
from ballast.model.core.errors import InputError
from ballast.model.liabilities.languages import LAPSE
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.editing import edited
from ballast.model.study.paths import with_value
from ballast.model.study.study import Override
from tests.model.companies import klein

CHAINED = "IF(0 < year - 3 < 1%, 30%, 5%)"
AS_IT_RUNS = "IF(year <= 3, 30%, 5%)"
ADVICE = "Write AND(0 < year - 3, year - 3 < 1%)"
OVERRIDES = ("cases", 0, "overrides")
PLACES = {
    "company": (("behaviour", "lapse"), str),
    "prepayment": (("behaviour", "prepayment"), str),
    "product": (("company", "products", 0, "lapse"), str),
    "case": (OVERRIDES, lambda text: (Override(key="behaviour.lapse", value=text),)),
}


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("1% >= base>0", "AND(1% >= base, base>0)"),
        ("MAX(0, 1<age<=(5 + 1)<year)", "AND(1<age, age<=(5 + 1), (5 + 1)<year)"),
        ("age = year = 3", "AND(age = year, year = 3)"),
        ("AND(0 < base, base < 1%)", None),
        ("(0 < base) < 1%", None),
        ("(age > 1) = (year > 1)", None),
        ("base > 0 = TRUE", None),
    ],
)
def test_what_was_meant(text, meant):
    chained = LAPSE.parse(text).chained
    assert (chained and chained.meant) == meant


@pytest.mark.parametrize(("path", "value"), PLACES.values(), ids=PLACES)
def test_it_is_refused_in_an_edit(path, value):
    with pytest.raises(InputError) as refusal:
        edited(klein(), path, value(CHAINED))
    assert ADVICE in str(refusal.value)


@pytest.mark.parametrize("key", ["behaviour.prepayment", "company.products.SPDA.lapse"])
def test_it_is_refused_in_a_command_and_a_notebook(key, capsys):
    assert main(["run", "klein-1993", "--set", f"{key}={CHAINED}"]) == 2
    assert ADVICE in capsys.readouterr().err
    with pytest.raises(InputError, match="Write AND"):
        notebook.run(klein(), changes={key: CHAINED})


@pytest.mark.parametrize(("path", "value"), PLACES.values(), ids=PLACES)
def test_a_saved_one_runs_with_a_warning_and_blocks_no_edit(path, value, tmp_path, capsys):
    study, file = klein(run__scenarios=10, run__solve=False), tmp_path / "saved.ballast"
    storage.save(with_value(study, path, value(CHAINED)), file)
    saved, case = storage.load(file), [study.cases[0].name]
    plain = with_value(study, path, value(AS_IT_RUNS))
    ours, expected = (run_study(each, case).cases[0].outcomes.surplus for each in (saved, plain))
    assert ours.tolist() == expected.tolist()

    settings = ["--set", "stress.lapses=110%", "--set", "strategy.bill_share=10%"]
    assert main(["run", str(file), "--case", *case, *settings, "--json"]) == 0
    assert sum(ADVICE in each for each in json.loads(capsys.readouterr().out)["warnings"]) == 1

    edited(saved, ("behaviour", "competitor"), "5%")
    edited(saved, ("company", "products", 0, "name"), "Renamed")
    edited(saved, OVERRIDES, (*saved.cases[0].overrides, Override(key="stress.lapses", value="2")))
