"""Drives the real window as a person would, and answers its dialogs."""

import time
from pathlib import Path

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
    QWidget,
    QWizard,
)

from tests.gui.dialogs import through_new_study

LEFT = Qt.MouseButton.LeftButton


class User:
    """Put in `answers` a button's label for a coming message, a path for a choice of file, or a
    function for any other dialog. What the messages said is in `told`.
    """

    def __init__(self):
        from ballast.gui.views.main_window import MainWindow

        self.answers, self.told, self._surprises, self._handled = [], [], [], set()
        self._watch = QTimer(interval=10)
        self._watch.timeout.connect(self._look)
        self._watch.start()
        self.window = MainWindow()
        self.window.resize(1366, 730)
        self.window.show()
        self.activate()

    @property
    def study(self):
        return self.window.workspace.study

    @property
    def result(self):
        return self.window.workspace.result

    def activate(self):
        modal = QApplication.activeModalWidget()
        window = modal if isinstance(modal, QWizard) else self.window
        window.activateWindow()
        QTest.qWaitForWindowActive(window, 500)

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if dialog is not None and dialog not in self._handled:
            self._handled.add(dialog)
            dialog.finished.connect(lambda: self._handled.discard(dialog))
            QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        if isinstance(dialog, QMessageBox):
            self.told.append(dialog.text())
            if len(dialog.buttons()) == 1 + bool(dialog.detailedText()):
                dialog.accept()
                return
        answer = self.answers.pop(0) if self.answers else None
        try:
            if isinstance(answer, Path) and isinstance(dialog, QFileDialog):
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
                dialog.accept()
            elif isinstance(answer, str):
                self.button(answer, dialog).click()
            else:
                assert answer, f"unexpected dialog: {dialog.windowTitle()} {self.told[-1:]}"
                answer(dialog)
        except Exception as error:
            self._surprises.append(error)
            dialog.reject()

    def until(self, condition, seconds=600):
        """The wait is long because a first run compiles."""
        end = time.monotonic() + seconds
        while True:
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            if self._surprises:
                raise self._surprises.pop()
            if condition():
                return
            assert time.monotonic() < end, "waited in vain"
            time.sleep(0.005)

    def wait(self):
        """Until no job is running, no preview is due, and all is laid out."""
        from ballast.gui.jobs import Jobs
        from ballast.gui.widgets.exhibits import ExhibitsView

        def quiet():
            find = self.window.findChildren
            due = (t.isActive() and t.isSingleShot() and t.interval() < 1000 for t in find(QTimer))
            laid_out = all(view.complete for view in find(ExhibitsView))
            return laid_out and not any(due) and not any(jobs.busy for jobs in find(Jobs))

        self.until(quiet)
        self.until(quiet)
        self.activate()

    def seen(self, kind, within=None):
        QApplication.processEvents()
        return [each for each in (within or self.window).findChildren(kind) if each.isVisible()]

    def reads(self):
        return "\n".join(label.text() for label in self.seen(QLabel))

    def button(self, text, within=None):
        buttons = self.seen(QAbstractButton, within)
        found = [each for each in buttons if each.text().replace("&", "").startswith(text)]
        assert found, f"no button {text} among {[each.text() for each in buttons]}"
        return min(found, key=lambda each: len(each.text()))

    def press(self, text, *answers, within=None):
        self.answers += answers
        button = self.button(text, within)
        assert button.isEnabled()
        QTest.mouseClick(button, LEFT, pos=button.rect().center())
        self.until(lambda: True)

    def keys(self, sequence, *answers):
        self.answers += answers
        self.activate()
        QTest.keySequence(QApplication.focusWidget() or self.window, sequence)
        self.until(lambda: True)

    def menu(self, text, *answers):
        self.answers += answers
        actions = [a for menu in self.window.menuBar().actions() for a in menu.menu().actions()]
        chosen = next(each for each in actions if each.text().replace("&", "").startswith(text))
        assert chosen.isEnabled()
        chosen.trigger()
        self.until(lambda: True)

    def go(self, page, *titles):
        """To a page, then to a tab of it, then to a tab within that."""
        from ballast.gui.widgets.basics import Tabs

        pages = self.window.pages.list
        item = next(pages.item(k) for k in range(pages.count()) if page in pages.item(k).text())
        QTest.mouseClick(pages.viewport(), LEFT, pos=pages.visualItemRect(item).center())
        for depth, title in enumerate(filter(None, titles)):
            tabs = next(x for x in self.seen(Tabs)[depth:] if title in x.titles())
            tabs.setCurrentIndex(tabs.titles().index(title))
        self.wait()

    def every_tab(self, within=None):
        """Turns to each tab of the page in view, and to those within it. Yields at each."""
        from ballast.gui.widgets.basics import Tabs

        self.wait()
        yield
        for tabs in self.seen(Tabs, within)[:1]:
            for title in tabs.titles():
                yield from self.every_tab(tabs.turn_to(title))

    def pick(self, name):
        """From the list of products, segments or cases that is in view."""
        from ballast.gui.widgets.named_rows import NamedRows

        listed = self.seen(NamedRows)[0].list
        (item,) = listed.findItems(name, Qt.MatchFlag.MatchExactly)
        QTest.mouseClick(listed.viewport(), LEFT, pos=listed.visualItemRect(item).center())
        self.wait()

    def open(self, study, path):
        from ballast.model.study import storage

        storage.save(study, path)
        self.menu("Open…", path)
        self.wait()

    def new_study(self, *answers, **steps):
        """File > New, through every step. `answers` are for any question about the open study, and
        `steps` are as for `through_new_study`."""
        self.menu("New", *answers, through_new_study(self, **steps))
        self.wait()

    def field(self, key):
        """A field or table by its path, such as `cases.1.source.alpha`, with rows from 0."""
        modal = QApplication.activeModalWidget()
        within = modal if isinstance(modal, QWizard) else None
        return next(each for each in self.seen(QWidget, within) if each.objectName() == key)

    def type(self, key, text, enter=True):
        editor = self.field(key).editor
        self.activate()
        editor.setFocus()
        QTest.keySequence(editor, "Ctrl+A")
        QTest.keyClick(editor, Qt.Key.Key_Delete)
        QTest.keyClicks(editor, text)
        if enter:
            QTest.keyClick(editor, Qt.Key.Key_Tab)
        self.until(lambda: True)

    def choose(self, choice, text):
        position = choice.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert position >= 0, f"no choice {text}"
        choice.setCurrentIndex(position)
        choice.activated.emit(position)
        choice.textActivated.emit(choice.itemText(position))
        self.until(lambda: True)

    def select(self, key, row, title, down_to=None):
        table, cell = self.field(key), self.cell(key, row, title)
        cells = QItemSelection(cell, cell.siblingAtRow(down_to or row))
        self.activate()
        table.view.setFocus()
        table.view.setCurrentIndex(cell)
        table.view.selectionModel().select(cells, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        return table

    def type_in_cell(self, key, row, title, text):
        self.select(key, row, title)
        for letter in text:
            QTest.keyClicks(QApplication.focusWidget(), letter)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
        self.until(lambda: True)

    def choose_in_cell(self, key, row, title, text):
        self.select(key, row, title)
        self.keys("F2")
        self.choose(QApplication.focusWidget(), text)
        self.keys("Return")

    def paste(self, key, row, title, text, *answers):
        self.select(key, row, title)
        QApplication.clipboard().setText(text)
        self.keys("Ctrl+V", *answers)

    def cell(self, key, row, title):
        model = self.field(key).model
        return model.index(row, self.columns(key).index(title))

    def columns(self, key):
        return [each.label for each in self.field(key).model.columns]

    def run(self):
        self.press("Run")
        self.wait()

    def look_away(self):
        self._watch.stop()

    def leave(self):
        self._watch.start()
        self.answers = ["Don’t save"]
        self.window.close()
        self.window.deleteLater()
        self._watch.stop()
        self.until(lambda: True)
