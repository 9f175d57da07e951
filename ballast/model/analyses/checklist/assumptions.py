"""Assumptions that are still those of a new study, or that leave something out."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from ballast.model.analyses.checklist.items import MOST_NAMED, Item, doubtful
from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH
from ballast.model.assets.inputs import Assets
from ballast.model.core.prose import listed_names
from ballast.model.core.records import InputPath, folded, inputs_of
from ballast.model.rates.credit import TREASURY
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.company import Company
from ballast.model.study.own_assumptions import path_in_force, products_in_full
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study, is_prescribed

InUse = Mapping[int, Any]
"""By position: products, with the company's assumptions in place of those left blank."""

_PRODUCTS: InputPath = ("company", "products")
_EXPENSES = ("expense_per_policy", "expense_on_account_value")


def products_in_use(study: Study) -> InUse:
    """All of them, while there are no policies."""
    names = {folded(name) for name in {policy.product for policy in study.company.policies}}
    products = dict(enumerate(products_in_full(study)))
    return {k: each for k, each in products.items() if folded(each.name) in names} or products


def _whose(found: InUse, products: InUse) -> str:
    return (
        ""
        if len(found) == len(products)
        else f" for {listed_names([x.name for x in found.values()], MOST_NAMED)}"
    )


def presets(study: Study, products: InUse) -> Iterator[Item]:
    """What a new study must have something for, and that is still as it was then."""
    placeholder = inputs_of(Company)["products"].default[0]
    for position in products:
        if study.company.products[position] == placeholder:
            words = (
                f'The product "{placeholder.name}" still has a new study\'s terms, with no '
                "surrender charges."
            )
            yield doubtful((*_PRODUCTS, position), words)
    for name in FORMULAS:
        declared = inputs_of(Behaviour)[name]
        if getattr(study.behaviour, name) == declared.default and _is_used(study, products, name):
            formula = " ".join(declared.default.split())
            if len(formula) > 60:
                known = declared.language.presets.items()
                formula = next(f'"{title}"' for title, text in known if text == declared.default)
            words = f"{declared.label} is Ballast's preset formula, {formula}."
            yield doubtful(("behaviour", name), words)
    if study.assets.ratings == Assets().ratings and not study.assets.credit_terms:
        words = "Spreads and default costs are Ballast's illustrative ones. Enter the company's."
        yield doubtful(("assets", "ratings"), words)


def _is_used(study: Study, products: InUse, formula: str) -> bool:
    if formula == "prepayment":
        bought = {
            each.kind for segment in study.segments for each in segment.strategy.all_purchases
        }
        return "mortgage" in bought | {each.kind for each in study.assets.holdings}
    having = (k for k, product in products.items() if hasattr(product, formula))
    return any(path_in_force(study, k, formula) == ("behaviour", formula) for k in having)


def unfitted_models(study: Study) -> Iterator[Item]:
    plain = [
        position
        for position, case in enumerate(study.cases)
        if not (is_prescribed(case) or isinstance(case.source, ScenarioFile) or case.fit)
        if not case.source.model_dump(exclude_defaults=True, exclude={"kind"})
    ]
    if plain:
        names = listed_names([study.cases[k].name for k in plain], MOST_NAMED)
        words = (
            f"The rate model of {names} has Ballast's default "
            "parameters. Enter your own, or fit them on the History page."
        )
        yield doubtful(("cases", plain[0], "source"), words)


def _lacking(
    study: Study, products: InUse, name: str, lacks: Callable[[Any], bool]
) -> tuple[InputPath, str] | None:
    found = {k: each for k, each in products.items() if hasattr(each, name) and lacks(each)}
    return (path_in_force(study, min(found), name), _whose(found, products)) if found else None


def omitted_outgo(study: Study, products: InUse) -> Iterator[Item]:
    """Deaths and expenses, of which a new study has none."""
    lacking = partial(_lacking, study, products)
    if found := lacking("mortality", lambda product: product.mortality.basis == "none"):
        yield doubtful((*found[0], "basis"), f"No deaths are assumed{found[1]}.")
    if found := lacking(_EXPENSES[0], lambda each: not any(getattr(each, x, 0) for x in _EXPENSES)):
        yield doubtful(found[0], f"There are no maintenance expenses{found[1]}.")
    if not study.expenses.investment:
        yield doubtful(("expenses", "investment"), "There is no investment expense.")


def omissions(study: Study, products: InUse) -> Iterator[Item]:
    """A comparison of models may well do without these, as Klein's did. A year-end test may not."""
    if found := _lacking(study, products, "reserve", lambda each: each.reserve == "account value"):
        words = (
            f"The reserve is just the account value{found[1]}. For a statutory reserve, choose CARVM "
            "and give valuation rates."
        )
        yield doubtful(found[0], words)
    yield from omitted_outgo(study, products)
    if not study.accounting.taxed:
        yield doubtful(("accounting", "taxed"), "There is no income tax.")
    for position, segment in enumerate(study.segments):
        mix = ("segments", position, "strategy", "purchases")
        bought = [each for each in value_at(study, mix) if each.share and each.kind != CASH]
        if all(
            ASSET_CLASSES[x.kind].is_rated and folded(x.rating) == folded(TREASURY) for x in bought
        ):
            or_cash = ", or held as cash" * any(x.kind == CASH for x in value_at(study, mix))
            where = f' in "{segment.name}"' * study.has_segments
            yield doubtful(mix, f"All reinvestment{where} is rated {TREASURY}{or_cash}.")
