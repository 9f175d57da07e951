"""A file's rows on their way to records: their values by field, and what was noticed about them."""

import calendar
import datetime
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from ballast.model.files.fields import Field, says
from ballast.model.files.questions import Answers, Problem, Question, answer_to
from ballast.model.files.table import Table

Cell = TypeVar("Cell")


@dataclass(frozen=True)
class Missing:
    """A field that the file lacks. A constant can supply it."""

    field: str
    message: str
    required: bool = False
    """Whether the import cannot go ahead without it."""
    has_default: bool = True
    """Whether something stands in for it, if it is not required. Otherwise a run will ask."""


class Substitute(NamedTuple):
    """Something that was filled in, left out or taken for something else."""

    what: str
    rows: Sequence[int]
    """Their numbers in the file."""


class Proposal(NamedTuple):
    """What is done with a plan code without asking. The user may answer otherwise, by its `key`."""

    code: str
    choices: Mapping[str, str]
    chosen: str
    product: str
    """The name of the one that is made, if any is."""
    rows: int

    @property
    def key(self) -> str:
        return f"product:{self.code}" if self.code else "product"


@dataclass(frozen=True)
class ShownTerms:
    """The terms of a product that its policies' rows settle."""

    terms: dict[str, object] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """What they leave open and what is done about it, each a sentence without its full stop."""


LEAVE_OUT = {"leave-out": "Leave these rows out"}
"""A choice for any question about some of the rows. `Extract.ask` carries it out."""


def positions_of(cells: Iterable[Cell]) -> dict[Cell, list[int]]:
    """Where each distinct value is, so that rows with one cause make one message."""
    found: dict[Cell, list[int]] = {}
    for position, cell in enumerate(cells):
        found.setdefault(cell, []).append(position)
    return found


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
    unread: list[str] = field(default_factory=list)
    """The headings that no field takes, unless the user has set them aside or they are empty."""
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By field, with None for a blank."""
    readings: dict[str, str] = field(default_factory=dict)
    """By heading: how it was read, such as `percent`."""
    questions: list[Question] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    missing: list[Missing] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How the file was read. Whatever departs from what it says is one of the `substitutes`."""
    substitutes: list[Substitute] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)
    """By row number: which rows it is one of, such as `"STATUS" is "T"`."""
    not_in_force: set[int] = field(default_factory=set)
    """The numbers of those that are left out for their status or a date."""
    mismatches: list[str] = field(default_factory=list)
    """Where the file disagrees with itself, as when the rows do not add up to its total."""
    added: list[Any] = field(default_factory=list)
    """Records that the rows refer to and the study lacks: the products made for plan codes."""
    made: list[Any] = field(default_factory=list)
    """What the study keeps about those, and about any earlier ones that are still as they were made."""
    proposing: bool = False
    """Whether the user sees a preview, so that a product can be proposed and not asked about."""
    proposals: list[Proposal] = field(default_factory=list)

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

    def unread_like(self, pattern: str) -> list[str]:
        """The headings that say this, of the columns that no field takes."""
        return [heading for heading in self.unread if says(heading, pattern)]

    def cells(self, heading: str) -> Sequence[Any]:
        """A column of the file as it stands, whether it is read or not, for these rows."""
        return self.of_these_rows(self.table.column(heading).cells)

    def of_these_rows(self, column: Sequence[Cell]) -> Sequence[Cell]:
        """From a value for each row of the whole table."""
        if len(column) == len(self.numbers):
            return column
        by_number = dict(zip(self.table.numbers, column, strict=True))
        return [by_number[number] for number in self.numbers]

    def _numbers(self, positions: Iterable[int] | None) -> Sequence[int]:
        return self.numbers if positions is None else [self.numbers[k] for k in positions]

    def approximate(self, what: str, positions: Iterable[int] | None = None) -> None:
        """Keeps a substitute or a default in the study, for some rows or all.

        `what` is a sentence without counts or amounts, which are added to it.
        """
        if rows := self._numbers(positions):
            self.substitutes.append(Substitute(what, rows))

    def leave_out(self, which: str, positions: Iterable[int]) -> None:
        """`which` ends the sentence "Rows are left out where". They go at `drop_left_out`."""
        for number in self._numbers(positions):
            self.left_out.setdefault(number, which)

    def still_in(self, positions: Iterable[int]) -> list[int]:
        return [k for k in positions if self.numbers[k] not in self.left_out]

    def drop_left_out(self) -> None:
        """Only for the whole extract, and not for one kind's part of it."""
        if self.left_out:
            rest = self.only(self.still_in(range(len(self.numbers))))
            self.numbers, self.values = rest.numbers, rest.values
            self.problems[:] = [each for each in self.problems if each.row not in self.left_out]

    def reject(self, position: int, name: str, cause: str) -> None:
        self.problems.append(Problem(self.numbers[position], self.headings.get(name, ""), cause))

    def drop_problems(self, heading: str | None, positions: Iterable[int]) -> list[int]:
        """For rows that do not use the column. Returns the positions of those that had any."""
        bad = {each.row for each in self.problems if each.column == heading}
        found = [k for k in positions if self.numbers[k] in bad] if bad else []
        rows = {self.numbers[k] for k in found}
        self.problems[:] = [x for x in self.problems if x.column != heading or x.row not in rows]
        return found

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
        positions: Sequence[int] = (), which: str = "",
    ) -> str | None:  # fmt: skip
        """The answer if there is one; otherwise the question is put.

        `name` is the field in doubt. `about` is the heading or spelling that the answer is for.
        `positions` are the rows that it affects, if not all. Given `which`, as for `leave_out`, the
        user may also choose to leave them out. That gives None, as an open question does.
        """
        choices = {**choices, **LEAVE_OUT} if which else choices
        if chosen := self.answer(topic, choices, about):
            if chosen not in LEAVE_OUT:
                return chosen
            self.leave_out(which, positions or range(len(self.numbers)))
            return None
        place = self.table.place
        if positions:
            place += f", row {self.numbers[positions[0]]}"
        if self.headings.get(name):
            place += f', column "{self.headings[name]}"'
        question = Question(place, cause, topic, choices, about)
        question.rows = self._numbers(positions or None)
        self.questions.append(question)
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
    several classes match, the lowest rank wins. They must cover every word of a label, so those that
    may only stand beside its name have the rank `class_words.QUALIFIES`."""
    unused_columns: Mapping[str, str] = field(default_factory=dict)
    """Patterns of headings that are not read but could change values, with what is done instead."""
    template_rows: Sequence[Mapping[str, object]] = ()
    marks: Sequence[str] = ()
    """Of a kind of policy: the inputs that show a row to be of it, if neither blank nor 0. With
    none given, they are its required inputs."""
    new_product: Callable[[Extract, Any], Mapping[str, object]] = lambda _rows, _usual: {}
    """The terms of a product that is made for a plan code, where they are not the defaults. It is
    given the plan's rows as read, and the default product with the company's assumptions."""
    terms_shown: Callable[[Extract], ShownTerms] = lambda _rows: ShownTerms()
    """Those of its terms that the rows settle. They are listed as inferred from the file."""
    unknown_terms: str = ""
    """The defaults that matter most, in a few words for the approximation that lists the product."""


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
