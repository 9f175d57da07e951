"""The line of the import dialog that picks a stratified subset of a file's scenarios."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSpinBox, QWidget

from ballast.gui import prompts
from ballast.gui.importing.tables import TABLE_FILES
from ballast.gui.widgets.basics import Choice, button, caption, literal, row, tip
from ballast.model.core.records import inputs_of
from ballast.model.core.validating import revised
from ballast.model.rates.exchange.subsets import MEASURES, MOST_PICKED
from ballast.model.rates.generators.scenario_file import ScenarioFile


class SubsetRow(QWidget):
    changed = Signal()
    ranking_changed = Signal()
    """Comes before `changed`, when the picking file or the measure is another."""

    def __init__(self, source: ScenarioFile) -> None:
        super().__init__()
        declared = inputs_of(ScenarioFile)
        self._picking_file = source.picking_file
        self.count = QSpinBox(maximum=MOST_PICKED, singleStep=50)
        self.count.setSpecialValueText("Whole file")
        self.count.setValue(source.subset or 0)
        self.measure = Choice()
        for measure, words in MEASURES.items():
            self.measure.addItem(words, measure)
        self.measure.setCurrentIndex(self.measure.findData(source.rank_by))
        self.measure.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 26)
        parts: list[QWidget] = []
        for name, widget in (("subset", self.count), ("rank_by", self.measure)):
            title = caption(declared[name].label)
            title.setBuddy(widget)
            widget.setAccessibleName(declared[name].label)
            widget.setToolTip(tip(declared[name].help))
            parts += [title, widget]
        self._file = button("", self._choose_or_drop_file, declared["picking_file"].help)
        self.setLayout(row(*parts, self._file, None))
        self.count.valueChanged.connect(self._changed)
        self.measure.activated.connect(self._ranking_changed)
        self._refresh()

    def applied_to(self, source: ScenarioFile) -> ScenarioFile:
        return revised(
            source,
            subset=self.count.value() or None,
            rank_by=self.measure.currentData(),
            picking_file=self._picking_file,
        )

    def _choose_or_drop_file(self) -> None:
        if self._picking_file:
            self._picking_file = ""
        elif path := prompts.file_to_open(self, "Choose the picking file", TABLE_FILES):
            self._picking_file = str(path)
        else:
            return
        self._ranking_changed()

    def _ranking_changed(self) -> None:
        self.ranking_changed.emit()
        self._changed()

    def _changed(self) -> None:
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        name = literal(Path(self._picking_file).name[:40])
        self._file.setText(f"Stop using {name}" if name else "Use a &picking file…")
        for widget in (self.measure, self._file):
            widget.setEnabled(self.count.value() > 0)
