import threading

from ballast.model.core import compiling


def test_the_run_bar_says_when_kernels_are_being_compiled(user):
    bar, seen = user.window.run_bar, threading.Event()

    def work(progress):
        with compiling.announced():
            seen.wait(60)

    user.window.jobs.start("Running", work, lambda _: None)
    try:
        user.until(lambda: bar.status.text() == f"Running. {compiling.NOTICE}")
    finally:
        seen.set()
    user.until(lambda: not bar.progress.isVisible())
    assert compiling.NOTICE not in bar.status.text()
