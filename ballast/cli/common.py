"""What the subcommands share: the study and its settings, outputs, progress and warnings."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.reports.exhibits import Exhibit, Text
from ballast.model.reports.plain import as_text, printable
from ballast.model.runs.input_files import input_files
from ballast.model.study import storage
from ballast.model.study.curve_date import with_curve_dated
from ballast.model.study.settings import with_setting_in_every_case
from ballast.model.study.study import Study

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def add_audit_rows(parser: argparse.ArgumentParser) -> None:
    for row in ("policy", "holding"):
        help = f"the {row} of a large block to show in full, by name or row; by default the largest"
        parser.add_argument(f"--{row}", metavar="NAME", default="", help=help)


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    examples = ", ".join(storage.example_names())
    parser.add_argument("study", metavar="STUDY", help=f"a study file, or an example: {examples}")
    parser.add_argument(
        "--scenarios",
        metavar="N",
        help="how many scenarios; of a file, its first N, not a stratified subset",
    )
    parser.add_argument("--seed", metavar="S", help="the seed of the random numbers")
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="change an input, such as strategy.bill_share=25%%; may be repeated",
    )


def with_flag(study: Study, flag: str, key: str, text: str | None) -> Study:
    try:
        return study if text is None else with_setting_in_every_case(study, key, text)
    except InputError as error:
        raise InputError(flag, error.cause) from None


def chosen_study(arguments: argparse.Namespace) -> tuple[Study, dict[Path, str]]:
    """With its input files: both those that it was saved with, and any that `--set` names."""
    study, file = storage.load(arguments.study), Path(arguments.study)
    inputs = {file: "the study itself"} | input_files(study, file if file.is_file() else None)
    as_saved = study
    for setting in arguments.set:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}", "must be written as KEY=VALUE")
        try:
            study = with_setting_in_every_case(study, key, text)
        except InputError as error:
            raise error.within("--set") from None
    study = with_curve_dated(as_saved, study)
    study = with_flag(study, "--scenarios", "run.scenarios", arguments.scenarios)
    return with_flag(study, "--seed", "run.seed", arguments.seed), inputs | input_files(study)


@contextlib.contextmanager
def after_writing(exports: Mapping[Path, Callable[[Progress], object]]) -> Iterator[None]:
    """Tries every export, lets the block print the results, and only then raises what failed."""
    failures: list[BaseException] = []
    for path, write in exports.items():
        try:
            with terminal_progress() as progress, explaining_system_errors(str(path)):
                write(progress)
        except Exception as error:
            failures.append(error)
        except KeyboardInterrupt as stop:
            failures.append(stop)
            break
    try:
        yield
        sys.stdout.flush()
    except (InputError, BrokenPipeError) as error:
        failures.append(error)
    if failures:
        failures = [each for each in failures if not isinstance(each, BrokenPipeError)] or failures[
            :1
        ]
        for failure in failures[:-1]:
            print(f"ballast: {failure}", file=sys.stderr)
        raise failures[-1]


@contextlib.contextmanager
def about(name: str) -> Iterator[None]:
    """Puts a file's name before the place of any error."""
    try:
        yield
    except InputError as error:
        raise error.within(name) from None


def printed(exhibits: Iterable[Exhibit], approximations: Sequence[str]) -> str:
    """Results as text, without their warnings, which go to standard error."""
    shown = [x for x in exhibits if not isinstance(x, Text) or x.tone != "warning"]
    listed = [Text("Approximations"), *map(Text, approximations)] if approximations else []
    return as_text([*shown, *listed])


def warn(warnings: Iterable[str]) -> None:
    if (collected := _collected.get()) is not None:
        collected += warnings
        return
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """In place of printing them, for a notebook."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextlib.contextmanager
def terminal_progress() -> Iterator[Progress]:
    """A line on standard error that is rewritten in place, if a person is there to see it."""
    if not sys.stderr.isatty():
        yield SILENT
        return
    shown, terminal = "", getattr(sys.stderr, "unguarded", sys.stderr)  # the guard would drop \r

    def show(line: str) -> None:
        nonlocal shown
        if line != shown:
            print(f"\r{line:<{len(shown)}}", end="" if line else "\r", file=terminal, flush=True)
            shown = line

    try:
        yield Progress(lambda done, activity: show(f"{done:4.0%} {printable(activity)}"))
    finally:
        show("")
