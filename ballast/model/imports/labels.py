"""Columns of a few labels, such as a status or a currency, that say what each row is."""

from collections.abc import Mapping
from typing import Any

from ballast.model.files.extract import Extract
from ballast.model.files.fields import squeezed
from ballast.model.files.numbers import BLANKS
from ballast.model.files.table import text_of

_MOST_LABELS = 60  # a column with more is of names or amounts

Labels = Mapping[str, Mapping[Any, str]]
"""By heading: each distinct cell, in plain letters."""


def where(heading: str, label: str) -> str:
    return f'"{heading}" is "{label}"' if label else f'"{heading}" is blank'


def labels_of(extract: Extract, heading: str) -> dict[Any, str]:
    """Each distinct cell in plain letters, if the column may be one of labels."""
    cells = extract.cells(heading)
    if len(set(cells[: 10 * _MOST_LABELS])) > _MOST_LABELS:
        return {}
    return {
        cell: "" if text_of(cell).lower() in BLANKS else squeezed(text_of(cell))
        for cell in set(cells)
    }
