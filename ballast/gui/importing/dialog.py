"""What the dialogs that read a file have in common."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QFrame, QPushButton, QScrollArea, QWidget

from ballast.gui import theme
from ballast.gui.widgets.basics import (
    Choice,
    Part,
    button,
    column,
    discard,
    label,
    note,
    notice,
    panel,
    row,
    say,
)
from ballast.gui.widgets.job_line import JobLine
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.files.questions import Answers, BadRows, Question

_ROOM_FOR_QUESTIONS = 0.36  # of the dialog's height


class Band(QScrollArea):
    """As tall as what it holds, up to a share of its dialog. Beyond that it scrolls."""

    def __init__(self, held: QWidget, share: float) -> None:
        super().__init__()
        self._held, self._share = held, share
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidgetResizable(True)
        self.setWidget(held)

    def fit(self) -> None:
        wanted = self._held.heightForWidth(self.viewport().width())
        self.setFixedHeight(max(min(wanted, round(self.window().height() * self._share)), 0))

    def event(self, event: QEvent) -> bool:
        done = super().event(event)
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize, QEvent.Type.Show):
            self.fit()
        return done


class Questions(Band):
    """Each starts with no answer chosen, and stays in view once answered so that it can be changed."""

    answered = Signal(str, str)
    """A question's key, and the choice."""

    def __init__(self, place: str) -> None:
        layout = column()
        layout.setSpacing(4)
        super().__init__(panel(layout, 0), _ROOM_FOR_QUESTIONS)
        self._place, self._layout = place, layout
        self._rows: dict[str, tuple[QWidget, Choice]] = {}
        self.hide()

    def put(self, asked: Iterable[Question], answers: Answers) -> None:
        wanted = {question.key: question for question in asked}
        for key in [key for key in self._rows if key not in wanted and key not in answers]:
            discard(self._rows.pop(key)[0])
        for key, question in wanted.items():
            if key not in self._rows:
                self._add(question)
        for key, (_, choice) in self._rows.items():
            choice.setCurrentIndex(choice.findData(answers.get(key)))
        self.setVisible(bool(self._rows))
        QTimer.singleShot(0, self, self._show_next)

    def _show_next(self) -> None:
        """Brings the first that has no answer into view, once the rows have their places."""
        self.fit()
        for line, choice in self._rows.values():
            if choice.currentIndex() < 0:
                self.ensureWidgetVisible(line, 0, 0)
                return

    def _add(self, question: Question) -> None:
        choice, where = Choice(), question.place.removeprefix(self._place).lstrip(", ")
        words = f"{where}: {question.cause}" if where else question.cause
        choice.setAccessibleName(words)
        choice.setObjectName(question.key)
        choice.setPlaceholderText("Choose…")
        choice.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 34)
        for answer, shown in question.choices.items():
            choice.addItem(shown, answer)
        choice.activated.connect(lambda: self.answered.emit(question.key, choice.currentData()))
        asking = notice(words[:1].upper() + words[1:])
        self._rows[question.key] = (line := panel(row(asking, choice, grows=asking), 0)), choice
        self._layout.addWidget(line)


class ReadingDialog(QDialog):
    """Reads on a thread of its own. The study changes only when Import is pressed."""

    def __init__(self, workspace: Workspace, title: str, place: str) -> None:
        super().__init__(workspace.window)
        self.setWindowTitle(title)
        self.workspace = workspace
        self.jobs = workspace.background()
        self.questions = Questions(place)
        self.error, self.status = label(role=theme.WRONG), note()
        self.error.hide()
        self.import_button = button("&Import", self.take)
        self.import_button.setEnabled(False)
        self._again = button(
            "Read it again", self.read, "Use this after you have corrected the file and saved it."
        )
        self.jobs.busy_changed.connect(self._follow)
        self.jobs.ended.connect(self._ended)
        self.resize(1180, 640)

    def lay_out(self, *parts: Part, grows: Part, buttons: Iterable[QPushButton] = ()) -> None:
        line = JobLine(self.jobs, "Stop")
        last = (*buttons, self._again, self.import_button, button("Cancel", self.reject))
        layout = column(*parts, self.status, row(line, *last, grows=line), grows=grows)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):  # Enter in a field must not import or close
            each.setAutoDefault(False)

    def read(self) -> None:
        raise NotImplementedError

    def take(self) -> None:
        """Puts what was read in the study, and closes."""
        raise NotImplementedError

    def complain(self, error: InputError) -> None:
        listed = isinstance(error, BadRows)
        say(self.error, "" if listed or isinstance(error, Question) else str(error))
        if isinstance(error, Question):
            self.status.setText("Answer the question to go on.")
        else:
            self.status.setText("Correct these rows in the file, then read it again." * listed)

    def _follow(self, busy: bool) -> None:
        if busy:
            self.import_button.setEnabled(False)

    def _ended(self, words: str) -> None:
        if words:
            self.status.setText("Stopped. Press Read it again to go on.")

    def run(self) -> bool:
        """Whether anything was imported. Work that is still going on is dropped."""
        self.read()
        accepted = bool(self.exec())
        self.jobs.abandon()
        self.deleteLater()
        return accepted
