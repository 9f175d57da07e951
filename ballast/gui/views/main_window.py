"""The window: its menus, the run bar, and the start page or the open study.

The engine takes longer to import than the window to appear, so what needs it is imported late.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSettings, QSize
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QKeySequence, QUndoGroup, QUndoStack
from PySide6.QtWidgets import QFrame, QMainWindow, QMenu

from ballast.gui import prompts, theme
from ballast.gui.controllers.files import FileController, recent_files
from ballast.gui.controllers.help import HelpController
from ballast.gui.jobs import Jobs
from ballast.gui.manual import topics
from ballast.gui.views.import_menu import IMPORTS, import_on_its_page
from ballast.gui.views.run_bar import RunBar
from ballast.gui.views.start import EXAMPLES, StartPage
from ballast.gui.widgets.basics import Holder, action, column, discard, literal, panel
from ballast.model.core.errors import InputError
from ballast.model.core.version import VERSION
from ballast.model.files.network import NotAllowed

if TYPE_CHECKING:
    from ballast.gui.controllers.runs import RunController
    from ballast.gui.controllers.saved_results import SavedResultsController
    from ballast.gui.views.pages import Pages
    from ballast.gui.views.validation import ValidationReport
    from ballast.gui.workspace import Workspace
    from ballast.model.reports.exhibits import Section

_Keys = QKeySequence.StandardKey


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.jobs = Jobs(self)
        self.files = FileController(self, self.jobs)
        self.runs: RunController | None = None
        self.saved_results: SavedResultsController | None = None
        self.help = HelpController(self, self.jobs, self._help_topic)
        self.validation_report: ValidationReport | None = None
        self.pages: Pages | None = None
        self._undo_stacks = QUndoGroup(self)
        self._study_actions: list[QAction] = []
        self._add_menus()

        self.start_page, self._body = StartPage(), Holder()
        self.run_bar = RunBar(
            self.jobs,
            self.run_action,
            self.cancel_action,
            self.export_action,
            self.memorandum_action,
        )
        rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Plain)
        rule.setMaximumHeight(1)
        rule.setForegroundRole(theme.Role.Mid)
        layout = column(self.run_bar, rule, self.start_page, self._body)
        layout.setStretch(2, 1)
        layout.setStretch(3, 1)
        layout.setSpacing(0)
        self.setCentralWidget(panel(layout, 0))

        self.start_page.example_chosen.connect(self.files.open_example)
        self.start_page.file_chosen.connect(self.files.open_file)
        self.start_page.new_wanted.connect(self.files.new)
        self.start_page.open_wanted.connect(self.files.open)
        self.files.opened.connect(self._show_study)
        self.files.saved.connect(self._update)
        self.jobs.busy_changed.connect(self._update)
        self.help.validated.connect(self._show_validation)
        self.jobs.refused.connect(self._report)
        self._undo_stacks.cleanChanged.connect(self._update)
        self._undo_stacks.indexChanged.connect(self._update)
        self.resize(QSize(1366, 730).boundedTo(self.screen().availableSize()))
        if geometry := QSettings().value("geometry"):
            self.restoreGeometry(geometry)
        self._show_study()

    @property
    def workspace(self) -> "Workspace | None":
        return self.files.workspace

    def _add_menus(self) -> None:
        def for_study(made: QAction) -> QAction:
            self._study_actions.append(made)
            return made

        files, bar = self.files, self.menuBar()
        menu = bar.addMenu("&File")
        menu.addAction(action(self, "&New", files.new, _Keys.New))
        menu.addAction(action(self, "&Open…", files.open, _Keys.Open))
        self.recent_menu = menu.addMenu("Open &recent")
        self.recent_menu.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("Open an e&xample")
        for name in EXAMPLES:
            examples.addAction(action(self, name, partial(files.open_example, name)))
        menu.addSeparator()
        menu.addAction(for_study(action(self, "&Save", files.save, _Keys.Save)))
        menu.addAction(for_study(action(self, "Save &as…", files.save_as, "Ctrl+Shift+S")))
        menu.addSeparator()
        for kind, (title, _, _) in IMPORTS.items():
            menu.addAction(for_study(action(self, title, partial(self._import, kind))))
        self.export_action = action(self, "&Export results to Excel…", self._export, "Ctrl+E")
        self.memorandum_action = action(self, "Write the &memorandum…", self._memorandum, "Ctrl+M")
        menu.addActions([self.export_action, self.memorandum_action])
        menu.addAction(for_study(action(self, "Memorandum se&ttings…", self._edit_memorandum)))
        menu.addSeparator()
        menu.addAction(for_study(action(self, "&Close the study", files.close, "Ctrl+W")))
        menu.addAction(action(self, "&Quit", self.close, "Ctrl+Q"))

        undo = self._undo_stacks.createUndoAction(self, "&Undo")
        redo = self._undo_stacks.createRedoAction(self, "&Redo")
        undo.setShortcut(_Keys.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        menu = bar.addMenu("&Edit")
        menu.addActions([undo, redo])
        menu.addSeparator()
        self._segment_action = for_study(action(self, "", self._add_segment))
        menu.addAction(self._segment_action)

        self._view_menu = bar.addMenu("&View")
        self._add_themes(self._view_menu.addMenu("&Theme"))

        self.run_action = action(self, "&Run all cases", self._run, "F5")
        self.cancel_action = action(self, "&Cancel", self.jobs.cancel, "Shift+F5")
        self.run_menu = bar.addMenu("&Run")
        self.run_menu.addActions([self.run_action, self.cancel_action])
        self.run_menu.addAction(action(self, "&Where to run…", self._choose_cluster))

        self.help_menu = bar.addMenu("&Help")
        self.help_menu.addActions(self.help.actions())
        self.help_menu.addSeparator()
        about = (
            f"Ballast {VERSION}\nCash-flow testing of annuities under many interest-rate models."
        )
        self.help_menu.addAction(
            action(self, "&About", partial(prompts.tell, self, "About", about))
        )

    def _add_themes(self, menu: QMenu) -> None:
        def choose(name: str) -> None:
            QSettings().setValue("theme", name)
            theme.apply_theme(name)

        group = QActionGroup(self)
        for name, title in theme.THEMES.items():
            choice = group.addAction(action(self, title, partial(choose, name)))
            choice.setCheckable(True)
            choice.setChecked(name == QSettings().value("theme", "system"))
        menu.addActions(group.actions())

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in recent_files():
            self.recent_menu.addAction(literal(str(path)), partial(self._open_recent, path))
        if self.recent_menu.isEmpty():
            self.recent_menu.addAction("None yet").setEnabled(False)

    def _open_recent(self, path: Path) -> None:
        self.files.open_file(path)

    def _import(self, kind: str) -> None:
        if self.workspace and self.pages:
            import_on_its_page(self.workspace, self.pages, kind)

    def _add_segment(self) -> None:
        if self.pages:
            self.pages.add_segment()

    def _run(self) -> None:
        if self.runs:
            self.runs.run()

    def _export(self) -> None:
        if self.runs:
            self.runs.export()

    def _memorandum(self) -> None:
        from ballast.gui.controllers.memorandum import write_memorandum

        if self.workspace:
            write_memorandum(self.workspace)

    def _edit_memorandum(self) -> None:
        from ballast.gui.views.memorandum import edit_memorandum

        if self.workspace:
            edit_memorandum(self.workspace)

    def _choose_cluster(self) -> None:
        from ballast.gui.views.cluster import choose_cluster

        choose_cluster(self)

    def _help_topic(self) -> str:
        return topics.topic(self.pages.title, self.pages) if self.pages else topics.AT_THE_START

    def _show_validation(self, sections: "list[Section]") -> None:
        from ballast.gui.views.validation import ValidationReport

        if self.validation_report:
            discard(self.validation_report)
        self.validation_report = ValidationReport(sections, self)
        self.validation_report.show()

    def _add_study_parts(self) -> None:
        """Once, for the first study that is opened."""
        from ballast.gui.controllers.runs import RunController
        from ballast.gui.controllers.saved_results import SavedResultsController
        from ballast.gui.views.pages import PAGES

        self.runs, self.saved_results = RunController(self), SavedResultsController(self)
        self.runs.finished.connect(partial(self._turn_to, "Results"))
        self.files.saved.connect(self.saved_results.save)
        turns = [
            action(self, title, partial(self._turn_to, title), f"Ctrl+{number % 10}")
            for number, title in enumerate(PAGES, 1)
        ]
        rule = self._view_menu.insertSeparator(self._view_menu.actions()[0])
        self._view_menu.insertActions(rule, turns)
        self._study_actions += turns

    def _show_study(self) -> None:
        workspace = self.workspace
        hint = "Press Run to see the answer." if workspace else ""
        if workspace:
            study, document = workspace.study, workspace.document
            is_new = study.purpose == "year-end" and document.file is None and document.modified
            if is_new or not study.company.policies:
                hint = "Work down the checklist, then press Run."
        self.run_bar.status.setText(hint)
        if workspace:
            self._show_pages(workspace)
        else:
            self.pages = None
            self._body.hold(Holder())
            self.start_page.list_recent(recent_files())
        if self.runs and self.saved_results:
            self.runs.follow(workspace)
            self.saved_results.follow(workspace)
        self._body.setVisible(workspace is not None)
        self.start_page.setVisible(workspace is None)
        if self.pages:
            self.pages.list.setFocus()
        self._update()

    def _show_pages(self, workspace: "Workspace") -> None:
        from ballast.gui.input_files import files_not_read
        from ballast.gui.views.pages import Pages

        if self.runs is None:
            self._add_study_parts()
        self.pages = Pages(workspace)
        self._body.hold(self.pages)
        self._undo_in(workspace.document.history)
        self.pages.editing.connect(self._undo_in)
        workspace.said.connect(self.run_bar.status.setText)
        workspace.result_changed.connect(self._update)
        if words := files_not_read(workspace.study):
            workspace.said.emit(words)

    def _undo_in(self, history: QUndoStack) -> None:
        self._undo_stacks.addStack(history)
        self._undo_stacks.setActiveStack(history)

    def _turn_to(self, title: str) -> None:
        if self.pages:
            self.pages.turn_to(title)

    def _update(self) -> None:
        workspace, idle = self.workspace, not self.jobs.busy
        for each in self._study_actions:
            each.setEnabled(workspace is not None)
        is_split = workspace and workspace.study.has_segments
        self._segment_action.setText("Add a &segment" if is_split else "Split into &segments")
        self.run_action.setEnabled(idle and workspace is not None)
        self.memorandum_action.setEnabled(idle and workspace is not None)
        self.cancel_action.setEnabled(not idle)
        self.export_action.setEnabled(idle and bool(workspace and workspace.result))
        name = self.files.name.replace("[*]", "")
        self.setWindowTitle(f"{name}[*] – Ballast" if workspace else "Ballast[*]")
        self.setWindowModified(bool(workspace and workspace.document.modified))

    def _report(self, title: str, error: InputError, again: Callable[[], None]) -> None:
        if not isinstance(error, NotAllowed):
            prompts.tell(self, f"{title} stopped", error)
        elif prompts.may_contact(self, error.share, f"It is needed for {error.place}."):
            again()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_leave():
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        # Hide at once, since shutting down must wait for any kernel that is being compiled.
        self.hide()
        self._body.hold(Holder())  # the pages must not outlive their study
        self.files.release()
        if self.saved_results:
            self.saved_results.finish()
        self.jobs.shut_down()
