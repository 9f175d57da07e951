"""The products side by side: their terms, and their charges and lapses by policy year."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ballast.model.core.prose import listed_names
from ballast.model.core.records import Input, Record, folded, inputs_of
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import PRODUCTS, Policy
from ballast.model.reports.assumptions import spelt_input
from ballast.model.reports.exhibits import Exhibit, Heading, Table, side_by_side, table_of_rows
from ballast.model.reports.memorandum.part import Part
from ballast.model.study.contents import in_force
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.study import Study

_ALWAYS = {
    "guarantee_years", "renewal_years", "minimum_rate", "free_withdrawal", "mva", "payout_form",
    "certain_years", "payment_frequency", "share_index", "lever", "index_cap", "participation",
    "target_spread", "volatility", "rider", "rider_charge", "roll_up_rate", "plan_type",
    "horizon_basis",
}  # fmt: skip
"""Any other term is shown only if a product departs from its default, or it follows one that is."""
_FOLLOWS = {
    "mva_tenor": "mva",
    "mva_margin": "mva",
    "mva_limit": "mva",
    "nonforfeiture_share": "nonforfeiture_rate",
}
_BY_YEAR = {"surrender_charges": False, "base_lapses": True, "rider_lapses": True}
"""Whether the last figure of each goes on applying."""
_MOST_CHOICES = 3


def products_in_use(study: Study) -> list[Any]:
    """In full. Those with policies or outside cash flows, and those that they annuitise into."""
    products = products_in_full(study)
    names = {folded(each.product.name) for each in in_force(study) if each.policy.count}
    names |= {folded(product.name) for product in products if product.kind == "outside"}
    names |= {folded(x) for p in products if folded(p.name) in names for x in p.passes_lives_to()}
    return [product for product in products if folded(product.name) in names]


def products_part(study: Study) -> Part:
    products = products_in_use(study)
    policies: dict[str, list[Policy]] = {product.name: [] for product in products}
    for each in in_force(study):
        if each.policy.count:
            policies[each.product.name].append(each.policy)
    exhibits: list[Exhibit] = []
    for kind, label in PRODUCTS.labels.items():
        if alike := [product for product in products if product.kind == kind]:
            exhibits.append(_terms(label, alike, policies, study.has_segments))
    exhibits += [table for name in _BY_YEAR for table in _by_policy_year(name, products)]
    exhibits += [table for product in products for table in _schedules(product)]
    return Part("Products", "Contract terms, surrender charges and base lapse rates", exhibits)


def _inputs(record: Record) -> Mapping[str, Input]:
    return inputs_of(type(record))


def _applies(product: Any, name: str) -> bool:
    return name not in product.unused_inputs() and (
        name not in _FOLLOWS or getattr(product, _FOLLOWS[name]) not in (None, False)
    )


def _term(product: Any, declared: Input, policies: Sequence[Policy]) -> str:
    """As the policies have it, where they give their own."""
    usual = getattr(product, declared.name)
    own = {vars(policy).get(declared.name) for policy in policies}
    values = {usual if value is None else value for value in own} or {usual}
    spelt = [spelt_input(x, declared) for x in sorted(values - {None})]
    if len(spelt) > _MOST_CHOICES and not declared.choices:
        spelt = [f"{spelt[0]} to {spelt[-1]}"]
    return ", ".join(spelt + ["none"] * (None in values)) or "none"


def _terms(
    label: str, products: Sequence[Any], policies: dict[str, list[Policy]], segmented: bool
) -> Table:
    rows = []
    for name, declared in _inputs(products[0]).items():
        elsewhere = declared.replaces or declared.records or name in (*_BY_YEAR, "name")
        if elsewhere or (declared.for_segments and not segmented):
            continue
        cells = [
            _term(product, declared, policies[product.name]) if _applies(product, name) else None
            for product in products
        ]
        default = (
            declared.default is not None and spelt_input(declared.default, declared)
        ) or "none"
        usual = {None} if name in _ALWAYS or name in _FOLLOWS else {None, default}
        if set(cells) - usual:
            rows.append((Heading(declared.label), cells))
    return side_by_side(label, [Heading(product.name) for product in products], rows)


def _by_policy_year(name: str, products: Sequence[Any]) -> Iterator[Table]:
    having = [x for x in products if any(getattr(x, name, ())) and _applies(x, name)]
    if not having:
        return
    lasts, schedules = _BY_YEAR[name], [getattr(product, name) for product in having]
    years = max(map(len, schedules)) + (not lasts)
    columns = [[*x, *[x[-1] * lasts] * (years - len(x))] for x in schedules]
    while years > 1 and all(column[years - 1] == column[years - 2] for column in columns):
        years -= 1
    restarting = [x.name for x in having if getattr(x, "charges_restart", False)]
    for product, column, schedule in zip(having, columns, schedules, strict=True):
        if product.name in restarting:
            used = max(len(schedule), product.guarantee_years, product.renewal_years)
            column[used:] = [None] * (len(column) - used)
    note = f"For {listed_names(restarting)}, the years start again with each guarantee."
    labels = [*map(str, range(1, years)), f"{years} and later"]
    yield Table(
        _inputs(having[0])[name].label,
        [Heading("Policy year"), *(Heading(product.name, Unit.PERCENT) for product in having)],
        [labels, *(column[:years] for column in columns)],
        note * bool(restarting),
    )


def _schedules(product: Any) -> Iterator[Table]:
    """A product's own small tables, such as its rates of annuitisation."""
    for name, declared in _inputs(product).items():
        rows = getattr(product, name)
        if declared.records and declared.many and not declared.replaces and rows:
            if name in product.unused_inputs():
                continue
            fields = _inputs(rows[0])
            headings = [Heading(each.label, each.unit or Unit.TEXT) for each in fields.values()]
            cells = [[getattr(row, field) for field in fields] for row in rows]
            yield table_of_rows(f"{declared.label}: {product.name}", headings, cells)
