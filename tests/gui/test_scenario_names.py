"""Prescribed scenarios are chosen by name."""

import openpyxl
import pytest

from ballast.cli.main import run_command
from ballast.gui.views.scenarios import ScenarioDetail
from ballast.model.analyses.base import offers
from ballast.model.analyses.why_it_fails import WhyItFails
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.reports.explain.why_it_fails import draw
from ballast.model.study import storage
from tests.model.companies import changed, klein


@pytest.fixture
def study():
    base = changed(klein(), run__scenarios=20, run__solve="no")
    return revised(
        base, cases=[base.case("stable"), {"name": "NY", "source": {"kind": "new-york"}}]
    )


def test_one_scenario_lists_a_prescribed_set_by_name(user, study, tmp_path):
    user.open(study, tmp_path / "a.ballast")
    user.run()
    user.go("Results", "One scenario")
    (detail,) = user.seen(ScenarioDetail)
    assert detail.number.isVisible() > detail.names.isVisible()
    user.choose(detail.cases, "NY")
    user.choose(detail.names, "3 Up-down")
    user.wait()
    assert detail.names.isVisible() > detail.number.isVisible()
    assert "3 Up-down" in detail.exhibits[0].words
    user.press("Export this scenario", tmp_path / "one.xlsx")
    user.wait()
    assert openpyxl.load_workbook(tmp_path / "one.xlsx").sheetnames[0] == "3 Up-down"


def test_why_it_fails_takes_a_name_and_draws_no_bands(study):
    assert "4 Pop-up" in offers(study, "scenario")
    (result,) = WhyItFails(scenario="4 pop-UP").run(study, None, SILENT)
    assert (result.case.name, result.split.number) == ("NY", 4)
    (result,) = WhyItFails(scenario="level", assets=1e6).run(study, None, SILENT)
    chart = next(x for x in next(draw(result)).exhibits if hasattr(x, "series"))
    assert [(x.name, x.style) for x in chart.series] == [
        (name, "line") for name in result.case.prescription.names
    ]


@pytest.mark.parametrize(
    ("case", "name", "message"),
    [
        ("NY", "Gradual down", 'several scenarios like "Gradual down".*modified.*original'),
        ("NY", "Flat", 'no scenario "Flat". Choose one of "1 Level"; "2 Gradual up"'),
        ("stable", "Level", "has no named scenarios"),
    ],
)
def test_a_name_that_is_not_one_scenarios_is_refused(study, case, name, message):
    with pytest.raises(InputError, match=message):
        list(WhyItFails(case=case, scenario=name).run(study, None, SILENT))


def test_the_audit_command_takes_a_name(study, tmp_path, capsys):
    storage.save(study, tmp_path / "a.ballast")
    flags = ["--case", "NY", "--scenario", "up-down", "--excel", str(tmp_path / "a.xlsx")]
    assert run_command(["explain", str(tmp_path / "a.ballast"), *flags]) == 0
    assert "3 Up-down" in capsys.readouterr().out
