"""The scenario reserve is before tax, net of the pre-tax IMR, and floored without the adjustment."""

import pytest

from ballast.model.measures import measuring
from ballast.model.runs.run import run_study
from tests.model.companies import changed, plain_study, random_study


def reserves(study):
    return run_study(study, threads=1).cases[0].outcomes.scenario_reserve


def test_the_check_value_of_vm22():
    """Assets of 100 earn 4, 5 and 5%, and pay 44, 53 and 18.5. The IMR is 1.58 and tax 21%."""
    study = plain_study(
        policy={"account_value": 115.5},
        behaviour={"lapse": "IF(year = 1, 44 / 115.5, IF(year = 2, 53 / 71.5, 1))"},
        accounting={"taxed": True, "opening_imr": 1.58},
        curve={"quotation": "annual"},
        run={"discount_multiple": 1.0},
        shifts=[0, 0.01],
        years=3,
    )
    assert reserves(study)[0] == pytest.approx(104.9771, abs=5e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_taxed_company_has_the_reserve_of_an_untaxed_one_with_its_imr_grossed_up(seed):
    study = changed(random_study(seed), accounting__imr=True, run__floor_reserve=False)
    taxed = changed(study, accounting__taxed=True, accounting__opening_imr=7900)
    untaxed = changed(study, accounting__taxed=False, accounting__opening_imr=10_000)
    assert reserves(taxed) == pytest.approx(reserves(untaxed), rel=1e-12)


@pytest.mark.parametrize(
    ("accounting", "expected"),
    [
        ({"opening_imr": 7.9}, 90),
        ({"opening_imr": 7.9, "imr": False}, 100),
        ({"opening_imr": -7.9}, 100),
        ({"opening_imr": -7.9, "negative_imr": True}, 110),
    ],
)
def test_only_an_imr_that_counts_is_deducted(accounting, expected):
    study = plain_study(yields=0.0, accounting={"taxed": True, **accounting})
    assert reserves(study)[0] == pytest.approx(expected)


@pytest.mark.parametrize("index", [0.01, 0.09])
def test_the_floor_has_the_surrender_charge_but_no_market_value_adjustment(index):
    study = plain_study(
        product={"mva": True, "guarantee_years": 5, "surrender_charges": (0.07,) * 5},
        policy={"credited_rate": 0.0, "mva_index": index},
        run={"floor_reserve": True},
    )
    assert reserves(study)[0] == pytest.approx(93)


def test_tax_costs_one_more_projection_however_long_the_search(monkeypatch):
    taxes, project = [], measuring.project

    def counted(model, *arguments):
        taxes.append(model.study.accounting.tax)
        project(model, *arguments)

    monkeypatch.setattr(measuring, "project", counted)
    run_study(changed(random_study(0), accounting__taxed=True, run__solve=True), threads=1)
    assert taxes.count(0) == 1 and len(taxes) > 4
    taxes.clear()
    run_study(changed(random_study(0), accounting__taxed=False), threads=1)
    assert taxes == [0]
