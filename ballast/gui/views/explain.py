"""The Explain page: each analysis with its form, its results and its workbook."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.computed import same_for_analysis, with_unread_of
from ballast.gui.input_ranges import as_set, as_typed, present_values
from ballast.gui.views.history_file import HistoryFile
from ballast.gui.views.memorandum import edit_memorandum, remove_analysis
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.gui.widgets.basics import button, note, row, say
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.fields import NamesField, OfferField
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.analyses.base import Analysis, ChangesStudy, offers
from ballast.model.analyses.history_file import ReadsHistory
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.memorandum import Computed
from ballast.model.analyses.same_history.analysis import SameHistory
from ballast.model.analyses.same_history.results import SameHistoryResult
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath, Record
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.reports.memorandum.choices import STANDARD, as_added, saved_options
from ballast.model.study.memorandum import AddedAnalysis
from ballast.model.study.study import Study


def _work(
    workspace: Workspace, name: str, analysis: Analysis
) -> Callable[[Progress], Iterator[object]]:
    study, last = workspace.study, workspace.current_result

    def work(progress: Progress) -> Iterator[object]:
        options, results = as_set(analysis, study), []
        for result in options.run(study, last, progress):
            results.append(result)
            sections = ANALYSES[name].draw(result)
            yield from [list(sections)] if ANALYSES[name].cumulative else sections
            if isinstance(result, ChangesStudy) or ANALYSES[name].cumulative:
                yield result  # at once, so that it outlasts Cancel
        yield Computed(name, options, tuple(results), finished=True)

    return work


def _opening_options(study: Study, name: str) -> Analysis:
    try:
        return as_typed(saved_options(study, name), study)
    except InputError:  # the memorandum will say what is wrong with them
        return ANALYSES[name].options()


class _Offers:
    """Caches the options' lists until the study changes, since forms ask at every keystroke."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._study = workspace.study
        self._lists: dict[str, Mapping[str, str]] = {}

    def __call__(self, path: InputPath, field: str) -> Mapping[str, str]:
        if self._study is not self._workspace.study:
            self._study, self._lists = self._workspace.study, {}
        if field not in self._lists:
            self._lists[field] = offers(self._study, field)
        return self._lists[field]


class AnalysisPanel(ToolPanel):
    def __init__(self, workspace: Workspace, registered: RegisteredAnalysis) -> None:
        kind = registered.options
        self._name = name = next(key for key, each in ANALYSES.items() if each is registered)
        options = _opening_options(workspace.study, name)
        super().__init__(workspace, options, partial(_work, workspace, name), _Offers(workspace))
        reads_history = isinstance(options, ReadsHistory)
        self._history = HistoryFile(workspace, self.options) if reads_history else None
        self.produced.connect(self._keep)
        self._offered: ChangesStudy | None = None
        self._applied: Study | None = None
        self.apply_button = button(
            f"Apply {kind.applies}",
            self._apply,
            f"Puts {kind.applies} in the study. Undo takes it back.",
        )
        self.side.addLayout(row(self.apply_button, None))
        self.apply_button.setHidden(not kind.applies)
        workspace.jobs.busy_changed.connect(self.check_stale)
        self.add_button = button(
            "",
            self._add,
            "Puts this analysis in the memorandum, and saves these options with the study.",
        )
        self.remove_button = button("Remove", partial(remove_analysis, workspace, name))
        self.side.addLayout(row(self.add_button, self.remove_button, None))
        self.hint = note()
        self.side.insertWidget(1, self.hint)
        self.options.changed.connect(self._describe)
        workspace.document.changed.connect(self._follow_study)
        self._describe()
        self.check_stale()

    def run(self) -> None:
        if self._history is None or (self._workspace.ready() and self._history.accepted()):
            super().run()

    def why_stale(self) -> str:
        if self.sections and self._history and self._history.has_changed():
            return "The history has changed since these results. Press Compute to update them."
        why, applied = super().why_stale(), self._applied
        if why and applied and same_for_analysis(applied, self._workspace.study, self.options.root):
            what = self.options.root.applies
            return f"These results are from before you applied {what}. Press Run to see the effect."
        return why

    def _receive(self, part: Any) -> None:
        if self._fresh and isinstance(part, Section):  # it replaces the results that made the offer
            self._offered = self._applied = None
        super()._receive(part)

    def _keep(self, part: object) -> None:
        if isinstance(part, Computed):
            self._workspace.computed.keep(part, *self._running[1:])
        elif isinstance(part, ChangesStudy):
            self._offered = part
            self.check_stale()

    def _study_of(self, offered: ChangesStudy) -> Study:
        return offered.changed_study

    def _to_apply(self) -> Study | None:
        """None while it would change nothing, or would undo an edit that was made since."""
        study, offered = self._workspace.study, self._offered
        if offered is None or self._workspace.jobs.busy or self.why_stale():
            return None
        changed = with_unread_of(self._study_of(offered), study, self.options.root)
        return None if changed == study else changed

    def check_stale(self) -> None:
        super().check_stale()
        self.apply_button.setEnabled(self._to_apply() is not None)

    def _apply(self) -> None:
        if settle(self) and (changed := self._to_apply()):
            what, self._applied = self.options.root.applies, changed
            self._workspace.document.set((), changed, f"applying {what}")
            self._workspace.said.emit(f"The study now has {what}. Undo takes this back.")

    def _to_add(self) -> AddedAnalysis:
        return as_added(self._name, as_set(self.options.root, self._workspace.study))

    def _add(self) -> None:
        workspace = self._workspace
        if not settle(self):
            return
        try:
            chosen = workspace.study.memorandum.with_analysis(self._to_add())
        except InputError as error:
            prompts.tell(self, "It was not added", error)
            return
        workspace.document.set(("memorandum",), chosen, f"adding {self.title} to the memorandum")
        workspace.said.emit(f"The memorandum will have {self.title}, with these options.")

    def show_whether_added(self) -> None:
        added = self._workspace.study.memorandum.added(self._name)
        is_in, same = added is not None or self._name in STANDARD, False
        with contextlib.suppress(InputError):
            kept = as_added(self._name, saved_options(self._workspace.study, self._name))
            same = is_in and self._to_add() == kept
        words = "Update in the memorandum" if is_in else "Add to memorandum"
        self.add_button.setText("In the memorandum" if same else words)
        # A standard analysis with no options has nothing to keep.
        self.add_button.setHidden(
            self._name in STANDARD and not type(self.options.root).model_fields
        )
        self.remove_button.setText("Use standard options" if self._name in STANDARD else "Remove")
        self.remove_button.setHidden(added is None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_study()

    def _follow_study(self) -> None:
        """Only while in view, since listing the study's inputs would slow every edit."""
        if not self.isVisible():
            return
        for field in (*self.findChildren(OfferField), *self.findChildren(NamesField)):
            field.revert()  # its list may have gained or lost a case or an input
        self._describe()

    def _describe(self) -> None:
        self.show_whether_added()
        say(self.hint, "\n".join(present_values(self.options.root, self._workspace.study)))


class _MatrixPanel(AnalysisPanel):
    """Its table of sensitivities needs room, so that each value stays in view."""

    def __init__(self, workspace: Workspace, registered: RegisteredAnalysis) -> None:
        super().__init__(workspace, registered)
        self.widen_form()
        for table in self.findChildren(RecordTable):
            header = table.view.horizontalHeader()
            header.setSectionResizeMode(header.ResizeMode.Stretch)


class _SameHistoryPanel(AnalysisPanel):
    """Both views are always computed, so the one to apply may be chosen afterwards."""

    def still_asked_for(self, options: Record) -> bool:
        return super().still_asked_for(revised(options, save=self.options.root.save))

    def _study_of(self, offered: ChangesStudy) -> Study:
        assert isinstance(offered, SameHistoryResult)
        return replace(offered, saves_scaled=self.options.root.save == "scaled").changed_study


_PANELS: dict[type[Analysis], type[AnalysisPanel]] = {
    Matrix: _MatrixPanel,
    SameHistory: _SameHistoryPanel,
}


def explain_page(workspace: Workspace) -> QWidget:
    panels = [
        (each.options.title, partial(_PANELS.get(each.options, AnalysisPanel), workspace, each))
        for each in ANALYSES.values()
        if each.page == "Explain"
    ]
    page = Workbench("Analysis", panels)
    page.top.addWidget(button("Memorandum settings…", partial(edit_memorandum, workspace)))
    return page
