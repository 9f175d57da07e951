"""Messages, questions and the choice of files. Their words are always shown as plain text."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QDir, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ballast.model.core.errors import InputError

WORKBOOK = {"Excel workbook": ".xlsx"}

_LINES_SHOWN = 12


def _box(parent: QWidget, icon: QMessageBox.Icon, title: str, words: str) -> QMessageBox:
    lines = words.splitlines()
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join(lines[:_LINES_SHOWN]))
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if len(lines) > _LINES_SHOWN:
        box.setDetailedText(words)
    return box


def tell(parent: QWidget, title: str, message: str | InputError) -> None:
    warning = isinstance(message, InputError)
    icon = QMessageBox.Icon.Warning if warning else QMessageBox.Icon.Information
    box = _box(parent, icon, title, str(message))
    box.exec()
    box.deleteLater()


def ask(parent: QWidget, title: str, question: str, answers: Mapping[str, str]) -> str | None:
    """The key of the answer chosen, or None for Cancel. `answers` holds the buttons' labels."""
    box = _box(parent, QMessageBox.Icon.Question, title, question)
    accepts = QMessageBox.ButtonRole.AcceptRole
    buttons = {key: box.addButton(label, accepts) for key, label in answers.items()}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    chosen = next((key for key, button in buttons.items() if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def file_to_open(parent: QWidget, title: str, filters: str = "All files (*)") -> Path | None:
    dialog = QFileDialog(parent, title, _folder(), filters)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def folder_to_use(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title, _folder())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen(dialog)


def file_to_save(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` gives the suffix of each kind of file; `name` is offered, without one."""
    filters = {f"{kind} (*{suffix})": suffix for kind, suffix in kinds.items()}
    first = next(iter(kinds.values()))
    dialog = QFileDialog(parent, title, _folder(), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(first)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    safe = "".join(" " if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name)
    dialog.selectFile((" ".join(safe.split())[:100].strip(".") or "Ballast") + first)
    path = _chosen(dialog)
    if path is None or path.suffix.lower() in kinds.values():
        return path
    # Qt takes the end of a name such as "Q4 v1.2" for a suffix.
    path = path.with_name(path.name + filters.get(dialog.selectedNameFilter(), first))
    question = f"{path.name} already exists. Replace it?"
    return path if not path.exists() or ask(parent, title, question, {"yes": "&Replace"}) else None


def _folder() -> str:
    return str(QSettings().value("folder", QDir.homePath()))


def _chosen(dialog: QFileDialog) -> Path | None:
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path:
        QSettings().setValue("folder", str(path.parent))
    return path
