"""What every tool of the History page has."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from ballast.model.calibration.curves.fits import REPLICATES
from ballast.model.calibration.selection import HistorySample, Selection
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import History
from ballast.model.study.study import Case, Study

# The places that an estimator gives an error, as it does not know which history it was handed.
_UNNAMED_PLACES = ("", "Period", "Series", "History")


@dataclass(frozen=True, kw_only=True)
class HistoryResult:
    sample: HistorySample
    """As the tool used it, which may be at another frequency or tenor than was selected."""
    cases: Sequence[Case] = ()
    """Fitted cases that the user may add to the study, best first. See `fitted_case`."""


Result = TypeVar("Result", bound=HistoryResult, covariant=True)


class HistoryTool(Record, ABC, Generic[Result]):
    """Its fields, declared with `entry` and all with defaults, are the options on its form."""

    title: ClassVar[str]
    about: ClassVar[str]
    """A short paragraph for its form: what it does, and whose method it is."""
    reads_cases: ClassVar[bool] = False
    """Whether its results are about the study's cases, and so go stale when the study changes."""

    @abstractmethod
    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Result:
        """Runs off the window's thread. Raises `InputError` if the sample does not suit it."""


def default_selection(history: History) -> Selection:
    """The series with the most values; of several, the longest tenor."""
    fullest = max(
        history.curve_series[::-1] or history.series,
        key=lambda each: np.isfinite(each.values).sum(),
    )
    return Selection(series=fullest.name)


def keep_drift_entry() -> Any:
    help = (
        "If ticked, a case that is made from this fit continues the history's trend. If not, it has "
        "no drift."
    )
    return entry(False, "Keep the trend in cases", Unit.FLAG, help)


def replicates_entry(default: int = REPLICATES) -> Any:
    help = (
        "The fit is repeated on this many random samples, to give its confidence intervals. More "
        "give steadier intervals, and take longer."
    )
    return entry(default, "Bootstrap samples", Unit.COUNT, help, ge=20, le=5000)


@contextlib.contextmanager
def naming_history(place: str) -> Iterator[None]:
    """Puts the history's name on an estimator's error about it."""
    try:
        yield
    except InputError as error:
        if error.place in _UNNAMED_PLACES:
            raise InputError(place, error.cause) from None
        raise
