"""Files as each released format wrote them. They are never edited."""

import json
from pathlib import Path

import numpy as np
import pytest

from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results
from ballast.model.study import storage

SAVED = Path(__file__).parent / "saved"
FILES = [SAVED / f"format-{number}.ballast" for number in range(1, storage.FORMAT_VERSION + 1)]


def test_what_is_written_does_not_change_without_a_new_format():
    written = storage.as_saved(storage.load(FILES[-1]), FILES[-1])
    assert json.loads(written) == json.loads(FILES[-1].read_bytes())


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_saved_study_opens_with_its_results_and_gives_them_again(file):
    study = storage.load(file)
    kept, again = load_results(PreparedStudy(study), file), run_study(study)
    assert [case.name for case in kept.cases] == [case.name for case in study.cases]
    for then, now in zip(kept.cases, again.cases, strict=True):
        # Processors differ in the last digits, and a fit to the starting curve magnifies that.
        within = 1e-6 * now.initial_assets
        np.testing.assert_allclose(now.outcomes.surplus, then.outcomes.surplus, rtol=0, atol=within)
