"""`ballast compile`."""

import argparse
import contextlib
import itertools
import os
import threading

from ballast.model.core import compiler, kernel_files, kernel_list, precompiling


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--for-installer",
        action="store_true",
        help=f"compile for any {kernel_files.SHIPPED_PROCESSOR} processor, into the program's folder",
    )
    parser.add_argument("--helper", nargs="+", help=argparse.SUPPRESS)


def _exit_when_closed(pipe: int) -> None:
    with contextlib.suppress(OSError):
        os.read(pipe, 1)
    os._exit(0)


def _help_with(groups: list[str]) -> None:
    # On Windows, SciPy's libraries cannot load while a thread is reading the standard input.
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    threading.Thread(target=_exit_when_closed, args=(pipe,), daemon=True).start()
    kernels = itertools.chain.from_iterable(map(kernel_list.still_defined, groups))
    while compiler.save_one_of(kernels):
        pass


def execute(arguments: argparse.Namespace) -> None:
    if arguments.helper:
        _help_with(arguments.helper)
    elif arguments.for_installer:
        precompiling.compile_for_installer()
        print(f"They are in {kernel_files.SHIPPED_FOLDER}")
    else:
        from ballast.cli.common import terminal_progress  # a helper starts sooner without it

        with terminal_progress() as progress:
            count = precompiling.compile_all(progress)
        print(f"All {count} calculations are compiled.")
