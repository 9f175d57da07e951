"""The assumptions, in an actuary's words. The appendix lists every input."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ballast.model.company.strategy import Strategy
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed, listed_names
from ballast.model.core.records import Record, folded, inputs_of
from ballast.model.core.units import Unit, counted, spell, tenor_label
from ballast.model.liabilities.table_names import mortality_name
from ballast.model.liabilities.valuation import RESERVE_METHODS, ValuationRate
from ballast.model.reports import letter
from ballast.model.reports.assumptions import assumption_sections, spelt_input
from ballast.model.reports.exhibits import Exhibit, Heading, Section, table_of_rows
from ballast.model.reports.memorandum.formulas import formula_in_words, formulas_as_typed
from ballast.model.reports.memorandum.part import Part
from ballast.model.reports.memorandum.products import products_in_use
from ballast.model.reports.trades import mix_in_words, trades_of_study
from ballast.model.runs.results import RunResult
from ballast.model.study.paths import paths_of, place_of
from ballast.model.study.study import Override, Study

_Topic = tuple[str, Iterable[str]]
_MOST_VALUATION_RATES = 4


def assumptions_part(study: Study, result: RunResult) -> Part:
    topics = [*_projection(study), *_policies(study), *_assets(study), *_accounts(study)]
    rows = [(topic, words) for topic, parts in topics if (words := " ".join(filter(None, parts)))]
    headings = [Heading("Subject", strong=True), Heading("Assumption", Unit.PARAGRAPH)]
    rules = [letter.rules_in_force(case) for case in result.cases]
    exhibits: list[Exhibit] = [
        table_of_rows("The basis of the projection", headings, rows),
        *(table for tables in rules for table in tables[:1]),
    ]
    listing, *schedules = assumption_sections(study, lists=False)
    detail = [Section("Every input", listing.exhibits), *schedules]
    if more := [table for tables in rules for table in tables[1:]]:
        detail.append(Section("The letter's caps", more))
    return Part("Assumptions", "In words, with the rules of the scenarios", exhibits, detail=detail)


def _percent(value: float) -> str:
    return spell(value, Unit.PERCENT)


def _bp(value: float) -> str:
    return spell(value, Unit.BASIS_POINTS)


def _lower(words: str) -> str:
    return words[:1].lower() + words[1:] if words[1:2].islower() else words


def _settings(record: Record, names: Iterable[str]) -> str:
    """Each under the label that it has on its form."""
    inputs = inputs_of(type(record))
    return " ".join(
        f"{inputs[name].label}: {spelt_input(getattr(record, name), inputs[name]) or 'none'}."
        for name in names
        if name not in record.unused_inputs()
    )


def _others(record: Record, told: Iterable[str]) -> str:
    """Any single input that no sentence covers and is not at its default, so none goes unsaid."""
    inputs = {name: x for name, x in inputs_of(type(record)).items() if name not in told}
    changed = (n for n, x in inputs.items() if not x.records and getattr(record, n) != x.default)
    return _settings(record, changed)


def _by_product(study: Study, name: str, say: Callable[[Any], str]) -> Iterator[str]:
    """A sentence for each value of an assumption, after its products' names unless all share it."""
    products = [x for x in products_in_use(study) if hasattr(x, name)]
    alike: dict[str, list[str]] = {}
    for product in (x for x in products if name not in x.unused_inputs()):
        alike.setdefault(say(getattr(product, name)), []).append(product.name)
    for words, names in alike.items():
        yield words if len(names) == len(products) else f"{listed_names(names)}: {_lower(words)}"


def _projection(study: Study) -> Iterator[_Topic]:
    company, curve = study.company, study.curve
    years = counted(company.horizon_years, "year")
    span = f"{years} from {company.valuation_date}, in {company.step} steps, with no new business."
    grouped = "Policies are grouped into model points." * study.run.group_policies
    told = ("valuation_date", "horizon_years", "step")
    yield "Projection", [span, grouped, _others(company, told)]
    yields = ", ".join(f"{tenor_label(x.tenor)} {x.par_yield:.2%}" for x in curve.points)
    dated = f" of {curve.date}" * bool(curve.date)
    yield "Starting curve", [f"Treasury par yields{dated}: {yields}.", _others(curve, ["date"])]
    if study.stress:
        yield "Stress", [f"Every case is stressed. {study.stress}."]
    for case in study.cases:
        changes = "; ".join(_override(study, each) for each in case.overrides)
        differs = f"It differs from these assumptions in: {changes}." * bool(changes)
        yield f"Case: {case.name}", [f"{type(case.source).title}.", differs]


def _override(study: Study, override: Override) -> str:
    try:
        place = place_of(study, paths_of(study, override.key)[0])
    except InputError:  # a stress, which is no input of the study
        place = override.key.replace(".", " of ").replace("_", " ")
    return f"{place}, {override.value}"


def _policies(study: Study) -> Iterator[_Topic]:
    as_typed = formulas_as_typed(study)

    def formula(name: str) -> Iterator[str]:
        return _by_product(
            study, name, lambda text: formula_in_words(name, as_typed.get(text, text))
        )

    yield "Mortality", _by_product(study, "mortality", lambda table: f"{mortality_name(table)}.")
    yield "Lapses", ["\n".join(formula("lapse"))]
    crediting = list(formula("crediting"))
    floor = "No rate is below the policy's minimum."
    net = "The book yield is net of loans." * (study.behaviour.earned_basis == "net of loans")
    yield "Renewal rates", [*crediting, floor, net] * bool(crediting)
    yield "Competitor rate", formula("competitor")
    notes = (f"“{x.name}” is {x.value}{f' ({x.note})' * bool(x.note)}." for x in study.constants)
    yield "Constants in formulas", notes
    expenses = study.expenses
    on_account = _by_product(
        study, "expense_on_account_value", lambda x: f"{_bp(x)} of account value a year."
    )
    has_some = any(getattr(x, "expense_on_account_value", 0) for x in products_in_use(study))
    yield (
        "Expenses",
        [
            *_by_product(study, "expense_per_policy", lambda x: f"${x:,.2f} a policy a year."),
            *_by_product(study, "expense_inflation", lambda x: f"Inflation of {_percent(x)}."),
            "A case's scenarios or rules may set another rate of inflation.",
            *(on_account if has_some else ()),
            f"Investment expenses of {_bp(expenses.investment)} of book value.",
            _others(expenses, ("per_policy", "inflation", "of_account_value", "investment")),
        ],
    )


def _by_segment(study: Study, say: Callable[[Strategy], str]) -> list[str]:
    said = {segment.name: say(segment.strategy) for segment in study.segments}
    if len(set(said.values())) == 1:
        return list(said.values())[:1]
    return [f"{name}: {_lower(words)}" for name, words in said.items()]


def _reinvestment(strategy: Strategy) -> str:
    mix = mix_in_words(strategy.purchases)
    term, share = tenor_label(strategy.bill_term), _percent(strategy.bill_share)
    bills = f", tops {term} Treasury bills up to {share} of assets"
    return f"Spare cash repays any loans{bills * bool(strategy.bill_share)}, and buys {mix}."


def _disinvestment(strategy: Strategy) -> str:
    sold = f"assets are sold {strategy.sale_order}"
    words = f"To meet a shortfall, {sold}. The company borrows only when none is left."
    if strategy.shortfall == "borrow":
        words = "The company borrows to meet a shortfall."
        if (limit := strategy.borrowing_limit) is not None:
            words += f" Above {_percent(limit)} of invested assets, {sold}."
    if strategy.sale_spread:
        words += f" Sales are priced at a spread that is {_bp(strategy.sale_spread)} wider."
    spread = f" plus {_percent(strategy.borrowing_spread)}" * bool(strategy.borrowing_spread)
    told = (
        "bill_share", "bill_term", "shortfall", "sale_order", "sale_spread", "borrowing_spread",
        "borrowing_limit",
    )  # fmt: skip
    return f"{words} Loans cost the short Treasury rate{spread}. {_others(strategy, told)}".strip()


def _assets(study: Study) -> Iterator[_Topic]:
    assets = study.assets
    rows: list[Any] = [
        *assets.holdings,
        *(x for each in study.segments for x in each.strategy.all_purchases),
    ]
    yield "Trades on the valuation date", [trades_of_study(study)]
    yield "Reinvestment", _by_segment(study, _reinvestment)
    yield "Disinvestment", _by_segment(study, _disinvestment)
    used = {folded(getattr(row, "rating", "") or "") for row in rows}
    ratings = [rating for rating in assets.ratings if folded(rating.name) in used]

    def by_rating(name: str) -> str:
        def figure(rating: Any) -> str:
            terms = [x for x in assets.credit_terms if folded(x.rating) == folded(rating.name)]
            given = sorted({value for x in terms if (value := getattr(x, name)) is not None})
            if len(given) > 1:
                return f"{_bp(given[0])} to {_bp(given[-1])} by term"
            value = given[0] if given else getattr(rating, name)
            return "" if value is None else _bp(value)

        return "; ".join(f"{x.name} {words}" for x in ratings if (words := figure(x)))

    for topic, name, lead in (
        ("Defaults", "default_cost", "Yearly costs on book value"),
        ("Spreads", "spread", "Over Treasuries, for purchases and holdings with no market value"),
    ):
        graded = f"After {counted(assets.grading_years, 'year')}: {by_rating(f'long_run_{name}')}."
        sentences = [f"{lead}: {by_rating(name)}.", graded * bool(by_rating(f"long_run_{name}"))]
        yield topic, sentences * bool(ratings)
    kinds, told = {row.kind for row in rows}, ["initial_assets", "match_reserves", "grading_years"]
    if any(vars(row).get("call_date") or vars(row).get("par_call_date") for row in assets.holdings):
        kinds.add("callable")
    if any(x.notional for each in study.segments for x in each.strategy.trades.hedges):
        kinds.add("swap")
    for topic, classes, names, words in _by_class(study):
        told += names
        if kinds & classes:
            yield topic, [words]
    yield "Other asset assumptions", [_others(assets, [*told, "day_count"])]


def _by_class(study: Study) -> Iterator[tuple[str, set[str], list[str], str]]:
    """A subject, the classes that it matters to, the inputs that it covers, and its words."""
    assets, inputs = study.assets, inputs_of(type(study.assets))

    def chosen(name: str) -> str:
        return _lower(inputs[name].choices[getattr(assets, name)])

    yield (
        "Mortgage prepayments",
        {"mortgage"},
        ["mortgage_tenor", "mortgage_spread", "mortgage_valuation"],
        f"{formula_in_words('prepayment', study.behaviour.prepayment)} The current coupon is the "
        f"{tenor_label(assets.mortgage_tenor)} yield plus {_percent(assets.mortgage_spread)}. Pools "
        f"are discounted at {chosen('mortgage_valuation')}.",
    )
    yield (
        "Calls",
        {"callable"},
        ["call_trigger", "premium_call_trigger", "call_amortisation", "call_valuation"],
        f"A bond is called when its coupon is {_percent(assets.call_trigger)} above its issuer's "
        f"yield, or {_percent(assets.premium_call_trigger)} if there is a call premium. It is "
        f"amortised {chosen('call_amortisation')}, and valued {chosen('call_valuation')}.",
    )
    yield (
        "Floating rates and options",
        {"floater", "swap", "cap", "floor", "swaption"},
        ["rate_volatility", "sofr_basis"],
        f"SOFR is the Treasury yield plus {_bp(assets.sofr_basis)}. Options on rates are priced at a "
        f"volatility of {_percent(assets.rate_volatility)} a year.",
    )
    late = f"{counted(assets.balloon_extension, 'month')} late" if assets.balloon_extension else ""
    yield (
        "Commercial mortgages",
        {"loan"},
        ["balloon_extension"],
        f"Balloons are paid {late or 'when due'}.",
    )
    yield (
        "Equities",
        {"equity"},
        ["dividend_yield", "equity_growth"],
        f"Dividends of {_percent(assets.dividend_yield)} and growth of "
        f"{_percent(assets.equity_growth)} a year, unless a case's scenarios or rules set the return.",
    )


def _valuation_rates(rates: Sequence[ValuationRate]) -> str:
    plain = all(x.rate is not None and not x.plan_type and not x.guarantee_years for x in rates)
    if rates and plain and len(rates) <= _MOST_VALUATION_RATES:
        each = [f"{_percent(x.rate or 0)} for issues from {x.issue_year}" for x in rates]
        return f"Interest of {listed(each)}, unless a policy has its own."
    if not rates:
        return "Interest at each policy's own rate, where one is needed."
    return "Interest by year of issue, as the appendix lists it."


def _accounts(study: Study) -> Iterator[_Topic]:
    accounting = study.accounting
    yield (
        "Reserve basis",
        [
            *_by_product(study, "reserve", lambda method: f"{RESERVE_METHODS[method]}."),
            "Payouts are valued at the present value of their payments."
            * any(product.kind == "payout" for product in products_in_use(study)),
            *_by_product(
                study, "valuation_mortality", lambda x: f"Mortality of {mortality_name(x)}."
            ),
            *_by_product(study, "valuation_rates", _valuation_rates),
            "Each product is scaled to its reported reserve." * accounting.scale_to_reported,
        ],
    )
    tax = (
        f"{_percent(accounting.tax_rate)} of statutory income, with losses credited at once. The tax "
        f"reserve is {_percent(accounting.tax_reserve_share)} of the statutory reserve, and at least "
        "the cash value."
    )
    yield "Income tax", [tax if accounting.taxed else "None."]
    method = inputs_of(type(accounting))["imr_method"].choices[accounting.imr_method]
    deferred = f"Realised gains and losses are deferred, and released {_lower(method)}."
    told = ("reserve", "scale_to_reported", "taxed", "tax_rate", "tax_reserve_share", "imr")
    yield (
        "IMR and AVR",
        [
            deferred if accounting.imr else "Realised gains and losses are not deferred.",
            f"A negative IMR is {'not ' * (not accounting.negative_imr)}admitted.",
            "The AVR meets only defaults." * any(each.opening_avr for each in study.segments),
            "Contributions are made to the AVR." * bool(accounting.avr_factors),
            _others(accounting, (*told, "imr_method", "negative_imr")),
        ],
    )
    yield "Reinsurance", _treaties(study)


def _treaties(study: Study) -> Iterator[str]:
    if not study.reinsurance.treaties:
        yield "None."
    elif not study.reinsurance.net:
        yield "Results are gross: these treaties are left out."
    for treaty in study.reinsurance.treaties:
        basis = inputs_of(type(treaty))["basis"].choices[treaty.basis].lower()
        yield f"{treaty.name}: {_percent(treaty.share)} {basis} of {treaty.products}."
        yield _others(treaty, ("name", "share", "basis", "products"))
