"""The part of the import dialog that says what each column is, and supplies what the file lacks."""

from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from ballast.gui.widgets.basics import Choice, Holder, column, heading, label, panel, tip
from ballast.model.files.questions import DATE_ORDERS, SCALES, UNITS
from ballast.model.files.table import text_of
from ballast.model.imports.importer import Preview

_READINGS = {
    "rate": ("units", {"percent": "Percent", "decimal": "Decimals"}),
    "date": ("dates", DATE_ORDERS),
    "money": ("scale", SCALES),
}
"""By a field's form: the topic whose answer says how its column is read, and the choices."""
_MOST_COLUMNS = 150
_LONGEST_EXAMPLE = 60


def _purpose(reading: str) -> str:
    return reading if reading.startswith(("for ", "as ")) else f"as {reading}"


class MappingForm(QWidget):
    """Widgets are kept from one preview to the next, so that the keyboard keeps its place.

    The dialog places `lacking`, which has a line for each field that the file does not have.
    """

    column_chosen = Signal(str, str)
    """A heading and a field's name, which is empty to leave the column out."""
    answered = Signal(str, str)
    constant_given = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.columns: dict[str, tuple[Choice, Choice]] = {}
        self.constants: dict[str, QLineEdit] = {}
        self._topics: dict[str, str] = {}
        self._columns, self.lacking = Holder(), Holder()
        self.setLayout(column(self._columns))

    def show_preview(self, preview: Preview) -> None:
        headings = preview.table.headings
        headings = (
            *headings[:_MOST_COLUMNS],
            *(h for h in headings[_MOST_COLUMNS:] if h in preview.fields),
        )
        if headings != tuple(self.columns):
            self._list_columns(preview, headings)
        for title, (field, units) in self.columns.items():
            name = preview.fields.get(title, "")
            field.setCurrentIndex(field.findData(name))
            reading = preview.readings.get(title)
            unnamed = "rate" if reading in UNITS else ""  # as a lapse table's plans are
            form = preview.target.vocabulary.fields[name].form if name else unnamed
            self._topics[title], choices = _READINGS.get(form, ("", {}))
            # A column that no field takes may still decide a class or a status.
            field.setItemText(
                0, f"Read {_purpose(reading)}" if reading and not name else "Not used"
            )
            units.clear()
            for answer, shown in choices.items():
                units.addItem(shown, answer)
            units.setCurrentIndex(units.findData(reading))
            # A column of ISO dates or of % signs can be read in only one way.
            units.setVisible(bool(choices) and (bool(reading) or name not in preview.values))

        lacking = {each.field: each.message for each in preview.missing}
        given = preview.mapping.constants
        names = [n for n in preview.target.vocabulary.fields if n in lacking or n in given]
        if names != list(self.constants):
            self._list_constants(preview, names, lacking)
        for name, line in self.constants.items():
            if not line.isModified():
                line.setText(given.get(name, ""))

    def _list_columns(self, preview: Preview, headings: tuple[str, ...]) -> None:
        grid, self.columns = QGridLayout(), {}
        grid.setVerticalSpacing(4)
        for position, title in enumerate(("In the file", "Read as", "Written in")):
            grid.addWidget(heading(title), 0, position)
        groups = preview.target.fields_by_kind
        letter = self.fontMetrics().horizontalAdvance("0")
        for line, title in enumerate(headings, 1):
            cells = preview.table.column(title).cells
            example = next((text_of(cell) for cell in cells if cell != ""), "")[:_LONGEST_EXAMPLE]
            name, field, units = label(title), Choice(), Choice()
            name.setToolTip(tip(f"{title}, such as {example}" if example else title))
            name.setMinimumWidth(1)
            field.setAccessibleName(f"Read {title} as")
            field.addItem("Not used", "")
            for kind, fields in groups.items():
                if kind:
                    field.addItem(f"— {kind} —")
                    cast(QStandardItemModel, field.model()).item(field.count() - 1).setEnabled(
                        False
                    )
                for each in fields:
                    field.addItem(each.label, each.name)
            field.setFixedWidth(letter * 23)
            field.activated.connect(lambda _, title=title: self._choose_field(title))
            units.setAccessibleName(f"{title} is written in")
            units.setPlaceholderText("Choose…")
            units.setFixedWidth(letter * 14)
            units.activated.connect(lambda _, title=title: self._choose_units(title))
            for position, widget in enumerate((name, field, units)):
                grid.addWidget(widget, line, position)
            self.columns[title] = field, units
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(2, letter * 14)
        self._columns.hold(panel(grid, 0))

    def _choose_field(self, title: str) -> None:
        self.column_chosen.emit(title, self.columns[title][0].currentData())

    def _choose_units(self, title: str) -> None:
        self.answered.emit(f"{self._topics[title]}:{title}", self.columns[title][1].currentData())

    def _list_constants(self, preview: Preview, names: list[str], lacking: dict[str, str]) -> None:
        grid, self.constants = QGridLayout(), {}
        grid.setVerticalSpacing(3)
        for name in names:
            field, place = preview.target.vocabulary.fields[name], grid.rowCount()
            self.constants[name] = line = QLineEdit(placeholderText="A value for every row")
            line.setAccessibleName(f"{field.label} for every row")
            line.editingFinished.connect(lambda name=name: self._give(name))
            line.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 24)
            grid.addWidget(label(lacking.get(name, f"{field.label}, for every row:")), place, 0)
            grid.addWidget(line, place, 1)
        self.lacking.hold(panel(grid, 0))
        self.lacking.setVisible(bool(names))

    def _give(self, name: str) -> None:
        line = self.constants.get(name)
        if line and line.isModified():
            line.setModified(False)
            self.constant_given.emit(name, line.text())

    def take_in(self) -> None:
        for name in list(self.constants):
            self._give(name)
