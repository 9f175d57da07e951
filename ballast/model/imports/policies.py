"""In-force files and model points: what is the same for every kind of policy."""

import math
from collections.abc import Mapping, Sequence

from ballast.model.core.prose import listed_names
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, ImportRules, Topic, positions_of
from ballast.model.files.fields import Field, says, squeezed
from ballast.model.imports import plan_codes
from ballast.model.imports.kinds import RulesByKind
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.liabilities.contracts import POLICIES, Policy
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.study.own_assumptions import products_in_full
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
    **plan_codes.TOPICS,
}
_UNUSED_COLUMNS = {
    r"duration|policy year|\bcount\b|number of": 'if it is needed, choose its field under "Read as"',
}
_UNUSED_WITH_SEGMENTS = {r"segment|portfolio": "a policy is in its product's segment"}


def policies_target(study: Study | None) -> ImportTarget:
    by_kind = {name: kind.import_rules or ImportRules() for name, kind in LIABILITY_KINDS.items()}
    rules = RulesByKind(POLICIES, _FIELDS, by_kind, by_marks=True)
    vocabulary = rules.vocabulary()
    amounts = [field for field in vocabulary.fields.values() if field.form == "money"]

    def complete(extract: Extract) -> None:
        if study:
            plan_codes.PlanCodes(extract, study, rules).assign()
            extract.assumptions = products_in_full(plan_codes.with_products(study, extract.added))
            extract.drop_left_out()
            if None in extract.values["kind"]:  # how such a row is read depends on the answer
                return
        else:
            extract.values["kind"] = rules.likeliest_kinds(extract)
        rules.apply(extract)
        _note_repeats(extract)
        if study:
            _note_what_stays(extract, study)

    segments = _UNUSED_WITH_SEGMENTS if study and study.has_segments else {}
    return ImportTarget(
        name="policies",
        record=Policy,
        vocabulary=vocabulary,
        complete=complete,
        totals=lambda extract: _totals(extract, rules.amounts),
        with_rows=lambda study, rows: revised(study, company=revised(study.company, policies=rows)),
        with_added=plan_codes.with_products,
        topics=_TOPICS | rules.topics,
        unused_columns=rules.unused_columns | _UNUSED_COLUMNS | segments,
        template_rows=_of_products(rules.template_rows, study) if study else rules.template_rows,
        sizes={
            name: label.removesuffix(" each")
            for name, label in rules.amounts.items()
            if name not in ("premium", "paid_to_date")
        },
        subtotals=("product",),
        settle_amounts=lambda extract: _amounts_each(extract, amounts),
    )


def _of_products(rows: Sequence[Mapping[str, object]], study: Study) -> list[dict[str, object]]:
    """A study's template has rows of the kinds of its products, so it is read without a question."""
    names: dict[object, str] = {each.kind: each.name for each in reversed(study.company.products)}
    return [{**row, "product": names[row["kind"]]} for row in rows if row["kind"] in names]


def _amounts_each(extract: Extract, fields: Sequence[Field]) -> None:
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

    usual = None
    for field in sorted(fields, key=lambda field: field.only_checked):
        name = field.name
        if not extract.has(name):
            continue
        basis = extract.answers.get(f"amounts:{extract.headings.get(name)}") or basis_in_heading(
            name
        )
        if field.only_checked:  # it is not worth a question of its own
            basis = basis or usual
        elif basis is None and not any(
            question.topic == "amounts" for question in extract.questions
        ):
            cause = (
                "rows stand for several policies. Is each amount for one policy, or the total for "
                "the row?"
            )
            basis = extract.ask("amounts", cause, _AMOUNTS, name)
        usual = usual or basis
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


def _note_repeats(extract: Extract) -> None:
    names = extract.get("policy_id")
    if len(set(names)) == len(names):
        return
    repeats = {name: rows for name, rows in positions_of(names).items() if name and len(rows) > 1}
    if repeats:
        extract.approximate(
            f'Policy identifiers, such as "{next(iter(repeats))}", are on more than one row. Every '
            "row is counted, the repeats too.",
            (position for rows in repeats.values() for position in rows[1:]),
        )


def _note_what_stays(extract: Extract, study: Study) -> None:
    """The study keeps some liabilities and treaties that went with the policies that these replace."""
    if outside := [each.name for each in study.company.products if each.kind == OUTSIDE]:
        extract.notes.append(
            "The study keeps its outside liabilities beside these policies: "
            f"{listed_names(outside)}. Remove any that are not wanted under Company > Products, or "
            "with --leave-out product=NAME."
        )
    if treaties := [each.name for each in study.reinsurance.treaties]:
        extract.notes.append(
            f"The study keeps its treaties, under Company > Reinsurance: {listed_names(treaties)}."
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
