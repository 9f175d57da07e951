"""A name that holds a comma is quoted wherever a sentence has it."""

import re

import pytest

from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Text
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.reports.figures import all_warnings
from ballast.model.reports.sections import result_sections
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from tests.model.analyses.support import explain, klein
from tests.model.analyses.test_models import fitted
from tests.model.reports.reserving_company import reserving_company

STABLE, NORMAL, PRESCRIBED = NAMES = ("Stable, 1977 to 1990", "up, then down", "New York, 2025")
BARE = re.compile(f'(?<![“"])({"|".join(NAMES)})')
OPTIONS = {
    "best-strategy": {"hedges": False, "longest_term": 36, "own_strategies": 1},
    "tornado": {"figure": "surplus", "case": STABLE},
    "sweep": {"figure": "surplus", "first": {"input": "strategy.bill_share", "listed": "10%;40%"}},
    "what-changed": {"figure": "surplus"},
}


@pytest.fixture(scope="module")
def result():
    study = klein(30, **{"company.horizon_years": "11"})
    normal, stable = fitted(study, ({"alpha": 1.5}, {"alpha": 1.7})).cases
    cases = [
        revised(stable, name=STABLE),
        revised(normal, name=NORMAL),
        {"name": PRESCRIBED, "source": {"kind": "new-york"}},
    ]
    treaties = {"treaties": [{"name": "Re", "share": 0.2, "products": "SPDA"}]}
    return run_study(revised(study, purpose="year-end", cases=cases, reinsurance=treaties))


def sentences(sections):
    return [x.words if isinstance(x, Text) else x.note for s in sections for x in s.exhibits]


def test_a_run_quotes_them(result):
    said = [*sentences(result_sections(result)), *all_warnings(result)]
    assert all(f"“{name}”" in " ".join(said) for name in NAMES)
    assert not list(filter(BARE.search, said))


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_quotes_them(result, name, tmp_path):
    options = dict(OPTIONS.get(name, {}))
    if name == "what-changed":
        options["earlier"] = str(tmp_path / "earlier.ballast")
        storage.save(result.study, tmp_path / "earlier.ballast")
    study = result.study
    if name == "vm22":
        study = revised(reserving_company(compare_with=NORMAL), cases=study.cases)
    said = sentences(explain(name, study, result, **options).values())
    assert said
    assert not list(filter(BARE.search, said))
