"""Progress and Cancel for work that has a thread of its own."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from ballast.gui.jobs import Jobs
from ballast.gui.widgets.basics import button, note, row

_TICK = 150  # milliseconds; quicker work never shows the line
_STEPS = 1000


class JobLine(QWidget):
    def __init__(self, jobs: Jobs, stop: str = "Cancel") -> None:
        super().__init__()
        self._jobs = jobs
        self.bar, self._words = QProgressBar(maximum=_STEPS), note()
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedWidth(160)
        self._words.setWordWrap(False)
        self._words.setMinimumWidth(1)
        stopper = button(stop, jobs.cancel)
        stopper.setAutoDefault(False)
        self.setLayout(row(self.bar, stopper, self._words, grows=self._words))
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._tick)
        jobs.busy_changed.connect(self._follow)

    def _follow(self, busy: bool) -> None:
        if busy:
            self._timer.start()
        else:
            self._timer.stop()
            self.hide()

    def _tick(self) -> None:
        done, words, _ = self._jobs.status()
        self.bar.setValue(round(done * _STEPS))
        self._words.setText(words)
        self.show()
