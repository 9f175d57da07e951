"""Finds rows in another currency by a column that names it. Signs in amounts are for `foreign.py`."""

import re

from ballast.model.files.currencies import DOLLARS, currency_in
from ballast.model.files.extract import Extract, positions_of
from ballast.model.files.fields import says
from ballast.model.files.numbers import number_in
from ballast.model.files.table import text_of
from ballast.model.imports.labels import Labels, where

CURRENCIES = {"dollars": "Take their amounts as dollars"}
_CURRENCY = r"currency|\bccy\b|crncy"
_NOT_FOREIGN = re.compile("(us|unitedstates)?dollars?|yes|true|false")


def ask_about_currencies(extract: Extract, labels: Labels) -> None:
    seen: set[int] = set()
    named = False
    for heading, cells in labels.items():
        headed = heading == extract.headings.get("currency") or says(heading, _CURRENCY)
        of_codes = all(currency_in(label) == label.upper() for label in cells.values())
        foreign = {cell for cell in cells if _is_foreign(text_of(cell), cells[cell])}
        named |= (headed or of_codes) and any(map(currency_in, cells.values()))
        if not (headed or of_codes) or not foreign:
            continue
        for cell, every in positions_of(extract.cells(heading)).items():
            positions = [k for k in extract.still_in(every) if k not in seen]
            if cell not in foreign or not positions:
                continue
            seen.update(positions)
            _ask_currency(extract, where(heading, text_of(cell)), text_of(cell), positions)
    if not named:
        _exchange_rates(extract)


def _exchange_rates(extract: Extract) -> None:
    """They give a currency away where no column names it."""
    for heading in extract.unread_like(r"^(fx|exchange|currency) rate$"):
        rates = [
            number_in(text_of(cell).replace(",", "."), "point") for cell in extract.cells(heading)
        ]
        positions = extract.still_in(k for k, rate in enumerate(rates) if rate and rate != 1)
        if positions:
            _ask_currency(extract, f'"{heading}" is not 1', heading, positions)


def _ask_currency(extract: Extract, which: str, about: str, positions: list[int]) -> None:
    """A file wholly in one other currency adds up, so it is only noted."""
    cause = f"{which}, but Ballast projects only US dollars. Are the amounts in dollars?"
    if len(positions) == len(extract.numbers) or extract.ask(
        "currency", cause, CURRENCIES, "", about, positions, which
    ):
        extract.approximate(f"Amounts are taken as dollars where {which}.", positions)


def _is_foreign(text: str, label: str) -> bool:
    """Not an exchange rate or a flag, which such a heading may also have."""
    named = len(label) > 2 and label.isalpha() and not _NOT_FOREIGN.fullmatch(label)
    code = currency_in(text)
    return code != DOLLARS if code else named
