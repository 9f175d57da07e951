"""Studies saved by release 04b2033 give the results that it gave.

`recorded.zip` holds the four examples and forty random companies in study format 1, and
`recorded.json`: for each run, the arguments of `ballast.run` and what that release returned.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ballast

ARCHIVE = Path(__file__).with_name("recorded.zip")
with zipfile.ZipFile(ARCHIVE) as archive:
    RUNS = json.loads(archive.read("recorded.json"))


def name_of(run):
    return Path(run["study"]).stem + ("-changed" if "changes" in run["arguments"] else "")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("run", RUNS, ids=name_of)
def test_the_results_are_those_of_the_release(run, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        study = ballast.load(archive.extract(run["study"], tmp_path))
    results = ballast.run(study, threads=1, **run["arguments"])
    cases, summary = dict(list(results.scenarios().groupby("case"))), results.summary()
    assert cases.keys() == run["cases"].keys()
    for name, recorded in run["cases"].items():
        found = cases[name]
        for column in ("surplus", "scenario_reserve", "c3_score"):
            np.testing.assert_allclose(found[column], recorded[column], rtol=1e-9, err_msg=name)
        np.testing.assert_allclose(found["assets_to_pass"], recorded["assets_needed"], rtol=1e-6)
        required = summary.loc[name, "required_assets"]
        np.testing.assert_allclose(required, recorded["required_assets"], rtol=1e-6, err_msg=name)
