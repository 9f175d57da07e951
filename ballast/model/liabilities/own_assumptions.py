"""Inputs by which a product of any kind may depart from the company's assumptions."""

from typing import Any

from pydantic import ValidationInfo, field_validator

from ballast.model.core.records import Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.formulas.language import Language
from ballast.model.formulas.names import parse_with
from ballast.model.liabilities.valuation import RESERVE_METHODS

_OR_COMPANYS = "Blank for the company's."


def own_formula(name: str, language: Language) -> Any:
    return entry(
        None,
        language.name,
        Unit.FORMULA,
        "Blank for the formula on the Behaviour page.",
        group="Product's own formulas",
        language=language,
        replaces=("behaviour", name),
    )


def formula_validator(*names: str) -> Any:
    """For a product's own formulas of these names. One that is only spaces is blank."""

    def parses(cls: type[Record], text: str | None, info: ValidationInfo) -> str | None:
        if text is None or not text.strip():
            return None
        parse_with(text, inputs_of(cls)[str(info.field_name)].language)
        return text

    return field_validator(*names)(parses)


def _own_expense(name: str, label: str, unit: Unit, help: str, **limits: Any) -> Any:
    place: dict[str, Any] = {"group": "Product's own expenses", "replaces": ("expenses", name)}
    return entry(None, label, unit, f"{help} {_OR_COMPANYS}", **place, **limits)


def own_expense_per_policy() -> Any:
    help = "The annual cost per policy in force, at the valuation date's prices."
    return _own_expense(
        "per_policy", "Maintenance expense per policy", Unit.MONEY, help, ge=0, le=1e6
    )


def own_expense_inflation() -> Any:
    return _own_expense("inflation", "Expense inflation", Unit.PERCENT, "A year.", ge=-0.1, le=0.5)


def own_expense_on_account_value() -> Any:
    label, unit = "Expense on account value", Unit.BASIS_POINTS
    return _own_expense("of_account_value", label, unit, "A year.", ge=0, le=0.1)


def own_reserve() -> Any:
    return entry(
        None,
        "Reserve method",
        Unit.CHOICE,
        _OR_COMPANYS,
        group="Product's own reserve basis",
        choices=RESERVE_METHODS,
        replaces=("accounting", "reserve"),
    )


def plan_type() -> Any:
    return entry(
        "C",
        "Plan type",
        Unit.CHOICE,
        "The Standard Valuation Law's plan type, which sets the valuation rate. A: withdrawals "
        "only with a market value adjustment, in instalments over five years or more, or never. B: "
        "as A, but freely when the guarantee ends. C: at book value, less at most a fixed "
        "surrender charge.",
        group="Valuation rate",
        choices={plan: plan for plan in "ABC"},
    )


def own_valuation_rates() -> Any:
    help = (
        "Statutory valuation interest rates by year of issue. With no rows, the company's are used."
    )
    return entry(
        (), "Product's own valuation rates", None, help, replaces=("accounting", "valuation_rates")
    )


def own_valuation_mortality() -> Any:
    help = "Used for this product in place of the table on Company ▸ Valuation mortality."
    place = ("accounting", "valuation_mortality")
    return entry(None, "Product's own valuation mortality", None, help, replaces=place)


def own_mortality() -> Any:
    help = "Used for this product in place of the mortality on the Behaviour page."
    return entry(None, "Product's own mortality", None, help, replaces=("mortality",))
