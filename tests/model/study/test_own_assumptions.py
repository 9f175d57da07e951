"""A product's own assumptions reach its policies, and no others."""

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.reports.breakdown import product_tables
from ballast.model.reports.formula_curves import lapse_grids
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.paths import with_value
from ballast.model.study.settings import with_setting
from ballast.model.study.stressing import stressed
from tests.model.companies import changed, plain_study


def two_products():
    """No rate depends on the assets, so one product cannot reach the other through them."""
    study = plain_study(
        product={"surrender_charges": (0.07, 0.05, 0.03), "maturity_age": 95},
        holdings=[{"kind": "cash", "par": 300.0}],
        shifts=(0.01, 0.02, 0.03),
        behaviour={"crediting": "competitor - 1%", "lapse": "5% + MAX(0, competitor - credited)"},
        expenses={"per_policy": 1.0, "inflation": 0.02, "of_account_value": 0.001},
        mortality={"basis": "own", "rates": [{"age": age, "rate": 0.02} for age in range(60, 99)]},
        accounting={"valuation_rates": [{"issue_year": 2000, "rate": 0.035}]},
    )
    products = [revised(study.company.products[0], name=name) for name in "AB"]
    policies = [{"product": name, "account_value": 100.0, "issue_age": 70} for name in "AB"]
    return revised(study, company=revised(study.company, products=products, policies=policies))


def books_by_product(study):
    model = CompanyModel(study, itemised=Itemised(products=True))
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, 1)
    return project_statements(model, scenarios, model.initial_assets)


def figures(books):
    flows = [books.flows[name][:, 0] for name in ("deaths", "surrenders", "expenses")]
    return np.concatenate([*flows, books.balances["reserve"][:, 0]])


@pytest.mark.parametrize(
    ("own", "companys", "value"),
    [
        ("competitor", "behaviour.competitor", "TREASURY(1) + 2%"),
        ("crediting", "behaviour.crediting", "2%"),
        ("lapse", "behaviour.lapse", "30%"),
        ("expense_per_policy", "expenses.per_policy", "0"),
        ("expense_inflation", "expenses.inflation", "10%"),
        ("expense_on_account_value", "expenses.of_account_value", "50bp"),
        ("mortality.multiple", "mortality.multiple", "300%"),
        ("mortality.basis", "mortality.basis", "none"),
        ("reserve", "accounting.reserve", "carvm"),
    ],
)
def test_its_policies_follow_it_and_the_others_do_not(own, companys, value):
    study = two_products()
    mixed = with_setting(study, f"company.products.B.{own}", value)
    before, after, found = map(
        books_by_product, (study, with_setting(study, companys, value), mixed)
    )
    assert figures(found.products["A"]) == pytest.approx(figures(before.products["A"]))
    assert figures(found.products["B"]) == pytest.approx(figures(after.products["B"]))
    assert figures(found.products["B"]) != pytest.approx(figures(before.products["B"]))
    # A run, which keeps no product apart unless it must, has the same total.
    model = CompanyModel(mixed)
    whole = project_statements(model, found.scenarios, model.initial_assets)
    assert figures(whole) == pytest.approx(sum(map(figures, found.products.values())))


def test_its_own_valuation_rates_set_its_carvm():
    """5% guaranteed and a 5% charge for three years, at 4% and at 3%."""
    study = plain_study(
        product={"guarantee_years": 3, "surrender_charges": (0.05,) * 3},
        policy={"credited_rate": 0.05},
        accounting={"reserve": "carvm", "valuation_rates": [{"issue_year": 2000, "rate": 0.04}]},
    )
    rates = [{"issue_year": 2000, "rate": 0.03}]
    own = with_value(study, ("company", "products", 0, "valuation_rates"), rates)
    assert CompanyModel(study).opening_reserve == pytest.approx(100 * (1.05 / 1.04) ** 3)
    assert CompanyModel(own).opening_reserve == pytest.approx(100 * (1.05 / 1.03) ** 3)


def test_products_with_the_same_assumptions_are_projected_together():
    def products(study):
        return [each.products for each in CompanyModel(study).segments[0].business]

    assert products(two_products()) == [("A", "B")]
    assert products(changed(two_products(), company__products__A__lapse="1%")) == [("A",), ("B",)]


@pytest.mark.parametrize(
    ("stress", "own", "value", "doubled"),
    [
        ("expenses", "expense_per_policy", "3", "6"),
        ("mortality", "mortality.multiple", "40%", "80%"),
        ("lapses", "lapse", "10%", "20%"),
    ],
)
def test_a_stress_reaches_it(stress, own, value, doubled):
    key, study = f"company.products.B.{own}", two_products()
    found = with_setting(with_setting(study, key, value), f"stress.{stress}", "200%")
    expected = with_setting(stressed(with_setting(study, f"stress.{stress}", "200%")), key, doubled)
    assert figures(books_by_product(found)) == pytest.approx(figures(books_by_product(expected)))


@pytest.mark.parametrize(
    ("own", "value", "message"),
    [
        ("lapse", "150%", r"Products, row 2 \(B\) > Lapse rate: the formula gives 150%"),
        ("crediting", "5", r"Products, row 2 \(B\) > Credited rate: the formula gives 500%"),
        ("lapse", "MINN(1)", r'\(B\) > Lapse rate .*: there is no function "MINN"'),
        ("competitor", "TREASURY_AVERAGE(5, 2)", 'in the competitor rate formula of "B", needs'),
        ("mortality.basis", "soa", r"Policies, row 2 > Sex: is needed for the mortality table$"),
    ],
)
def test_a_fault_in_it_names_the_product_or_only_its_policies(own, value, message):
    with pytest.raises(InputError, match=message):
        books_by_product(with_setting(two_products(), f"company.products.B.{own}", value))


def test_the_lapse_grid_and_statements_of_each_product_are_its_own():
    study = changed(two_products(), company__products__B__lapse="30%")
    assert [grid.columns[5][0] for grid in lapse_grids(study)] == pytest.approx([0.05, 0.30])
    books = books_by_product(study)
    table = product_tables(books, 0)[1]
    first_year = dict(zip(table.columns[0], table.columns[2], strict=True))
    credited = 1.0425  # a five-year yield of 5% after the first shift, plus 0.25%, less 1%
    assert table.title == "Product B"
    opening = dict(zip(table.columns[0], table.columns[1], strict=True))
    assert (opening["Deaths"], opening["Reserve"]) == (None, 100)
    assert first_year["Surrenders and maturities"] == pytest.approx(
        -100 * credited * 0.98 * 0.3 * 0.93
    )
    assert first_year["Reserve"] == pytest.approx(100 * credited * 0.98 * 0.7)
