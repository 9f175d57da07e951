"""The matrix of sensitivities by prescribed scenario."""

import functools
import json

import numpy as np
import pytest

from ballast.cli.main import run_command
from ballast.model.analyses import matrix
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.matrix_rows import STANDARD
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import build, revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.editing import edited, segments_with_another
from ballast.model.study.paths import with_value
from ballast.model.study.settings import with_setting_in_every_case
from tests.model.analyses.support import (
    changed,
    explain,
    klein,
    latest,
    rows,
    sections_of,
    small_block,
    table,
    words,
)


def lines(*triples):
    return [dict(zip(("name", "key", "value"), each, strict=True)) for each in triples]


def finished(study, **options):
    return list(build(Matrix, options).run(study, None, SILENT))[-1]


@functools.cache
def block():
    """Some of its scenarios pass and some fail."""
    study = small_block()
    assets = f"{study.assets.initial_assets * 1.1:.0f}"
    study = changed(study, {"company.horizon_years": "6", "assets.initial_assets": assets})
    return revised(study, cases=study.cases[:1], constants=[{"name": "margin", "value": "1.5%"}])


@functools.cache
def whole_company():
    """With segments, a product's own formula, a case's own values, and assets set to the reserve."""
    study = edited(block(), ("segments",), segments_with_another(block()))
    second, products, holdings = (
        study.segments[1].name,
        ("company", "products"),
        ("assets", "holdings"),
    )
    study = with_value(study, (*products, 0, "segment"), second)
    study = with_value(study, (*products, 0, "crediting"), "MAX(earned - margin, guarantee)")
    for row in range(0, len(study.assets.holdings), 2):
        study = with_value(study, (*holdings, row, "segment"), second)
    overrides = {"stress.lapses": "110%", "constants.margin": "1%", "expenses.per_policy": "90"}
    case = {
        "name": "new-york",
        "source": NewYork.whole_letter(),
        "overrides": [{"key": key, "value": value} for key, value in overrides.items()],
    }
    study = changed(study, {"assets.initial_assets": "", "assets.match_reserves": "yes"})
    return revised(study, cases=[case])


OWN = lines(
    ("Thin margin", "constants.margin", "25 bp"),
    ("Both", "strategy.sale_spread", "2%"),
    ("both", "expenses.per_policy", "200"),
    ("Another reserve", "accounting.reserve", "account value"),
)


def assert_equals_its_own_run(row, study, settings):
    for line in settings:
        if line.name.lower() == row.name.lower():
            study = with_setting_in_every_case(study, line.key, line.value)
    (run,) = run_study(study, further_runs=False).cases
    found = row.verdict
    assert np.array_equal(found.present_values, run.outcomes.present_value), row.name
    assert np.array_equal(found.failed, run.outcomes.failed), row.name
    assert found.failures == len(run.failed_scenarios), row.name
    assert found.additional_reserve == pytest.approx(run.additional_reserve, abs=0.01), row.name


def test_each_standard_cell_equals_a_run_of_its_own():
    result = finished(block())
    assert {row.name for row in result.rows} == {"Base", *(line.name for line in STANDARD)}
    assert 0 < result.rows[0].verdict.failures < 7
    for row in result.rows:
        assert_equals_its_own_run(row, block(), STANDARD)


def test_so_does_each_cell_of_a_whole_company_on_threads(monkeypatch):
    monkeypatch.setattr(matrix, "_POLICIES_FOR_THREADS", 0)
    some = [x for x in STANDARD if x.name in ("Base lapses up", "Crediting spread narrower")]
    options = build(Matrix, {"standard": some, "own": OWN})
    *_, result = options.run(whole_company(), None, SILENT)
    assert len(result.rows) == 6
    for row in result.rows:
        assert_equals_its_own_run(row, whole_company(), [*some, *options.own])


def test_every_row_says_what_it_changed_from_the_cases_own_values():
    sections = explain("matrix", whole_company(), standard=STANDARD[:1], own=OWN, solve=False)
    listed = [row[:4] for row in rows(sections["Sensitivities new-york"], "What each")]
    assert ("Base lapses up", "Stresses > Base lapses", "110%", "120%") in listed
    assert ("Thin margin", "Constants, row 1 (margin) > Value", "1%", "25 bp") in listed
    both = [row[2:] for row in listed if row[0] == "Both"]
    assert both == [("0 bp", "200 bp"), ("0 bp", "200 bp"), ("$90", "$200")]
    shown = table(sections["Matrix new-york"], "Present value")
    assert shown.columns[0][:3] == ["Base", "Base lapses up (120%)", "Thin margin (25 bp)"]
    assert "Initial assets differ from the base's under Another reserve." in shown.note
    assert "Additional reserve" not in [heading.title for heading in shown.headings]


def test_the_listed_settings_give_the_row_on_the_command_line(tmp_path, capsys):
    storage.save(block(), path := tmp_path / "block.ballast")
    sections = explain("matrix", block(), standard=(), own=OWN[1:3])
    settings = [row[4] for row in rows(sections["Sensitivities new-york"], "What each")]
    assert run_command(["run", str(path), "--json", *(f"--set={each}" for each in settings)]) == 0
    (case,) = json.loads(capsys.readouterr().out)["cases"].values()
    _, _, reserve, *_ = rows(sections["Matrix new-york"], "Present value")[1]
    assert reserve > 0
    assert reserve == pytest.approx(case["additional_reserve"], abs=0.01)


def test_failures_are_marked_and_only_required_ones_are_counted():
    section = explain("matrix", block(), standard=STANDARD[:1])["Matrix new-york"]
    shown = table(section, "Present value")
    for row in range(len(shown)):
        negative = [column[row] < 0 for column in shown.columns[3:]]
        assert [bool(shown.shade_at(row, 3 + k)) for k in range(11)] == negative
        assert shown.columns[1][row] == sum(negative[:7])
    assert [each.title.endswith("*") for each in shown.headings[3:]] == [False] * 7 + [True] * 4
    assert f"{shown.columns[1][0]} of 7 required scenarios fail" in words(section, "answer")


def test_a_row_that_cannot_apply_is_left_out_with_its_reason():
    study = revised(klein(), cases=block().cases)
    study = changed(study, {"company.horizon_years": "3", "strategy.borrowing_limit": ""})
    own = lines(("Same", "company.horizon_years", "3"), ("Idle", "run.seed", "7"))
    section = explain("matrix", study, own=own, solve=False)["Matrix new-york"]
    said, names = words(section, "plain"), table(section, "Present value").columns[0]
    assert "“Mortality up” and “Mortality down”, since the study assumes no deaths" in said
    assert "“Forced sales at wider spreads”, since assets are never sold" in said
    assert "“Same”, since the base already has this assumption" in said
    assert "“Idle”, since no result changes" in said
    assert not [name for name in names if name.startswith(("Mortality", "Forced", "Same", "Idle"))]


def test_a_row_that_stops_is_reported_and_the_rest_are_run():
    own = lines(("Absurd", "behaviour.lapse", "200%"), ("Costly", "stress.expenses", "200%"))
    section = explain("matrix", block(), standard=(), own=own, solve=False)["Matrix new-york"]
    assert "“Absurd” could not be run. Behaviour > Lapse rate" in words(section, "warning")
    assert table(section, "Present value").columns[0] == ["Base", "Costly (200%)"]


def test_a_cancelled_matrix_shows_what_it_has_and_names_what_it_lacks():
    study = revised(block(), cases=[block().cases[0], revised(block().cases[0], name="second")])
    seen = []
    progress = Progress(cancelled=lambda: len(seen) >= 6)
    with pytest.raises(Cancelled):
        seen.extend(sections_of("matrix", study, None, progress, standard=STANDARD[:3]))
    first, second, _ = latest(seen)
    assert len(table(first, "Present value")) == 2
    assert "Not yet run: Base lapses down and Dynamic lapse up." in words(first, "warning")
    assert "This case has not been run" in words(second, "warning")


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ([("", "stress.lapses", "1")], "give its sensitivity a name"),
        ([("base", "stress.lapses", "1")], "is the name of the matrix's first row"),
        ([("Mine", "", "1")], "choose the input"),
        ([("Mine", "stress.lapses", "lots")], 'Sensitivity "Mine", stress.lapses: "lots" is not'),
        ([("Mine", "constants.other", "1%")], "there is no such input"),
        ([("Base lapses up", "stress.lapses", "130%")], "sets stress.lapses twice"),
    ],
)
def test_a_bad_row_is_refused_before_anything_is_run(own, message):
    with pytest.raises(InputError, match=message):
        next(sections_of("matrix", block(), own=lines(*own)))


def test_it_needs_prescribed_scenarios():
    with pytest.raises(InputError, match="needs prescribed scenarios, and this study has none"):
        finished(revised(small_block(), cases=small_block().cases[1:]))
    with pytest.raises(InputError, match='"stable" has none'):
        finished(small_block(), case="stable")
