"""The entry point: the window, or a subcommand that needs no Qt."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ballast.cli.main import COMMANDS, run_command

_NEEDS = (
    "On Debian or Ubuntu the window needs a desktop, and these packages:\n"
    "  sudo apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "fonts-dejavu-core libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-sync1 libxcb-xfixes0\n"
    "The subcommands need neither: see ballast --help."
)


def _explain(cause: str) -> None:
    advice = f"\n{_NEEDS}" if sys.platform == "linux" else ""
    print(f"ballast: the window cannot open: {cause}{advice}", file=sys.stderr, flush=True)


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
        return run_command(words)
    try:
        from ballast.gui.application import show_window
    except ImportError as error:
        _explain(str(error))
        return 2
    return show_window(words[0] if words else None, _explain)
