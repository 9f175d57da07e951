"""What is being edited, and the history of its edits."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath, Record
from ballast.model.study.editing import edited, names_offered
from ballast.model.study.paths import is_shown, value_at, with_value
from ballast.model.study.study import Study

Root = TypeVar("Root", bound=Record)
Offers = Callable[[InputPath, str], Mapping[str, str]]
"""For a record's or a table's path and a field of text: the values to offer, and their labels."""


class Document(QObject, Generic[Root]):
    """A frozen record that forms replace, one undoable step at a time."""

    changed = Signal()
    undone_or_redone = Signal(str)
    """Says what Undo or Redo has just done."""

    def __init__(self, root: Root, offers: Offers | None = None) -> None:
        super().__init__()
        self.root = root
        self.history = QUndoStack(self)
        self.offers: Offers = offers or (lambda path, field: {})

    def value(self, path: InputPath) -> Any:
        return value_at(self.root, path)

    def has(self, path: InputPath) -> bool:
        try:
            self.value(path)
        except (IndexError, KeyError, AttributeError):
            return False
        return True

    def shows(self, path: InputPath) -> bool:
        """Whether a form has any use for this input at present."""
        return path[0] not in self.root.unused_inputs()

    def set(self, path: InputPath, value: Any, action: str) -> None:
        """Raises `InputError`, and changes nothing, if the value is refused.

        `action` completes "Undo ...". An empty path replaces the whole record.
        """
        if self.has(path) and value == self.value(path):
            return
        self.history.push(_Edit(self, self._edited(path, value), action))

    def _edited(self, path: InputPath, value: Any) -> Root:
        changed: Root = with_value(self.root, path, value)
        return changed

    def become(self, root: Root) -> None:
        self.root = root
        self.changed.emit()


class _Edit(QUndoCommand):
    """Holds the whole record before and after. That is cheap, since they share unchanged parts."""

    def __init__(self, document: Document[Any], after: Record, action: str) -> None:
        super().__init__(action.replace("&", "&&"))
        self._document = document
        self._before = document.root
        self._after = after
        self._action = action
        self._undone = False

    def redo(self) -> None:
        self._document.become(self._after)
        if self._undone:
            self._document.undone_or_redone.emit(f"Redid {self._action}.")

    def undo(self) -> None:
        self._document.become(self._before)
        self._undone = True
        self._document.undone_or_redone.emit(f"Undid {self._action}.")


class StudyDocument(Document[Study]):
    def __init__(self, study: Study) -> None:
        super().__init__(study, lambda table, field: names_offered(self.root, table, field))
        self.file: Path | None = None

    @property
    def study(self) -> Study:
        return self.root

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    def shows(self, path: InputPath) -> bool:
        return self.has(path) and is_shown(self.root, path)

    def _edited(self, path: InputPath, value: Any) -> Study:
        return edited(self.root, path, value)


def complaint(error: InputError, label: str) -> str:
    """An error as a sentence to stand beside the field with this label."""
    place = error.place.rpartition(" > ")[2]
    text = f"{place}: {error.cause}" if place and place != label else error.cause
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
