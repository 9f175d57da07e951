"""The dialog that previews a file of policies, holdings, mortality or lapses, and imports it."""

import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QSpinBox, QSplitter, QTabWidget

from ballast.gui import notation, prompts
from ballast.gui.importing.dialog import Band, ReadingDialog
from ballast.gui.importing.leaving_out import LeavingOut
from ballast.gui.importing.mapping import MappingForm
from ballast.gui.importing.new_products import NewProducts
from ballast.gui.places import data_folder
from ballast.gui.widgets import basics
from ballast.gui.widgets.basics import (
    Choice,
    Tabs,
    button,
    caption,
    column,
    label,
    note,
    panel,
    row,
    say,
)
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath
from ballast.model.core.units import counted
from ballast.model.files.questions import Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import NO_CHOICES, Importer, Preview
from ballast.model.imports.mapping import ImportMapping, remember, remembered
from ballast.model.imports.recalling import Recalled, recalled
from ballast.model.reports import imported
from ballast.model.reports.exhibits import Table
from ballast.model.study.approximations import TABLES

NOUNS = {
    "policies": "policies",
    "holdings": "holdings",
    "mortality": "a mortality table",
    "lapses": "a lapse table",
}
"""For each kind of import, its name in a sentence."""

_RECALLED = "The choices made last time for these headings are in use."


def _memory() -> Path:
    return data_folder() / "import-mappings.json"


class TableDialog(ReadingDialog):
    def __init__(
        self, workspace: Workspace, kind: str, source: Path | Pasted, into: InputPath = ()
    ) -> None:
        """`into` is the assumption that takes a mortality table, if not the company's."""
        super().__init__(workspace, f"Import {NOUNS[kind]}", str(source))
        self._kind, self._source, self._into = kind, source, into
        self._importer: Importer | None = None
        self._mapping = NO_CHOICES
        self.preview: Preview | None = None

        self.sheet, self.header_row = Choice(), QSpinBox(minimum=0, maximum=1_000_000)
        self.sheet.setAccessibleName("Sheet")
        self.sheet.setPlaceholderText("Choose…")
        self.sheet.setMinimumContentsLength(18)
        self.sheet.activated.connect(lambda: self._answer("sheet", self.sheet.currentText()))
        self._sheet_row = panel(row(label("Sheet"), self.sheet), 0)
        self._sheet_row.hide()
        self.header_row.setAccessibleName("Row of headings")
        self.header_row.setSpecialValueText("None")
        self.header_row.setKeyboardTracking(False)
        self.header_row.valueChanged.connect(self._move_headings)
        name = basics.heading(source.name if isinstance(source, Path) else str(source))
        forget = button("Forget my choices", lambda: self._preview(NO_CHOICES, afresh=True))
        top = row(
            name, self._sheet_row, caption("Row of headings"), self.header_row, forget, grows=name
        )

        self.form, self.tabs = MappingForm(), Tabs()
        self.form.column_chosen.connect(lambda *its: self._preview(self._mapping.with_column(*its)))
        self.form.constant_given.connect(
            lambda *its: self._preview(self._mapping.with_constant(*its))
        )
        self.form.answered.connect(self._answer)
        self.leaving_out, self.choices = LeavingOut(), QTabWidget()
        self.leaving_out.chosen.connect(lambda *its: self._preview(self._mapping.leaving_out(*its)))
        self.choices.addTab(basics.scrolling(self.form, margin=4), "Columns")
        self.choices.addTab(self.leaving_out, "Leave rows out")
        self.new_products = NewProducts()
        self.new_products.answered.connect(self._answer)
        self.choices.addTab(basics.scrolling(self.new_products, margin=4), "New products")
        self._new_tab = self.choices.count() - 1
        self.choices.setTabVisible(self._new_tab, False)
        self.questions.answered.connect(self._answer)
        self.recall, self.notes, self.totals = basics.notice(), note(), basics.heading()
        self.mismatch = basics.notice()
        self.recall.hide()
        self._mismatches = Band(self.mismatch, 0.12)
        self._mismatches.hide()
        remarks = basics.scrolling(self.recall, self.form.lacking, self.notes, margin=0)
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        right.addWidget(remarks)
        right.addWidget(self.tabs)
        right.setSizes([150, 330])
        body = QSplitter(childrenCollapsible=False)
        body.addWidget(self.choices)
        body.addWidget(panel(column(right), 4))
        body.setSizes([470, 690])
        body.setMinimumHeight(140)  # it gives way to the questions, so that the totals need not

        held = len(workspace.document.value((*into, "rates") if into else TABLES[kind]))
        rows = notation.localised(counted(held, "row"))
        self.keep = QCheckBox(f"&Keep the study's {rows}, and add these")
        self.keep.toggled.connect(self._show_status)
        self._held = rows if held else ""
        self._report = button(
            "Export to Excel…", self._export, "Control totals, notes and bad rows."
        )
        self._report.setEnabled(False)
        parts = top, self.error, self.questions, body, self.totals, self._mismatches, self.keep
        self.lay_out(*parts, grows=body, buttons=[self._report])
        self.tabs.setFocus()
        self.keep.setVisible(bool(held) and kind in ("policies", "holdings"))

    def read(self) -> None:
        source, kind, study, memory = self._source, self._kind, self.workspace.study, _memory()
        chosen = [self._mapping] if self._mapping.headings else []
        self.preview = self._importer = None

        def keep(importer: Importer) -> None:
            self._importer = importer
            self.sheet.clear()
            self.sheet.addItems(importer.sheets)
            self._sheet_row.setVisible(len(importer.sheets) > 1)
            self.jobs.start("Reading", partial(first_look, importer), show, self.complain)

        def first_look(importer: Importer, progress: Progress) -> Recalled:
            return recalled(importer, [*chosen, *remembered(memory)], progress)

        def show(found: Recalled) -> None:
            plain = found.preview.mapping.changed(kind="", headings=()) == NO_CHOICES
            say(self.recall, " ".join([_RECALLED] * (not plain and not chosen) + [*found.doubts]))
            self._show(found.preview, found.answered)

        opening = partial(Importer, source, kind, study, proposing=True, into=self._into)
        self.jobs.start("Reading", opening, keep, self.complain)

    def _move_headings(self, number: int) -> None:
        self._preview(ImportMapping(sheet=self._mapping.sheet, header_row=number), afresh=True)

    def _answer(self, key: str, choice: str) -> None:
        afresh = key == "sheet"  # the other choices were about other columns
        self._preview((NO_CHOICES if afresh else self._mapping).answered(key, choice), afresh)

    def _preview(self, mapping: ImportMapping, afresh: bool = False) -> None:
        if self._importer is None:
            return
        self._mapping, self.preview = mapping, None
        self.recall.hide()
        if afresh:
            self.questions.put((), {})
        work = partial(self._importer.preview, mapping)
        self.jobs.start("Reading", work, self._show, self.complain)

    def complain(self, error: InputError) -> None:
        super().complain(error)
        self.questions.put(
            [error] if isinstance(error, Question) else [], self._mapping.all_answers
        )
        self.tabs.empty()
        self.totals.clear()
        self.notes.clear()
        self._mismatches.hide()
        self._report.setEnabled(False)

    def _show(self, preview: Preview, answered: Sequence[Question] = ()) -> None:
        self.preview, self._mapping = preview, preview.mapping
        self.error.hide()
        self.sheet.setCurrentText(preview.table.sheet)
        with QSignalBlocker(self.header_row):
            self.header_row.setValue(preview.table.header_row)
        self.form.show_preview(preview)
        self.leaving_out.show_preview(preview)
        self.questions.put((*answered, *preview.questions), preview.mapping.all_answers)
        self._show_new_products(preview)
        self.totals.setText("     ".join(self._totals(preview)))
        self.mismatch.setText("\n".join(preview.mismatches))
        self._mismatches.setVisible(bool(preview.mismatches))
        elsewhere = (*preview.mismatches, *(each.message for each in preview.missing))
        self.notes.setText("\n".join(n for n in preview.notes if not n.startswith(elsewhere)))
        self.tabs.empty()
        tables: list[Table] = [imported.bad_rows(preview.problems)] if preview.problems else []
        tables += [imported.understood(preview), imported.as_written(preview)]
        for table in (*tables, *imported.subtotals(preview)):
            self.tabs.add(table.title, partial(ExhibitTable, table, fitted=False))
        self._report.setEnabled(True)
        self._show_status()

    def _show_new_products(self, preview: Preview) -> None:
        """Their tab comes to the front when it first appears."""
        was_shown = self.choices.isTabVisible(self._new_tab)
        self.new_products.show_preview(preview)
        self.choices.setTabText(self._new_tab, f"New products ({len(preview.added)})")
        self.choices.setTabVisible(self._new_tab, bool(preview.proposals))
        if preview.proposals and not was_shown:
            self.choices.setCurrentIndex(self._new_tab)

    @staticmethod
    def _totals(preview: Preview) -> list[str]:
        totals = [notation.localised(str(each)).replace(" ", "\u00a0") for each in preview.totals]
        return ["So far, until every question is answered:"] * bool(
            preview.questions and totals
        ) + totals

    def _show_status(self) -> None:
        if (preview := self.preview) is None:
            return
        required = [each.message for each in preview.missing if each.required]
        if preview.questions:
            count = len(preview.questions)
            words = f"Answer the {f'{count} questions' if count > 1 else 'question'} to go on."
        elif required:
            words = (
                f"{' '.join(required)} Choose the column that holds it, or give a value for every "
                "row."
            )
        elif preview.problems:
            words = (
                "Correct the bad rows in the file and read it again, or change how a column is "
                "read."
            )
        elif self._kind == "lapses":
            words = "These rates will replace the base lapse rates of their products."
        elif self._held and not self.keep.isChecked():
            words = f"These rows will replace the study's {self._held}."
        else:
            words = "These rows will be added to the study."
        self.status.setText(words)
        self.import_button.setEnabled(preview.ready and not self.jobs.busy)

    def take(self) -> None:
        self.form.take_in()  # a value that was still being typed starts another preview
        preview, document = self.preview, self.workspace.document
        if preview is None or not preview.ready:
            return
        try:
            study = preview.applied_to(document.study, self.keep.isChecked())
            document.set((), study, f"the import of {NOUNS[self._kind]}")
        except InputError as error:
            say(self.error, str(error))
            return
        with contextlib.suppress(InputError, OSError):  # forgetting a layout harms no import
            _memory().parent.mkdir(parents=True, exist_ok=True)
            remember(preview.mapping, _memory())
        self.accept()

    def receipt(self) -> str:
        """The control totals of what was imported."""
        assert self.preview is not None
        totals = "\n".join(notation.localised(str(total)) for total in self.preview.totals)
        return "\n".join([self.preview.table.place, totals, "", *self.preview.warnings]).strip()

    def _export(self) -> None:
        if self.preview is None or self.jobs.busy:
            return
        title, sections = self.windowTitle(), imported.import_report(self.preview)
        path = prompts.file_to_save(self, "Export to Excel", f"{title}, checks", prompts.WORKBOOK)
        if path is None:
            return

        def write(progress: Progress) -> None:
            from ballast.model.reports.workbook import write_workbook

            write_workbook(path, title, sections, progress)

        def finish(words: str) -> None:
            self._show_status()
            self.status.setText(words)

        wrote = f"Wrote {path.name}."
        self.jobs.start("Writing", write, lambda _: finish(wrote), lambda error: finish(str(error)))
