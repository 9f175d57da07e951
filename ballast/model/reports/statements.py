"""One scenario year by year: its rates, cash flows, income statement and balance sheet."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.company.reinsurance import RECOVERIES
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import INTEREST_CREDITED, Ledger, LedgerLine, Role, lines_with
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.projection.statements import Statements
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Series,
    Table,
    Text,
    colour_of,
    side_by_side,
)
from ballast.model.runs.results import CaseResult, settled_by_surrender

_MOST_TENORS = 12
_RATES = {
    "current_coupon": "Current coupon",
    "earned": "Portfolio yield",
    "competitor": "Competitor rate",
    "credited": "Credited rate",
    "lapse": "Lapse rate",
}
_LAPSE_RATE = (
    "The lapse rate is the surrenders and maturities paid, over the account value with interest, "
    "compounded over the year’s steps. So it includes shock lapses, and is after any surrender "
    "charge and market value adjustment."
)
_Line = tuple[str, Floats]


def _yearly(
    title: str,
    lines: list[_Line],
    column: int,
    first_year: int,
    unit: Unit,
    note: str,
    rates: Sequence[_Line] = (),
) -> Table:
    """A line whose title is marked with * is a total. Others that are always zero are left out.

    Flows have a blank year 0, so that their years stand in line with those of the balances.
    So have `rates`, which come last.
    """
    rows, dates = [], first_year + max(len(values) for _, values in lines)
    for name, values in lines:
        shown = values[:, column]
        if unit == Unit.MONEY:  # what rounding leaves would otherwise show as -0
            shown = np.where(np.abs(shown) < 0.005, 0.0, shown)
        if name[0] == "*" or unit == Unit.PERCENT or shown.any():
            heading = Heading(name.lstrip("*"), unit, strong=name[0] == "*")
            rows.append((heading, [*[None] * (dates - len(shown)), *shown.tolist()]))
    for name, values in rates:
        by_year = [None if np.isnan(rate) else rate for rate in values[:, column].tolist()]
        rows.append((Heading(name, Unit.PERCENT), [None, *by_year]))
    years = [Heading(f"Year {i}") for i in range(dates)]
    return side_by_side(title, years, rows, note)


def _shown_tenors(books: Statements, most: int) -> list[int]:
    count = len(books.scenarios.tenors)
    return sorted(set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()))


def rates_table(books: Statements, column: int, title: str = "Rates") -> Table:
    per_year, scenarios = books.timeline.steps_per_year, books.scenarios
    lines = [
        (f"{tenor_label(int(scenarios.tenors[k]))} Treasury yield", scenarios.yields[::per_year, k])
        for k in _shown_tenors(books, _MOST_TENORS)
    ]
    rates = _rates(books, *_RATES)
    note = (
        "Treasury yields are at the year’s end. The current coupon and the competitor rate are means "
        f"over its steps. The other rates are those realised. {_about_lapses(rates)}"
    )
    return _yearly(title, lines, column, 0, Unit.PERCENT, note.strip(), rates)


def _rates(books: Statements, *names: str) -> list[_Line]:
    rates = books.yearly_rates()
    return [(_RATES[name], rates[name]) for name in names if not np.isnan(rates[name]).all()]


def _lines(flows: Ledger, role: Role) -> list[_Line]:
    """Income is positive and outgo negative. Assets come first, then policies, then treaties."""

    def order(line: LedgerLine) -> tuple[bool, bool]:
        return Role.INVESTMENT not in line.roles, Role.REINSURANCE in line.roles

    lines = sorted(lines_with(role), key=order)
    return [(line.label, line.sign * flows[line] + 0.0) for line in lines]


def cash_flow_table(books: Statements, column: int, title: str = "Cash flows") -> Table:
    flows = books.yearly_flows()
    lines = [
        *_lines(flows, Role.CASH),
        ("*Net cash flow", flows.total(Role.CASH)),
        *_lines(flows, Role.TRADING),
        ("Borrowed, less repaid", np.diff(books.year_ends("loan"), axis=0)),
        ("*Change in cash", np.diff(books.year_ends("cash"), axis=0)),
    ]
    return _yearly(title, lines, column, 1, Unit.MONEY, "")


def income_table(books: Statements, column: int, title: str = "Income statement") -> Table:
    flows = books.yearly_flows()
    benefits = {line.label for line in lines_with(Role.BENEFIT)}
    operations = [line for line in _lines(flows, Role.OPERATIONS) if line[0] not in benefits]
    of_assets = sum(Role.INVESTMENT in line.roles for line in lines_with(Role.OPERATIONS))
    operations.insert(of_assets, ("Benefits", flows.total(Role.BENEFIT)))
    uncounted = books.year_ends("imr_balance") - books.year_ends("imr")
    lines = [
        *operations,
        ("*Gain from operations", flows.total(Role.OPERATIONS)),
        *_lines(flows, Role.CAPITAL_GAIN),
        *_lines(flows, Role.AFTER_TAX),
        ("*Net income", flows.net_income),
        ("Change in negative IMR not counted", np.diff(uncounted, axis=0)),
        ("Asset valuation reserve released", -np.diff(books.year_ends("avr"), axis=0)),
        ("*Change in book surplus", np.diff(books.year_ends("book_surplus"), axis=0)),
    ]
    return _yearly(title, lines, column, 1, Unit.MONEY, "")


def balance_table(books: Statements, column: int, title: str = "Balance sheet") -> Table:
    labels = {
        "cash": "Cash",
        **{each.balance: each.plural for each in ASSET_CLASSES.values()},
        "hedges": "Index options",
        "book_assets": "*Book assets",
        "reserve": "Reserve",
        "ceded_reserve": "Less the reserve ceded",
        "funds_withheld": "Funds withheld",
        "gains_owed": "Gains owed to reinsurers",
        "loan": "Loans",
        "imr": "Interest maintenance reserve",
        "avr": "Asset valuation reserve",
        "book_surplus": "*Book surplus",
        "account_value": "Account value",
        "market_assets": "Market value of assets",
        "cash_value": "Cash value of policies",
        "horizon_value": "Cost of settling the policies",
        "ceded_at_horizon": "Less the reinsurers' share, net of assets withheld",
        "unused_avr": "AVR that defaults have not used",
        "market_surplus": "*Market-value surplus",
    }
    deducted = "horizon_value"
    if settled_by_surrender(books):
        del labels[deducted]
        deducted = "cash_value"
    lines = [(label, books.year_ends(name)) for name, label in labels.items()]
    note = (
        "Asset values include accrued interest. Market-value surplus is the market value of assets, "
        f"less loans and the {labels[deducted].lower()}"
        + ", net of reinsurance" * _is_reinsured(books)
        + ", and less the AVR that is left" * bool(books.balances["unused_avr"].any())
        + "."
    )
    return _yearly(title, lines, column, 0, Unit.MONEY, note)


def _is_reinsured(books: Statements) -> bool:
    return any(books.flows.signed(Role.REINSURANCE))


def reinsurance_tables(books: Statements, column: int, of: str = "") -> list[Table]:
    """Nothing for a company with no treaties. `of` ends the title."""
    if not _is_reinsured(books):
        return []
    flows, reserve = books.yearly_flows(), books.year_ends("reserve")
    ceded = books.year_ends("ceded_reserve") + books.year_ends("modco_reserve")
    of_treaties = [x for x in lines_with(Role.OPERATIONS) if Role.REINSURANCE in x.roles]
    result = np.sum([each.sign * flows[each] for each in of_treaties], axis=0)
    lines = [
        ("Benefits, gross", flows.benefits),
        ("Benefits, ceded", flows[RECOVERIES]),
        ("*Benefits, net", flows.benefits - flows[RECOVERIES]),
        ("Reserve, gross", reserve),
        ("Reserve, ceded", ceded),
        ("*Reserve, net", reserve - ceded),
        ("Gain from operations before treaties", flows.total(Role.OPERATIONS) - result),
        ("Gain on treaties", result),
        ("*Gain from operations, net", flows.total(Role.OPERATIONS)),
    ]
    note = (
        "The reserve ceded here includes that under modified coinsurance, which stays on the balance "
        "sheet. The gain before treaties has no income on assets that coinsurers hold. For required "
        "assets without the treaties, see Explain ▸ Gross and net."
    )
    return [_yearly(f"Gross and net of reinsurance{of}", lines, column, 0, Unit.MONEY, note)]


def _segment_rates(books: Statements, column: int, title: str) -> Table:
    lines = [("Account value", books.year_ends("account_value"))]
    rates = _rates(books, "earned", "credited", "lapse")
    return _yearly(title, lines, column, 0, Unit.MONEY, _about_lapses(rates), rates)


def _about_lapses(rates: Sequence[_Line]) -> str:
    return _LAPSE_RATE if _RATES["lapse"] in dict(rates) else ""


def segment_tables(books: Statements, column: int, of: str = "") -> list[Table]:
    """Nothing for a company of one segment. `of` ends each title."""
    tables: dict[str, Callable[[Statements, int, str], Table]] = {
        "Income statement": income_table,
        "Balance sheet": balance_table,
        "Rates": _segment_rates,
    }
    return [
        table(own, column, f"{title} of {name}{of}")
        for name, own in books.segments.items()
        for title, table in tables.items()
    ]


def product_tables(books: Statements, column: int) -> list[Table]:
    """The lines that arise from each product's policies. Nothing for a company of one product."""
    tables = []
    for name, own in books.products.items():
        flows = own.yearly_flows()
        lines = [
            *_lines(flows, Role.OPERATIONS),
            ("*Gain before investment income", flows.total(Role.OPERATIONS)),
            (INTEREST_CREDITED.label, flows[INTEREST_CREDITED]),
            ("Account value", own.year_ends("account_value")),
            ("Cash value", own.year_ends("cash_value")),
            ("*Reserve", own.year_ends("reserve")),
        ]
        rates = _rates(own, "credited", "lapse")
        note = _about_lapses(rates)
        tables.append(_yearly(f"Product {name}", lines, column, 0, Unit.MONEY, note, rates))
    return tables


def scenario_name(case: CaseResult, number: int) -> str:
    if case.prescription:
        return case.prescription.names[case.position_of(number)]
    return f"scenario {number}"


def _verdict(case: CaseResult, number: int, books: Statements) -> str:
    outcomes, at = case.outcomes, case.position_of(number)
    subject = f"In {case.name}, {scenario_name(case, number)}"
    if np.isnan(outcomes.surplus[at]):
        return f"{subject} failed numerically."
    words = (
        f"{subject} {'fails' if outcomes.failed[at] else 'passes'}, with an ending surplus of "
        f"{short_money(outcomes.surplus[at])}"
    )
    if case.prescription and (early := case.prescription.surrender_year):
        discounted = books.year_ends("market_surplus") * books.year_ends("discount_factor")
        worse = min(early, books.timeline.years, key=lambda year: discounted[year, 0])
        words += f" in year {worse}, the worse of the two horizons"
    if outcomes.failed[at] and outcomes.surplus[at] >= 0:
        book = books.year_ends("book_surplus")[1:, 0]
        words += f", because book surplus falls to {short_money(book.min())}"
        words += f" in year {book.argmin() + 1}"
    if case.break_even is not None and np.isfinite(case.break_even[at]):
        words += f". It just passes with initial assets of {short_money(case.break_even[at])}"
    return f"{words}."


def scenario_exhibits(case: CaseResult, number: int, books: Statements) -> list[Exhibit]:
    dates, scenarios = books.timeline.months / 12, books.scenarios
    yields = [
        Series(
            tenor_label(int(scenarios.tenors[k])),
            dates,
            scenarios.yields[:, k, 0],
            colour_of(i + 2),
        )
        for i, k in enumerate(_shown_tenors(books, 3))
    ]
    if not np.isnan(credited := books.rates["credited"][:, 0]).all():
        yields.append(Series("Credited", dates[:-1], credited, "888888", dash="dashed"))
    colour, years = colour_of(case.position), dates[:: books.timeline.steps_per_year]
    surplus = [
        Series("At book", years, books.year_ends("book_surplus")[:, 0], colour, dash="dashed"),
        Series("At market", years, books.year_ends("market_surplus")[:, 0], colour),
    ]
    return [
        Text(_verdict(case, number, books), "answer"),
        Chart("Rates", Axis("Year", Unit.WHOLE), Axis("Rate", Unit.PERCENT), yields),
        Chart("Surplus", Axis("Year", Unit.WHOLE), Axis("Surplus", Unit.MONEY), surplus),
        *(table(books, 0) for table in (rates_table, cash_flow_table, income_table, balance_table)),
        *reinsurance_tables(books, 0),
        *segment_tables(books, 0),
        *product_tables(books, 0),
    ]
