"""The Explain page: each analysis with its form, its results and its workbook."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from PySide6.QtWidgets import QVBoxLayout, QWidget

from ballast.gui import notation, prompts
from ballast.gui.computed import same_for_analysis, with_unread_of
from ballast.gui.views.history_file import HistoryFile
from ballast.gui.views.memorandum import edit_memorandum, remove_analysis
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.gui.widgets.basics import Choice, button, label, note, row, say
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.fields import NamesField, OfferField
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.analyses.base import Analysis, ChangesStudy, offers
from ballast.model.analyses.history_file import ReadsHistory
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.memorandum import Computed
from ballast.model.analyses.model_risk import ModelRisk
from ballast.model.analyses.risk_drivers import driver_of
from ballast.model.analyses.same_history.analysis import SameHistory
from ballast.model.analyses.same_history.results import SameHistoryResult
from ballast.model.analyses.sweep import InputRange, Sweep
from ballast.model.analyses.tornado import Swing, Tornado
from ballast.model.analyses.utility import UTILITY
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath, Record
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.reports.memorandum.choices import STANDARD, as_added, saved_options
from ballast.model.study.memorandum import AddedAnalysis
from ballast.model.study.study import Study

Range = TypeVar("Range", InputRange, Swing)
_OWN = "Your own formula"
_INPUTS_HINTED = 4


def _as_set(typed: Range, study: Study) -> Range:
    """Converts values typed in the user's locale to the text that `--set` takes."""
    if not typed.input:
        return typed
    driver, texts = driver_of(study, typed.input), {}
    plain = tenor_label if driver.unit == Unit.TENOR else repr
    for name in {"low", "high", "listed"} & set(type(typed).model_fields):
        try:
            values = notation.typed(getattr(typed, name), replace(driver.declared, many=True))
        except InputError as error:
            raise error.within(driver.label) from None
        texts[name] = "; ".join(map(plain, values))
    return revised(typed, **texts)


def _as_typed(kept: Range, study: Study) -> Range:
    """The reverse of `_as_set`. Values stay as they are if the study no longer has their input."""
    try:
        declared = replace(driver_of(study, kept.input).declared, many=True)
    except InputError:
        return kept
    names = {"low", "high", "listed"} & set(type(kept).model_fields)
    return revised(kept, **{x: notation.setting_shown(getattr(kept, x), declared) for x in names})


def _converted(options: Analysis, study: Study, convert: Callable[[Any, Study], Any]) -> Analysis:
    if isinstance(options, Sweep):
        first, second = (convert(each, study) for each in (options.first, options.second))
        return revised(options, first=first, second=second)
    if isinstance(options, Tornado):
        return revised(options, swings=tuple(convert(each, study) for each in options.swings))
    return options


def _ranges(analysis: Analysis) -> list[InputRange | Swing]:
    if isinstance(analysis, Sweep):
        return [analysis.first, analysis.second]
    return list(analysis.swings) if isinstance(analysis, Tornado) else []


def _work(
    workspace: Workspace, name: str, analysis: Analysis
) -> Callable[[Progress], Iterator[object]]:
    study, last = workspace.study, workspace.current_result

    def work(progress: Progress) -> Iterator[object]:
        options, results = _converted(analysis, study, _as_set), []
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
        return _converted(saved_options(study, name), study, _as_typed)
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
        self.presets = Choice()
        if kind is ModelRisk:
            self.presets.setAccessibleName("Preset utility")
            self.presets.addItems([*UTILITY.presets, _OWN])
            self.presets.textActivated.connect(self._use_preset)
            under_form = self.findChildren(Form)[0].parentWidget()
            if under_form and isinstance(layout := under_form.layout(), QVBoxLayout):
                choice = row(label("Preset utility"), self.presets, grows=self.presets)
                layout.insertLayout(layout.count() - 1, choice)
        if kind is Matrix:
            self.widen_form()
            for table in self.findChildren(RecordTable):  # so that each value stays in view
                header = table.view.horizontalHeader()
                header.setSectionResizeMode(header.ResizeMode.Stretch)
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

    def still_asked_for(self, options: Record) -> bool:
        if isinstance(chosen := self.options.root, SameHistory):  # both views are always computed
            options = revised(options, save=chosen.save)
        return super().still_asked_for(options)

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

    def _to_apply(self) -> Study | None:
        """None while it would change nothing, or would undo an edit that was made since."""
        study, offered = self._workspace.study, self._offered
        if offered is None or self._workspace.jobs.busy or self.why_stale():
            return None
        if isinstance(offered, SameHistoryResult):
            offered = replace(offered, saves_scaled=self.options.root.save == "scaled")
        changed = with_unread_of(offered.changed_study, study, self.options.root)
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
        return as_added(self._name, _converted(self.options.root, self._workspace.study, _as_set))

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

    def _show_whether_added(self) -> None:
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

    def _use_preset(self, name: str) -> None:
        if name in UTILITY.presets:
            self.options.set(("utility",), UTILITY.presets[name], "the choice of a preset")

    def _follow_study(self) -> None:
        for field in (*self.findChildren(OfferField), *self.findChildren(NamesField)):
            field.revert()  # its list may have gained or lost a case or an input
        self._describe()

    def _describe(self) -> None:
        """Shows the chosen inputs' present values, and so the unit to type in."""
        self._show_whether_added()
        analysis, lines = self.options.root, []
        if isinstance(analysis, ModelRisk):
            same = (name for name, text in UTILITY.presets.items() if text == analysis.utility)
            self.presets.setCurrentText(next(same, _OWN))
        keys = [each.input for each in _ranges(analysis) if each.input]
        for key in keys[-_INPUTS_HINTED:]:
            try:
                driver = driver_of(self._workspace.study, key)
            except InputError:
                lines.append(f"There is no input “{key}”. Choose one from the list.")
            else:
                now = notation.localised(driver.spelt(driver.base_value))
                lines.append(f"{driver.label} is now {now}. {driver.help * (len(keys) <= 2)}")
        say(self.hint, "\n".join(lines))


def explain_page(workspace: Workspace) -> QWidget:
    panels = [
        (each.options.title, partial(AnalysisPanel, workspace, each))
        for each in ANALYSES.values()
        if each.page == "Explain"
    ]
    page = Workbench("Analysis", panels)
    page.top.addWidget(button("Memorandum settings…", partial(edit_memorandum, workspace)))
    return page
