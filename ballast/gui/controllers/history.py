"""Which history the History page has open, and what is selected of it."""

import datetime
from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from ballast.gui.document import Document
from ballast.gui.workspace import Workspace
from ballast.model.analyses.history.tool import default_selection
from ballast.model.calibration.cases import with_case
from ballast.model.calibration.selection import HistorySample, select
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import BUNDLED, History, bundled_history, not_par
from ballast.model.rates.curve import Curve
from ballast.model.rates.histories import MONTH_END_CURVES
from ballast.model.study.study import Case


class HistoryController(QObject):
    opened = Signal()
    """Another history is open, with a new `selection`."""
    changed = Signal()
    """There is a new `sample`, or an `error` in its place."""

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.histories = [bundled_history(name) for name in BUNDLED]
        self.sample: HistorySample | None = None
        self.error: InputError | None = None
        self.open(bundled_history(MONTH_END_CURVES))

    def open(self, history: History) -> None:
        """Importing a file again replaces the history that was read from it before."""
        if history not in self.histories:
            self.histories = [*(h for h in self.histories if h.title != history.title), history]
        self.history = history
        self.selection = Document(default_selection(history), self._series_names)
        self.selection.changed.connect(self._select)
        self.opened.emit()
        self._select()

    def _series_names(self, path: InputPath, field: str) -> Mapping[str, str]:
        return {each.name: each.name for each in self.history.series}

    def _select(self) -> None:
        try:
            self.sample, self.error = select(self.history, self.selection.root), None
        except InputError as error:
            self.sample, self.error = None, error
        self.changed.emit()

    def curve_on(self, date: datetime.date) -> tuple[Curve, str]:
        """The study's curve with the history's yields, and the date that they are from."""
        like = revised(self._workspace.study.curve, quotation=self.selection.root.quotation)
        curve, found = self.history.curve_on(date, like)
        return curve, f"{found}{' (averages)' if self.history.averaged else ''}"

    def curve_warnings(self, curve: Curve) -> list[str]:
        """Which of a curve's yields the history gives as spot or discount rates, and not par yields."""
        return not_par(
            [each for each in self.history.curve_series if each.tenor in curve.tenors.tolist()]
        )

    def adopt_curve(self, date: datetime.date) -> None:
        curve, found = self.curve_on(date)
        self._workspace.document.set(("curve",), curve, "the change of starting curve")
        self._workspace.said.emit(f"The study now starts from the curve of {found}.")

    def add_case(self, case: Case) -> None:
        cases = with_case(self._workspace.study, case).cases
        self._workspace.document.set(("cases",), cases, "adding a fitted case")
        self._workspace.said.emit(f"Added the case “{cases[-1].name}” to Rate models.")
