"""The additional standard projection amount, its attribution, its decrements and its refusals."""

import datetime
import itertools

import numpy as np
import pytest

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.vm22.results import ScenarioReserves
from ballast.model.analyses.vm22.standard import nearest_to_cte
from ballast.model.analyses.vm22.standard_attribution import attribute
from ballast.model.analyses.vm22.standard_results import StandardAmount, buffer_of
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.liabilities.prescribed.inputs import StandardAssumptions
from ballast.model.reports.exhibits import Chart, Table, Text
from ballast.model.reports.vm22.sections import draw
from ballast.model.study.editing import edited
from ballast.model.study.vm22.standard_checks import check_standard, edition_of
from tests.model.analyses.vm22.exclusion_companies import SINGLE, annuities, with_file
from tests.model.analyses.vm22.reserve_companies import (
    paying,
    random_rates,
    surrendering,
    with_vm22,
)
from tests.model.companies import TODAY, changed

FIGURES = StandardAssumptions()
CERTAIN = {"payout_form": "certain", "certain_years": 3.0}
SPIA = {"kind": "payout", "product": "SPIA", "payment": 1000.0, "payment_frequency": "yearly"}
SPIA |= {"valuation_rate": 0.04, "issue_date": TODAY, **CERTAIN}


def reserves(values, cash_value=0.0):
    return ScenarioReserves(
        np.arange(1, len(values) + 1), np.array(values, float), cash_value, 0, 0
    )


def amount_of(company, prescribed):
    return StandardAmount("", True, "company", company, prescribed, buffer_of(company), "")


def test_the_check_value():
    company = reserves(range(101, 121), 116)
    assert amount_of(company, reserves([119] * 20, 116)).amount == pytest.approx(0.8333, abs=5e-5)
    assert amount_of(company, reserves([118] * 20, 116)).amount == 0


def test_the_standard_error_is_that_of_repeated_runs():
    draws = np.random.default_rng(22).standard_normal((400, 2, 500))
    found = [
        amount_of(reserves(100 + x, 100.8), reserves(100.3 + 1.2 * x + 0.3 * y, 100.8)).excess
        for x, y in draws
    ]
    errors, values = [each.standard_error for each in found], [each.value for each in found]
    assert np.mean(errors) == pytest.approx(
        np.std(values), rel=0.11
    )  # 3 errors of 400 runs' spread


@pytest.mark.parametrize("count", [25, 1000])
def test_the_attribution_adds_up_and_is_near_each_assumptions_true_effect(count):
    own, *effects = np.random.default_rng(6).normal([[100], [1], [-2], [3]], 1, (4, count))
    order, after = ["mortality", "expenses", "lapses"], own + np.cumsum(effects, axis=0)
    company, prescribed = reserves(own, 101), reserves(after[-1], 101)
    found = attribute(
        company, prescribed, order, lambda sets, at, _: [after[len(x) - 1, at] for x in sets]
    )
    steps = sum(each.amount for each in found.steps)
    total = steps + found.not_sampled + found.other_scenarios + found.floor
    assert total == pytest.approx(prescribed.cte().value - company.cte().value, abs=1e-11)
    worst = np.argsort(-after[-1])[: found.worst_scenarios]
    weights = np.minimum(0.3 * count - np.arange(len(worst)), 1)
    for step, effect in zip(found.steps, effects, strict=True):
        true = np.average(effect[worst], weights=weights)
        assert step.amount == pytest.approx(true, abs=3 * step.standard_error + 1e-11)
    assert abs(found.not_sampled) < 0.02


def test_of_scenarios_at_the_floor_the_highest_is_nearest():
    assert nearest_to_cte(reserves([5, 9, 7, 1, 2, 3, 4], 20)) == 1
    assert nearest_to_cte(reserves([1, 2, 3, 4, 5, 6, 7, 8, 9, 13])) == 8


def run(study, **inputs):
    *_, result = Vm22Reserve().run(with_vm22(study, allocation=False, **inputs), None, SILENT)
    return result


def deferred(**parts):
    product = {"surrender_charges": (0.05,), "free_withdrawal": 0.1}
    policy = {"account_value": 1e5, "credited_rate": 0.04}
    holdings = [{"kind": "cash", "par": 1e5}]
    return random_rates(surrendering(product=product, policy=policy, holdings=holdings, **parts))


def with_payouts(study):
    products = [*study.company.products, {"name": "SPIA", "kind": "payout"}]
    policies = [revised(study.company.policies[0], product="Annuity"), SPIA]
    return revised(study, company=revised(study.company, products=products, policies=policies))


@pytest.fixture(scope="module")
def both():
    return run(with_payouts(deferred()))


def test_each_category_has_its_amount_and_the_total_is_without_them(both):
    assert [each.name for each in both.standard] == ["Accumulation", "Payout"]
    assert both.standard[1].amount > 0
    assert both.total.net == sum(each.amount.value for each in both.net.reserves)
    for amount, reserve in zip(both.standard, both.net.reserves, strict=True):
        found = amount.attribution
        assert amount.company is reserve.scenarios
        steps = sum(each.amount for each in found.steps)
        assert steps + found.other_scenarios + found.floor == pytest.approx(amount.gap, abs=1e-8)
    assert [each.assumption for each in found.steps] == ["mortality", "expenses"]
    assert found.steps[0].amount == 0  # its payments are certain


def test_pooled_categories_are_valued_apart(both):
    pooled = run(with_payouts(deferred()), pooled=True, managed_together=True, attribution=False)
    assert len(pooled.net.reserves) == 1
    for amount, apart in zip(pooled.standard, both.standard, strict=True):
        assert (amount.name, amount.apart_from_pool, amount.attribution) == (apart.name, True, None)
        assert amount.prescribed.reserves == pytest.approx(apart.prescribed.reserves)
        assert amount.amount == pytest.approx(apart.amount)


def test_the_decrements_by_cause(both):
    found = both.standard[0].decrements
    assert found.company.surrenders == pytest.approx([0, 0, 1.04**3])
    assert found.company.additions[-1] == pytest.approx(1.04**3 - 1)
    first = type(found.prescribed)(*(each[0] for each in found.prescribed))
    assert first.withdrawals == pytest.approx(0.016 * (1.04 - first.deaths))
    assert first.charges == pytest.approx(first.surrenders * 0.045 / 0.955)
    assert 0.005 < first.deaths < 0.015
    assert both.standard[1].decrements is None


def test_the_exhibits(both):
    sections = {each.title: each.exhibits for each in draw(both)}
    exhibits = sections["Standard projection"]
    words = " ".join(each.words for each in exhibits if isinstance(each, Text))
    assert "not added to the reserve" in words
    assert "No tax status is given for 1 policy" in words
    table = next(x for x in exhibits if isinstance(x, Table) and x.title.startswith("What makes"))
    *parts, gap = table.columns[1]
    assert sum(parts) == pytest.approx(gap, abs=0.015) and gap == both.standard[0].gap
    assert sum(isinstance(each, Chart) for each in exhibits) == 2
    assert sum(isinstance(each, Table) for each in sections["Decrements"]) == 2


def test_a_deterministic_reserve_by_hand(tmp_path):
    """Scenario 12 earns 4%, and then 3.6%."""
    study = with_file(random_rates(annuities(CERTAIN, basis=SINGLE)), tmp_path)
    (amount,) = run(study, standard={"deterministic_buffer": "pro rata"}).standard
    values = [1000 * (1 - 1.04**-left) / 0.04 for left in (3, 2, 1)]
    costs = [(50 * 1.025 ** (10 + k) + 0.0007 * values[k]) / 1.04 / 1.036**k for k in range(3)]
    assert amount.amount == pytest.approx(sum(costs))
    assert "There is no buffer" in amount.warnings[-1]


def test_a_deterministic_buffer_in_proportion(tmp_path):
    scope = [{"issued_from": None}, {"product": "SPIA", "issued_from": None, "basis": SINGLE}]
    study = with_vm22(with_file(with_payouts(deferred()), tmp_path), scope=scope, attribution=False)
    stochastic, certified = run(study, standard={"deterministic_buffer": "pro rata"}).standard
    share = stochastic.buffer / stochastic.company.cte(floored=False).value
    assert certified.buffer == pytest.approx(share * certified.company.cte().value) != 0


def test_outside_cash_flows_cannot_take_the_assumptions():
    (amount,) = run(random_rates(paying([50, 60]))).standard
    assert amount.gap == 0
    assert "Outside cash flows cannot take" in amount.warnings[0]


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"rider_lapses": ()}, "Base lapses: with a rider: the table is missing"),
        ({"fixed_lapses": FIGURES.fixed_lapses[:-1]}, "has years -3 to 2, but needs -3 to 3"),
        (
            {"payout_factors": FIGURES.payout_factors[::2] + FIGURES.payout_factors[-1:]},
            "52 and 62",
        ),
        ({"indexed_lapses": FIGURES.indexed_lapses[::2]}, "no row between years -5 and -3"),
        ({"withdrawals": FIGURES.withdrawals[1:]}, "no row from age 0"),
        ({"withdrawals": FIGURES.withdrawals[:1] + FIGURES.withdrawals[2:]}, "ages 0 and 65"),
        ({"withdrawals": (*FIGURES.withdrawals, FIGURES.withdrawals[1])}, "repeats row 2"),
        ({"least_lapse": 0.95}, "above the greatest"),
        ({"administered_elsewhere": "Annuity, Other"}, 'no product "Other"'),
        ({"structured_settlements": "annuity"}, "is not a payout annuity"),
    ],
)
def test_refusals(figures, message):
    study = with_vm22(deferred(), standard=figures)
    with pytest.raises(InputError, match=message):
        next(Vm22Reserve().run(study, None, SILENT))
    check_standard(with_vm22(study, standard_projection=False))


def test_a_life_or_a_market_spread_that_is_lacking_is_refused():
    sexless = surrendering(policy={"sex": None})
    with pytest.raises(InputError, match="row 1 > Sex: is needed for VM-22's prescribed mortality"):
        check_standard(sexless)
    check_standard(with_vm22(sexless, scope=[{"issued_from": datetime.date(2030, 1, 1)}]))
    with pytest.raises(InputError, match=r"no spreads for rating 3 \(AA\)"):
        check_standard(changed(deferred(), vm22__credit__prescribed="yes"))


def test_the_edition_says_what_was_changed():
    assert edition_of(revised(FIGURES, age_basis="last")) == "VM-22, 2026 edition"
    assert edition_of(revised(FIGURES, most_spread=0.02)).endswith("to greatest crediting spread")


def test_the_lists_of_products_follow_a_new_name_and_a_deletion():
    names = {"administered_elsewhere": "spia, Annuity", "structured_settlements": "SPIA"}
    study = with_vm22(with_payouts(deferred()), standard=names)
    renamed = edited(study, ("company", "products", 1, "name"), "Awards")
    assert renamed.vm22.standard.administered_elsewhere == "Awards; Annuity"
    deleted = edited(renamed, ("company", "products"), renamed.company.products[:1])
    assert deleted.vm22.standard.structured_settlements == ""


@pytest.mark.parametrize("heading", ["Tax status", "QUAL_CD", "Tax-qualified", "Qualified"])
def test_tax_status_is_imported_and_an_unknown_code_loses_no_row(heading):
    codes = ["Q", "NQ", "Roth IRA", "Non-Qualified", "403(b)", "no", "", "X7"]
    rows = (f"A{k},{100 + k**3},{code},12" for k, code in zip(itertools.count(), codes))
    text = "\n".join([f"Policy,AV,{heading},Annual systematic withdrawal", *rows])
    seen = Importer(Pasted(text), "policies", None).preview(ImportMapping())
    seen.check_understood()
    assert [x.qualified for x in seen.records] == [
        True,
        False,
        True,
        False,
        True,
        False,
        None,
        None,
    ]
    assert {each.automatic_withdrawal for each in seen.records} == {12}
    assert any("X7" in note for note in seen.notes)
