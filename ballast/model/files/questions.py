"""Questions about what is ambiguous in a file, and the rows of it that cannot be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from ballast.model.core.errors import MANY_ALIKE, InputError, by_cause
from ballast.model.core.units import counted

Answers = Mapping[str, str]
"""Choices by topic (`dates`), or by topic and heading for one column (`units:Coupon`)."""
NO_ANSWERS: Answers = MappingProxyType({})

UNITS = {"percent": "Percent: 4.5 is 4.5%", "decimal": "Decimals: 0.045 is 4.5%"}
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
POWERS_OF_TEN = {"dollars": 0, "thousands": 3, "millions": 6}
SCALES = {name: name.capitalize() for name in POWERS_OF_TEN}
DECIMAL_MARKS = {"point": "A decimal point: 1,234.5", "comma": "A decimal comma: 1.234,5"}

MOST_PROBLEMS = 1000
"""A reader of a large file stops gathering bad rows at this many."""
_MOST_LISTED = 200


class Question(InputError):
    """An ambiguity. Read again with `{**answers, question.key: choice}`.

    `choices` maps each answer to its label. `cause` suits a dialog; `str()` adds the flag.
    """

    rows: Sequence[int] = ()
    """The numbers of the rows that it affects, if not all."""
    others = 0
    """How many more questions of its topic are open, which an answer for all would settle too."""

    def __init__(
        self, place: str, cause: str, topic: str, choices: Mapping[str, str], column: str = ""
    ) -> None:
        super().__init__(place, cause)
        self.topic = topic
        self.choices = dict(choices)
        self.column = column
        self.args = (place, cause, topic, self.choices, column)

    @property
    def key(self) -> str:
        return f"{self.topic}:{self.column}" if self.column else self.topic

    @property
    def flag(self) -> str:
        return f"--{self.topic}"

    def __str__(self) -> str:
        # A bare --segment would also place the holdings, which are asked about only later.
        subject = f"{self.column}=" if self.column and self.topic == "segment" else ""
        answers = [subject + choice for choice in self.choices]
        words = [f'"{answer}"' if " " in answer else answer for answer in answers]
        text = f"{super().__str__()} Answer with " + " or ".join(f"{self.flag} {w}" for w in words)
        if self.others and self.column and not subject:
            text += (
                f". That also answers {counted(self.others, 'more question')} like it; for this one "
                f'alone, put "{self.column}=" before the answer'
            )
        return text

    def within(self, outer: str) -> "Question":
        place = super().within(outer).place
        return Question(place, self.cause, self.topic, self.choices, self.column)


def answer_to(answers: Answers, topic: str, column: str = "") -> str | None:
    return answers.get(f"{topic}:{column}") or answers.get(topic)


@dataclass(frozen=True, order=True)
class Problem:
    row: int
    """As a spreadsheet or a text editor numbers it."""
    column: str
    cause: str

    def __str__(self) -> str:
        column = f', column "{self.column}"' if self.column else ""
        return f"row {self.row}{column}: {self.cause}"


def _one_line(problems: Sequence[Problem]) -> str:
    first, *rest = problems
    if not rest:
        return str(first)
    rows = ", ".join(f"row {problem.row}" for problem in rest[:MANY_ALIKE])
    more = f" and {len(rest) - MANY_ALIKE:,} more" * (len(rest) > MANY_ALIKE)
    stop = "" if first.cause.endswith((".", "?")) else "."
    return f"{first}{stop} The same applies to {rows}{more}"


class BadRows(InputError):
    """Every row of a table that cannot be read."""

    def __init__(self, place: str, problems: Sequence[Problem]) -> None:
        self.problems = tuple(sorted(problems))
        rows = len({problem.row for problem in problems})
        groups = by_cause(self.problems, lambda problem: (problem.column, problem.cause))
        lines = [_one_line(group) for group in groups[:_MOST_LISTED]]
        if len(groups) > _MOST_LISTED:
            lines.append(f"and {sum(map(len, groups[_MOST_LISTED:])):,} more")
        if len(problems) > 1:
            lines.insert(0, f"{rows:,} row{'s' if rows > 1 else ''} cannot be read")
        super().__init__(place, "\n".join(lines))
        self.args = (place, self.problems)
