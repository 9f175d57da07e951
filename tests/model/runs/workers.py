"""What the tests of worker processes and of the cluster both run."""

import random

import numpy as np

from ballast.model.analyses.matrix import Matrix
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import build, revised
from tests.model.companies import changed, klein, random_study
from tests.model.parts import parts
from tests.model.runs.runs import assert_same_numbers


def whole_company(seed):
    """With every kind of product, holding and treaty, and with outside cash flows."""
    study, r = random_study(seed), random.Random(f"parts {seed}")
    for part in parts().values():
        study = part.at_random(study, r)
    return changed(study, run__solve=False)


def when_done(share, act):
    """Acts once, when so much of a run is done."""
    pending = [act]
    return Progress(lambda done, _: done > share and pending and pending.pop()()), pending


def assert_same_screening(found, expected):
    assert_same_numbers(found, expected)
    ours, theirs = (each.cases[0].screening for each in (found, expected))
    np.testing.assert_array_equal(ours.positions, theirs.positions)
    np.testing.assert_array_equal(ours.break_even, theirs.break_even)


def matrix_figures():
    """Of three rows, of which the last is stopped by its own error."""
    study = revised(klein(), cases=[{"name": "new-york", "source": {"kind": "new-york"}}])
    own = [
        {"name": "Lapses", "key": "behaviour.lapse", "value": "20%"},
        {"name": "Impossible", "key": "behaviour.lapse", "value": "IF(year = 4, 2, 5%)"},
    ]
    *_, result = build(Matrix, {"standard": [], "own": own}).run(study, None, SILENT)
    assert len(result.rows) == 2
    assert "gives 200%" in result.stopped["Impossible"]
    verdicts = [row.verdict for row in result.rows]
    return [(x.present_values.tolist(), x.additional_reserve) for x in verdicts], result.stopped
