"""The entry point: no arguments, or a study file, opens the window; a subcommand runs without Qt."""

import sys
from collections.abc import Sequence
from pathlib import Path

from ballast.cli.main import COMMANDS, run_command

_QT_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core libxkbcommon0 "
    "libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 "
    "libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xfixes0 libxcb-xkb1"
)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments:
        return _open_window(None)
    if len(arguments) == 1 and arguments[0] not in COMMANDS and _is_study(arguments[0]):
        return _open_window(arguments[0])
    return run_command(arguments)


def _is_study(argument: str) -> bool:
    from ballast.model.study.storage import SUFFIX, example_names

    return argument.endswith(SUFFIX) or Path(argument).is_file() or argument in example_names()


def _open_window(study: str | None) -> int:
    def explain(reason: str) -> None:
        print(
            f"Ballast cannot open its window: {reason}\n"
            "It needs a desktop display and Qt's system libraries. On Debian or Ubuntu:\n\n"
            f"    sudo apt-get install {_QT_PACKAGES}\n\n"
            "The subcommands need neither: see ballast --help.",
            file=sys.stderr,
            flush=True,
        )

    try:
        from ballast.gui.application import show_window
    except ImportError as error:
        explain(str(error))
        return 1
    return show_window(study, explain)
