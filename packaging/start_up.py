"""Runs first in the frozen program."""

import os
import sys
from pathlib import Path


def _start_up() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as in a Windows program without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


_start_up()
