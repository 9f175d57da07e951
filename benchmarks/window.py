"""How soon the window opens, and its longest pauses: python -m benchmarks.window."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time

_START = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMainWindow
show = QMainWindow.show
QMainWindow.show = lambda self: (show(self), QTimer.singleShot(0, lambda: (self.grab(), os._exit(0))))
from PySide6.QtCore import QProcess
QProcess.start = lambda *_: None
from ballast.launch import main
main([])
"""


def seconds_to_start() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", _START], check=True, capture_output=True)
    return time.perf_counter() - began


def longest_pauses() -> None:
    from PySide6.QtCore import QEventLoop, Qt, QTimer
    from PySide6.QtWidgets import QApplication

    from ballast.gui import application
    from ballast.gui.jobs import Jobs
    from ballast.gui.views.main_window import MainWindow
    from ballast.gui.widgets.basics import Tabs
    from ballast.gui.widgets.exhibit_table import ExhibitTable
    from ballast.gui.widgets.record_table import RecordTable

    qt = QApplication([])
    application.prepare(qt)
    application.collect_on_this_thread(qt)
    window = MainWindow()
    window.show()
    ticks: list[float] = []
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()

    def idle(seconds: float = 0.3) -> None:
        loop = QEventLoop()
        while True:
            QTimer.singleShot(round(1000 * seconds), loop.quit)
            loop.exec()
            if not any(jobs.busy for jobs in window.findChildren(Jobs)):
                return

    @contextlib.contextmanager
    def watching(what: str):
        idle()
        ticks[:] = [time.perf_counter()]
        yield
        idle()
        longest = max(later - earlier for earlier, later in itertools.pairwise(ticks))
        print(f"{what:<50}{1000 * longest:6.0f} ms   target 100")

    def scroll(view) -> None:
        bar = view.verticalScrollBar()
        for step in range(40):
            bar.setValue(bar.maximum() * step // 39)
            idle(0.01)

    window.files.open_example("klein-1993")
    document = window.workspace.document
    window.run_action.trigger()  # loads the compiled kernels
    idle()
    document.set(("run", "scenarios"), 1_000_000, "")
    with watching("Running 2 × 1,000,000 scenarios, and the summary"):
        window.run_action.trigger()
    tabs = window.pages.turn_to("Results").findChild(Tabs)
    for title in tabs.titles()[1:]:
        with watching(f"Showing {title}"):
            tabs.turn_to(title)
    listing = tabs.turn_to("All scenarios").findChild(ExhibitTable)
    with watching("Scrolling 1,000,000 scenarios"):
        scroll(listing)
    with watching("Sorting them"):
        listing.sortByColumn(2, Qt.SortOrder.AscendingOrder)

    policy = document.study.company.policies[0]
    rows = tuple(policy.model_copy(update={"policy_id": str(k)}) for k in range(100_000))
    document.set(("company", "policies"), rows, "")
    table = window.pages.turn_to("Company").turn_to("Policies").findChild(RecordTable)
    idle(4)
    with watching("Scrolling 100,000 policies"):
        scroll(table.view)
    with watching("Editing one, and keeping the recovery copy"):
        table.model.setData(table.model.index(50_000, 2), "2")
        idle(4)
    document.history.setClean()
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as settings:
        os.environ.update(XDG_CONFIG_HOME=settings, XDG_DATA_HOME=settings)
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        print(
            f"{'Up, best of 3':<50}{min(seconds_to_start() for _ in range(3)):6.2f} s    target 2"
        )
        longest_pauses()
