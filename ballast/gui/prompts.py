"""Messages, questions and the choice of files. Their words are always shown as plain text."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QDir, QObject, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ballast.gui import shares
from ballast.model.core.errors import InputError
from ballast.model.files.access import check_not_an_input

WORKBOOK, CSV = {"Excel workbook": ".xlsx"}, {"CSV file": ".csv"}

_LINES_SHOWN = 12


class ProtectedFiles(QObject):
    """A window's inputs. No choice of a file to write, in it or in its dialogs, may be one."""

    def __init__(self, window: QWidget, of_study: Callable[[], Mapping[Path, str]]) -> None:
        super().__init__(window)
        self.of_study = of_study
        self.opened: dict[Path, str] = {}

    @staticmethod
    def around(widget: QWidget) -> "ProtectedFiles | None":
        while outer := widget.parentWidget():
            widget = outer
        return widget.findChild(ProtectedFiles, options=Qt.FindChildOption.FindDirectChildrenOnly)


def _inputs_around(widget: QWidget) -> Mapping[Path, str]:
    files = ProtectedFiles.around(widget)
    return {**files.opened, **files.of_study()} if files else {}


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


def ask(
    parent: QWidget, title: str, question: str, answers: Mapping[str, str], refusal: str = ""
) -> str | None:
    """The key of the answer chosen, or None for Cancel. `answers` holds the buttons' labels.

    A `refusal` is another label for Cancel, which Enter then chooses.
    """
    box = _box(parent, QMessageBox.Icon.Question, title, question)
    accepts = QMessageBox.ButtonRole.AcceptRole
    buttons = {key: box.addButton(label, accepts) for key, label in answers.items()}
    cancel = box.addButton(QMessageBox.StandardButton.Cancel)
    if refusal:
        cancel.setText(refusal)
        box.setDefaultButton(cancel)
    box.exec()
    chosen = next((key for key, button in buttons.items() if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def may_contact(parent: QWidget, share: str, reason: str) -> bool:
    """Asks whether a network share may be read, and if so allows it."""
    question = (
        f"Let this computer sign in as you to this network share?\n{share}\n\n{reason}\n\n"
        "Allow it only if you know that server."
    )
    answers = {"now": "&Read it", "always": "&Always read from there"}
    answer = ask(parent, "A file on the network", question, answers, "&Don’t read it")
    if answer:
        shares.allow(share, always=answer == "always")
    return answer is not None


def check_is_no_pipe(path: Path) -> None:
    """The window could not cancel a wait for the program at the other end."""
    if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112, PTH113
        raise InputError(str(path), "is a pipe or a device, not a file")


def file_to_open(parent: QWidget, title: str, filters: str = "All files (*)") -> Path | None:
    dialog = QFileDialog(parent, title, _folder(), filters)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    path = _unless_refused(parent, title, _chosen(dialog), {})
    if path and (files := ProtectedFiles.around(parent)):
        files.opened[path] = "a file that you opened as an input"
    return path


def folder_to_use(parent: QWidget, title: str) -> Path | None:
    """For a set of scenarios in the Academy's layout, which replaces any set that is there."""
    from ballast.model.rates.exchange.academy import files_of

    dialog = QFileDialog(parent, title, _folder())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    if (folder := _chosen(dialog)) is None:
        return None
    try:
        replaced, inputs = files_of(folder).values(), _inputs_around(parent)
    except InputError as error:
        tell(parent, title, error)
        return None
    return folder if all(_unless_refused(parent, title, f, inputs) for f in replaced) else None


def file_to_save(
    parent: QWidget,
    title: str,
    name: str,
    kinds: Mapping[str, str],
    inputs: Mapping[Path, str] | None = None,
) -> Path | None:
    """`kinds` gives the suffix of each kind of file; `name` is offered, without one.

    It refuses `inputs`, which by default are all the window's.
    """
    filters = {f"{kind} (*{suffix})": suffix for kind, suffix in kinds.items()}
    first = next(iter(kinds.values()))
    dialog = QFileDialog(parent, title, _folder(), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(first)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    safe = "".join(" " if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name)
    dialog.selectFile((" ".join(safe.split())[:100].strip(".") or "Ballast") + first)
    path = _chosen(dialog)
    if path and path.suffix.lower() not in kinds.values():
        # Qt takes the end of a name such as "Q4 v1.2" for a suffix.
        path = path.with_name(path.name + filters.get(dialog.selectedNameFilter(), first))
        question = f"{path.name} already exists. Replace it?"
        if path.exists() and not ask(parent, title, question, {"yes": "&Replace"}):
            return None
    return _unless_refused(
        parent, title, path, _inputs_around(parent) if inputs is None else inputs
    )


def _unless_refused(
    parent: QWidget, title: str, path: Path | None, inputs: Mapping[Path, str]
) -> Path | None:
    try:
        if path:
            check_is_no_pipe(path)
            check_not_an_input(path, inputs)
    except InputError as error:
        tell(parent, title, error)
        return None
    return path


def _folder() -> str:
    return str(QSettings().value("folder", QDir.homePath()))


def _chosen(dialog: QFileDialog) -> Path | None:
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path:
        shares.allow_chosen(path)
        QSettings().setValue("folder", str(path.parent))
    return path
