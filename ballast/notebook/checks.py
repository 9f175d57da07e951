"""What a notebook passes in, checked so that a mistake gets one clear message."""

import argparse
import functools
import inspect
import json
import numbers
import os
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn, ParamSpec, TypeVar

import pandas as pd

from ballast.cli.common import collecting_warnings
from ballast.model.core import compiling
from ballast.model.core.errors import InputError
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.files.questions import Question
from ballast.model.reports.plain import printable
from ballast.model.study.study import Study

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def public(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """A misspelt argument and exhausted memory raise `InputError`, whose text is safe to print.

    What a command would print as a warning becomes a Python warning, from the caller's line.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        try:
            signature.bind(*arguments, **named)
        except TypeError as error:
            names = ", ".join(name for name in signature.parameters if name != "self")
            cause = f"{error}; it takes {names or 'no arguments'}"
            raise InputError(function.__qualname__, cause) from None
        try:
            with (
                explaining_system_errors(),
                collecting_warnings() as found,
                compiling.on_start(_say_compiling),
            ):
                returned = function(*arguments, **named)
        except Question as question:
            raise _with_example(question) from None
        except InputError as error:
            error.place, error.cause = printable(error.place), printable(error.cause)
            raise
        caller = sys._getframe(1)
        place = caller.f_code.co_filename, caller.f_lineno, caller.f_globals.get("__name__", "")
        for warning in found:
            # `warn` would keep quiet about a second run from the same line.
            warnings.warn_explicit(printable(warning), UserWarning, *place)
        return returned

    return checked


def _say_compiling() -> None:
    """Only to a person, in Jupyter or at a terminal. A script's output is the same on every run."""
    if "ipykernel" in sys.modules:
        print(compiling.NOTICE, flush=True)
    elif sys.stderr and sys.stderr.isatty():
        print(compiling.NOTICE, file=sys.stderr, flush=True)


def _with_example(question: Question) -> InputError:
    cause = str(question).removeprefix(f"{question.place}: ")
    example = {question.flag.removeprefix("--"): next(iter(question.choices), "...")}
    cause += f". In Python, such a flag is written as answers={example}"
    return InputError(printable(question.place), printable(cause))


class _Flags(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError("answers", message.replace("unrecognized arguments", "there is no flag"))


def answer_flags(
    answers: object, add_flags: Callable[[argparse.ArgumentParser], object]
) -> argparse.Namespace:
    """The answers, read by the command's own flags so that the two cannot differ."""
    if answers is not None and not isinstance(answers, Mapping):
        raise wrong("answers", 'a dictionary such as {"units": "percent"}', answers)
    words = []
    for flag, given in (answers or {}).items():
        pairs = given.items() if isinstance(given, Mapping) else None
        texts = as_list(given) if pairs is None else [f"{key}={value}" for key, value in pairs]
        words += [f"--{str(flag).lstrip('-').replace('_', '-')}={text}" for text in texts]
    parser = _Flags(add_help=False, allow_abbrev=False)
    add_flags(parser)
    return parser.parse_args(words)


def wrong(name: str, wanted: str, given: object) -> InputError:
    plain = given is None or isinstance(given, str | numbers.Number | list | tuple | os.PathLike)
    shown = reprlib.repr(given) if plain else f"something of type {type(given).__name__}"
    return InputError(name, f"must be {wanted}, not {shown}")


def plain_value(value: Any) -> Any:
    """Python's own numbers and lists, for those of NumPy and pandas."""
    from_library = hasattr(value, "tolist") and not isinstance(value, type)
    return value.tolist() if from_library else value


def as_list(values: object) -> list[Any]:
    """A value on its own is a list of one."""
    values = plain_value(values)
    many = isinstance(values, Iterable) and not isinstance(values, str | bytes | Study)
    return [plain_value(value) for value in values] if many else [values]


def file_name(value: object, name: str, wanted: str) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text:
        raise wrong(name, wanted, value)
    return text


def case_name(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise wrong(name, "a case's name", value)
    return value


def whole_number(value: object, name: str) -> int:
    value = plain_value(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 != 0:
        raise wrong(name, "a whole number", value)
    return int(value)


def keyed(changes: object, name: str, key: str, value: object) -> dict[str, object]:
    """`key` and `value` are an example for the message."""
    if isinstance(changes, Mapping | pd.Series):
        for each in changes.keys():  # noqa: SIM118 (a Series yields its values)
            if not isinstance(each, str):
                raise wrong(name, f'keyed by text such as "{key}"', each)
        return dict(changes)
    if as_list(changes) and changes is not None:
        raise wrong(name, f"a dictionary such as {json.dumps({key: value})}", changes)
    return {}


def as_chances(values: object, name: str) -> list[float]:
    listed = as_list(values)
    for value in listed:
        if not isinstance(value, int | float) or not 0 < value < 1:
            raise wrong(name, "decimals between 0 and 1", value)
    return listed
