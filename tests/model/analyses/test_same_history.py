"""Every case fitted to one history."""

import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from ballast.launch import main
from ballast.model.analyses.parameter_risk import ParameterRisk
from ballast.model.analyses.same_history import analysis
from ballast.model.analyses.same_history.analysis import SameHistory
from ballast.model.analyses.same_history.results import View
from ballast.model.calibration.matching import first_year_range, median_drift
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.measures.statistics import Estimate
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.histories import AVERAGE_CURVES, KLEIN_30Y
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.reports.explain.same_history import draw
from ballast.model.reports.memorandum.choices import as_added, saved_options
from ballast.model.runs.near_tail import shifts_in_required
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.contents import setting_of
from tests.model.analyses.simulated_history import write_ambiguous_history, write_history
from tests.model.analyses.support import klein, rows, table, words

SHOCK = [{"key": "strategy.bill_share", "value": "60%"}]


def with_cases(*kinds, scenarios=400, **others):
    cases = [{"name": kind, "source": {"kind": kind}} for kind in kinds]
    cases += [{"name": name, **case} for name, case in others.items()]
    return revised(klein(scenarios), cases=cases)


def compared(study, **options):
    return list(SameHistory(**options).run(study, None, SILENT))[-1]


def drawn(result):
    return {section.title: section for section in draw(result)}


def required(study):
    return {case.name: case.required_assets() for case in run_study(study).cases}


@pytest.fixture(scope="module")
def result():
    shocked = {"source": {"kind": "lognormal"}, "overrides": SHOCK}
    kinds = ("lognormal", "new-york", "vasicek", "kraus-smith", "historical")
    study = with_cases(*kinds, shocked=shocked, twin={"source": Lognormal(volatility=0.3)})
    return compared(study, samples=3)


def test_a_history_from_one_model_gives_back_its_required_assets(tmp_path):
    truth, study = (
        Lognormal(volatility=0.16, tenor=120),
        with_cases(scenarios=400, a={"source": Lognormal()}),
    )
    true = required(revised(study, cases=[{"name": "a", "source": truth}]))["a"].value
    guessed = revised(study, cases=[{"name": "a", "source": revised(truth, volatility=0.08)}])
    before, errors = required(guessed)["a"].value, []
    for seed in range(2):
        path = write_history(tmp_path / "simulated.csv", truth, study, 40, seed)
        (found,) = compared(guessed, history=path, samples=12).as_fitted.answers
        errors.append((found.estimate.value - true) / found.parameter_error)
        assert abs(before - true) > 6 * found.parameter_error
    assert 0 < np.abs(errors).max() < 3.1  # the 99% point of t, with 11 degrees of freedom


@pytest.mark.parametrize("scaled", [False, True])
def test_the_saved_study_gives_the_answers_shown_and_keeps_the_rest(result, scaled, tmp_path):
    result = replace(result, saves_scaled=scaled)
    storage.save(result.changed_study, tmp_path / "saved.ballast")
    saved, before = storage.load(tmp_path / "saved.ballast"), result.study
    assert [(x.name, x.overrides) for x in saved.cases] == [
        (x.name, x.overrides) for x in before.cases
    ]
    assert saved.case("new-york") == before.case("new-york")
    assert revised(saved, cases=before.cases) == before
    again, view = required(saved), result.views[scaled]
    assert {x.name: x.required.estimate for x in view.answers} == {
        x.name: again[x.name] for x in view.answers
    }
    assert len(view.answers) == 6


def test_a_samples_shortcut_agrees_with_parameter_risk_on_the_saved_study(result):
    for name in ("lognormal", "vasicek"):
        *_, in_full = ParameterRisk(case=name).run(result.changed_study, None, SILENT)
        assert in_full.total_samples == 3 and in_full.deviation() > 1000
        assert result.as_fitted.answer(name).by_sample == pytest.approx(in_full.required, rel=1e-6)


class Later(ScenarioSet):
    def __init__(self, scenarios):
        self.scenarios = scenarios

    def block(self, first, count):
        return self.scenarios.block(first + 1000, count)


def test_the_shortcut_looks_further_when_other_scenarios_are_the_worst():
    study = with_cases("lognormal", scenarios=1000)
    (both,) = run_study(with_cases("lognormal", scenarios=2000)).cases
    first, later = np.sort(both.break_even.reshape(2, -1))[:, -11]
    case = PreparedStudy(study).case("lognormal")
    (shift,) = shifts_in_required(case, first, [Later(case.scenario_set)], SILENT)
    assert shift == pytest.approx(later - first, abs=5)


def test_the_fit_and_each_sample_have_no_drift_and_the_one_range(result):
    setting = setting_of(result.study)
    for view in result.views:
        case = view.answer("vasicek").case
        for source in (case.source, *case.fit.replicated(case.source)):
            assert abs(median_drift(source, setting)) < 0.001
            if view is result.scaled:
                found = first_year_range(source, setting)
                assert found == pytest.approx(result.historical_range, rel=0.03)


def test_the_drift_of_falling_yields_is_kept_if_asked_for():
    study = with_cases("lognormal", scenarios=50)
    options = {"first": "1982-01-01", "samples": 0, "interquartile_range": 0.02}
    kept, setting = compared(study, keep_drift=True, **options), setting_of(study)
    fitted, scaled = (view.answers[0].case.source for view in kept.views)
    assert fitted == kept.fits[0].refit.case.source
    assert median_drift(fitted, setting) < -0.002
    assert scaled.drift == fitted.drift
    assert first_year_range(scaled, setting) == pytest.approx(0.02, rel=0.01)


def test_flagged_cases_are_shown_with_reasons_and_kept_out_of_ranges(result):
    sections, view = drawn(result), result.as_fitted
    flagged = {row[0] for row in rows(sections["As fitted"], "Required assets") if row[1] == "Yes"}
    assert flagged == {"kraus-smith", "shocked", "twin"}
    warnings = words(sections["As fitted"], "warning")
    for reason in (
        "kraus-smith: Kraus-Smith suits",
        "shocked: Its assumptions",
        "twin: Once fitted",
    ):
        assert reason in warnings
    quoted, left_out = words(sections["As fitted"], "answer").split("This leaves out")
    assert all(name in left_out and name not in quoted for name in flagged)
    assert {each.name for each in view.in_split} == {"lognormal", "vasicek"}
    one, other = (each.estimate.value for each in view.in_split)
    assert view.split.observed == pytest.approx(np.std([one, other], ddof=1))
    pairs = rows(sections["Differences"], "Every pair, as fitted")
    assert len(pairs) == 3 and not flagged & {name for row in pairs for name in row[:2]}
    assert all((row[3] == "Too few scenarios") == ("historical" in row[:2]) for row in pairs)
    assert "are not compared: new-york" in words(sections["As fitted"], "plain")


def test_parameters_are_shown_before_and_after(result):
    found = {row[0]: row[1:] for row in rows(drawn(result)["Parameters"], "twin:")}
    sources = [view.answer("twin").case.source for view in result.views]
    volatility = next(row for label, row in found.items() if label.startswith("Volatility"))
    assert volatility == ("Yes", 0.3, sources[0].volatility, *(x.volatility for x in sources))
    assert found["Cap"] == ("No", 0.5, 0.5, 0.5, 0.5)
    drift = next(row for label, row in found.items() if "rift" in label)
    assert drift[2] != 0 and drift[3:] == (0, 0)


def test_the_report_card_counts_the_cells_that_it_does_not_shade(result):
    card = table(drawn(result)["Report card"], "Report card, as fitted")
    _, lowest, highest, *cases = card.columns
    for column, values in enumerate(cases, 3):
        within = [lowest[k] <= values[k] <= highest[k] for k in range(1, len(card))]
        assert values[0] == f"{sum(within)} of {len(within)}"
        assert [not card.shade_at(k, column) for k in range(1, len(card))] == within


def test_a_failed_fit_or_scaling_is_reported_and_the_others_go_on():
    study = with_cases("tilley", "lognormal", capped={"source": Lognormal(floor=0.069, cap=0.084)})
    result = compared(study, history=KLEIN_30Y, samples=0, interquartile_range=0.03, save="scaled")
    sections = drawn(result)
    assert "tilley could not be fitted: this model of the curve" in words(
        sections["As fitted"], "warning"
    )
    assert "capped has no answer at the same volatility: it cannot be scaled" in words(
        sections["Same volatility"], "warning"
    )
    assert [len(view.answers) for view in result.views] == [2, 1]
    changed = [new != old for new, old in zip(result.changed_study.cases, study.cases, strict=True)]
    assert changed == [False, True, False]


def test_a_history_with_no_ten_year_yield_gives_the_first_view_alone():
    sections = drawn(compared(with_cases("lognormal"), history=KLEIN_30Y, samples=0))
    assert "Same volatility" not in sections
    assert "An interquartile range must be given" in words(sections["As fitted"], "warning")


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("lognormal", {"first": "2001-01-01", "last": "2005-12-31"}, "the period is too short"),
        ("lognormal", {"history": "absent.csv"}, "absent.csv"),
        ("lognormal", {"history": " "}, "History: choose one"),
        ("lognormal", {"history": KLEIN_30Y, "save": "scaled"}, "Interquartile range: must be"),
        ("new-york", {}, "Cases: none has a model to fit"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_any_fit(monkeypatch, kind, options, message):
    monkeypatch.setattr(analysis, "refitted", lambda *_: pytest.fail("a case was fitted"))
    with pytest.raises(InputError, match=message):
        compared(with_cases(kind), **options)


def test_cancel_keeps_the_cases_that_have_finished():
    study, results = with_cases("lognormal", "vasicek"), []
    with pytest.raises(Cancelled):
        for each in SameHistory(samples=2).run(
            study, None, Progress(cancelled=lambda: bool(results))
        ):
            results.append(each)
    assert "1 of 2 cases have finished" in words(drawn(results[-1])["As fitted"], "warning")
    assert [bool(case.fit) for case in results[-1].changed_study.cases] == [True, False]


def test_a_memorandum_keeps_a_bundled_history_by_its_name():
    options, study = SameHistory(history=AVERAGE_CURVES).answered({"units": "percent"}), klein()
    memorandum = study.memorandum.with_analysis(as_added("same-history", options))
    assert saved_options(revised(study, memorandum=memorandum), "same-history") == options


def test_the_command_asks_about_a_file_and_saves_the_view_chosen(tmp_path, capsys):
    file, saved, book = (tmp_path / name for name in ("y.csv", "s.ballast", "s.xlsx"))
    write_ambiguous_history(file)
    options = (
        f"history={file}",
        "samples=2",
        "scenarios=50",
        "save=scaled",
        "interquartile_range=90bp",
    )
    command = ["analyse", "klein-1993", "same-history", *(f"--option={each}" for each in options)]
    assert main(command) == 2
    assert "--dates dmy" in capsys.readouterr().err
    assert main([*command, "--dates", "dmy", "--excel", str(file)]) == 2
    outputs = ["--save", str(saved), "--excel", str(book), "--json"]
    assert main([*command, "--dates", "dmy", *outputs]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert "answers.1.answer=dmy" in printed["options"]
    titles = [each["title"] for each in printed["sections"]]
    assert openpyxl.load_workbook(book).sheetnames[: len(titles)] == titles
    study = storage.load(saved)
    assert study.run.scenarios == 6000
    for case in study.cases:
        assert (case.fit.data, case.fit.period) == ("y.csv", "1990-01 to 2004-12")
        assert len(case.fit.replicates) == 2
        assert first_year_range(case.source, setting_of(study)) == pytest.approx(0.009, rel=0.01)


def test_the_cases_within_noise_are_named_and_so_is_one_that_makes_the_range(result):
    """Copies of one answer, moved by so many of its own errors, with their samples' gaps unchanged."""
    answer, view = result.as_fitted.answer("lognormal"), View(None)
    error, rng = answer.estimate.standard_error, np.random.default_rng(0)
    for name, errors in {"low": -20, "a": 0, "b": 0.5, "c": 1, "far": 200}.items():
        moved, amounts = errors * error, rng.permutation(answer.required.by_scenario)
        estimate = Estimate.normal(answer.estimate.value + moved, error)
        measured = replace(answer.required, estimate=estimate, by_scenario=amounts + moved)
        case = revised(answer.case, name=name)
        view = view.with_answer(replace(answer, case=case, required=measured))
    sections = drawn(replace(result, as_fitted=view, scaled=None))
    assert re.search(
        r"the 3 cases from a .* to c .* told apart", words(sections["Differences"], "answer")
    )
    assert "part comes from far." in words(sections["Sources of the range"], "plain")
    assert "is more than noise" in words(sections["As fitted"], "answer")
    assert [row[2:] for row in rows(sections["Differences"], "Each case")] == [
        (4, 0, 0, 0), (1, 1, 2, 0), (1, 1, 2, 0), (1, 1, 2, 0), (0, 4, 0, 0)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("count", "verdict"), [(8, "8 bootstrap samples are too few"), (20, "could come from error")]
)
def test_few_samples_are_not_taken_to_show_that_a_difference_is_noise(result, count, verdict):
    """A gap of ten sampling errors, within parameter errors of a hundred."""
    answer, view = result.as_fitted.answer("lognormal"), View(None)
    error, rng = answer.estimate.standard_error, np.random.default_rng(0)
    for name, moved in {"low": 0, "high": 10 * error}.items():
        estimate = Estimate.normal(answer.estimate.value + moved, error)
        amounts = rng.permutation(answer.required.by_scenario) + moved
        moved_answer = replace(
            answer,
            case=revised(answer.case, name=name),
            required=replace(answer.required, estimate=estimate, by_scenario=amounts),
            samples=replace(answer.samples, total_samples=count),
            by_sample=rng.normal(estimate.value, 100 * error, count),
        )
        view = view.with_answer(moved_answer)
    sections = drawn(replace(result, as_fitted=view, scaled=None))
    assert verdict in words(sections["As fitted"], "answer")
    for title in ("Sources of the range", "Differences"):
        assert ("only roughly known" in words(sections[title], "warning")) == (count == 8)
