"""The assumptions that are the company's unless a product has its own."""

from collections.abc import Hashable, Iterator
from typing import Any

from ballast.model.core.records import Input, InputPath, inputs_of
from ballast.model.formulas.names import with_values
from ballast.model.liabilities.contracts import Product
from ballast.model.study.constants import values_of
from ballast.model.study.formulas import check_formulas
from ballast.model.study.paths import place_of, value_at
from ballast.model.study.study import Study


def _replaceable(product: Product) -> Iterator[Input]:
    return (declared for declared in inputs_of(type(product)).values() if declared.replaces)


def own_assumptions(product: Product) -> dict[str, Hashable]:
    """By field: those that it does not leave blank."""
    values = {declared.name: getattr(product, declared.name) for declared in _replaceable(product)}
    return {name: value for name, value in values.items() if value is not None and value != ()}


def products_in_full(study: Study) -> list[Any]:
    """Each with the company's assumptions in place of those that it leaves blank, and with the
    values of the constants in its formulas."""
    check_formulas(study)
    constants = values_of(study.constants)

    def assumptions(product: Product) -> Iterator[tuple[str, Any]]:
        own: dict[str, Any] = own_assumptions(product)
        for each in _replaceable(product):
            value = own[each.name] if each.name in own else value_at(study, each.replaces)
            yield (
                each.name,
                with_values(value, each.language, constants) if each.language else value,
            )

    return [each.model_copy(update=dict(assumptions(each))) for each in study.company.products]


def path_in_force(study: Study, position: int, name: str) -> InputPath:
    """Where the value of a product's input comes from: the product itself, or the company."""
    product = study.company.products[position]
    companys = inputs_of(type(product))[name].replaces
    if companys and name not in own_assumptions(product):
        return companys
    return ("company", "products", position, name)


def places_of_assumptions(study: Study, position: int) -> dict[str, str]:
    names = (declared.name for declared in _replaceable(study.company.products[position]))
    return {name: place_of(study, path_in_force(study, position, name)) for name in names}


def possible_places(study: Study, path: InputPath) -> list[InputPath]:
    """An input of the company's, and then the same input in each product that could have its own."""
    if any(isinstance(step, int) for step in path):  # a product's own table has other rows
        return [path]
    return [path] + [
        ("company", "products", position, declared.name, *path[len(declared.replaces) :])
        for position, product in enumerate(study.company.products)
        for declared in _replaceable(product)
        if path[: len(declared.replaces)] == declared.replaces
    ]


def products_with_their_own(study: Study, path: InputPath) -> dict[str, list[Input]]:
    """By product's name: its inputs that replace the company's at this path, or any within it."""
    found = {
        product.name: [
            declared
            for declared in _replaceable(product)
            if declared.replaces[: len(path)] == path and declared.name in own_assumptions(product)
        ]
        for product in study.company.products
    }
    return {name: inputs for name, inputs in found.items() if inputs}


def everywhere(study: Study, path: InputPath) -> list[InputPath]:
    """An input of the company's, and then the same input in each product that has its own."""
    first, *others = possible_places(study, path)
    return [first, *(p for p in others if p[3] in own_assumptions(value_at(study, p[:3])))]
