"""A worker's copy of a company or of its scenarios is exact, or is not made at all."""

import numpy as np
import pytest

from ballast.model.core import ledger
from ballast.model.core.progress import SILENT
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.runs.blocks import Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.study import storage
from tests import toys
from tests.model.companies import klein, random_study
from tests.model.runs.workers import whole_company


@pytest.mark.parametrize("seed", [2, 3])
def test_a_copy_of_a_whole_company_gives_every_digit(seed):
    study = whole_company(seed)
    case = PreparedStudy(study).case(study.cases[0].name)
    projector, scenarios = Passes(case).projector, case.scenario_set.block(0, case.count)
    expected = projector.block(scenarios, 0, Task(), SILENT).arrays()
    found = Parcel(projector).packed.opened().block(scenarios, 0, Task(), SILENT).arrays()
    for name, values in expected.items():
        np.testing.assert_array_equal(found[name], values, err_msg=name)


def test_the_example_of_many_products_can_be_sent():
    assert Parcel(CompanyModel(storage.load("annuity-writer"))).packed


def test_a_copy_of_each_generator_makes_the_same_scenarios():
    study = storage.load("model-risk")
    for case in study.cases:
        here = prepare_scenarios(study, case)
        there = Parcel(here).packed.opened()
        np.testing.assert_array_equal(there.block(3, 2).yields, here.block(3, 2).yields, case.name)


def test_policies_stay_behind_and_are_never_taken_for_none():
    model = CompanyModel(klein())
    policies = Parcel(model).packed.opened().study.company.policies
    for use in (len, list, bool):
        with pytest.raises(RuntimeError, match="not sent"):
            use(policies)
    assert len(model.study.company.policies) == 1


def test_a_users_own_kind_is_not_sent():
    with toys.registered():
        assert Parcel(CompanyModel(toys.with_toys(random_study(0)))).packed is None


def test_a_worker_adds_up_the_ledger_in_its_parents_order():
    ours, packed = list(ledger.LINES), Parcel("the order of lines").packed
    books, role = ledger.Ledger(1), ledger.Role.BENEFIT
    first, second, third = ledger.lines_with(role)[:3]
    for line, amount in ((first, 1.0), (second, 1e16), (third, -1e16)):
        books.add(line, np.array([amount]))
    ledger.add_up_in_order([*(name for name in ours if name != first.name), first.name])
    assert books.total(role) == -1
    packed.opened()
    assert list(ledger.LINES) == ours
    assert books.total(role) == 0  # the 1 is lost in rounding when it comes first
