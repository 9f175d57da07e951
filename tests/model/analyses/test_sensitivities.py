import dataclasses

import openpyxl
import pytest

from ballast import notebook
from ballast.model.analyses.case_runs import case_result
from ballast.model.analyses.risk_drivers import default_range, risk_drivers
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.reports.workbook import write_workbook
from ballast.model.runs.run import CaseJob, run_study
from ballast.model.study.paths import with_value
from ballast.model.study.study import Override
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

ALPHA = "cases.stable.source.alpha"


def required(study, name="stable"):
    return run_study(study, [name]).cases[0].required_assets().value


@pytest.fixture
def projections(monkeypatch):
    """The name of each case as it is run."""
    names, run = [], CaseJob.run
    monkeypatch.setattr(CaseJob, "run", lambda job, *x: names.append(job.case.name) or run(job, *x))
    return names


def test_the_base_is_not_taken_from_another_versions_run(projections):
    last = run_study(klein(50), ["stable"])
    for run, runs in ((last, 1), (dataclasses.replace(last, version="0.0"), 2)):
        case_result(last.study, "stable", run, SILENT)
        assert len(projections) == runs


def test_each_point_of_a_curve_is_what_set_gives():
    first = {"input": "strategy.bill_share", "low": "10%", "high": "0.3", "count": 3}
    now, *points = rows(explain("sweep", klein(), case="stable", first=first)["Curve"], "Every run")
    assert [point[1] for point in points] == [0.1, 0.2, 0.3]
    for _, share, value, _, _, change, *_ in points:
        assert value == required(klein(**{"strategy.bill_share": str(share)}))
        assert change == value - now[2]


def test_a_heat_map_has_the_first_input_down_and_is_shaded_in_the_workbook(tmp_path):
    first, second = (
        {"input": ALPHA, "listed": "1.8; 1.4"},
        {"input": "stress.prepayment", "count": 2},
    )
    sections = explain("sweep", klein(), first=first, second=second)
    grid = table(sections["Heat map stable"], "Required assets")
    assert [grid.columns[0], [h.title for h in grid.headings[1:]]] == [
        ["1.4", "1.8"],
        ["80%", "120%"],
    ]
    worst = required(klein(**{ALPHA: "1.4", "stress.prepayment": "80%"}))
    assert grid.columns[1][0] == worst
    write_workbook(tmp_path / "map.xlsx", "Map", list(sections.values()))
    sheet = openpyxl.load_workbook(tmp_path / "map.xlsx").worksheets[0]
    cell = next(c for row in sheet.iter_rows() for c in row if c.value == pytest.approx(worst))
    assert cell.fill.fgColor.rgb.endswith("F0834A")


def test_a_cases_own_assumption_does_not_hide_the_sweep():
    own = (Override(key="strategy.bill_share", value="40%"),)
    study = with_value(klein(), ("cases", 1, "overrides"), own)
    first = {"input": "strategy.bill_share", "listed": "10%"}
    now, point = rows(explain("sweep", study, case="stable", first=first)["Curve"], "Every run")
    assert now[2] == required(klein(**{"strategy.bill_share": "40%"}))
    assert point[2] == required(klein(**{"strategy.bill_share": "10%"}))


def test_a_stress_acts_on_the_varied_input_whichever_comes_first():
    stress = {"input": "stress.spreads", "listed": "200%"}
    spread = {"input": "assets.mortgage_spread", "listed": "100bp"}
    (section,) = explain("sweep", klein(), case="stable", first=stress, second=spread).values()
    assert rows(section, "Every run")[1][3] == required(klein(**{"assets.mortgage_spread": "2%"}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": {"input": ALPHA, "listed": "1.5; 2.1"}}, r"alpha\) at 2.1: must be at most 2"),
        ({"first": {"input": "strategy.bill_share", "high": "150%"}}, "must be at most 100%"),
        (
            {"first": {"input": "cases.stable.source.cap", "listed": "60%; 5%"}},
            "below the starting",
        ),
        ({"first": {"input": "strategy.purchases.1.share"}}, "add up to 80%, not 100%"),
        ({"first": {"input": "company.horizon_years", "listed": "5; 7.5"}}, "a whole number"),
        ({"first": {"input": "stress.curve", "listed": "0; -8%"}}, 'Case "lognormal", Floor'),
        ({"first": {"input": "expenses.per_policy"}}, "is now \\$0, so give the values"),
        ({"first": {"input": "behaviour.lapse"}}, "is not a number"),
        ({"first": {"input": ALPHA, "low": "abc"}}, r'alpha\): "abc" is not a number'),
        ({"first": {"input": "run.seed"}}, "cannot be varied"),
        ({"first": {"input": "nonsense"}}, "no such input"),
        ({"first": {"input": ""}}, "choose an input"),
        ({"first": {"input": ALPHA, "low": "1", "listed": "1.5"}}, "a range or a list"),
        ({"first": {"input": ALPHA}, "second": {"input": ALPHA}}, "chosen twice"),
        ({"first": {"input": ALPHA}, "case": "lognormal"}, "does not affect the case lognormal"),
        ({"swings": ({"input": ALPHA, "low": "1.5", "high": "2.5"},)}, "must be at most 2"),
        ({"standard": False}, "add one that affects the case"),
    ],
)
def test_a_bad_value_is_refused_before_anything_runs(projections, options, message):
    with pytest.raises(InputError, match=message):
        explain("sweep" if "first" in options else "tornado", klein(), **options)
    assert projections == []


def test_every_offered_input_has_a_distinct_label_and_can_be_moved():
    study = small_block()
    offered = risk_drivers(study)
    assert len({driver.full_name for driver in offered}) == len(offered) > 100
    for driver in offered:
        if driver.base_value:
            low, high = default_range(study, driver)
            assert low <= driver.base_value <= high
            assert (driver.applied_to(study, low) == study) == (low == driver.base_value), (
                driver.key
            )


def test_the_standard_set_is_what_applies_and_is_ranked():
    section = explain("tornado", klein(), case="stable")["Tornado stable"]
    now, *runs = rows(section, "Every run")
    keys = [run[-1] for run in runs[::2]]
    stresses = {f"stress.{name}" for name in ("lapses", "dynamic_lapse", "spreads", "prepayment")}
    assert set(keys) == {ALPHA, "cases.stable.source.cap", *stresses}
    assert "Not applicable to this case: defaults, expenses and mortality." in words(
        section, "plain"
    )
    changes = [(0, low[3], high[3]) for low, high in zip(runs[::2], runs[1::2], strict=True)]
    reaches = [max(three) - min(three) for three in changes]
    assert reaches == sorted(reaches, reverse=True)
    for _, value, found, *_, key in runs[::3]:
        assert found == required(klein(**{key: value}))
    assert now[2] == required(klein())


def test_costs_lower_the_surplus_of_a_real_block_under_a_prescribed_set():
    (section,) = explain("tornado", small_block(), case="new-york", figure="surplus").values()
    changes = {(run[0], run[1]): run[3] for run in rows(section, "Every run")}
    assert changes["Expenses", "110%"] < 0 < changes["Expenses", "90%"]
    assert changes["Defaults", "150%"] < 0 < changes["Defaults", "50%"]
    assert changes["Spreads", "120%"] < 0 < changes["Spreads", "80%"]  # it has to sell its bonds
    assert changes["Mortality", "110%"] != 0
    with pytest.raises(InputError, match="needs random scenarios"):
        explain("tornado", small_block(), case="new-york", figure="cte")


def test_the_last_run_is_used_only_if_its_inputs_are_the_same(projections):
    last = run_study(klein())
    projections.clear()
    explain("model-risk", klein(), last)
    explain("why-it-fails", klein(), last)
    assert projections == []
    explain("model-risk", klein(**{"run.seed": "2"}), last)
    explain("model-risk", klein(), run_study(klein(**{"run.solve": "no"}), ["stable"]))
    assert projections == ["lognormal", "stable", "stable", "lognormal", "stable"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("model-risk", {}),
        ("back-test", {}),
        ("sweep", {"figure": "failure"}),
        ("tornado", {"figure": "cte", "case": "stable"}),
        ("why-it-fails", {}),
        ("what-changed", {"earlier": "klein-1993", "earlier_case": "lognormal", "scenarios": 200}),
        ("enough-scenarios", {"target": 0.02, "most": 1500}),
    ],
)
def test_progress_rises_to_the_end_and_a_cancel_keeps_the_finished_parts(name, options):
    seen = []
    whole = latest(
        sections_of(name, klein(), None, Progress(lambda done, _: seen.append(done)), **options)
    )
    assert seen == pytest.approx(sorted(seen))
    assert (seen[0], seen[-1]) == pytest.approx((0, 1), abs=0.03)
    assert "Not complete" not in " ".join(words(section, "warning") for section in whole)

    seen.clear()
    progress = Progress(lambda done, _: seen.append(done), lambda: bool(seen) and seen[-1] > 0.6)
    kept = []
    with pytest.raises(Cancelled):
        for section in sections_of(name, klein(), None, progress, **options):
            kept.append(section)
    partial = latest(kept)
    assert partial
    warnings = " ".join(words(section, "warning") for section in partial)
    assert len(partial) < len(whole) or "Not complete" in warnings or "with 400 scen" in warnings


def test_a_cancelled_curve_keeps_the_values_of_a_whole_one():
    first, *_, whole = sections_of(
        "sweep", changed(klein(), {"run.solve": "no"}), case="stable", figure="failure"
    )
    assert rows(first, "Every run") == rows(whole, "Every run")[:2]
    assert "Not complete: 2 of 6 runs" in words(first, "warning")


def test_a_script_reaches_the_same_stresses():
    study, first = klein(), {"input": "stress.lapses", "listed": "120%"}
    found = explain("sweep", study, case="lognormal", first=first)
    stressed = notebook.run(study, cases=["lognormal"], changes={"stress.lapses": 1.2})
    amount = stressed.summary().required_assets.iloc[0]
    assert amount in rows(found["Curve"], "Every run")[1]
