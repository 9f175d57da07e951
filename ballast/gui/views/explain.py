"""The Explain page: each analysis with its form, its results and its workbook."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QVBoxLayout, QWidget

from ballast.gui import notation
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.gui.widgets.basics import Choice, label, note, row, say
from ballast.gui.widgets.fields import OfferField
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace
from ballast.model.analyses.base import Analysis, offers
from ballast.model.analyses.model_risk import ModelRisk
from ballast.model.analyses.risk_drivers import driver_of
from ballast.model.analyses.sweep import InputRange, Sweep
from ballast.model.analyses.tornado import Swing, Tornado
from ballast.model.analyses.utility import UTILITY
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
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


def _ranges(analysis: Analysis) -> list[InputRange | Swing]:
    if isinstance(analysis, Sweep):
        return [analysis.first, analysis.second]
    return list(analysis.swings) if isinstance(analysis, Tornado) else []


def _work(
    workspace: Workspace, registered: RegisteredAnalysis, analysis: Analysis
) -> Callable[[Progress], Iterator[Section]]:
    study, last = workspace.study, workspace.current_result

    def work(progress: Progress) -> Iterator[Section]:
        options = analysis
        if isinstance(options, Sweep):
            first, second = (_as_set(each, study) for each in (options.first, options.second))
            options = revised(options, first=first, second=second)
        elif isinstance(options, Tornado):
            options = revised(options, swings=tuple(_as_set(s, study) for s in options.swings))
        for result in options.run(study, last, progress):
            yield from registered.draw(result)

    return work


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
        super().__init__(
            workspace, kind(), partial(_work, workspace, registered), _Offers(workspace)
        )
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
        self.options.changed.connect(self._describe)
        workspace.document.changed.connect(self._follow_study)
        self._describe()

    def _use_preset(self, name: str) -> None:
        if name in UTILITY.presets:
            self.options.set(("utility",), UTILITY.presets[name], "the choice of a preset")

    def _follow_study(self) -> None:
        for field in self.findChildren(OfferField):
            field.revert()  # its list may have gained or lost a case or an input
        self._describe()

    def _describe(self) -> None:
        """Shows the chosen inputs' present values, and so the unit to type in."""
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
    return Workbench("Analysis", panels)
