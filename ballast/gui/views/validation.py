"""The report of Help > Validate this installation."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QWidget

from ballast.gui import prompts
from ballast.gui.widgets.basics import Tabs, button, column, note, row
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.model.core.errors import InputError
from ballast.model.reports.exhibits import Section
from ballast.model.reports.installation import TITLE
from ballast.model.reports.workbook import write_workbook


class ValidationReport(QDialog):
    def __init__(self, sections: Sequence[Section], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        self.resize(QSize(1140, 660).boundedTo(self.screen().availableSize()))
        self._sections, self._status = sections, note()
        views = {s.title: partial(ExhibitsView, s.exhibits, self.width() - 30) for s in sections}
        self.tabs = Tabs({**views})
        export, close = button("&Export to Excel…", self._export), button("&Close", self.close)
        buttons = row(self._status, export, close, grows=self._status)
        layout = column(self.tabs, buttons, grows=self.tabs)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)

    def _export(self) -> None:
        if path := prompts.file_to_save(self, "Export to Excel", TITLE, prompts.WORKBOOK):
            try:
                write_workbook(path, TITLE, self._sections)  # too small to need a thread
            except InputError as error:
                prompts.tell(self, "The workbook was not written", error)
            else:
                self._status.setText(f"Wrote {path.name}.")
