"""Expenses per policy and on account value: the company's, or a product's own."""

from ballast.model.rates.scenarios import PRICES
from ballast.model.reports.audit.grid import Binding, Line, Scope
from ballast.model.reports.audit.layout import Layout
from ballast.model.study.own_assumptions import own_assumptions, path_in_force

_FIELDS = {"expense_per_policy", "expense_inflation", "expense_on_account_value"}


def own_expenses(layout: Layout, product: int) -> set[str]:
    """The fields in which the product of this row departs from the company."""
    return _FIELDS & set(own_assumptions(layout.study.company.products[product]))


def expenses(layout: Layout, product: int, policies: Scope) -> Binding:
    """A step's. `policies` is a scope that has the lines `policies` and `account`."""

    def input_of(field: str) -> Line:
        path = path_in_force(layout.study, product, field)
        return layout.inputs.of(path[:-1], str(path[-1]), field)

    scope = Scope(policies)
    scope.bind(
        per_policy=input_of("expense_per_policy"), on_account=input_of("expense_on_account_value")
    )
    own_inflation = "expense_inflation" in own_expenses(layout, product)
    if own_inflation and PRICES not in layout.result.scenario.series:
        scope.bind(inflation=input_of("expense_inflation"), prices="(1+inflation)^(date/n)")
        if (rules := layout.study.rules) and rules.floor_inflation:
            scope.bind(prices=layout.rates.own_prices(input_of("expense_inflation")))
    return scope.export("(per_policy*prices[-1]*policies[-1]+on_account*account[-1])/n")
