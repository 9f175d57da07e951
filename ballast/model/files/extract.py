"""A file's rows on their way to records: their values by field, and what was noticed about them."""

import calendar
import datetime
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ballast.model.files.fields import Field
from ballast.model.files.questions import Answers, Problem, Question, answer_to
from ballast.model.files.table import Table


@dataclass(frozen=True)
class Missing:
    """A field that the file lacks. A constant can supply it."""

    field: str
    message: str
    required: bool = False
    """Whether the import cannot go ahead without it."""


@dataclass
class Extract:
    table: Table
    answers: Answers
    numbers: Sequence[int]
    """Each row's number in the file."""
    today: datetime.date | None = None
    """The valuation date. None when a file is read without a study."""
    assumptions: Any = None
    """The study's products for policies, and its `Assets` for holdings. None without a study."""
    headings: dict[str, str] = field(default_factory=dict)
    """By field: the column that it comes from."""
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By field, with None for a blank."""
    readings: dict[str, str] = field(default_factory=dict)
    """By heading: how it was read, such as `percent`."""
    questions: list[Question] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    missing: list[Missing] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blanks: list[str] = field(default_factory=list)
    """Notes on columns that are blank in some rows, and on what is taken instead."""
    mismatches: list[str] = field(default_factory=list)
    """Where the file disagrees with itself, as when the rows do not add up to its total."""

    def get(self, name: str) -> list[Any]:
        return self.values.get(name) or [None] * len(self.numbers)

    def has(self, name: str) -> bool:
        return any(value is not None for value in self.values.get(name, ()))

    def lacks(self, name: str) -> bool:
        """Whether the file has no column for a field, and nothing else has filled it in."""
        return not (name in self.values and (self.headings.get(name) or self.has(name)))

    def only(self, positions: Sequence[int]) -> "Extract":
        """A copy of some rows. What is asked or noted about them is asked or noted here too."""
        values = {name: [cells[k] for k in positions] for name, cells in self.values.items()}
        return replace(self, numbers=[self.numbers[k] for k in positions], values=values)

    def fill(self, name: str, source: str, values: Sequence[Any]) -> int:
        """Fills a field's blanks with values worked out from the field `source`, which is dropped.

        Returns how many were filled.
        """
        given = self.get(name)
        self.values[name] = [
            new if old is None else old for old, new in zip(given, values, strict=True)
        ]
        self.headings.setdefault(name, self.headings.get(source, ""))
        self.values.pop(source, None)
        return given.count(None) - self.values[name].count(None)

    def reject(self, position: int, name: str, cause: str) -> None:
        self.problems.append(Problem(self.numbers[position], self.headings.get(name, ""), cause))

    def require(self, name: str, message: str) -> None:
        """Stops the import until the user gives a column or a constant for this field."""
        if name not in self.required_but_missing:
            self.missing.append(Missing(name, message, required=True))

    @property
    def required_but_missing(self) -> set[str]:
        return {each.field for each in self.missing if each.required}

    def answer(self, topic: str, choices: Mapping[str, str], about: str = "") -> str | None:
        """The choice that the user has made, if any."""
        given = (answer_to(self.answers, topic, about) or "").casefold()
        return next((choice for choice in choices if choice.casefold() == given), None)

    def ask(
        self, topic: str, cause: str, choices: Mapping[str, str], name: str = "", about: str = "",
        position: int | None = None,
    ) -> str | None:  # fmt: skip
        """The answer if there is one; otherwise the question is put.

        `name` is the field in doubt. `about` is the heading or spelling that the answer is for.
        """
        if chosen := self.answer(topic, choices, about):
            return chosen
        place = self.table.place
        if position is not None:
            place += f", row {self.numbers[position]}"
        if self.headings.get(name):
            place += f', column "{self.headings[name]}"'
        self.questions.append(Question(place, cause, topic, choices, about))
        return None


class Topic(NamedTuple):
    """What an import may ask about. A command has a flag for each."""

    choices: Mapping[str, str] | str
    """Labels by answer; or, if the answer is free text, the word for it in a command's help."""
    help: str


@dataclass(frozen=True)
class ImportRules:
    """How the rows of one kind of policy or holding are read.

    An input that has no field here is still read, by its name or its label. Kinds of one table that
    use the same name share the column, so they must mean the same by it.
    """

    fields: Sequence[Field] = ()
    """Its inputs' other headings, and any columns that its steps turn into inputs."""
    steps: Sequence[Callable[[Extract], None]] = ()
    """Each changes the values of this kind's rows, in order. A step that several kinds list is
    run once, on the rows of them all."""
    topics: Mapping[str, Topic] = field(default_factory=dict)
    """Of the questions that its steps ask."""
    spellings: Mapping[str, int] = field(default_factory=dict)
    """Of an asset class: patterns that name it in a column of classes, each with its rank. Where
    several classes match, the lowest rank wins."""
    unused_columns: Mapping[str, str] = field(default_factory=dict)
    """Patterns of headings that are not read but could change values, with what is done instead."""
    template_rows: Sequence[Mapping[str, object]] = ()


@functools.lru_cache(maxsize=4096)
def months_after(date: datetime.date, months: int) -> datetime.date:
    """The last day of a month moves to the last day of another."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    month_end = date.day == calendar.monthrange(date.year, date.month)[1]
    return datetime.date(year, month + 1, last if month_end else min(date.day, last))


def dates_after(
    extract: Extract, name: str, starts: Sequence[datetime.date | None], months_each: int
) -> list[datetime.date | None]:
    """Each start moved by the field `name`, whose unit is `months_each` months."""
    dates: list[datetime.date | None] = []
    for position, (start, term) in enumerate(zip(starts, extract.get(name), strict=True)):
        in_range = term is not None and 0 <= term * abs(months_each) <= 1200
        if term is not None and not in_range:
            extract.reject(position, name, f"{term:g} is not a term from 0 to 100 years")
        dates.append(months_after(start, round(term * months_each)) if start and in_range else None)
    return dates
