"""An unexpected error: it is logged and shown, and the study stays open."""

import contextlib
import logging
import logging.handlers
import platform
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from ballast.gui.places import data_folder
from ballast.model.core.version import VERSION

_log = logging.getLogger("ballast")
_NAME = "fault"
_NO_MEMORY = "The computer has run out of memory. Close other programs, or use fewer scenarios."
_UNEXPECTED = "Ballast could not finish that step, because of an unexpected error."


def log_file() -> Path:
    return data_folder() / "ballast.log"


def start_log() -> None:
    with contextlib.suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = logging.handlers.RotatingFileHandler(
            log_file(), "a", 2**20, 1, "utf-8", delay=True
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        _log.addHandler(handler)


def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """For `sys.excepthook`."""
    lines = traceback.format_exception(kind, error, trace)
    details = f"Ballast {VERSION} on {platform.platform()}\n{''.join(lines)}"
    _log.error("%s", details)
    shown = QApplication.topLevelWidgets()
    if any(each.objectName() == _NAME and each.isVisible() for each in shown):
        return  # an error in painting would otherwise open dialogs without end
    if issubclass(kind, MemoryError):
        title, words = "Not enough memory", _NO_MEMORY
    else:
        title, words = "Unexpected error", _UNEXPECTED
    box = QMessageBox(QMessageBox.Icon.Critical, title, "", parent=QApplication.activeWindow())
    box.setObjectName(_NAME)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{words} Your study is still open.\n\nThe details are also in {log_file()}.")
    if not issubclass(kind, MemoryError):
        box.setDetailedText(details)
        copy = box.addButton("&Copy the details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
    box.addButton(QMessageBox.StandardButton.Close)
    box.exec()
    box.deleteLater()
