"""In-force files and model points: what is the same for every kind of policy."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, ImportRules, Topic, positions_of
from ballast.model.files.fields import Field, says, squeezed
from ballast.model.imports.kinds import RulesByKind
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.liabilities.contracts import POLICIES, Policy, Product
from ballast.model.study.contents import products_by_name
from ballast.model.study.study import Study

_AMOUNTS = {"each": "Of each policy", "total": "Of all the row's policies together"}

_FIELDS = (
    Field("policy_id", "Policy", "text",
          "policy number,policy no,policy num,pol no,pol num,pol id,contract id,contract number,"
          "contract no,contract,certificate,model point,model point id,point id,mp id,mp,cell,id"),
    Field("product", "Product", "text", "product name,product code,product id,plan code,plan name,"
          "plan,plan id,product type"),
    Field("count", "Policies", "number",
          "policy count,number of policies,no of policies,num policies,pol count,pols if init,"
          "pols if,policies in force,in force count,contract count,number of contracts,contracts,"
          "lives,weight"),
)  # fmt: skip
_TOPICS = {
    "amounts": Topic(_AMOUNTS, "whether a model point's amounts are per policy"),
    "product": Topic("NAME", "the study's product for policies that name another, or none"),
}
_UNUSED_COLUMNS = {
    r"^(policy |contract )?status|active|terminat": "every row is taken as in force",
    r"duration|policy year|count|number of": "if it is one of the fields, map it",
}
_UNUSED_WITH_SEGMENTS = {r"segment|portfolio": "a policy is in its product's segment"}


def policies_target(study: Study | None) -> ImportTarget:
    by_kind = {name: kind.import_rules or ImportRules() for name, kind in LIABILITY_KINDS.items()}
    rules = RulesByKind(POLICIES, _FIELDS, by_kind)
    vocabulary = rules.vocabulary()
    amounts = [name for name, field in vocabulary.fields.items() if field.form == "money"]

    def complete(extract: Extract) -> None:
        if study:
            products = products_by_name(study)
            extract.assumptions = list(products.values())
            extract.values["kind"] = _kinds_of_products(extract, products)
            if None in extract.values["kind"]:  # how such a row is read depends on the answer
                _name_products(extract, products)
                return
        else:
            extract.values["kind"] = rules.likeliest_kinds(extract)
        _amounts_each(extract, amounts)
        rules.apply(extract)
        if study:
            _name_products(extract, products)
        _note_repeats(extract)

    segments = _UNUSED_WITH_SEGMENTS if study and study.has_segments else {}
    return ImportTarget(
        name="policies",
        record=Policy,
        vocabulary=vocabulary,
        complete=complete,
        totals=lambda extract: _totals(extract, rules.amounts),
        with_rows=lambda study, rows: revised(study, company=revised(study.company, policies=rows)),
        topics=_TOPICS | rules.topics,
        unused_columns=rules.unused_columns | _UNUSED_COLUMNS | segments,
        template_rows=rules.template_rows,
    )


def _choices(products: Mapping[str, Product]) -> dict[str, str]:
    return {product.name: product.name for product in products.values()}


def _kinds_of_products(extract: Extract, products: Mapping[str, Product]) -> list[str | None]:
    """None where the user has yet to choose the product, unless all are of one kind."""
    possible = {product.kind for product in products.values()} or {POLICIES.default}
    unknown = possible.pop() if len(possible) == 1 else None
    given, choices, kinds = extract.get("product"), _choices(products), {}
    for text in set(given):
        name = folded(text or "")
        if name not in products and (chosen := extract.answer("product", choices, text or "")):
            name = folded(chosen)
        kinds[text] = products[name].kind if name in products else unknown
    return [kinds[text] for text in given]


def _amounts_each(extract: Extract, names: Sequence[str]) -> None:
    """A model point's amounts are those of one policy, but a file may give the row's totals."""
    counts = extract.values.get("count", [])
    for position, count in enumerate(counts):
        if count is None:
            extract.reject(position, "count", "must not be blank")
    if all(count in (1, None) for count in counts):
        return

    def basis_in_heading(name: str) -> str | None:
        heading = extract.headings.get(name, "")
        if not heading or says(heading, r"\b(each|per policy|pp|avg|average)\b"):
            return "each"
        if says(heading, r"\b(total|sum)\b"):
            return "total"
        beside = {f"total{squeezed(heading)}", f"{squeezed(heading)}total"}
        return "each" if beside & set(map(squeezed, extract.table.headings)) else None

    for name in names:
        if not extract.has(name):
            continue
        basis = extract.answers.get(f"amounts:{extract.headings.get(name)}") or basis_in_heading(
            name
        )
        if basis is None and not any(question.topic == "amounts" for question in extract.questions):
            cause = "rows stand for several policies. Is an amount that of each, or their total?"
            basis = extract.ask("amounts", cause, _AMOUNTS, name)
        if basis == "total":
            amounts = extract.values[name]
            for position, count in enumerate(counts):
                if count == 0 and amounts[position]:
                    extract.reject(position, "count", "is 0, but the row has an amount")
                elif count and amounts[position]:
                    amounts[position] /= count
            extract.notes.append(
                f'"{extract.headings[name]}" is divided by the number of policies.'
            )


def _name_products(extract: Extract, products: Mapping[str, Product]) -> None:
    given, choices = extract.get("product"), _choices(products)
    names = {}
    for text, positions in positions_of(given).items():
        product = products.get(folded(text or ""))
        if product:
            names[text] = product.name
            continue
        cause = (
            f'the study has no product "{text}". Choose a product for this plan code, or stop '
            "and add it under Company > Products."
            if text
            else "no product is named, and the study has several. Which product applies?"
        )
        chosen = extract.ask("product", cause, choices, "product", text or "", positions)
        if chosen:
            names[text] = chosen
            extract.notes.append(
                f'Policies of "{text or "no product"}" have the terms of "{chosen}".'
            )
    extract.values["product"] = [names.get(text, text) for text in given]


def _note_repeats(extract: Extract) -> None:
    repeats = [
        name for name, rows in Counter(extract.get("policy_id")).items() if name and rows > 1
    ]
    if repeats:
        extract.notes.append(
            f'{len(repeats):,} policy identifiers, such as "{repeats[0]}", are on more than one row. '
            "Every row is counted."
        )


def _totals(extract: Extract, amounts: Mapping[str, str]) -> list[ControlTotal]:
    counts = [1.0 if count is None else count for count in extract.get("count")]
    totals = [ControlTotal("Policies", math.fsum(counts))]
    for name, label in amounts.items():
        if extract.has(name):
            pairs = zip(counts, extract.values[name], strict=True)
            total = math.fsum(count * (amount or 0) for count, amount in pairs)
            totals.append(ControlTotal(label.removesuffix(" each"), total, money=True))
    return totals
