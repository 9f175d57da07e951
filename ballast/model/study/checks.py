"""Checks across inputs. They are made before a run, since a study may be unfinished while edited."""

import math
from collections.abc import Iterator

from ballast.model.core.errors import InputError
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.study.assets import UNDATED
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.contracts import Policy, Product
from ballast.model.study.paths import InputPath, place_of, value_at
from ballast.model.study.study import Study

_Problems = Iterator[tuple[InputPath, str]]
_MOST_LISTED = 10
_LONGEST_MATURITY_YEARS = 101
_MOST_OVER_PAR = 50  # as a multiple: more than any coupon explains, and less than par in hundreds


def folded(name: str) -> str:
    """Names of products and ratings match whatever their case and outer spaces."""
    return name.strip().casefold()


def products_by_name(study: Study) -> dict[str, Product]:
    products = study.company.products
    named = {folded(product.name): product for product in products}
    return {"": products[0], **named} if len(products) == 1 else named


def check(study: Study) -> None:
    """Raises one `InputError` for the first problem, listing the others after it."""
    problems = [
        *_repeated_rows(study),
        *_policy_problems(study),
        *_asset_problems(study),
        *_missing_past_yields(study),
    ]
    if problems:
        listed = [(place_of(study, path), cause) for path, cause in problems[:_MOST_LISTED]]
        others = [f"\n{place}: {cause}" for place, cause in listed[1:]]
        if len(problems) > _MOST_LISTED:
            others.append(f"\nand {len(problems) - _MOST_LISTED:,} more")
        raise InputError(listed[0][0], listed[0][1] + "".join(others))


def _repeated_rows(study: Study) -> _Problems:
    tables: dict[InputPath, tuple[str, ...]] = {
        ("company", "products"): ("name",),
        ("assets", "ratings"): ("name",),
        ("accounting", "valuation_rates"): ("issue_year",),
        ("curve", "past_yields"): ("tenor", "years_ago"),
        ("mortality", "rates"): ("sex", "age", "duration"),
    }
    for path, fields in tables.items():
        first_row: dict[tuple[str, ...], int] = {}
        for position, row in enumerate(value_at(study, path)):
            key = tuple(folded(str(getattr(row, field))) for field in fields)
            if first_row.setdefault(key, position) != position:
                yield (*path, position), f"repeats row {first_row[key] + 1}"


def _policy_problems(study: Study) -> _Problems:
    policies = study.company.policies
    if not any(policy.count * policy.account_value for policy in policies):
        yield ("company", "policies"), "there are no policies with an account value"
    if study.accounting.reserve == "carvm" and not study.accounting.valuation_rates:
        yield ("accounting", "valuation_rates"), "CARVM needs at least one valuation rate"
        return
    products = products_by_name(study)
    by_age = any(
        "age" in inputs_of(Behaviour)[name].language.parse(getattr(study.behaviour, name)).names
        for name in ("crediting", "lapse")
    )
    for position, policy in enumerate(policies):
        product = products.get(folded(policy.product))
        if product is None:
            names = ", ".join(known.name for known in study.company.products)
            problems = [("product", f'there is no product "{policy.product}"; use one of {names}')]
        else:
            problems = list(_policy_gaps(study, policy, product, by_age))
        for field, cause in problems:
            yield ("company", "policies", position, field), cause


def _policy_gaps(
    study: Study, policy: Policy, product: Product, by_age: bool
) -> Iterator[tuple[str, str]]:
    today = study.company.valuation_date
    issued = policy.issue_date or today
    if issued > today:
        yield "issue_date", f"{issued} is after the valuation date, {today}"
    elif today.year - issued.year > 100:
        yield "issue_date", f"{issued} is more than 100 years before the valuation date"
    deaths = study.mortality.basis != "none"
    if policy.sex is None and deaths:
        unisex = study.mortality.basis == "own" and not any(r.sex for r in study.mortality.rates)
        if not unisex:
            yield "sex", "is needed for deaths"
    if policy.issue_age is None and (deaths or by_age or product.maturity_age):
        use = "deaths" if deaths else "a formula that uses age" if by_age else "the maturity age"
        yield "issue_age", f"is needed for {use}"
    if study.accounting.reserve == "carvm":
        rate = valuation_rate(study, issued.year)
        minimum = product.minimum_rate if policy.minimum_rate is None else policy.minimum_rate
        endless = not (deaths or product.maturity_age)
        if rate is None:
            yield "issue_date", f"there is no valuation rate for policies issued in {issued.year}"
        elif endless and max(minimum, product.nonforfeiture_rate or 0) > rate:
            cause = "is guaranteed more than the valuation rate for ever, so CARVM has no limit"
            yield "product", f"{cause}: give it a maturity age"


def valuation_rate(study: Study, issue_year: int) -> float | None:
    rows = [row for row in study.accounting.valuation_rates if row.issue_year <= issue_year]
    return max(rows, key=lambda row: row.issue_year).rate if rows else None


def _asset_problems(study: Study) -> _Problems:
    assets, today = study.assets, study.company.valuation_date
    live = [h for h in assets.holdings if h.kind in UNDATED or (h.maturity and h.maturity > today)]
    if not any(holding.par for holding in live):
        yield ("assets", "holdings"), "there are no holdings that are yet to mature"
    for position, holding in enumerate(assets.holdings):
        if holding.maturity and holding.maturity.year - today.year > _LONGEST_MATURITY_YEARS:
            cause = f"{holding.maturity} is more than 100 years away"
            yield ("assets", "holdings", position, "maturity"), cause
        value = max(holding.book_value or 0, holding.market_value or 0)
        if value > max(_MOST_OVER_PAR * holding.par, 1):
            cause = (
                f"is {spell(holding.par, Unit.MONEY)}, but the holding is valued at "
                f"{spell(value, Unit.MONEY)}: give both in dollars"
            )
            yield ("assets", "holdings", position, "par"), cause

    known = {folded(rating.name) for rating in assets.ratings}
    names = ", ".join(rating.name for rating in assets.ratings)
    for path in (("assets", "holdings"), ("strategy", "purchases")):
        for position, row in enumerate(value_at(study, path)):
            if row.kind not in UNDATED and folded(row.rating) not in known:
                cause = f'there is no rating "{row.rating}"; use one of {names}'
                yield (*path, position, "rating"), cause

    total = math.fsum(purchase.share for purchase in study.strategy.purchases)
    if abs(total - 1) > 1e-6:
        cause = f"the shares add up to {spell(total, Unit.PERCENT)}, not 100%"
        yield ("strategy", "purchases"), cause


def _missing_past_yields(study: Study) -> _Problems:
    given = {(past.tenor, past.years_ago) for past in study.curve.past_yields}
    for name in FORMULAS:
        declared = inputs_of(Behaviour)[name]
        parsed = declared.language.parse(getattr(study.behaviour, name))
        for call, treasury in parsed.treasuries.items():
            wanted = range(1, max(treasury.years_ago) + 1)
            missing = [str(years) for years in wanted if (treasury.months, years) not in given]
            if missing:
                cause = (
                    f"{call}, in the {declared.label.lower()} formula, needs the "
                    f"{tenor_label(treasury.months)} yield of {', '.join(missing)} years ago"
                )
                yield ("curve", "past_yields"), cause
