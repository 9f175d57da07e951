import math

import pytest

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import SILENT, Progress
from ballast.model.liabilities.languages import LAPSE
from ballast.model.validation import regulations, suite
from ballast.model.validation.checks import Check

GROUPS = [group for groups in suite.TOPICS.values() for group in groups]


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.title)
def test_every_figure_is_within_its_tolerance(group):
    finding = group.examine(SILENT)
    assert not finding.fault
    assert [check for check in finding.checks if check.failed] == []
    assert any(check.tolerance for check in finding.checks)


def test_a_changed_formula_is_caught(monkeypatch):
    monkeypatch.setitem(LAPSE.presets, "VM-22", LAPSE.presets["VM-22"].replace("1.25%", "1.26%"))
    (group,) = (each for each in regulations.GROUPS if each.title.startswith("Lapses"))
    assert group.examine(SILENT).failures == 3


@pytest.mark.parametrize("obtained", [1.2, 0.8, math.nan, math.inf])
def test_a_figure_outside_its_tolerance_fails(obtained):
    assert Check("", "", 1, obtained, 0.1).failed


def test_cancelling_is_not_taken_for_a_failure():
    with pytest.raises(Cancelled):
        GROUPS[-1].examine(Progress(cancelled=lambda: True))
