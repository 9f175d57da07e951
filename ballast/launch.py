"""The entry point: the window, or a subcommand that needs no Qt."""

import atexit
import gc
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from ballast.cli.main import COMMANDS, run_command
from ballast.start_failure import explain


def _names_a_study(word: str) -> bool:
    """As opposed to a flag, or a subcommand that may be mistyped."""
    if word in COMMANDS or word.startswith("-"):
        return False
    if Path(word).suffix or Path(word).exists():
        return True
    from ballast.model.study.storage import example_names

    return word in example_names()


def main(arguments: Sequence[str] | None = None) -> int:
    # Read when NumPy and SciPy load. Their matrices here are too small to share out, and OpenBLAS's
    # threads spin as they wait for each other: on a busy machine a fit of seconds takes minutes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if len(words) > 1 or (words and not _names_a_study(words[0])):
        # Otherwise Python searches every object for garbage as it exits, for a tenth of a second.
        atexit.register(gc.freeze)
        return run_command(words)
    try:
        from ballast.gui.application import show_window
    except Exception as error:  # a damaged installation fails in many ways
        explain(str(error) or type(error).__name__, traceback.format_exc())
        return 2
    return show_window(words[0] if words else None, explain)
