"""One scenario year by year: its rates, cash flows, income statement and balance sheet."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.company.reinsurance import RECOVERIES
from ballast.model.company.segment import DIVIDENDS
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import INTEREST_CREDITED, Ledger, LedgerLine, Role, lines_with
from ballast.model.core.units import Unit, tenor_label
from ballast.model.projection.statements import Statements
from ballast.model.reports.exhibits import Heading, Table, line_heading, side_by_side
from ballast.model.reports.years import year_headings
from ballast.model.runs.results import settled_by_surrender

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
CREDITED_MEMO = "Memo: interest credited"
Line = tuple[str, Floats]


def to_the_cent(amounts: Floats) -> Floats:
    """Less than half a cent is what rounding leaves, and would otherwise show as -0."""
    return np.where(np.abs(amounts) < 0.005, 0.0, amounts)


def yearly_table(
    books: Statements,
    title: str,
    lines: list[Line],
    column: int,
    note: str = "",
    rates: Sequence[Line] = (),
    unit: Unit = Unit.MONEY,
) -> Table:
    """A line whose title is marked with * is a total. Others that are always zero are left out.

    Flows have a blank first column, so that their years stand in line with those of the balances.
    So have `rates`, which come last.
    """
    rows, dates = [], books.timeline.years + 1
    for name, values in lines:
        shown = to_the_cent(values[:, column]) if unit == Unit.MONEY else values[:, column]
        if name[0] == "*" or unit == Unit.PERCENT or shown.any():
            rows.append(
                (line_heading(name, unit), [*[None] * (dates - len(shown)), *shown.tolist()])
            )
    for name, values in rates:
        by_year = [None if np.isnan(rate) else rate for rate in values[:, column].tolist()]
        rows.append((Heading(name, Unit.PERCENT), [None, *by_year]))
    return side_by_side(title, year_headings(books.timeline), rows, note)


def shown_tenors(books: Statements, most: int) -> list[int]:
    count = len(books.scenarios.tenors)
    return sorted(set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()))


def rates_table(books: Statements, column: int, title: str = "Rates") -> Table:
    per_year, scenarios = books.timeline.steps_per_year, books.scenarios
    lines = [
        (f"{tenor_label(int(scenarios.tenors[k]))} Treasury yield", scenarios.yields[::per_year, k])
        for k in shown_tenors(books, _MOST_TENORS)
    ]
    rates = realised_rates(books, *_RATES)
    note = (
        "Treasury yields are at the year’s end. The current coupon and the competitor rate are means "
        f"over its steps. The other rates are those realised. {about_lapses(rates)}"
    )
    return yearly_table(books, title, lines, column, note.strip(), rates, Unit.PERCENT)


def realised_rates(books: Statements, *names: str) -> list[Line]:
    rates = books.yearly_rates()
    return [(_RATES[name], rates[name]) for name in names if not np.isnan(rates[name]).all()]


def signed_lines(flows: Ledger, role: Role) -> list[Line]:
    """Income is positive and outgo negative. Assets come first, then policies, then treaties."""

    def order(line: LedgerLine) -> tuple[bool, bool]:
        return Role.INVESTMENT not in line.roles, Role.REINSURANCE in line.roles

    lines = sorted(lines_with(role), key=order)
    return [(line.label, line.sign * flows[line] + 0.0) for line in lines]


def cash_flow_table(books: Statements, column: int, title: str = "Cash flows") -> Table:
    flows = books.yearly_flows()
    lines = [
        *signed_lines(flows, Role.CASH),
        ("*Net cash flow", flows.total(Role.CASH)),
        *signed_lines(flows, Role.TRADING),
        ("Borrowed, less repaid", np.diff(books.year_ends("loan"), axis=0)),
        ("*Change in cash", np.diff(books.year_ends("cash"), axis=0)),
    ]
    return yearly_table(books, title, lines, column)


def income_table(books: Statements, column: int, title: str = "Income statement") -> Table:
    flows = books.yearly_flows()
    benefits = {line.label for line in lines_with(Role.BENEFIT)}
    operations = [line for line in signed_lines(flows, Role.OPERATIONS) if line[0] not in benefits]
    of_assets = sum(Role.INVESTMENT in line.roles for line in lines_with(Role.OPERATIONS))
    operations.insert(of_assets, ("Benefits", flows.total(Role.BENEFIT)))
    uncounted = books.year_ends("imr_balance") - books.year_ends("imr")
    lines = [
        *operations,
        ("*Gain from operations", flows.total(Role.OPERATIONS)),
        *signed_lines(flows, Role.CAPITAL_GAIN),
        *signed_lines(flows, Role.AFTER_TAX),
        ("*Net income", flows.net_income),
        (DIVIDENDS.label, -flows[DIVIDENDS]),
        ("Change in negative IMR not counted", np.diff(uncounted, axis=0)),
        ("Asset valuation reserve released", -np.diff(books.year_ends("avr"), axis=0)),
        ("*Change in book surplus", np.diff(books.year_ends("book_surplus"), axis=0)),
        (CREDITED_MEMO, flows[INTEREST_CREDITED]),
    ]
    return yearly_table(books, title, lines, column)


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
    return yearly_table(books, title, lines, column, note)


def _is_reinsured(books: Statements) -> bool:
    return books.flows.has_entries(Role.REINSURANCE)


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
    return [yearly_table(books, f"Gross and net of reinsurance{of}", lines, column, note)]


def _segment_rates(books: Statements, column: int, title: str) -> Table:
    lines = [("Account value", books.year_ends("account_value"))]
    rates = realised_rates(books, "earned", "credited", "lapse")
    return yearly_table(books, title, lines, column, about_lapses(rates), rates)


def about_lapses(rates: Sequence[Line]) -> str:
    return _LAPSE_RATE if _RATES["lapse"] in dict(rates) else ""


def segment_tables(books: Statements, column: int, of: str = "") -> list[Table]:
    """Nothing for a company of one segment. `of` ends each title."""
    tables: dict[str, Callable[[Statements, int, str], Table]] = {
        "Cash flows": cash_flow_table,
        "Income statement": income_table,
        "Balance sheet": balance_table,
        "Rates": _segment_rates,
    }
    return [
        table(own, column, f"{title} of {name}{of}")
        for name, own in books.segments.items()
        for title, table in tables.items()
    ]
