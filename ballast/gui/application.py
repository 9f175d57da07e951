"""Starts the window."""

import gc
import importlib
import os
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from PySide6.QtCore import (
    QMessageLogContext,
    QProcess,
    QSettings,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ballast.gui import faults, shares, theme
from ballast.gui.views.main_window import MainWindow
from ballast.gui.views.start import EXAMPLES
from ballast.model.core.version import VERSION

_SWITCH_INTERVAL = 0.0002
"""Seconds. Painting a table calls Python hundreds of times, and each call waits this long for a
worker to give up the interpreter."""
_COLLECT_EVERY = 500  # milliseconds
_ICON = "icons/ballast.svg"
_IMPORTED_AHEAD = (
    "numpy", "pyqtgraph", "numba", "scipy.special", "scipy.optimize", "openpyxl",
    "ballast.model.study.storage", "ballast.model.reports.sections", "ballast.gui.views.pages",
)  # fmt: skip


def prepare(application: QApplication) -> None:
    application.setOrganizationName("Ballast")
    application.setApplicationName("Ballast")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("ballast")
    application.setWindowIcon(QIcon(str(resources.files("ballast.resources") / _ICON)))
    theme.apply_theme(str(QSettings().value("theme", "system")))
    shares.bar_the_rest()
    sys.setswitchinterval(_SWITCH_INTERVAL)


def collect_on_this_thread(application: QApplication) -> None:
    """Python would collect garbage on any thread, and a widget freed by a worker crashes Qt."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > gc.get_threshold()[0]:
            gc.collect(2 if old > 50 else 1 if middle > 10 else 0)

    gc.disable()
    timer = QTimer(application, interval=_COLLECT_EVERY)
    timer.timeout.connect(collect)
    timer.start()


def _import_in_turns(modules: list[str]) -> None:
    """While the user reads the start page, with the window's events handled in between."""

    def import_next() -> None:
        importlib.import_module(modules[0])
        _import_in_turns(modules[1:])

    if modules:
        QTimer.singleShot(20, import_next)
    else:
        gc.freeze()


def _compile_in_background(application: QApplication) -> QProcess:
    """Runs `ballast compile` once for each version, where it cannot hold up the window."""
    process = QProcess(application)
    process.setStandardOutputFile(QProcess.nullDevice())
    process.setStandardErrorFile(QProcess.nullDevice())
    if not getattr(sys, "frozen", False):
        process.setWorkingDirectory(str(Path(__file__).parents[2]))
    command = [] if getattr(sys, "frozen", False) else ["-m", "ballast"]

    def note(code: int, status: QProcess.ExitStatus) -> None:
        if not code and status == QProcess.ExitStatus.NormalExit:
            QSettings().setValue("compiled", VERSION)

    process.finished.connect(note)
    if QSettings().value("compiled") != VERSION:
        process.start(sys.executable, [*command, "compile"])
    return process


def show_window(study: str | None, explain: Callable[[str, str], None]) -> int:
    """`explain` is told why Qt cannot start, if it cannot, and then all that Qt said."""
    said: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        said.append(message)
        if kind == QtMsgType.QtFatalMsg:
            explain(said[0], "\n".join(said))
            os._exit(2)  # Qt would abort next

    qInstallMessageHandler(listen)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    prepare(application)
    faults.start_log()
    sys.excepthook = faults.report
    collect_on_this_thread(application)

    window = MainWindow()
    window.show()
    application.processEvents()
    _import_in_turns(list(_IMPORTED_AHEAD))
    compiler = _compile_in_background(application)
    if study in EXAMPLES and not Path(study).is_file():
        window.files.open_example(study)
    elif study:
        window.files.open_file(Path(study))
    window.files.offer_recovery()
    code = application.exec()
    compiler.kill()
    compiler.waitForFinished()
    return code
