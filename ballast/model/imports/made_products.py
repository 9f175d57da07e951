"""The products that imports make for plan codes, and the approximations that describe them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence

from ballast.model.core.prose import listed, listed_names
from ballast.model.core.records import Input, folded, inputs_of
from ballast.model.core.units import spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import ShownTerms
from ballast.model.liabilities.contracts import Product
from ballast.model.study.approximations import MadeProduct
from ballast.model.study.company import Company
from ballast.model.study.contents import product_named
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study

# Entering these says nothing of whether the contract's terms have been looked at.
_NOT_TERMS = {"segment", "base_lapses", "lapses_include_shock", "shock_lapse"}


def _digest(product: Product) -> str:
    own = {name for name, each in inputs_of(type(product)).items() if each.replaces}
    terms = product.model_dump_json(exclude=_NOT_TERMS | own, exclude_defaults=True)
    return hashlib.sha256(terms.encode()).hexdigest()[:16]


def _label(declared: Input) -> str:
    return declared.label.lower().removesuffix(" (years)")


def record_of(product: Product, shown: ShownTerms) -> MadeProduct:
    declared = inputs_of(type(product))
    has = [name for name, value in shown.terms.items() if value is not False and value != ()]
    labels = [_label(declared[name]) for name in has]
    return MadeProduct(
        name=product.name,
        kind=product.kind,
        digest=_digest(product),
        from_file=tuple(labels),
        doubts=tuple(shown.doubts),
    )


def still_as_made(study: Study) -> list[MadeProduct]:
    return [
        made
        for file in files_in_use(study)
        for made in file.made_products
        if (product := product_named(study, made.name)) and _digest(product) == made.digest
    ]


def products_as_imported(study: Study) -> list[int]:
    """The positions of those whose contract terms are still as an import made them."""
    names = {made.name for made in still_as_made(study)}
    return [k for k, product in enumerate(study.company.products) if product.name in names]


def statements(
    made: Sequence[MadeProduct], defaults: Mapping[str, str]
) -> Iterator[tuple[str, list[str]]]:
    """Each with the products that it is about. `defaults` gives each kind's other terms.

    They stay with the study, and later imports repeat them, so none says when it was written.
    """
    inferred: dict[tuple[str, ...], list[str]] = {}
    doubts: dict[str, list[str]] = {}
    kinds: dict[str, list[str]] = {}
    for each in sorted(made, key=lambda each: folded(each.name)):
        if each.from_file:
            inferred.setdefault(each.from_file, []).append(each.name)
        for doubt in each.doubts:
            doubts.setdefault(doubt, []).append(each.name)
        kinds.setdefault(each.kind, []).append(each.name)
    for terms, names in inferred.items():
        whose = f"Terms of {listed_names(names)}"
        yield (
            f"{whose} inferred from the in-force data when first imported: {listed(terms)}.",
            names,
        )
    for doubt, names in doubts.items():
        yield f"{listed_names(names)}: {doubt}.", names
    for kind, names in kinds.items():
        whose = f"Terms of {listed_names(names)} that were neither in the file nor entered since"
        examples = f": {defaults[kind]}" if defaults[kind] else ""
        yield f"{whose} are Ballast's defaults{examples}.", names


def terms_in_words(product: Product, made: MadeProduct) -> str:
    """What the file gave it, for the preview."""
    terms = [
        f"{each.label}: {spell(getattr(product, name), each.unit)}"
        for name, each in inputs_of(type(product)).items()
        if each.unit and _label(each) in made.from_file
    ]
    return (
        ". ".join(
            [
                *(
                    terms
                    or ["Ballast's defaults are used for any terms that the file does not give"]
                ),
                *made.doubts,
            ]
        )
        + "."
    )


def is_placeholder(study: Study, product: Product) -> bool:
    """Whether it is the product that a new study starts with, untouched and with no policies."""
    (start,) = inputs_of(Company)["products"].default
    entered = product_named(study, product.name)
    if entered is None or entered.model_copy(update={"segment": ""}) != start:
        return False
    return not any(folded(x.product) in ("", folded(start.name)) for x in study.company.policies)


def without_placeholder(study: Study) -> Study:
    products = [each for each in study.company.products if not is_placeholder(study, each)]
    if len(products) in (0, len(study.company.products)):
        return study
    return revised(study, company=study.company.model_copy(update={"products": tuple(products)}))
