"""Two policies that are credited nothing: VM-22 floors one at its cash value, and the other keeps
its account value."""

import datetime

import pytest

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from tests.model.analyses.vm22.reserve_companies import random_rates, surrendering, with_vm22

OLD, NEW = 300.0, 100.0


def company(basis=None, net=True, **settings):
    study = random_rates(surrendering(product={"surrender_charges": [0.1, 0.1, 0.1, 0.1]}))
    (new,) = study.company.policies
    old = revised(new, policy_id="old", count=3, issue_date=datetime.date(2024, 12, 31))
    treaties = [{"name": "A", "products": "Annuity", "basis": basis, "share": 0.4}] if basis else []
    study = revised(
        study,
        company=revised(study.company, policies=[old, new]),
        reinsurance={"net": net, "treaties": treaties},
    )
    scope = [{"issued_from": "2025-01-01"}]
    return with_vm22(study, scope=scope, standard_projection=False, **settings)


def results_of(study):
    return list(Vm22Reserve().run(study, None, SILENT))


@pytest.mark.parametrize("net", [True, False])
@pytest.mark.parametrize(
    ("basis", "kept"), [(None, 1), ("coinsurance", 0.6), ("funds withheld", 0.6), ("modco", 1)]
)
def test_the_total_adds_the_formula_reserve_of_what_is_out_of_scope(basis, kept, net):
    result = results_of(company(basis, net))[-1]
    valued, left = result.total.lines
    assert (valued.held, left.held) == ("stochastic", "out of scope")
    assert (left.gross, left.net) == pytest.approx((OLD, kept * OLD))
    assert (valued.formula_gross, valued.formula_net) == pytest.approx((NEW, kept * NEW))
    assert valued.net == result.net.reserves[0].amount.value
    assert 0.9 * NEW <= valued.gross < NEW
    assert result.total.gross == pytest.approx(OLD + valued.gross)
    assert result.total.net == pytest.approx(kept * OLD + valued.net)
    by_policy = result.by_policy
    assert by_policy.gross.reserve.sum() == pytest.approx(result.total.gross)
    assert by_policy.net.reserve.sum() == pytest.approx(result.total.net)


def test_a_total_that_lacks_a_line_is_not_given():
    first, *_, last = results_of(company("coinsurance"))
    assert (first.finished, last.finished) == (False, True)
    assert first.total.gross is None
    assert first.total.net == last.total.net
    assert results_of(company("coinsurance", gross=False))[-1].total.gross is None


def test_another_case_gives_the_reserve_that_it_would_alone():
    study = company()
    wild = {"name": "wild", "source": {"kind": "stable"}}
    study = revised(study, cases=[*study.cases, wild])
    compared = results_of(with_vm22(study, compare_with="wild"))[-1]
    alone = results_of(with_vm22(study, case="wild"))[-1]
    beside, own = (x.reserves[0].company.reserves for x in (compared.compared, compared.net))
    assert beside.tolist() == alone.net.reserves[0].company.reserves.tolist() != own.tolist()
