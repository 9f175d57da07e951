"""Says why the window cannot open. It needs no Qt, which may be what is missing."""

import contextlib
import ctypes
import datetime
import os
import sys
from pathlib import Path

from ballast.model.core.version import VERSION

_LINUX_NEEDS = (
    "On Debian or Ubuntu the window needs a desktop, and these packages:\n"
    "  sudo apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "fonts-dejavu-core libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-sync1 libxcb-xfixes0\n"
    "The subcommands need neither: see ballast --help."
)
_WINDOWS_ADVICE = (
    "Install Ballast again. If that does not help, ask whether an antivirus program has removed "
    "or blocked one of its files."
)
_ERROR_BOX = 0x10010  # MB_ICONERROR | MB_SETFOREGROUND


def _logged(details: str) -> str:
    """Adds to the window's own log. Returns a sentence that says where, or why not."""
    folder = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")  # noqa: PTH111
    log = Path(folder) / "Ballast" / "Ballast" / "ballast.log"
    when = f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as stream:
            stream.write(f"{when} ERROR Ballast {VERSION} cannot open its window\n{details}\n")
    except OSError as error:
        return f"The details could not be written to {log}: {error.strerror}."
    return f"The details are in {log}."


def explain(cause: str, details: str) -> None:
    """The Windows program has no console, so there it uses a box and the log."""
    advice = _LINUX_NEEDS if sys.platform == "linux" else ""
    if sys.platform == "win32":
        advice = f"{_WINDOWS_ADVICE}\n\n{_logged(details)}"
    with contextlib.suppress(OSError):
        words = f"ballast: the window cannot open: {cause}\n{advice}"
        print(words.strip(), file=sys.stderr, flush=True)
    if sys.platform == "win32":
        words = f"The window cannot open: {cause}\n\n{advice}"
        ctypes.windll.user32.MessageBoxW(None, words, "Ballast", _ERROR_BOX)
