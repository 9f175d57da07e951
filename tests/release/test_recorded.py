"""Studies saved by release 04b2033 give the results that it gave.

`recorded.zip` holds the four examples and forty random companies in study format 1, and
`recorded.json`: for each run, the arguments of `ballast.run` and what that release returned.

`corrected.json` replaces the figures that the release got wrong. They too come from the release, and
not from today's engine, by giving it a study that leaves it nothing to get wrong:

- A scenario reserve is its reserve with no tax and no floor, less its opening IMR over 1 - the tax
  rate. Any floor is its opening cash value with the market value adjustment turned off.
- A stress comes after the case's other assumptions.
- For `stress.curve`, the unstressed study runs the stressed study's scenarios from a file.
- For `stress.spreads`, market values are the plain twin's, at each holding's widened spread.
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
CORRECTED = json.loads(ARCHIVE.with_name("corrected.json").read_bytes())

# The runs whose sampled case is corrected in every figure. Elsewhere only the reserve may be.
WRONGLY_STRESSED = {
    "random-07": "a later assumption overwrote the stressed lapse formula",
    "random-13": "stress.spreads left market values alone",
    "random-15": "stress.curve left market values alone",
    "random-15-changed": "stress.curve left market values alone",
    "random-18": "stress.spreads left market values alone",
    "random-21": "stress.spreads left market values alone, and its current coupon was overwritten",
    "random-24": "stress.spreads and stress.curve left market values alone",
    "random-25": "stress.curve left market values alone",
    "random-25-changed": "stress.curve left market values alone",
    "random-32": "stress.curve left market values alone",
    "random-33": "stress.spreads left market values alone",
    "random-39": "stress.curve left market values alone",
}


def reserve_was_wrong(study):
    """The release projected it after tax, deducted no IMR, and adjusted its floor to market."""
    adjusted = study.run.floor_reserve and any(product.mva for product in study.company.products)
    return (
        study.accounting.taxed
        or (study.accounting.imr and study.segments[0].opening_imr)
        or adjusted
    )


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
        found, corrected = cases[name], CORRECTED.get(name_of(run), {}).get(name, {})
        if name == "sampled" and name_of(run) in WRONGLY_STRESSED:
            assert "surplus" in corrected
        elif corrected:
            assert list(corrected) == ["scenario_reserve"] and reserve_was_wrong(study)
        recorded = recorded | corrected
        for column in ("surplus", "scenario_reserve", "c3_score"):
            np.testing.assert_allclose(found[column], recorded[column], rtol=1e-9, err_msg=name)
        np.testing.assert_allclose(found["assets_to_pass"], recorded["assets_needed"], rtol=1e-6)
        required = summary.loc[name, "required_assets"]
        np.testing.assert_allclose(required, recorded["required_assets"], rtol=1e-6, err_msg=name)
