"""In a year-end study, the analyses compare surplus in present value."""

import numpy as np
import pytest

from ballast.model.analyses.why_it_fails import DISCOUNTING, present_sources
from ballast.model.core import ledger
from ballast.model.core.validating import revised
from ballast.model.runs.run import run_study
from tests.model.analyses.support import changed, explain, klein, rows, small_block, words
from tests.model.analyses.test_models import own_curves
from tests.model.runs.runs import statements_of


@pytest.fixture(scope="module")
def result():
    study = revised(changed(small_block(), {"run.solve": "no"}), purpose="year-end")
    return run_study(study, ["new-york"])


@pytest.mark.parametrize("number", [1, 4, 7, 11])
def test_the_parts_add_up_to_the_runs_present_value(result, number):
    options = {"case": "new-york", "scenario": number}
    (section,) = explain("why-it-fails", result.study, result, **options).values()
    *parts, (name, level, own, _) = rows(section, "Sources of ending surplus, in present value")
    assert name == "Present value of ending surplus"
    assert own == pytest.approx(result.cases[0].outcomes.present_value[number - 1], abs=0.01)
    assert sum(part[1] for part in parts) == pytest.approx(level, abs=0.01)
    assert sum(part[2] for part in parts) == pytest.approx(own, abs=0.01)
    assert "has a present value of" in words(section, "answer")
    assert DISCOUNTING.lower() not in words(section, "answer")


def test_a_part_is_its_yearly_amounts_discounted_from_each_year_end(result):
    books = statements_of(result.cases[0], 4)
    paid = books.yearly_flows()[ledger.DEFAULT_COSTS][:10, 0]
    expected = -np.dot(paid, books.year_ends("discount_factor")[1:11, 0])
    assert expected < 0
    assert present_sources(books, 10)["Defaults"][0] == pytest.approx(expected)


def test_a_back_test_ranks_the_present_value():
    run = run_study(revised(klein(100, **{"run.solve": "no"}), purpose="year-end"))
    options = {"history": "own", "own_curves": own_curves(130, lambda month: month / 1200)}
    section = explain("back-test", run.study, run, **options)["Back-test"]
    # Up a point a year, the NumPy model ends at -837,605.28. Cash earns from about 7% to 17%.
    for case, row in zip(run.cases, rows(section, "Where the actual"), strict=True):
        assert -837_605.28 / 1.07**10 < row[1] < -837_605.28 / 1.17**10
        assert row[3] == (case.outcomes.present_value < row[1]).mean()
        assert row[6] == pytest.approx(np.median(case.outcomes.present_value))
    assert "the present value of surplus is -$" in words(section, "answer")
