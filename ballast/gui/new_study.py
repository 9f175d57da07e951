"""The steps of New study. They fill in a draft, so Cancel leaves any open study alone."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QGridLayout,
    QLineEdit,
    QRadioButton,
    QWidget,
    QWizard,
    QWizardPage,
)

from ballast.gui import prompts
from ballast.gui.importing.curve_dialog import LAYOUTS, curve_buttons, curve_view
from ballast.gui.importing.tables import (
    import_buttons,
)
from ballast.gui.jobs import Jobs
from ballast.gui.totals import TotalsView
from ballast.gui.widgets.basics import (
    Holder,
    Part,
    button,
    column,
    heading,
    label,
    literal,
    note,
    notice,
    panel,
    row,
    scrolling,
    tip,
)
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.following import Switching
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace
from ballast.model.core.prose import listed_names
from ballast.model.core.records import inputs_of
from ballast.model.core.units import counted
from ballast.model.core.validating import revised
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.scenarios import Source
from ballast.model.reports.totals import holding_totals, policy_totals
from ballast.model.study.new_study import SOURCES, bundled_curve, for_purpose, new_case, new_study
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Purpose, Study

_PURPOSES: dict[Purpose, str] = {
    "year-end": "Cash-flow testing on prescribed scenarios, for the additional reserve and the "
    "memorandum. Initial assets are set to the reserve plus IMR and allocated AVR, and a negative "
    "IMR counts.",
    "models": "The assets that the block needs under each of several interest-rate models, on random "
    "scenarios. The holdings are taken as they are.",
}
_USUAL: dict[Purpose, tuple[type[Source], ...]] = {
    "year-end": (NewYork,),
    "models": (Lognormal, Stable, Academy),
}
_NEED_MORE = (Shifts, ScenarioFile)  # than a tick
_TIMELINE = ("valuation_date", "horizon_years", "step")
_LATER = "You may skip this step, and import later from the File menu."


class _Step(QWizardPage):
    def __init__(self, draft: Workspace, title: str, *parts: Part, grows: Part = None) -> None:
        super().__init__()
        self._draft = draft
        self.setTitle(title)
        self.setLayout(column(*parts, grows=grows))

    def validatePage(self) -> bool:
        return settle(self)


class _PurposeStep(_Step):
    def __init__(self, draft: Workspace) -> None:
        self._choices: dict[Purpose, QRadioButton] = {}
        parts: list[Part] = []
        for purpose, words in _PURPOSES.items():
            choice = QRadioButton(inputs_of(Study)["purpose"].choices[purpose])
            choice.setFont(heading().font())
            choice.setAccessibleDescription(words)
            choice.setChecked(purpose == draft.study.purpose)
            about = note(words)
            about.setContentsMargins(22, 0, 0, 14)
            self._choices[purpose] = choice
            parts += [choice, about]
        super().__init__(draft, "What is the study for?", *parts, None)

    def validatePage(self) -> bool:
        purpose = next(name for name, choice in self._choices.items() if choice.isChecked())
        if purpose != self._draft.study.purpose:
            self._draft.document.become(for_purpose(self._draft.study, purpose))
        return True


class _CurveStep(_Step):
    def __init__(self, draft: Workspace) -> None:
        self._is_imported, self._shown = False, Holder()
        parts = note(f"{LAYOUTS} {_LATER}"), curve_buttons(draft, self._imported), self._shown
        super().__init__(draft, "Starting curve", *parts, grows=self._shown)

    def _imported(self) -> None:
        self._is_imported = True
        self.initializePage()

    def initializePage(self) -> None:
        document, today = self._draft.document, self._draft.study.company.valuation_date
        if not self._is_imported:
            document.become(revised(document.study, curve=bundled_curve(today)))
        curve = document.study.curve
        date = curve.date or today
        words = f"Imported: {counted(len(curve.points), 'yield')} of {date}."
        if not self._is_imported:
            words = (
                f"Until you import one, the study has the Treasury’s curve of {date}, which comes "
                "with Ballast."
            )
        said = label(words) if date == today else notice(f"{words} The valuation date is {today}.")
        view = curve_view(curve)
        self._shown.hold(panel(column(said, view, grows=view), 0))


class _TableStep(_Step):
    def __init__(self, draft: Workspace, kind: str, about: str) -> None:
        self._draft, self._kind = draft, kind
        buttons = row(*(button(*each) for each in import_buttons(draft, kind)), None)
        read = Switching(draft.document, lambda: draft.study.imported_files, self._what_was_read)
        super().__init__(
            draft, kind.capitalize(), note(f"{about} {_LATER}"), buttons, read, grows=read
        )

    def _what_was_read(self) -> QWidget:
        study = self._draft.study
        files = [each for each in files_in_use(study) if each.table == self._kind]
        if not files:
            return scrolling(label(f"No {self._kind} have been imported."), margin=0)
        parts: list[Part] = [heading(f"{x.name}: {counted(x.rows, 'row')}") for x in files]
        if self._kind == "policies":
            names = listed_names(product.name for product in study.company.products)
            parts += [TotalsView(self._draft, policy_totals), label(f"Products: {names}")]
        else:
            parts.append(TotalsView(self._draft, holding_totals))
        if approximations := [note(str(each)) for file in files for each in file.approximations]:
            parts += [heading("Approximations, which are kept with the study", 1), *approximations]
        return scrolling(*parts, margin=0)


class _CasesStep(_Step):
    def __init__(self, draft: Workspace) -> None:
        self._draft = draft
        self._ticks: dict[type[Source], QCheckBox] = {}
        about = note(
            "Tick at least one. Each becomes a case, whose settings are on the Rate models page. "
            "There you can also add your own shifts, or a file of scenarios."
        )
        offered = Switching(draft.document, lambda: draft.study.purpose, self._offered)
        super().__init__(draft, "Scenarios to run", about, offered, grows=offered)

    def _offered(self) -> QWidget:
        usual = _USUAL[self._draft.study.purpose]
        others = [kind for kind in SOURCES if kind not in (*usual, *_NEED_MORE)]
        self._ticks = {kind: QCheckBox(literal(kind.title)) for kind in (*usual, *others)}
        for kind, tick in self._ticks.items():
            tick.setToolTip(tip(kind.about))
            tick.setAccessibleDescription(kind.about)
            tick.toggled.connect(lambda: self.completeChanged.emit())
        parts: list[Part] = []
        for kind in usual:
            about = note(kind.about)
            about.setContentsMargins(22, 0, 0, 6)
            parts += [self._ticks[kind], about]
        grid = QGridLayout()
        for position, kind in enumerate(others):
            grid.addWidget(self._ticks[kind], *divmod(position, 3))
        return scrolling(*parts, heading("Others", 1), grid, margin=0)

    def _ticked(self) -> list[type[Source]]:
        return [kind for kind, tick in self._ticks.items() if tick.isChecked()]

    def isComplete(self) -> bool:
        return bool(self._ticked())

    def validatePage(self) -> bool:
        cases = [new_case(kind) for kind in self._ticked()]
        self._draft.document.become(revised(self._draft.study, cases=cases))
        return True


class NewStudyWizard(QWizard):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setWindowTitle("New study")
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)  # the others ignore a dark theme
        self.setOption(QWizard.WizardOption.NoBackButtonOnStartPage)
        self.setButtonText(QWizard.WizardButton.BackButton, "&Back")
        self.setButtonText(QWizard.WizardButton.NextButton, "&Next")
        self.draft = draft = Workspace(new_study("year-end"), self, Jobs(self))
        dates = scrolling(
            Form(draft.document, (), only=("name",), narrow=True),
            Form(draft.document, ("company",), only=_TIMELINE, narrow=True),
            margin=0,
        )
        in_force = "The in-force file, with a row for each policy or model point."
        holdings = "The assets that back those policies, with a row for each holding."
        steps = (
            _PurposeStep(draft),
            _Step(draft, "Name and dates", dates, grows=dates),
            _CurveStep(draft),
            _TableStep(draft, "policies", in_force),
            _TableStep(draft, "holdings", holdings),
            _CasesStep(draft),
        )
        for number, step in enumerate(steps, 1):
            step.setTitle(f"Step {number} of {len(steps)}: {step.title()}")
            self.addPage(step)
        self.resize(QSize(860, 580).boundedTo(self.screen().availableSize()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a box enters its value, and stays on the step."""
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (is_enter and isinstance(QApplication.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)

    def reject(self) -> None:
        question = "Discard the new study, with what you have imported into it?"
        if not self.draft.study.imported_files or prompts.ask(
            self, "New study", question, {"discard": "&Discard it"}, "&Go on with it"
        ):
            super().reject()

    def run(self) -> Study | None:
        """None if it was cancelled."""
        study = self.draft.study if self.exec() else None
        self.draft.shut_down()
        self.deleteLater()
        return study
