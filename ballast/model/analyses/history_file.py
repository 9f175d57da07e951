"""The options of an analysis that reads a history."""

from collections.abc import Collection
from typing import ClassVar, Self

from ballast.model.analyses.base import Analysis
from ballast.model.core.errors import InputError
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.files.questions import Answers
from ballast.model.imports.histories.history import History
from ballast.model.imports.histories.reader import history_named
from ballast.model.rates.histories import MONTH_END_CURVES


class FileAnswer(Record):
    key_field: ClassVar[str] = "question"

    question: str = entry("", "Question", Unit.TEXT, "Its topic, such as units or dates.")
    answer: str = entry("", "Answer", Unit.TEXT, "Such as percent, or dmy for day first.")


class ReadsHistory(Analysis):
    """Answers about the file are options, so that a memorandum reads it as the user did."""

    history: str = entry(
        MONTH_END_CURVES,
        "History",
        Unit.FILE,
        "One that comes with Ballast, or your own file of dates and yields.",
    )
    answers: tuple[FileAnswer, ...] = entry(
        (),
        "Answers about the file",
        None,
        "What you answered where the file was ambiguous.",
        max_length=200,
    )

    def unused_inputs(self) -> Collection[str]:
        return () if self.answers else ("answers",)

    @property
    def file_answers(self) -> Answers:
        return {each.question: each.answer for each in self.answers}

    def answered(self, answers: Answers) -> Self:
        """With these in place of any earlier ones."""
        return revised(self, answers=[FileAnswer(question=q, answer=a) for q, a in answers.items()])

    def read_history(self) -> History:
        if not self.history.strip():
            raise InputError("History", "choose one from the list, or a file")
        return history_named(self.history.strip(), self.file_answers)
