"""Turns to the page, tab, row and field of any input of the study, from its path."""

from collections.abc import Iterable, Iterator
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.widgets.basics import Holder, reveal
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.fields import Field
from ballast.gui.widgets.named_rows import NamedRows
from ballast.gui.widgets.record_table import RecordTable
from ballast.model.core.records import InputPath


def show_input(window: QWidget, document: StudyDocument, path: InputPath) -> bool:
    """Whether it was found. An input that is not on show gives way to the nearest that holds it.

    Pages and tabs are made in turn until one has it, so no list of their contents is kept.
    """
    if not settle(window):
        return False
    for wanted in (path[:length] for length in range(len(path), 0, -1)):
        if (editor := next(_editors(window, document, wanted), None)) is not None:
            _focus(editor, path)
            # A tab that was only just made has yet to be laid out, and so cannot scroll.
            QTimer.singleShot(0, editor, partial(_focus, editor, path))
            return True
    return False


def _within(inner: InputPath, outer: InputPath) -> bool:
    return inner[: len(outer)] == outer


def _editors(widget: QWidget, document: StudyDocument, path: InputPath) -> Iterator[QWidget]:
    if isinstance(widget, Field):
        if (
            widget.document is document
            and _within(widget.path, path)
            and document.shows(widget.path)
        ):
            yield widget
    elif isinstance(widget, RecordTable):
        table = widget.model.path
        if widget.model.document is document and (_within(path, table) or _within(table, path)):
            yield widget
    elif isinstance(widget, NamedRows) and path == widget.path:
        yield widget.list
    elif not isinstance(widget, NamedRows) or _within(path, widget.path):
        if isinstance(widget, NamedRows):
            widget.show_row(int(path[len(widget.path)]))
        elif isinstance(widget, Holder):
            widget.content()
        for child in _children(widget):
            yield from _editors(child, document, path)


def _children(widget: QWidget) -> Iterable[QWidget]:
    """Pages and tabs in the order shown. Among Qt's children, the last one turned to comes last."""
    if isinstance(widget, QStackedWidget):
        return filter(None, map(widget.widget, range(widget.count())))
    return widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)


def _focus(editor: QWidget, path: InputPath) -> None:
    reveal(editor)
    if isinstance(editor, RecordTable):
        model = editor.model
        inner = path[len(model.path) :]  # a row and a column, a row, or nothing
        named = (k for k, column in enumerate(model.columns) if column.name in inner[1:2])
        cell = model.index(int(inner[0]) if inner else 0, next(named, 0))
        editor.view.setCurrentIndex(cell)
        editor.view.scrollTo(cell)
        editor.view.setFocus()
