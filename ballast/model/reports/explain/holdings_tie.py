"""The holdings' par, book and market values in the file, beside Ballast's."""

from collections.abc import Iterator, Sequence
from typing import Any

from ballast.model.analyses.holdings_tie import ClassTie
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Heading, Table, table_of_rows, with_total

_BOOK = {
    "file_par": "Par in the file",
    "par": "Ballast's par",
    "file_book_value": "Book value in the file",
    "left_out": "Less matured",
    "valued": "Plus hedges with no value in the file",
    "accrued": "Plus accrued interest",
    "book_value": "Ballast's book value",
}
_ONLY_IF_ANY = ("left_out", "valued")
_ACCRUED = (
    "Before any scaling. The file's values are without accrued interest. Ballast works that out from "
    "each holding's coupon and dates, and adds it to both book and market value. Compare it with the "
    "investment income due and accrued in your ledger. Where the file has no book value, par is used."
)
_MARKET = (
    "Ballast solves each holding's spread so that it has the file's market value. A difference "
    "remains only where no spread gives that value."
)


def holdings_tables(classes: Sequence[ClassTie]) -> Iterator[Table]:
    def total(name: str) -> Any:
        given = [x for each in classes if (x := getattr(each, name)) is not None]
        return sum(given) if given else None

    rows = [*classes, ClassTie("Total", *map(total, ClassTie._fields[1:]))]
    yield with_total(_book_values(rows))
    yield with_total(_market_values(rows))


def _book_values(rows: Sequence[ClassTie]) -> Table:
    amounts = {name: [round(getattr(each, name), 2) + 0.0 for each in rows] for name in _BOOK}
    shown = [name for name in _BOOK if name not in _ONLY_IF_ANY or any(amounts[name])]
    return Table(
        "Par and book value by class",
        [
            Heading("Class"),
            Heading("Holdings", Unit.COUNT),
            *(Heading(_BOOK[name], Unit.MONEY) for name in shown),
        ],
        [[x.label for x in rows], [x.holdings for x in rows], *(amounts[name] for name in shown)],
        _ACCRUED,
    )


def _market_values(rows: Sequence[ClassTie]) -> Table:
    def compared(own: float | None, given: float | None) -> tuple[float | None, ...]:
        return (None,) * 3 if own is None or given is None else (own, given, round(own - given))

    unpriced = bool(rows[-1].unpriced)
    own = (
        "Ballast's for the others, without accrued interest"
        if unpriced
        else "Without accrued interest"
    )
    return table_of_rows(
        "Market value by class",
        [
            Heading("Class"),
            Heading("Ballast's", Unit.MONEY),
            *[Heading("Holdings with no market value in the file", Unit.COUNT)] * unpriced,
            *(Heading(title, Unit.MONEY) for title in (own, "In the file", "Difference")),
        ],
        [
            (
                each.label,
                each.market_value,
                *[each.unpriced] * unpriced,
                *compared(each.market_value_of_priced, each.file_market_value),
            )
            for each in rows
        ],
        _MARKET,
    )
