"""From each earlier format of the study file to the next, on its plain data.

A damaged part is passed on as it is, so that validation can say what is wrong with it.
"""

import json
from collections.abc import Callable
from importlib import resources
from typing import Any

from ballast.model.core.errors import InputError

Data = dict[str, Any]


def _part(data: Data, name: str) -> Data:
    part = data.get(name)
    return part if isinstance(part, dict) else {}


def _to_format_2(data: Data) -> Data:
    """The strategy and the opening interest maintenance reserve become those of the only segment.

    Rows need no change: one that names no kind is a deferred annuity, and a holding keeps the columns
    of other classes that it had (see `Row.ignores`). A study whose first case is New York's set
    is for year-end testing.
    """
    if "segments" in data:
        raise InputError('"segments"', "is not an input of format 1")
    segment = {}
    for owner, name in ((data, "strategy"), (_part(data, "accounting"), "opening_imr")):
        if name in owner:
            segment[name] = owner.pop(name)
    match data.get("cases"):
        case [{"source": {"kind": "new-york"}}, *_]:
            data.setdefault("purpose", "year-end")
    return data | {"segments": [segment]}


MIGRATIONS: dict[int, Callable[[Data], Data]] = {1: _to_format_2}
"""For each earlier version, what turns its data into the next version's."""

_FORMAT_1_HOLDING = {
    "coupon": 0.0, "rating": "Treasury", "frequency": 2, "call_price": 100.0, "sinking_rate": 0.0,
    "factor": 1.0,
}  # fmt: skip
"""Every holding had every column. These are the defaults that were not blank."""


def as_format_1(data: Data) -> Data:
    """Today's data as format 1 would have written it, leaving out whatever that had no place for."""
    file = resources.files("ballast.resources") / "format-1-inputs.json"
    inputs: dict[str, str] = json.loads(file.read_bytes())

    def pruned(value: Any, name: str) -> Any:
        if isinstance(value, list):
            return [pruned(each, name) for each in value]
        name = f"source {value['kind']}" if name == "source" else name
        if not isinstance(value, dict) or name not in inputs:
            return value
        value = _FORMAT_1_HOLDING | value if name == "holdings" else value
        return {each: pruned(value.get(each), each) for each in inputs[name].split()}

    segment = data["segments"][0]
    accounting = data["accounting"] | {"opening_imr": segment["opening_imr"]}
    earlier: Data = pruned(
        data | {"accounting": accounting, "strategy": segment["strategy"]}, "study"
    )
    return earlier
