"""Small companies that between them use each rule of the projection.

`python -m tools.reference_companies` writes their studies, and their values by the plain projection in
`tests/model/projection/by_hand`, to `resources/reference`.
"""

import json
from collections.abc import Iterator
from functools import partial
from importlib import resources

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.core.ledger import LINES
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.runs.results import CaseResult
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.validation.checks import PLAIN_PROJECTION, Check, Group

FOLDER = resources.files("ballast.resources") / "reference"

COMPANIES = sorted(
    file.name.removesuffix(".json") for file in FOLDER.iterdir() if file.name.endswith(".json")
)
"""The names of their files. A study's name is its title, and its notes say what it tests."""

_BALANCES = {
    "cash": "cash",
    "book_assets": "book assets",
    "account_value": "account value",
    "cash_value": "cash value",
    "horizon_value": "value at the horizon",
    "reserve": "reserve",
    "loan": "loans",
    "hedges": "index options",
    "ceded_reserve": "reserve ceded",
    "funds_withheld": "funds withheld",
    "gains_owed": "gains owed to reinsurers",
    "ceded_at_horizon": "reinsurers' share at the horizon",
    "imr": "IMR",
    "avr": "AVR",
    "unused_avr": "AVR that defaults have not used",
    "book_surplus": "book surplus",
    "market_surplus": "market-value surplus",
}
_OUTCOMES = {
    "present_value": "Present value of surplus",
    "lowest_book_surplus": "Lowest book surplus",
    "scenario_reserve": "Scenario reserve",
    "c3_score": "C-3 score",
}
_CENT, _SOLVED = 0.01, 1.0


def _figure(case: CaseResult, scenario: int, key: str) -> tuple[str, float]:
    """Its label and value. A key is such as "total deaths", "opening reserve" or "c3_score"."""
    assert case.books is not None
    match key.split():
        case ["total", name]:
            line = LINES[name]
            return f"{line.label}, in all", line.sign * case.books.flows[line][:, scenario].sum()
        case ["opening" | "closing" as when, name]:
            classes = {each.balance: each.plural.lower() for each in ASSET_CLASSES.values()}
            label = (classes | _BALANCES)[name]
            date = 0 if when == "opening" else -1
            return f"{when.capitalize()} {label}", case.books.balances[name][date, scenario]
        case ["break_even"] if case.break_even is not None:
            return "Assets with which it just passes", case.break_even[scenario]
    return _OUTCOMES[key], getattr(case.outcomes, key)[scenario]


def _checks(name: str, progress: Progress) -> Iterator[Check]:
    study = storage.from_bytes((FOLDER / f"{name}.ballast").read_bytes())
    expected = json.loads((FOLDER / f"{name}.json").read_bytes())
    case = run_study(study, threads=1, progress=progress).cases[0]
    for scenario, (path, figures) in enumerate(expected.items()):
        for key, value in figures.items():
            label, found = _figure(case, scenario, key)
            tolerance = _SOLVED if key == "break_even" else _CENT
            yield Check(
                f"{path}: {label}", PLAIN_PROJECTION, value, float(found), tolerance, Unit.MONEY
            )


def _group(name: str) -> Group:
    study = json.loads((FOLDER / f"{name}.ballast").read_bytes())
    note = f"{study['notes']} Costs and payments are negative."
    return Group(study["name"], note, partial(_checks, name))


GROUPS = tuple(map(_group, COMPANIES))
