"""What a study's rows refer to by name, and its inputs as the engine takes them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ballast.model.assets.base import AssetContext
from ballast.model.assets.holdings import HOLDINGS, Holding
from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.assets.prescribed_credit import PrescribedCredit
from ballast.model.assets.spellings import rating_among
from ballast.model.assets.yield_cap import YieldCap
from ballast.model.company.inputs import Segment
from ballast.model.core.errors import InputError
from ballast.model.core.kinds import Row
from ballast.model.core.records import folded
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import InForce
from ballast.model.liabilities.contracts import Product
from ballast.model.rates.credit import Credit
from ballast.model.rates.market import MarketData
from ballast.model.rates.scenarios import Setting
from ballast.model.study.formulas import formula_at
from ballast.model.study.naic.tables import on_tables
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.stress import Stress, Unstressed
from ballast.model.study.stressing import unstressed_market
from ballast.model.study.study import Study


def products_by_name(study: Study) -> dict[str, Any]:
    """By folded name, each with the company's assumptions in place of those that it leaves blank.

    The only product also answers to a blank name.
    """
    products = products_in_full(study)
    named = {folded(product.name): product for product in products}
    return {"": products[0], **named} if len(products) == 1 else named


def product_named(study: Study, name: str) -> Product | None:
    """As it was entered. The only product also answers to a blank name."""
    products, wanted = study.company.products, folded(name)
    if not wanted and len(products) == 1:
        return products[0]
    return next((product for product in products if folded(product.name) == wanted), None)


def in_force(study: Study) -> Iterator[InForce[Any, Any]]:
    """Each policy with its product. The study must have been checked."""
    products = products_by_name(study)
    for row, policy in enumerate(study.company.policies):
        yield InForce(row, policy, products[folded(policy.product)])


def segment_of(study: Study, row: Product | Holding) -> int | None:
    """Its position. None if there is no such segment. The only one also answers to a blank name."""
    name = folded(row.segment)
    if not name:
        return None if study.has_segments else 0
    return next((k for k, each in enumerate(study.segments) if folded(each.name) == name), None)


def holdings_by_segment(study: Study) -> list[dict[int, Holding]]:
    """For each segment, its holdings by their rows. Any that name no segment are left out."""
    found: list[dict[int, Holding]] = [{} for _ in study.segments]
    for row, holding in enumerate(study.assets.holdings):
        if (position := segment_of(study, holding)) is not None:
            found[position][row] = holding
    return found


def setting_of(study: Study) -> Setting:
    """Of a study as it is in one case, and so after any stress."""
    return Setting(
        curve=study.curve,
        timeline=study.company.timeline,
        seed=study.run.seed,
        curve_stress=study.unstressed.applied.curve if study.unstressed else 0.0,
        dividend_yield=study.assets.dividend_yield,
        equity_growth=study.assets.equity_growth,
    )


def credit_of(study: Study, given: Unstressed | None = None) -> Credit:
    """On the study's own tables, unless others are given."""
    assets, tables = study.assets, given or study.assets
    return Credit.of(
        tables.ratings, tables.credit_terms, assets.grading_years, assets.spread_to_defaults
    )


def prescribed_credit(study: Study, stressed: bool = True) -> PrescribedCredit | None:
    """Of a study as VM-22 values it, unless that keeps its own spreads and default costs."""
    inputs = study.vm22_credit
    if not (inputs and inputs.prescribed):
        return None
    stress = study.unstressed.applied if study.unstressed and stressed else Stress()
    return on_tables(inputs, credit_of(study), study.curve, study.expenses.investment, stress)


def follows_share_prices(study: Study) -> bool:
    """Whether anything that it sells, holds or buys does."""
    bought = {each.kind for segment in study.segments for each in segment.strategy.all_purchases}
    kinds: set[type[Row]] = {type(row) for row in (*study.company.products, *study.assets.holdings)}
    kinds |= {HOLDINGS.record_for({"kind": kind}) for kind in bought}
    return any(kind.follows_share_prices for kind in kinds)


def market_data(study: Study) -> MarketData:
    assets, prescribed = study.assets, prescribed_credit(study)
    return MarketData(
        timeline=study.company.timeline,
        starting_curve=study.curve,
        unstressed_curve=unstressed_market(study).curve,
        credit=prescribed.credit if prescribed else credit_of(study),
        mortgage_tenor=assets.mortgage_tenor,
        mortgage_spread=assets.mortgage_spread,
        equity_growth=assets.equity_growth,
        dividend_yield=assets.dividend_yield,
        rules=study.rules,
    )


def yield_cap(study: Study) -> YieldCap | None:
    """Of a study as it is in one case. VM-22's prescribed default costs take its place."""
    rules, assets = study.rules, study.assets
    if not (rules and rules.cap_net_yields) or (study.vm22_credit and study.vm22_credit.prescribed):
        return None
    benchmarks = Credit.of(assets.ratings, assets.credit_terms, rules.cap_grading_years)
    rating = benchmark_rating(study, rules.cap_rating)
    return YieldCap(rules, study.curve, credit_of(study), benchmarks, rating)


def benchmark_rating(study: Study, wanted: str) -> str:
    """The study's name for a rating that the cap on net yields follows."""
    names = [rating.name for rating in study.assets.ratings]
    if (name := rating_among(wanted.strip(), names)) is None:
        cause = (
            f'follows the spread of rating "{wanted}", but the ratings on Assets are '
            f"{', '.join(names)}. Add that rating, or name another in the case"
        )
        raise InputError("Cap on net yields", cause)
    return name


def has_only_payouts(study: Study, segment: Segment) -> bool:
    position = study.segments.index(segment)
    kinds = {each.kind for each in study.company.products if segment_of(study, each) == position}
    return kinds == {"payout"}


def in_segment(context: AssetContext, study: Study, segment: Segment) -> AssetContext:
    """A segment of payout annuities may have its own cap on net yields."""
    cap = context.cap
    if not (cap and cap.rules.payout_cap and has_only_payouts(study, segment)):
        return context
    rating = benchmark_rating(study, cap.rules.payout_rating)
    return replace(context, cap=replace(cap, payout_rating=rating))


def market_before_stress(study: Study) -> MarketData:
    given, prescribed = unstressed_market(study), prescribed_credit(study, stressed=False)
    return replace(
        market_data(study),
        starting_curve=given.curve,
        credit=prescribed.credit if prescribed else credit_of(study, given),
        mortgage_spread=given.mortgage_spread,
    )


def asset_context(study: Study, pooled: bool = True) -> AssetContext:
    """For the holdings, so its market is the one before any stress, on the study's own spreads."""
    given = unstressed_market(study)
    data = replace(
        market_before_stress(study),
        starting_curve=given.holdings_curve,
        credit=credit_of(study, given),
    )
    return AssetContext(
        market=data.opening_market(),
        assumptions=study.assets,
        prepayment=Formula(formula_at(study, ("behaviour", "prepayment")), PREPAYMENT),
        seasonality=study.behaviour.seasonality,
        pooled=pooled,
        cap=yield_cap(study),
        prescribed=prescribed_credit(study),
        borrows_at_reinvestment_rate=study.vm22_credit is not None,
    )
