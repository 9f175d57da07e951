"""A form, made from the declarations of a record's inputs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QGridLayout, QMainWindow, QWidget

from ballast.gui.document import Document
from ballast.gui.widgets.basics import column, heading, label, literal, note, panel
from ballast.gui.widgets.fields import Field, ParagraphField, field_for
from ballast.gui.widgets.presets import Presets
from ballast.gui.widgets.record_table import RecordTable
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import Unit

_TOP = Qt.AlignmentFlag.AlignTop
_WIDE_ENOUGH = 1100  # pixels, after scaling, for help to stand beside its field


class Form(QWidget):
    """The record at `path`, with its parts and tables. A narrow form has help under each field.

    `before` places inputs of other records among its own, each before the input of that name.
    """

    def __init__(
        self,
        document: Document[Any],
        path: InputPath,
        *,
        only: Collection[str] | None = None,
        skip: Collection[str] = (),
        before: Mapping[str, Sequence[InputPath]] | None = None,
        narrow: bool = False,
    ) -> None:
        super().__init__()
        self.document = document
        narrow = narrow or _in_a_small_window()
        self._narrow = narrow
        self._lines: dict[Field, tuple[QWidget, ...]] = {}
        self._tables: dict[InputPath, QWidget] = {}
        self._under: dict[QWidget, list[InputPath]] = {}
        """By heading: its inputs."""
        self._hidden: set[InputPath] = set()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(3 if narrow else 8)
        letter = self.fontMetrics().horizontalAdvance("0")
        self._grid.setColumnMinimumWidth(0, letter * (20 if narrow else 29))
        self._grid.setColumnMinimumWidth(1, letter * (21 if narrow else 40))
        self._grid.setColumnStretch(1 if narrow else 2, 1)
        names = [
            name
            for name in self._declared(path)
            if name not in skip and (only is None or name in only)
        ]
        group = ""
        for title, inner, declared in self._inputs(path, names, ""):
            if title and title != group:
                self._add_heading(title)
            group = title
            if declared.records:
                self._add_table(inner, declared)
                continue
            for other in (before or {}).get(declared.name, ()):
                self._add_field(other)
            self._add_field(inner)
        document.changed.connect(self._hide_unused)
        self._hide_unused()

    def _hide_unused(self) -> None:
        """With their labels and help, and any heading that is left with nothing under it."""
        paths = [*(field.path for field in self._lines), *self._tables]
        hidden = {
            path for path in paths if self.document.has(path) and not self.document.shows(path)
        }
        changed, self._hidden = hidden ^ self._hidden, hidden
        for field in (each for each in self._lines if each.path in changed):
            if field.path in hidden:
                field.revert()  # a refused value could not be corrected while hidden
            for widget in (field, *self._lines[field]):
                widget.setVisible(field.path not in hidden)
        for path in changed & self._tables.keys():
            self._tables[path].setVisible(path not in hidden)
        for title, under in self._under.items():
            if changed.intersection(under):
                title.setVisible(not hidden.issuperset(under))

    def _declared(self, path: InputPath) -> Mapping[str, Input]:
        record: Record = self.document.value(path)
        return inputs_of(type(record))

    def _inputs(
        self, path: InputPath, names: list[str], outer: str
    ) -> Iterator[tuple[str, InputPath, Input]]:
        """Single inputs by group, with "Bounds" last; then tables; then records within it."""
        declared = self._declared(path)
        singles = [declared[name] for name in names if not declared[name].records]
        groups = sorted(dict.fromkeys(each.group for each in singles), key=_group_rank)
        for group in groups:
            title = ": ".join(filter(None, (outer, group)))
            yield from ((title, (*path, i.name), i) for i in singles if i.group == group)
        nested = [declared[name] for name in names if declared[name].records]
        yield from (("", (*path, each.name), each) for each in nested if each.many)
        for each in nested:
            if not each.many and self.document.value(inner := (*path, each.name)) is not None:
                yield from self._inputs(inner, list(self._declared(inner)), each.label)

    def _add_across(self, widget: QWidget) -> None:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 2 if self._narrow else 3)

    def _add_heading(self, title: str) -> None:
        shown = heading(title)
        shown.setContentsMargins(0, 10 if self._grid.count() else 0, 0, 0)
        self._add_across(shown)
        self._under[shown] = []

    def _note_under_heading(self, path: InputPath) -> None:
        if self._under:
            next(reversed(self._under.values())).append(path)

    def _add_table(self, path: InputPath, declared: Input) -> None:
        self._add_heading(declared.label)
        self._tables[path] = RecordTable(self.document, path, fitted=True)
        self._add_across(self._tables[path])
        self._note_under_heading(path)

    def _add_field(self, path: InputPath) -> None:
        field, line = field_for(self.document, path), self._grid.rowCount()
        declared = field.declared
        name, help = label(literal(declared.label)), note(declared.help)
        self._lines[field] = name, help
        if declared.unit == Unit.FORMULA and isinstance(field, ParagraphField):
            self._add_across(presets := panel(Presets(field).with_caption(), 0))
            self._lines[field] += (presets,)
            line += 1
        self._note_under_heading(path)
        name.setBuddy(field)
        name.setContentsMargins(0, 3, 0, 0)
        self._grid.addWidget(name, line, 0, _TOP)
        wide = declared.many or declared.unit in (Unit.PARAGRAPH, Unit.FORMULA, Unit.FILE)
        if self._narrow:
            if declared.unit == Unit.FILE:  # a path and its button need the whole width
                self._add_across(field)
            else:
                self._grid.addWidget(field, line, 1, _TOP)
            help.setContentsMargins(0, 0, 0, 7)
            self._add_across(field.message)
            self._add_across(help)
        elif wide:
            self._grid.addLayout(column(field, field.message, help), line, 1, 1, 2)
        else:
            help.setContentsMargins(0, 3, 0, 0)
            self._grid.addWidget(field, line, 1, _TOP)
            self._grid.addLayout(column(field.message, help, None), line, 2)


def _in_a_small_window() -> bool:
    """Looks at the main window, since a form is laid out before it is put in one."""
    windows = [each for each in QApplication.topLevelWidgets() if isinstance(each, QMainWindow)]
    return bool(windows) and max(each.width() for each in windows) < _WIDE_ENOUGH


def _group_rank(group: str) -> int:
    return {"": 0, "Bounds": 2}.get(group, 1)
