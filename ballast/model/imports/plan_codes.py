"""Gives each row of an in-force file a product of the kind that it shows, and so its kind."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.files.extract import LEAVE_OUT, Extract, Proposal, Topic, positions_of
from ballast.model.imports import made_products
from ballast.model.imports.kinds import RulesByKind, Shown
from ballast.model.liabilities.contracts import POLICIES, PRODUCTS, Product
from ballast.model.study.contents import products_by_name, segment_of
from ballast.model.study.editing import with_policies_named
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.study import Study

TOPICS = {
    "product": Topic(
        "NAME", "the study's product for policies that name another or none; new; or leave-out"
    ),
    "segment": Topic("NAME", "the segment of a product that is made for a plan code"),
}


class _Group(NamedTuple):
    """Rows of one plan code that could all be of one kind."""

    shown: Shown
    positions: list[int]


def with_products(study: Study, products: Sequence[Product]) -> Study:
    company = study.company.model_copy(update={"products": (*study.company.products, *products)})
    return with_policies_named(study, study.model_copy(update={"company": company}))


def _groups(shown: Sequence[Shown], positions: Sequence[int]) -> Iterator[_Group]:
    """One plan code may have both deferred annuities and those that have annuitised."""
    groups: list[_Group] = []
    by_sign = positions_of(shown[k] for k in positions)
    for its in sorted(by_sign, key=lambda its: (not its.likely, len(its.possible))):
        rows = [positions[k] for k in by_sign[its]]
        joins = (g for g in groups if set(g.shown.possible) & set(its.possible))
        if (group := next(joins, None)) is None:
            groups.append(_Group(its, rows))
        else:
            group.positions.extend(rows)
    return (_Group(group.shown, sorted(group.positions)) for group in groups)


class PlanCodes:
    def __init__(self, extract: Extract, study: Study, rules: RulesByKind) -> None:
        self._extract, self._study, self._rules = extract, study, rules
        self._products: Mapping[str, Product] = products_by_name(study)

    def assign(self) -> None:
        """Fills the fields `product` and `kind`. While the user has yet to choose a row's product,
        its kind is None unless all the products are of that one."""
        extract, shown = self._extract, self._rules.kinds_shown(self._extract)
        if not any(each.likely for each in shown):
            shown = [each._replace(likely=(POLICIES.default,)) for each in shown]
        names, extract.values["kind"] = list(extract.get("product")), [None] * len(shown)
        usual = {product.kind for product in self._products.values()} or {POLICIES.default}

        def give(product: Product | None, positions: Sequence[int], of: Shown) -> None:
            unknown = of.likely[0] if usual == set(of.likely) and len(usual) == 1 else None
            for k in positions:
                names[k] = product.name if product else names[k]
                extract.values["kind"][k] = product.kind if product else unknown

        for code, positions in positions_of(extract.get("product")).items():
            named = self._products.get(folded(code or ""))
            if named:
                fitting = [k for k in positions if named.kind in shown[k].possible]
                give(named, fitting, shown[positions[0]])
                positions = [k for k in positions if named.kind not in shown[k].possible]
            groups = list(_groups(shown, positions))
            for group in groups:
                product = self._product_for(code or "", named, group, is_part=len(groups) > 1)
                give(product, group.positions, group.shown)
        extract.values["product"] = names
        if extract.proposing:
            extract.added.sort(key=lambda product: folded(product.name))
        self._list_those_made(names)

    def _list_those_made(self, names: Sequence[str | None]) -> None:
        """This import replaces the record of any earlier one, whose products' terms are no better."""
        extract, in_file = self._extract, set(names)
        earlier = {each.name: each for each in made_products.still_as_made(self._study)}
        extract.made += [each for name, each in earlier.items() if name in in_file]
        defaults = {x.kind: self._rules.rules_of(x.kind).unknown_terms for x in extract.made}
        rows_of = positions_of(names)
        for what, products in made_products.statements(extract.made, defaults):
            extract.approximate(what, sorted(k for name in products for k in rows_of.get(name, ())))

    def _product_for(
        self, code: str, named: Product | None, group: _Group, is_part: bool
    ) -> Product | None:
        extract, (shown, positions) = self._extract, group
        in_full = f"{code} {shown.likely[0]}".strip() if shown.likely else code
        own = self._products.get(folded(in_full)) if code else None
        if own and own.kind in shown.possible:  # as an earlier import named it
            return own
        about = in_full if is_part else code
        choices = {p.name: p.name for p in self._products.values() if p.kind in shown.possible}
        new = {"new" if len(shown.likely) == 1 else f"new-{kind}": kind for kind in shown.likely}
        is_proposed = self._can_propose(named, shown, choices)
        if is_proposed:  # a file need not show that a product is indexed
            new |= {f"new-{kind}": kind for kind in shown.possible if kind not in shown.likely}
        choices |= {
            key: f"A new product: {PRODUCTS.labels[kind]}"
            for key, kind in new.items()
            if key not in self._products
        }
        which = f'the product is "{code}"' if code else "no product is named"
        if named or is_part:
            which += f" and the kind is {PRODUCTS.labels[shown.likely[0]]}"
        name = in_full if named or is_part or not code else code
        chosen: str | None
        if is_proposed:
            choices |= LEAVE_OUT
            chosen = extract.answer("product", choices, about) or "new"
            made = name if chosen in new else ""
            extract.proposals.append(Proposal(about, choices, chosen, made, len(positions)))
            if chosen in LEAVE_OUT:
                extract.leave_out(which, positions)
                return None
        else:
            cause = self._cause(code, named, shown, about)
            chosen = extract.ask("product", cause, choices, "product", about, positions, which)
        if chosen is None:
            return None
        if product := self._products.get(folded(chosen)):
            whose = f'plan code "{about}"' if about else "no plan code"
            what = f'Policies with {whose} are projected as product "{chosen}".'
            extract.approximate(what, positions)
            return product
        return self._new_product(name, new[chosen], positions)

    def _can_propose(self, named: Product | None, shown: Shown, others: Iterable[str]) -> bool:
        """Not if the rows could belong to one of the user's own products, or be of two kinds."""
        if not self._extract.proposing or len(shown.likely) != 1 or "new" in self._products:
            return False
        rivals = [self._products[folded(name)] for name in others] + ([named] if named else [])
        return all(made_products.is_placeholder(self._study, each) for each in rivals)

    def _cause(self, code: str, named: Product | None, shown: Shown, about: str) -> str:
        columns = " and ".join(f'"{self._extract.headings.get(n, n)}"' for n in shown.marks)
        labels = " or ".join(PRODUCTS.labels[kind] for kind in shown.likely)
        sign = f"rows have {columns}, which marks them as {labels}"
        answered = self._extract.answer("product", dict.fromkeys(self._products, ""), about)
        wrong = named or (self._products[answered] if answered else None)
        if wrong:
            its = PRODUCTS.labels[wrong.kind]
            return (
                f'these {sign}, but the product "{wrong.name}" is of the kind {its}. Which product '
                "applies?"
            )
        kind = (
            f" Its {sign}." if code and shown.marks and POLICIES.default not in shown.likely else ""
        )
        if code:
            return (
                f'the study has no product "{code}".{kind} Choose a product for this plan code, '
                "have a new one made, or stop and add it under Company > Products."
            )
        return "no product is named, and the study has several. Which product applies?"

    def _new_product(self, name: str, kind: str, positions: Sequence[int]) -> Product | None:
        extract, study, rules = self._extract, self._study, self._rules.rules_of(kind)
        segment = self._segment_for(name, kind, positions)
        if segment is None:
            return None
        product: Product = PRODUCTS.validated({"name": name, "kind": kind, "segment": segment})
        usual = products_in_full(with_products(study, [product]))[-1]
        rows = extract.only(positions)
        shown = rules.terms_shown(rows)
        product = revised(product, **{**rules.new_product(rows, usual), **shown.terms})
        extract.added.append(product)
        extract.made.append(made_products.record_of(product, shown))
        return product

    def _segment_for(self, name: str, kind: str, positions: Sequence[int]) -> str | None:
        """That of the study's other products of the kind, if they have just one.

        A product that takes annuitising lives is in their segment, and so is no guide.
        """
        study = self._study
        if not study.has_segments:
            return ""
        names = [segment.name for segment in study.segments]
        products = study.company.products
        takers = {folded(taker) for each in products for taker in each.passes_lives_to()}
        sold = (each for each in products if folded(each.name) not in takers)
        others = {segment_of(study, each) for each in sold if each.kind == kind}
        choices = dict(zip(names, names, strict=True))
        if len(others) == 1 and (only := others.pop()) is not None:
            chosen = self._extract.answers.get(f"segment:{name}")
            if chosen is None:
                self._extract.notes.append(f'"{name}" is put in segment "{names[only]}".')
                return names[only]
        cause = f'which segment is the new product "{name}" in?'
        return self._extract.ask("segment", cause, choices, "product", name, positions)
