"""The entry point."""

import sys
from collections.abc import Sequence

from ballast.cli.main import run_command


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command((sys.argv[1:] if arguments is None else arguments) or ["--help"])
