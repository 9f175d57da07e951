"""A subset's error against the whole file, for an annuity whose reserve has a closed form."""

import json

import numpy as np
import pytest

from ballast.launch import main
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.reports.vm22.sections import draw
from ballast.model.study import storage
from tests.model.companies import TODAY, changed, plain_study
from tests.model.rates.goes_files import as_if_large, level_curves, write_goes

YEARS, COUNT = 11, 60
TABLE = {"basis": "own", "rates": [{"age": age, "rate": 0.1} for age in range(80, 90)]}
PICKED = np.arange(COUNT) % 3 == 1
"""The middles of 20 strata, since the 20-year yield falls with the scenario's number."""


def annuity(tmp_path, rates, **parts):
    """1,000 at each year-end for the life of someone of 80, backed by cash that earns `rates`."""
    long = level_curves(np.linspace(0.07, 0.02, COUNT), 12 * YEARS, (240,))
    path = write_goes(tmp_path / "goes.csv", level_curves(rates, 12 * YEARS, (12,)) | long)
    terms = {"kind": "payout", "payment": 1000.0, "payment_frequency": "yearly", "issue_age": 80}
    study = plain_study(
        years=YEARS,
        holdings=[{"kind": "cash", "par": 5000.0}],
        company={
            "products": [{"name": "SPIA", "kind": "payout"}],
            "policies": [terms | {"valuation_rate": 0.04, "issue_date": TODAY}],
        },
        mortality=TABLE,
        accounting={"valuation_mortality": TABLE},
        curve={"quotation": "annual"},
        vm22={"scope": [{"issued_from": None}], "standard_projection": False, "allocation": False},
        **parts,
    )
    source = {"kind": "file", "path": str(path), "subset": 20}
    return revised(study, cases=[{"name": "goes", "source": source}])


def cte_70(rates):
    years = np.arange(1, 11)
    reserves = sorted((1000 * 0.9**years / 1.04 / (1 + x) ** (years - 1)).sum() for x in rates)
    return np.mean(reserves[round(0.7 * len(reserves)) :])


def valued(study):
    *_, result = Vm22Reserve().run(study, None, SILENT)
    return result, {section.title: section.exhibits for section in draw(result)}


def test_a_subset_that_misses_the_tail_understates(tmp_path):
    rates = np.where(PICKED, 0.04, np.linspace(-0.01, 0.05, COUNT))
    result, sections = valued(annuity(tmp_path, rates))
    (error,) = result.subset_errors
    assert result.net.reserves[0].scenarios.numbers.tolist() == list(range(2, COUNT, 3))
    assert error.on_subset == pytest.approx(cte_70(rates[PICKED]), abs=0.005)
    assert error.on_whole_file == pytest.approx(cte_70(rates), abs=0.005)
    kept = np.delete(rates, range(3, COUNT, 6))  # middles at 0.6, 1.8, 3, 4.2 and 5.4 miss the 4th
    assert error.by_size == ((50, pytest.approx(cte_70(kept), abs=0.005)),)
    short = cte_70(rates) - cte_70(rates[PICKED])
    by = f"by ${short:,.0f} ({short / cte_70(rates):.2%})"
    assert f"The subset of 20 scenarios understates the reserve {by}" in sections["Subset"][0].words
    first_tab = " ".join(getattr(each, "words", "") for each in next(iter(sections.values())))
    assert f'understates the reserve of "Payout" {by}' in first_tab
    assert "treat the subset as a random sample" in first_tab


def test_a_subset_of_the_worst_does_not(tmp_path):
    result, sections = valued(
        annuity(tmp_path, np.where(PICKED & (np.arange(COUNT) < 20), 0.01, 0.04))
    )
    assert result.subset_errors[0].amount > 1
    assert "does not understate the reserve" in sections["Subset"][0].words


def test_it_is_left_out_for_a_whole_file_or_when_cleared(tmp_path):
    study = changed(annuity(tmp_path, [0.04] * COUNT), run__scenarios=20)
    assert "Subset" not in valued(changed(study, vm22__subset_error=False))[1]
    result, sections = valued(changed(study, cases__goes__source__subset=COUNT))
    assert "Subset" not in sections
    assert "not a stratified subset" in " ".join(result.net.reserves[0].warnings)


def test_every_pass_of_the_command_shares_one_reading(tmp_path, monkeypatch, capsys):
    treaty = {"treaties": [{"name": "Quota", "share": 0.4, "products": "SPIA"}]}
    rates = np.linspace(0.01, 0.05, COUNT)
    storage.save(annuity(tmp_path, rates, reinsurance=treaty), tmp_path / "a.ballast")
    read = as_if_large(monkeypatch)
    assert main(["vm22", str(tmp_path / "a.ballast"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["total"]["gross"] == pytest.approx(cte_70(rates[PICKED]), abs=0.005)
    assert printed["subset"]["on_whole_file"] == pytest.approx(0.6 * cte_70(rates), abs=0.005)
    assert read[tmp_path / "goes.csv"] == (tmp_path / "goes.csv").stat().st_size
