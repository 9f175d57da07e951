"""From each earlier format of the study file to the next, on its plain data.

A damaged part is passed on as it is, so that validation can say what is wrong with it.
"""

from collections.abc import Callable
from typing import Any

from ballast.model.core.errors import InputError

Data = dict[str, Any]


def _part(data: Data, name: str) -> Data:
    part = data.get(name)
    return part if isinstance(part, dict) else {}


def _to_format_2(data: Data) -> Data:
    """The strategy and the opening interest maintenance reserve become those of the only segment.

    Rows need no change: one that names no kind is a deferred annuity, and a holding keeps the columns
    of other classes that it had (see `Row.ignores`).
    """
    if "segments" in data:
        raise InputError('"segments"', "is not an input of format 1")
    segment = {}
    for owner, name in ((data, "strategy"), (_part(data, "accounting"), "opening_imr")):
        if name in owner:
            segment[name] = owner.pop(name)
    return data | {"segments": [segment]}


MIGRATIONS: dict[int, Callable[[Data], Data]] = {1: _to_format_2}
"""For each earlier version, what turns its data into the next version's."""

_FORMAT_1_PARTS = (
    "name", "notes", "company", "expenses", "accounting", "assets", "behaviour", "mortality",
    "strategy", "curve", "cases", "run",
)  # fmt: skip
_FORMAT_1_ACCOUNTING = (
    "reserve", "taxed", "tax_rate", "imr", "negative_imr", "opening_imr", "opening_imr_years",
    "valuation_rates",
)  # fmt: skip
_FORMAT_1_HOLDING = {
    "holding_id": "", "kind": "bond", "par": 0.0, "coupon": 0.0, "maturity": None,
    "book_value": None, "market_value": None, "rating": "Treasury", "frequency": 2,
    "call_date": None, "call_price": 100.0, "sinking_start": None, "sinking_rate": 0.0,
    "issue_date": None, "factor": 1.0,
}  # fmt: skip
_NOT_IN_FORMAT_1_ROWS = {
    "kind", "segment", "competitor", "crediting", "lapse", "expense_per_policy",
    "expense_inflation", "expense_on_account_value", "reserve", "valuation_rates", "mortality",
    "reported_reserve",
}  # fmt: skip


def as_format_1(data: Data) -> Data:
    """Today's data as format 1 would have written it, leaving out whatever that had no place for."""
    segment, company = data["segments"][0], data["company"]
    rows = {
        table: [
            {name: x for name, x in row.items() if name not in _NOT_IN_FORMAT_1_ROWS}
            for row in company[table]
        ]
        for table in ("products", "policies")
    }
    holdings = [
        {name: row.get(name, default) for name, default in _FORMAT_1_HOLDING.items()}
        for row in data["assets"]["holdings"]
    ]
    accounting = data["accounting"] | {"opening_imr": segment["opening_imr"]}
    earlier = data | {
        "company": company | rows,
        "accounting": {name: accounting[name] for name in _FORMAT_1_ACCOUNTING},
        "assets": {name: x for name, x in data["assets"].items() if name != "day_count"}
        | {"holdings": holdings},
        "strategy": segment["strategy"],
        "curve": {name: x for name, x in data["curve"].items() if name != "date"},
    }
    return {name: earlier[name] for name in _FORMAT_1_PARTS}
