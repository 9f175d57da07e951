"""What every tool of the History page has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record
from ballast.model.reports.exhibits import Section
from ballast.model.study.study import Case, Study


@dataclass(frozen=True)
class Findings:
    sections: Sequence[Section]
    cases: Sequence[Case] = ()
    """Fitted cases that the user may add to the study, best first. See `fitted_case`."""


class HistoryTool(Record, ABC):
    """Its fields, declared with `entry` and all with defaults, are the options on its form."""

    title: ClassVar[str]
    about: ClassVar[str]
    """A short paragraph for its form: what it does, and whose method it is."""
    reads_cases: ClassVar[bool] = False
    """Whether its results are about the study's cases, and so go stale when the study changes."""

    @abstractmethod
    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        """Runs off the window's thread. Raises `InputError` if the sample does not suit it."""
