"""Cells to and from Excel, through the clipboard."""

import csv
import io
from collections.abc import Iterable, Sequence

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QTableView, QWidget

from ballast.gui import notation, prompts
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.records import Input
from ballast.model.core.units import Unit
from ballast.model.files.questions import DATE_ORDERS, UNITS


def put_cells(rows: Iterable[Sequence[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(rows)
    QGuiApplication.clipboard().setText(text.getvalue())


def get_cells() -> list[list[str]]:
    text = io.StringIO(QGuiApplication.clipboard().text(), newline="")
    try:
        rows = [cells or [""] for cells in csv.reader(text, "excel-tab", strict=True)]
    except csv.Error:  # a lone quotation mark, which Excel does not double
        rows = [line.split("\t") for line in text.getvalue().splitlines()]
    while len(rows) > 1 and not any(rows[-1]):
        rows.pop()
    return rows


def selected(view: QTableView) -> tuple[list[int], list[int]]:
    """The rows and the columns that have a selected cell, without visiting each cell."""
    rows: set[int] = set()
    columns: set[int] = set()
    selection = view.selectionModel().selection()
    for block in (selection.at(k) for k in range(selection.count())):
        rows.update(range(block.top(), block.bottom() + 1))
        columns.update(range(block.left(), block.right() + 1))
    return sorted(rows), sorted(columns)


def settled(parent: QWidget, declared: Input, texts: list[str]) -> list[str]:
    """A pasted column, after asking about any unclear unit or date order. May raise `Cancelled`."""
    if declared.unit == Unit.TEXT:  # removes the apostrophe that marks text for Excel
        return [t[1:] if t[:1] == "'" and t[1:2] in tuple("=+-@") else t for t in texts]
    if declared.unit == Unit.DATE:
        return _dates(parent, declared, texts)
    if declared.unit in (Unit.PERCENT, Unit.BASIS_POINTS) and not declared.many:
        return _rates(parent, declared, texts)
    return texts


def _answer(parent: QWidget, question: str, choices: dict[str, str]) -> str:
    if answer := prompts.ask(parent, "Paste", question, choices):
        return answer
    raise Cancelled


def _dates(parent: QWidget, declared: Input, texts: list[str]) -> list[str]:
    readings = {text: notation.date_readings(text) for text in set(texts)}
    shown = {next(iter(found)) for found in readings.values() if len(found) == 1}
    doubtful = next((text for text in texts if len(set(readings[text].values())) > 1), None)
    if len(shown) > 1:
        raise InputError(declared.label, "some dates have the day first, and some the month")
    if doubtful is None:
        return texts
    question = f'{declared.label}: "{doubtful}" could have the day or the month first.'
    order = shown.pop() if shown else _answer(parent, question, DATE_ORDERS)
    return [readings[text][order].isoformat() if readings[text] else text for text in texts]


def _rates(parent: QWidget, declared: Input, texts: list[str]) -> list[str]:
    bare = {
        text: value for text in texts if "%" not in text and (value := notation.bare_number(text))
    }
    if not bare or max(map(abs, bare.values())) > 1:
        return texts
    choices = dict(UNITS)
    if declared.unit == Unit.BASIS_POINTS:
        choices["percent"] = "Basis points"
    question = f'{declared.label}: what unit is "{next(iter(bare))}" in?'
    if _answer(parent, question, choices) == "percent":
        return texts
    return [notation.shown(bare[text], declared) if text in bare else text for text in texts]
