"""Runs first in the frozen program."""

import os
import sys
from pathlib import Path


def _start_up() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as in a Windows program without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

    # Kernels go to the user's cache, since the program's folder may be read-only.
    caches = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    home = Path(caches or os.path.expanduser("~/.cache"))  # noqa: PTH111 (Path's can raise)
    folder = home / "Ballast" / "compiled"
    os.environ.setdefault("NUMBA_CACHE_DIR", str(folder))


_start_up()
