"""Finds the subcommand, and turns bad input into one message and an exit code of 2."""

import argparse
import contextlib
import gc
import importlib
import sys
from collections.abc import Sequence
from types import ModuleType

from ballast.cli.parser import Parser
from ballast.cli.streams import guarded_streams
from ballast.model.core import compiling
from ballast.model.core.collector import collector_paused
from ballast.model.core.errors import InputError
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.core.version import VERSION

COMMANDS = {
    "run": "run a study and print its results",
    "analyse": "run one of the analyses of the Explain, Tie-out and History pages",
    "memorandum": "write the workbook of exhibits for an actuarial memorandum",
    "vm22": "calculate the VM-22 reserve of the policies in scope, and the total reserve",
    "scenarios": "write a case's interest-rate scenarios to a file",
    "cashflows": "write holdings' cash flows in a case's scenarios to a file",
    "explain": "write one scenario's projection as a workbook of live formulas",
    "fit": "fit a stable (fat-tailed) distribution to the monthly changes in a history of yields",
    "read": "print a file as Ballast reads it, as clean CSV",
    "validate": "check this installation against published and reference figures",
    "compile": "compile all the calculations for this computer now, and not as each is first used",
}
"""Each is a module of this package with `add_arguments` and `execute`."""


def _imported(name: str) -> ModuleType:
    """Modules last as long as the process, so the garbage collector is spared searching them."""
    if name in sys.modules or not gc.isenabled():
        return importlib.import_module(name)
    with collector_paused():
        module = importlib.import_module(name)
        gc.freeze()
    return module


def _parser(wanted: str) -> argparse.ArgumentParser:
    parser = Parser(
        prog="ballast",
        description="Cash-flow testing of annuities under many interest-rate models.",
        epilog="With no arguments, or with a study alone, Ballast opens its window.",
    )
    parser.add_argument("--version", action="version", version=f"Ballast {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if wanted == name:  # importing a command loads the engine, which --help need not
            module = _imported(f"ballast.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(execute=module.execute)
    return parser


def _say_compiling() -> None:
    """Like progress, only if a person is there to see it. It is written over the line of progress."""
    if sys.stderr.isatty():
        terminal = getattr(sys.stderr, "unguarded", sys.stderr)  # the guard would drop \r
        with contextlib.suppress(OSError):
            print(f"\r{compiling.NOTICE}", file=terminal, flush=True)


def _exit_code(arguments: Sequence[str]) -> int:
    try:
        with explaining_system_errors(), compiling.on_start(_say_compiling):
            try:
                parsed = _parser(arguments[0]).parse_args(arguments)
                parsed.execute(parsed)
            finally:
                sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        print(f"ballast: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ballast: stopped", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as when piped to head
        return 141
    return 0


def run_command(arguments: Sequence[str]) -> int:
    with guarded_streams() as lost_messages:
        code = _exit_code(arguments)
    return code or (2 if lost_messages else 0)
