"""Run, progress and Cancel, which are always in view."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QPushButton, QWidget

from ballast.gui.jobs import Jobs
from ballast.gui.widgets.basics import caption, row
from ballast.model.core import compiling

_TICK = 100  # milliseconds
_STEPS = 1000
_SETTLING = 1.0  # seconds of steady progress before the time left is estimated


def time_left(seconds: float) -> str:
    if seconds < 90:
        return f"about {max(round(seconds), 1)} s left"
    if seconds < 5400:
        return f"about {round(seconds / 60)} min left"
    return f"about {seconds / 3600:.1f} hours left"


def _button_for(action: QAction, text: str) -> QPushButton:
    made = QPushButton(text)
    made.setEnabled(action.isEnabled())
    made.setToolTip(action.shortcut().toString())
    made.clicked.connect(action.trigger)
    action.enabledChanged.connect(made.setEnabled)
    return made


class RunBar(QWidget):
    def __init__(
        self, jobs: Jobs, run: QAction, cancel: QAction, export: QAction, memorandum: QAction
    ) -> None:
        super().__init__()
        self._jobs = jobs
        self._first: tuple[float, float] | None = None
        self.run_button = _button_for(run, "Run")
        self.run_button.setStyleSheet(
            "QPushButton { font-weight: bold; padding: 5px 26px } "
            # A style sheet does not follow a change of theme, so these greys must suit both.
            "QPushButton:disabled { background: transparent; color: #858b94; border-radius: 3px; "
            "border: 2px solid rgba(133, 139, 148, 90) } "
            "QPushButton:enabled { background: #0b62a4; color: white; border: 2px solid #0b62a4; "
            "border-radius: 3px } QPushButton:focus, QPushButton:hover { border-color: #7db9ec }"
        )
        self.cancel_button = _button_for(cancel, "Cancel")
        self.export_button = _button_for(export, "Export results to Excel…")
        self.memorandum_button = _button_for(memorandum, "Write the memorandum…")
        self.progress, self.status = QProgressBar(maximum=_STEPS), caption()
        self.progress.setFixedWidth(220)
        self.progress.setAccessibleName("Progress")
        self.progress.hide()
        self.status.setMinimumWidth(1)
        parts = self.run_button, self.cancel_button, self.progress, self.status
        layout = row(*parts, self.export_button, self.memorandum_button, grows=self.status)
        layout.setContentsMargins(10, 6, 10, 6)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._tick)
        jobs.busy_changed.connect(self._follow)
        jobs.ended.connect(self.status.setText)

    def _follow(self, busy: bool) -> None:
        self._first = None
        self.progress.setVisible(busy)
        if busy:
            self._timer.start()
            self._tick()
        else:
            self._timer.stop()

    def _tick(self) -> None:
        done, words, seconds = self._jobs.status()
        self.progress.setValue(round(done * _STEPS))
        if compiling.is_under_way():
            words += f". {compiling.NOTICE}"
            self._first = None  # the speed is measured afterwards
        elif self._first is None and done > 0.025:
            self._first = done, seconds
        if self._first and done > self._first[0] and seconds - self._first[1] > _SETTLING:
            pace = (seconds - self._first[1]) / (done - self._first[0])
            words += f", {time_left((1 - done) * pace)}"
        self.status.setText(words)
