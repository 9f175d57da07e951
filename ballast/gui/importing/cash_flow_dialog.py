"""The dialog that checks a table of cash flows, and shows its totals before it joins the study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from ballast.gui.importing.examining import ExaminingDialog
from ballast.gui.widgets.basics import heading, row, say, tip
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.reports import cash_flows
from ballast.model.runs.cash_flow_import import examine
from ballast.model.study.cash_flows import CashFlowPreview

TITLE = "Import outside cash flows"


class CashFlowDialog(ExaminingDialog[CashFlowPreview]):
    def __init__(self, workspace: Workspace, path: Path, product: str = "") -> None:
        """`product` is the outside liability that the file is chosen for, if any."""
        super().__init__(workspace, TITLE, str(path))
        self._path, self._product = path, product
        self.keep = QCheckBox("&Keep the table in the study, so that it needs no file")
        self.keep.setToolTip(
            tip(
                "Otherwise the study records only where the file is, and a checksum to detect changes."
            )
        )
        parts = (heading(path.name), self.questions, self.error, self._body, row(self.keep, None))
        self.lay_out(*parts, grows=self._body)
        self.keep.hide()

    def examination(self) -> Callable[[Progress], CashFlowPreview]:
        self.keep.hide()
        study, answers = self.workspace.study, dict(self.answers)
        return partial(examine, study, self._path, answers, self._product)

    def view(self, found: CashFlowPreview) -> QWidget:
        self.keep.setVisible(bool(found.text))
        return ExhibitsView(cash_flows.examined(found), self._body.width())

    def take(self) -> None:
        if (seen := self.found) is None:
            return
        study = seen.kept_in_study() if seen.text and self.keep.isChecked() else seen.study
        try:
            self.workspace.document.set((), study, "the import of cash flows")
        except InputError as error:
            say(self.error, str(error))
        else:
            self.accept()
