"""A parser with some flags that are added only if a command line might use them."""

import argparse
import difflib
from collections.abc import Callable, Iterable
from typing import Any

from ballast.model.core.errors import InputError


class Parser(argparse.ArgumentParser):
    """It adds the flags that wait when it meets one that it does not know, or has to list them."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.waiting: list[Callable[[], None]] = []

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        words = list(args or ())
        flags = {word.partition("=")[0] for word in words if word.startswith("-")}
        if flags - self._option_string_actions.keys():
            self._add_waiting()
        parsed, unknown = super().parse_known_args(words, namespace)
        for word in unknown:
            flag = word.partition("=")[0]
            close = difflib.get_close_matches(flag, self._option_string_actions, 1, cutoff=0.75)
            if flag.startswith("-") and close and close != [flag]:
                raise InputError(flag, f"{self.prog} has no such flag; did you mean {close[0]}?")
        return parsed, unknown

    def format_usage(self) -> str:
        self._add_waiting()
        return super().format_usage()

    def format_help(self) -> str:
        self._add_waiting()
        return super().format_help()

    def _add_waiting(self) -> None:
        while self.waiting:
            self.waiting.pop(0)()


def add_when_needed(parser: argparse.ArgumentParser, add_flags: Callable[[], None]) -> None:
    """For flags that are slow to list. One that is not given may be missing from the arguments."""
    if isinstance(parser, Parser):
        parser.waiting.append(add_flags)
    else:
        add_flags()
