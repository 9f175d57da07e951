"""Files as each released format wrote them. They are never edited."""

import json
import shutil
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results
from ballast.model.study import storage
from ballast.model.study.migrations import as_format_1
from ballast.model.study.settings import with_setting

SAVED = Path(__file__).parent / "saved"
FILES = [SAVED / f"format-{number}.ballast" for number in range(1, storage.FORMAT_VERSION + 1)]
EVERY_KIND = SAVED / "format-2-every-kind.ballast"
SCREENED = SAVED / "format-2-screened.ballast"
VM22 = SAVED / "format-2-vm22.ballast"


@pytest.mark.parametrize("file", [FILES[-1], EVERY_KIND, VM22], ids=lambda file: file.stem)
def test_what_is_written_does_not_change_without_a_new_format(file):
    assert json.loads(storage.as_saved(storage.load(file), file)) == json.loads(file.read_bytes())


@pytest.mark.parametrize("file", [*FILES, EVERY_KIND, SCREENED], ids=lambda file: file.stem)
def test_a_saved_study_opens_with_its_results_and_gives_them_again(file):
    study = storage.load(file)
    kept, again = load_results(PreparedStudy(study), file), run_study(study)
    assert [case.name for case in kept.cases] == [case.name for case in study.cases]
    for then, now in zip(kept.cases, again.cases, strict=True):
        # Processors differ in the last digits, and a fit to the starting curve magnifies that.
        within = 1e-6 * now.initial_assets
        np.testing.assert_allclose(now.outcomes.surplus, then.outcomes.surplus, rtol=0, atol=within)


def test_saved_results_that_were_screened_still_give_the_full_runs_required_assets():
    study = storage.load(SCREENED)
    (kept,) = load_results(PreparedStudy(study), SCREENED).cases
    (full,) = run_study(with_setting(study, "run.screen", "no")).cases
    assert (len(kept.outcomes), kept.scenario_count) == (100, 500)
    assert astuple(kept.required_assets()) == pytest.approx(astuple(full.required_assets()), 1e-6)


def test_a_saved_study_keeps_its_vm22_reserve():
    """The amount is the one that it gave when it was saved."""
    *_, result = Vm22Reserve().run(storage.load(VM22), None, SILENT)
    assert result.net.reserves[0].amount.value == pytest.approx(1_596_868.56, abs=0.01)


def test_results_of_format_1_stay_current_once_their_study_is_saved_as_format_2(tmp_path):
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    file = tmp_path / "format-1.ballast"
    storage.save(storage.load(file), file)
    assert json.loads(file.read_bytes())["ballast_format"] == 2
    assert len(load_results(PreparedStudy(storage.load(file)), file).cases) == 19


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("strategy.bill_share", "30%"),
        ("company.products.SPDA.lapse", "2%"),
        ("company.products.SPDA.mortality.multiple", "50%"),
        ("segments.1.initial_assets", "1e6"),
    ],
)
def test_they_are_out_of_date_after_a_change_even_one_that_format_1_has_no_place_for(key, value):
    study = with_setting(storage.load(FILES[0]), key, value)
    with pytest.raises(InputError, match="an input has changed"):
        load_results(PreparedStudy(study), FILES[0])


def test_no_value_of_a_format_1_study_is_lost():
    """Even those that a holding's class makes no use of."""
    data = json.loads(FILES[0].read_bytes())
    cash, bill, pool = data["assets"]["holdings"][:3]
    cash |= {"coupon": 0.01, "maturity": "2026-03-31", "rating": "A", "book_value": 9.0}
    bill |= {"call_price": 101.0, "factor": 0.5, "sinking_start": "2026-01-31"}
    pool |= {"frequency": 4}
    study = storage.from_bytes(json.dumps(data).encode())
    again = storage.from_bytes(storage.to_text(study).encode())
    assert again == study
    written = json.loads(storage.to_text(again))
    assert {"ballast_format": 1, **as_format_1(written)} == data
