"""A list of tools, each a record of options that yields sections of results."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from ballast.gui.computed import same_for_analysis
from ballast.gui.document import Document, Offers
from ballast.gui.input_files import Stamps, stamps_of
from ballast.gui.widgets import basics
from ballast.gui.widgets.basics import Choice, Holder, Tabs, button, column, note, panel, row, say
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record
from ballast.model.reports.exhibits import Section, Table
from ballast.model.reports.tool_record import inputs_and_record

Prepare = Callable[[Any], Callable[[Progress], Iterable[Any]]]
"""Takes a tool's options on the window's thread, and returns the work to do off it."""

_FORM_WIDTH = 400
_STALE = "An option, an input or a file has changed since these results. Press {} to update them."


class ToolPanel(QSplitter):
    """One tool: its form, its button and its results.

    The options' class has `title` and `about`. The work yields sections, and one that has an
    earlier one's title takes its place. A list of sections is all of them, in their order.
    Anything else that it yields is passed to `produced`.
    """

    verb = "Compute"
    started = Signal()
    produced = Signal(object)

    def __init__(
        self, workspace: Workspace, options: Record, prepare: Prepare, offers: Offers | None = None
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._prepare = prepare
        self.title: str = getattr(options, "title", "")
        self.options: Document[Any] = Document(options, offers)
        self.options.setParent(self)
        self.sections: dict[str, Section] = {}
        self.follows_study = True
        """Whether a change to the study makes its results stale."""
        self._inputs: tuple[Any, Any, Stamps] | None = None
        self._fresh = True

        self.run_button = button(self.verb, self.run)
        self.export_button = button("Export to Excel…", self.export)
        self.export_button.setEnabled(False)
        self.buttons = row(self.run_button, self.export_button, None)
        about = note(getattr(options, "about", ""))
        form = basics.scrolling(about, Form(self.options, (), narrow=True), margin=4)
        self.side = column(form, self.buttons, grows=form)
        self.tabs, self.stale = Tabs(), basics.notice()
        self.tabs.setTabBarAutoHide(True)
        # Qt would give the focus to the tab bar even while it is hidden, and the Tab key would stick.
        self.tabs.setFocusProxy(None)  # type: ignore[arg-type]
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        waiting = f"Press {self.verb} to see the results here."
        self.tabs.add("", lambda: basics.scrolling(note(waiting)))
        self.stale.hide()
        self.addWidget(panel(self.side, 8))
        self.addWidget(panel(column(self.stale, self.tabs, grows=self.tabs), 0))
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        self.setSizes([_FORM_WIDTH, 780])
        self._widened = False
        self.splitterMoved.connect(lambda: setattr(self, "_widened", False))
        self.options.changed.connect(self.check_stale)
        workspace.document.changed.connect(self.check_stale)
        workspace.files.changed.connect(self.check_stale)

    def widen_form(self) -> None:
        """Until there are results to make room for, or the user moves the divider."""
        self._widened = True
        self.setSizes([2 * _FORM_WIDTH, 380])

    def run(self) -> None:
        if self._workspace.ready():
            work = self._prepare(self.options.root)
            study = self._workspace.study
            self._fresh, self._running = True, (self.options.root, study, stamps_of(study))
            self.started.emit()
            self._workspace.jobs.stream(self.title, work, self._receive)

    def _receive(self, part: Any) -> None:
        if isinstance(part, Section):
            self._show(part)
        elif isinstance(part, list):
            for position, section in enumerate(part):
                self._show(section)
                self.tabs.tabBar().moveTab(self.tabs.titles().index(section.title), position)
            self.sections = {section.title: section for section in part}
        else:
            self.produced.emit(part)

    def _show(self, part: Section) -> None:
        if self._fresh:  # the last results stand until there is something to replace them
            self._fresh, self._inputs, self.sections = False, self._running, {}
            self.tabs.empty()
            if self._widened:
                self._widened = False
                self.setSizes([_FORM_WIDTH, self.width() - _FORM_WIDTH])
            self.check_stale()
        if part.title in self.sections:
            holder = self.tabs.widget(self.tabs.titles().index(part.title))
            if isinstance(holder, Holder):
                holder.hold_when_seen(lambda: self._view(part))
        else:
            self.tabs.add(part.title, lambda: self._view(part))
        self.sections[part.title] = part
        self.export_button.setEnabled(True)

    def _view(self, section: Section) -> QWidget:
        view = ExhibitsView(section.exhibits, self.tabs.width())
        view.scenario_chosen.connect(self._workspace.scenario_wanted)
        return view

    def why_stale(self) -> str:
        """Blank while the results are up to date."""
        if not self._inputs:
            return ""
        options, study, stamps = self._inputs
        changed = self.follows_study and (
            not same_for_analysis(study, self._workspace.study, options)
            or stamps != stamps_of(study)
        )
        return _STALE.format(self.verb) if changed or not self.still_asked_for(options) else ""

    def still_asked_for(self, options: Record) -> bool:
        """Whether results from these options are those of the form's."""
        return bool(options == self.options.root)

    def check_stale(self) -> None:
        say(self.stale, self.why_stale())

    def data_used(self) -> list[Table]:
        """The data that the results were computed from, apart from the options and the study."""
        return []

    def export(self) -> None:
        if self._inputs:
            options, study, _ = self._inputs
            record = inputs_and_record(
                options, study if self.follows_study else None, self.data_used()
            )
            self._workspace.export_sections(self.title, [*self.sections.values(), *record])


class Workbench(QWidget):
    """A choice among panels, each made when it is first chosen."""

    def __init__(self, caption: str, panels: Sequence[tuple[str, Callable[[], QWidget]]]) -> None:
        super().__init__()
        self.choice, self._stack = Choice(), QStackedWidget()
        self.choice.setAccessibleName(caption)
        self.choice.setMinimumContentsLength(36)
        for title, build in panels:
            self.choice.addItem(title)
            self._stack.addWidget(Holder(build))
        self.choice.currentIndexChanged.connect(self._stack.setCurrentIndex)
        self._stack.currentChanged.connect(self.choice.setCurrentIndex)
        self.top = row(basics.label(caption), self.choice, None)
        self.top.setContentsMargins(12, 10, 12, 0)
        self.setLayout(column(self.top, self._stack, grows=self._stack))

    def turn_to(self, title: str) -> QWidget | None:
        self.choice.setCurrentText(title)
        holder = self._stack.currentWidget()
        return holder.content() if isinstance(holder, Holder) else None
