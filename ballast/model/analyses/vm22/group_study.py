"""One group of policies as a study of its own, and that study on VM-22's basis."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from typing import TypeVar

from ballast.model.assets.cash import Cash
from ballast.model.assets.holdings import Holding
from ballast.model.company.business import Liabilities, added
from ballast.model.company.inputs import Segment
from ballast.model.company.treaties import Treaty
from ballast.model.core.records import InputPath, Record, folded, inputs_of
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.study.cash_flows import flow_tables, in_use, with_cash_flows, with_files_read
from ballast.model.study.contents import holdings_by_segment, market_data, product_named, segment_of
from ballast.model.study.parts import POLICIES, as_part
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study
from ballast.model.study.treaties import TREATIES, coverage, net_of_treaties
from ballast.model.study.vm22.groups import Group

SomeRecord = TypeVar("SomeRecord", bound=Record)

_IN_PLACE_OF_HOLDINGS = "Starting assets, as cash"


def only(study: Study, group: Group) -> Study:
    """Of a checked study: the group's policies, in the order of its rows, and what backs them.

    Apply a case's overrides first, since they may name a product or a segment that is left out.
    """
    study = with_files_read(study)
    return with_shares(study, group, shares_of_segments(study, group))


def shares_of_segments(study: Study, group: Group) -> dict[int, float]:
    """By the position of each segment that has any of the group's policies: the group's share of its
    formula reserve, net of coinsurance, which is what its assets back."""
    company, rows = study.company, set(group.rows)
    others = {each.product for row, each in enumerate(company.policies) if row not in rows}
    others |= {x.name for x in company.products if x.kind == OUTSIDE} - set(group.products)
    own, shared = _segments(study, group.products), _segments(study, others)
    if not own & shared:
        return dict.fromkeys(sorted(own), 1.0)
    parts = _formula_reserves(_with_policies_of(study, group))
    wholes, shares = _formula_reserves(study), {}
    for position in sorted(own):
        # Where everything is coinsured, only the gross reserves can divide the segment.
        pairs = zip(parts[position], wholes[position], strict=True)
        share = next((part / whole for part, whole in pairs if whole > 0), 1.0)
        shares[position] = min(max(share, 0.0), 1.0) if position in shared else 1.0
    return shares


def _segments(study: Study, products: Collection[str]) -> set[int]:
    found = (segment_of(study, x) for name in products if (x := product_named(study, name)))
    return {each for each in found if each is not None}


def _formula_reserves(study: Study) -> list[tuple[float, float]]:
    """By segment: net of coinsurance, and gross."""
    study = with_cash_flows(net_of_treaties(study))
    market = market_data(study).opening_market()
    by_segment = business_by_segment(study, market, flow_tables(study))
    owed = [Liabilities(each, 0.0, market) for each in by_segment]
    return [(float(added(x.held(), 1)[0]), float(added(x.reserves, 1)[0])) for x in owed]


def _with_policies_of(study: Study, group: Group) -> Study:
    """With their products and treaties, and the products that they annuitise to."""
    company = study.company
    hosts = [each for each in company.products if each.name in group.products]
    takers = {folded(name) for each in hosts for name in each.passes_lives_to()}
    names = takers | {folded(each.name) for each in hosts}
    known, today = [each.name for each in company.products], company.valuation_date
    policies = tuple(company.policies[row] for row in group.rows)
    issues = {
        *((each.product or known[0], vars(each).get("issue_date") or today) for each in policies),
        *((each.name, today) for each in hosts if each.kind == OUTSIDE),
        *((name, datetime.date.max) for name in takers),
    }
    covering = coverage(net_of_treaties(study))
    ceding = {treaty.name for each in issues for treaty in covering.of(*each)}

    def narrowed(treaty: Treaty) -> Treaty:
        covered = [name for name in treaty.product_names(known) if folded(name) in names]
        return _with(treaty, products="; ".join(covered))

    treaties = (narrowed(each) for each in study.reinsurance.treaties if each.name in ceding)
    return _with(
        study,
        company=_with(
            company,
            products=tuple(each for each in company.products if folded(each.name) in names),
            policies=policies,
        ),
        reinsurance=_with(study.reinsurance, treaties=tuple(treaties)),
    )


def with_shares(study: Study, group: Group, shares: dict[int, float]) -> Study:
    """`shares` are those of `shares_of_segments`. Of the holdings, only derivatives need them: the
    rest will be scaled to the starting assets, so messages can quote the user's own amounts."""
    by_segment = holdings_by_segment(study)
    holdings = {
        row: _held(holding, row, share)
        for position, share in shares.items()
        for row, holding in by_segment[position].items()
    }
    today, rows = study.company.valuation_date, sorted(holdings)
    cash = (x for k in shares for x in _cash_if_none(study.segments[k], by_segment[k], today))
    own = _with(
        _with_policies_of(study, group),
        segments=tuple(_share_of(study.segments[k], share) for k, share in shares.items()),
        assets=_with(study.assets, holdings=(*map(holdings.get, rows), *cash), initial_assets=None),
    )
    if not any(vars(each).get("reported_reserve") is not None for each in own.company.policies):
        own = _with(own, accounting=_with(own.accounting, scale_to_reported=False))
    given: dict[InputPath, tuple[int, ...]] = {
        POLICIES: group.rows,
        ("assets", "holdings"): tuple(rows),
        ("segments",): tuple(shares),
    }
    for table in (("company", "products"), TREATIES):
        names = [each.name for each in value_at(study, table)]
        given[table] = tuple(names.index(each.name) for each in value_at(own, table))
    own = as_part(own, study, given)
    return _with(own, cash_flows=tuple(each.file for each in in_use(own, flow_tables(own))))


def _is_derivative(holding: Holding) -> bool:
    return "notional" in vars(holding)


def _held(holding: Holding, row: int, share: float) -> Holding:
    """One with no identifier is named by the user's row, as a run names it."""
    if not holding.holding_id:
        holding = _with(holding, holding_id=f"in row {row + 1}")
    return _times(holding, share) if _is_derivative(holding) else holding


def _cash_if_none(
    segment: Segment, holdings: dict[int, Holding], today: datetime.date
) -> Iterator[Holding]:
    """For a segment that has nothing to scale. It is enough to outweigh what derivatives owe."""
    live = [each for each in holdings.values() if each.par and not each.has_matured(today)]
    if all(map(_is_derivative, live)):
        amount = 1 + sum(each.par for each in live)
        yield Cash(holding_id=_IN_PLACE_OF_HOLDINGS, par=amount, segment=segment.name)


def with_whole_segments(study: Study, group: Group) -> Study:
    """As `only`, but quicker, for a check that does not depend on the size of the holdings."""
    return with_shares(study, group, dict.fromkeys(sorted(_segments(study, group.products)), 1.0))


def _share_of(segment: Segment, share: float) -> Segment:
    trades = segment.strategy.trades
    trades = _with(trades, hedges=tuple(_times(each, share) for each in trades.hedges))
    return _with(_times(segment, share), strategy=_with(segment.strategy, trades=trades))


def _times(record: SomeRecord, share: float) -> SomeRecord:
    """Each of its amounts of money."""
    if share == 1:
        return record
    money = (name for name, each in inputs_of(type(record)).items() if each.unit == Unit.MONEY)
    return _with(record, **{name: x * share for name in money if (x := vars(record).get(name))})


def _with(record: SomeRecord, **changes: object) -> SomeRecord:
    """It is not validated again, which is slow for a study's policies."""
    return record.model_copy(update=changes)


def on_vm22_basis(study: Study, net: bool) -> Study:
    """Section 4: no income tax, dividends or AVR, and no hedging but that of index credits.

    With no tax the IMR moves no cash, so it is not projected. The policies are valued as they are,
    and not scaled to a reported reserve.
    """
    cut = study.vm22.payoff_cut
    products = tuple(
        _with(each, hedge_inefficiency=max(lost, cut))
        if (lost := vars(each).get("hedge_inefficiency")) is not None
        else each
        for each in study.company.products
    )
    segments = tuple(
        _with(
            each,
            initial_assets=None,
            opening_imr=0.0,
            opening_avr=0.0,
            strategy=_with(each.strategy, trades=_with(each.strategy.trades, hedges=())),
        )
        for each in study.segments
    )
    return _with(
        study,
        company=_with(study.company, profits_paid_out=False, products=products),
        accounting=_with(
            study.accounting, taxed=False, imr=False, avr_factors=(), scale_to_reported=False
        ),
        reinsurance=_with(study.reinsurance, net=net),
        assets=_with(study.assets, initial_assets=None, match_reserves=False),
        segments=segments,
        rules=None,
    )


def pre_tax_imrs(study: Study) -> list[float]:
    """By segment: the admitted IMR, of either sign, before tax."""
    accounting = study.accounting
    return [accounting.imr_counted(x.opening_imr) / (1 - accounting.tax) for x in study.segments]


def basis_warnings(study: Study, shares: Sequence[float], of_several: bool) -> Iterator[str]:
    """Of a group's own study before `on_vm22_basis`, with its share of each of its segments.

    They are named only if the whole company is `of_several`.
    """
    bare = {x.segment for x in study.assets.holdings if x.holding_id == _IN_PLACE_OF_HOLDINGS}
    for segment, share in zip(study.segments, shares, strict=True):
        whose = f'segment "{segment.name}"' if of_several else "the company"
        if share < 1:
            yield (
                f"These policies have {spell(round(share, 4), Unit.PERCENT)} of the formula reserve "
                f"of {whose}, net of coinsurance. They are given that share of its IMR and of each "
                "of its holdings, derivatives included."
            )
        if segment.name in bare:
            yield (
                f"There are no holdings in {whose} to scale to its starting assets. They are cash "
                "for the first time step, and then buy the reinvestment mix."
            )
        if segment.opening_imr != study.accounting.imr_counted(segment.opening_imr):
            why = "a negative IMR is not admitted" if study.accounting.imr else "the IMR is off"
            yield (f"The opening IMR of {whose} is left out, since {why} in this study.")
    if any(each.notional for x in study.segments for each in x.strategy.trades.hedges):
        yield (
            "The hedges that the strategy buys on the valuation date are left out. VM-22 counts "
            "them only as a future hedging strategy, which Ballast does not value. Enter any that "
            "you already own among the holdings."
        )
    if study.company.step == "annual":
        yield (
            "The projection is in annual steps. VM-22 allows that only if you show that it does not "
            "understate the reserve (section 4.F). Calculate it again in quarterly or monthly steps."
        )
    if study.run.group_policies:
        yield (
            "The policies are grouped into model points. VM-22 allows that only if you show that it "
            "does not understate the reserve (section 3.J). Calculate it again without grouping."
        )
    if study.accounting.scale_to_reported:
        yield "The policies are valued as they are, and are not scaled to their reported reserve."
    if (imr := sum(pre_tax_imrs(study))) and not study.accounting.taxed:
        yield (
            f"Income tax is off in this study, so the IMR of {short_money(imr)} is taken to be "
            "before tax already. Turn on income tax if it is after tax."
        )
    for product in (each for each in study.company.products if each.kind == OUTSIDE):
        yield (
            f'"{product.name}" has no issue dates, so all of its outside cash flows are in scope. '
            "They are used as given, and must include your margins."
        )
