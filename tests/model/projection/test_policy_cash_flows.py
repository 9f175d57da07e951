"""Each policy's present value, against the ledgers of the company's own projection."""

import datetime

import numpy as np
import pytest

from ballast.model.core.ledger import Role
from ballast.model.core.validating import revised
from ballast.model.measures.earned_rate import left_in_force
from ballast.model.projection.loop import Observer, project
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.policy_cash_flows import SegmentRates, policy_cash_flows
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.model_points import with_policies
from tests.model.companies import changed, random_study
from tools.annuity_writer.company import build_writer


class Ledgers(Observer):
    """Discounts what each model and each segment's treaties post, at arbitrary factors."""

    def start(self, projection):
        segments, steps = projection.segments, projection.model.timeline.steps
        self.discount = np.random.default_rng(1).uniform(0.5, 1.5, (len(segments), steps + 1))
        self.earned = np.empty((len(segments), steps))
        self.by_model = [[float(np.sum(x.hedges())) for x in own.liabilities] for own in segments]
        self.total = sum(self._held(each) for each in segments)

    def _held(self, segment):
        withheld = segment.cessions.reserve("modco", "funds withheld") if segment.cessions else 0
        return float(np.sum(segment.hedges - withheld))

    def after_step(self, projection, step):
        is_last = step.end.date == step.end.timeline.steps
        for k, (segment, own) in enumerate(zip(projection.segments, step.segments, strict=True)):
            factor, self.earned[k, step.start.date] = self.discount[k, step.end.date], own.earned[0]
            for position, ledger in enumerate(own.by_liability):
                liability, outgo = segment.liabilities[position], -ledger.total(Role.CASH)[0]
                self.total += factor * outgo
                if is_last:
                    outgo += np.sum(liability.horizon_value(step.end) - liability.hedges())
                self.by_model[k][position] += factor * outgo
            if own.ceded:
                self.total -= factor * own.ceded.total(Role.CASH)[0]
            if is_last:
                self.total += factor * (left_in_force(segment, step.end)[0] - self._held(segment))


def projected(study, case, itemised=Itemised()):  # noqa: B008
    model, ledgers = CompanyModel(study, itemised=itemised), Ledgers()
    scenario = prepare_scenarios(study, case).block(2, 1)
    project(model, scenario, np.array([model.initial_assets]), ledgers)
    rates = [SegmentRates(*each) for each in zip(ledgers.earned, ledgers.discount, strict=True)]
    return model, ledgers, lambda of=model: policy_cash_flows(of, scenario, rates)


@pytest.fixture(scope="module")
def writer():
    """It has every kind. It sells nothing and holds only cash, so reinsurers share in no gains."""
    study = build_writer(45, 20, years=12, step="quarterly")
    cash = [revised(x, par=3e6) for x in study.assets.holdings if x.kind == "cash"]
    products = [
        revised(each, annuitisation_rates=[{"age": 0, "policy_year": 1, "rate": 0.05}])
        if vars(each).get("annuitisation_rates")
        else each
        for each in study.company.products
    ]
    study = revised(
        study,
        company=revised(study.company, products=products),
        assets=revised(study.assets, holdings=cash),
        segments=[revised(x, strategy={"purchases": [{"kind": "cash"}]}) for x in study.segments],
        cash_flows=study.cash_flows[:1],
    )
    kinds = {each.kind for each in CompanyModel(study).study.company.policies}
    assert kinds == {"deferred", "indexed", "payout", "outside"}
    return study


def with_treaties(study, *treaties):
    products = "; ".join(each.name for each in study.company.products)
    return revised(study, reinsurance={"treaties": [x | {"products": products} for x in treaties]})


TREATIES = {
    "none": (),
    "coinsurance": ({"name": "A", "share": 0.3, "rider_share": 0.8, "allowance_per_policy": 50.0},),
    "those that read the reserve": (
        {"name": "A", "share": 0.2, "allowance_on_reserve": 0.002, "allowance_on_premiums": 0.02,
         "recapture_date": datetime.date(2031, 6, 30)},
        {"name": "B", "basis": "funds withheld", "share": 0.25, "rider_share": 0.5},
        {"name": "C", "basis": "modco", "share": 0.1, "interest_rate": 0.04,
         "allowance_on_reserve": 0.001, "allowance_per_policy": 20.0},
    ),
}  # fmt: skip


@pytest.mark.parametrize("treaties", TREATIES.values(), ids=TREATIES)
def test_the_policies_add_up_to_the_companys_ledgers(writer, treaties):
    _, ledgers, by_policy = projected(with_treaties(writer, *treaties), writer.case("academy"))
    assert by_policy().present_value.sum() == pytest.approx(ledgers.total, abs=1e-4)


def test_each_policy_has_the_flows_of_a_model_of_its_own(writer):
    """Annuitants join another model, so policies that have any are compared with themselves alone."""
    study, case = with_treaties(writer), writer.case("academy")
    policies = study.company.policies
    model, ledgers, by_policy = projected(study, case, Itemised(policies=range(len(policies) + 1)))
    found = by_policy().present_value
    own = {
        business.row: value
        for segment, values in zip(model.segments, ledgers.by_model, strict=True)
        for business, value in zip(segment.business, values, strict=True)
    }
    products = {each.name: each for each in study.company.products}
    annuitising = [row for row, x in enumerate(policies) if products[x.product].passes_lives_to()]
    others = sorted(set(range(len(found))) - {*annuitising})
    assert len(annuitising) > 2
    assert found[others] == pytest.approx([own[row] for row in others], rel=1e-10)
    for row in annuitising[:2]:
        alone = by_policy(CompanyModel(with_policies(study, [policies[row]]))).present_value[0]
        assert found[row] == pytest.approx(alone, rel=1e-10)


def test_grouped_policies_are_still_valued_one_by_one(writer):
    _, _, by_policy = projected(writer, writer.case("academy"))
    policies, count = writer.company.policies, len(writer.company.policies)
    twice = with_policies(changed(writer, run__group_policies=True), policies * 2)
    grouped = CompanyModel(twice)
    assert len(grouped.study.company.policies) < 1.5 * count
    np.testing.assert_allclose(
        np.array(by_policy(grouped))[:, count:-1], np.array(by_policy())[:, :-1], rtol=1e-10
    )


@pytest.mark.parametrize("seed", range(6))
def test_random_companies_add_up_too(seed):
    study = random_study(seed)
    _, ledgers, by_policy = projected(study, study.cases[0])
    assert by_policy().present_value.sum() == pytest.approx(ledgers.total, rel=1e-12)
