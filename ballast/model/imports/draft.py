"""A table on its way to records: its values by field, and all that was noticed about them."""

import calendar
import datetime
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ballast.model.core.records import Record
from ballast.model.files.questions import Answers, Problem, Question, answer_to
from ballast.model.files.sheets import Sheet
from ballast.model.files.table import Table
from ballast.model.imports.fields import Vocabulary
from ballast.model.study.study import Study


@dataclass(frozen=True)
class Need:
    """A field that the file lacks. A constant can supply it."""

    field: str
    message: str
    required: bool = False
    """Whether the import cannot go ahead without it."""


@dataclass
class Draft:
    table: Table
    answers: Answers
    study: Study | None
    numbers: Sequence[int]
    """Each row's number in the file."""
    headings: dict[str, str] = field(default_factory=dict)
    """By field: the column that it comes from."""
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By field, with None for a blank."""
    readings: dict[str, str] = field(default_factory=dict)
    """By heading: how it was read, such as `percent`."""
    questions: list[Question] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    needs: list[Need] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)
    """Where the file disagrees with itself, as when the rows do not add up to its total."""

    @property
    def today(self) -> datetime.date | None:
        return self.study.company.valuation_date if self.study else None

    def get(self, name: str) -> list[Any]:
        return self.values.get(name) or [None] * len(self.numbers)

    def has(self, name: str) -> bool:
        return any(value is not None for value in self.values.get(name, ()))

    def fill(self, name: str, source: str, values: Sequence[Any]) -> int:
        """Fills the blanks of a field from what the field `source` implies, and uses that up."""
        given = self.get(name)
        self.values[name] = [
            new if old is None else old for old, new in zip(given, values, strict=True)
        ]
        self.headings.setdefault(name, self.headings.get(source, ""))
        self.values.pop(source, None)
        return given.count(None) - self.values[name].count(None)

    def reject(self, position: int, name: str, cause: str) -> None:
        self.problems.append(Problem(self.numbers[position], self.headings.get(name, ""), cause))

    def ask(
        self, topic: str, cause: str, choices: Mapping[str, str], name: str = "", about: str = "",
        position: int | None = None,
    ) -> str | None:  # fmt: skip
        """The answer if there is one; otherwise the question is put. `name` is the field in doubt."""
        answer = (answer_to(self.answers, topic, about) or "").casefold()
        for choice in choices:
            if choice.casefold() == answer:
                return choice
        place = self.table.place
        if position is not None:
            place += f", row {self.numbers[position]}"
        if self.headings.get(name):
            place += f', column "{self.headings[name]}"'
        self.questions.append(Question(place, cause, topic, choices, about))
        return None


@dataclass(frozen=True)
class ControlTotal:
    label: str
    value: float
    money: bool = False

    def __str__(self) -> str:
        figure = (
            f"${self.value:,.2f}" if self.money else f"{self.value:,.4f}".rstrip("0").rstrip(".")
        )
        return f"{self.label}: {figure}"


@dataclass(frozen=True)
class Kind:
    """A kind of table that can be imported."""

    name: str
    record: type[Record]
    vocabulary: Vocabulary
    complete: Callable[[Draft], None]
    """Turns the file's fields into the record's, and notes what is lacking."""
    totals: Callable[[Draft], list[ControlTotal]]
    placed: Callable[[Study, tuple[Any, ...]], Study]
    stand_ins: Mapping[str, object]
    """For required fields that are lacking, so that the rest of each row can still be checked."""
    weighty: Mapping[str, str]
    """Patterns of unused headings that could change values, each with what is done instead."""
    examples: Sequence[Mapping[str, object]]
    """The template's rows."""
    arranged: Callable[[Sheet], Sheet] = lambda sheet: sheet
    """Makes one table of a layout that has several."""


@functools.lru_cache(maxsize=4096)
def months_after(date: datetime.date, months: int) -> datetime.date:
    """A month's last day stays one."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    month_end = date.day == calendar.monthrange(date.year, date.month)[1]
    return datetime.date(year, month + 1, last if month_end else min(date.day, last))


def dates_after(
    draft: Draft, name: str, starts: Sequence[datetime.date | None], months_each: int
) -> list[datetime.date | None]:
    """Each start moved by the field `name`, whose unit is `months_each` months."""
    dates: list[datetime.date | None] = []
    for position, (start, term) in enumerate(zip(starts, draft.get(name), strict=True)):
        sound = term is not None and 0 <= term * abs(months_each) <= 1200
        if term is not None and not sound:
            draft.reject(position, name, f"{term:g} is not a term from 0 to 100 years")
        dates.append(months_after(start, round(term * months_each)) if start and sound else None)
    return dates
