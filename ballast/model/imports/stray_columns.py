"""Cells in a column that the row's class does not have.

One list holds every class, so a bond's row may name a benchmark under "Index", and a CLO's may have
a call date. Such cells are passed over, and listed. Any others are refused when the rules are applied.
"""

from collections.abc import Callable

from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.importing import USUAL_FIELDS
from ballast.model.files.extract import Extract, positions_of
from ballast.model.imports.class_labels import is_debt
from ballast.model.imports.holding_terms import is_asked_about

_CALLS_AND_SINKING = frozenset({"call_date", "call_price", "sinking_start", "sinking_rate"})
_NEVER_CALLED = frozenset({"cash", "bill", "mortgage", "equity"})
"""A call or a sinking fund on one of these means that its class is wrong."""


def pass_over_stray_cells(extract: Extract, columns_of: Callable[[str], set[str]]) -> None:
    rows = positions_of(kind or HOLDINGS.default for kind in extract.get("kind"))
    in_use = set().union(*map(columns_of, rows))
    of_debts = set().union(*map(columns_of, filter(is_debt, HOLDINGS.labels)))
    usual = {field.name for field in USUAL_FIELDS}
    loose = (set().union(*map(columns_of, HOLDINGS.labels)) - in_use | of_debts) - usual
    for kind, positions in rows.items():
        strict = _CALLS_AND_SINKING if kind in _NEVER_CALLED else frozenset()
        for name in extract.values:
            if name in loose - strict - columns_of(kind) and name in extract.headings:
                _pass_over(extract, kind, name, positions)


def _pass_over(extract: Extract, kind: str, name: str, positions: list[int]) -> None:
    heading, cells = extract.headings[name], extract.values[name]
    declared, unread = HOLDINGS.inputs.get(name), set(extract.drop_problems(heading, positions))
    nothing = (None, 0, "30/360", declared.default if declared else None)
    filled = [k for k in positions if cells[k] not in nothing or k in unread]
    for position in positions:
        cells[position] = None
    if not is_asked_about(heading):
        why = f'it does not apply to the class "{HOLDINGS.labels[kind]}"'
        why = "interest accrues 30/360" if name == "day_count" else why
        extract.approximate(
            f"Not used from the file, though it could affect results: {heading} ({why}).", filled
        )
