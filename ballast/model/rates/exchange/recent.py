"""The scenario files that were read last, so that none is read again while it is unchanged."""

import threading
from pathlib import Path

from ballast.model.core.progress import Progress
from ballast.model.files.questions import Answers
from ballast.model.files.stamps import Stamp
from ballast.model.rates.exchange.academy import read_academy
from ballast.model.rates.exchange.by_row import RowReading
from ballast.model.rates.exchange.stored import StoredScenarios

REMEMBERED_FROM_BYTES = 2**20
"""A smaller file could be written twice within one tick of the clock that stamps it."""
SHORTENED_FROM_BYTES = 2**28
"""Of a smaller file every month is kept, whatever the study's horizon."""
_MOST_FILES = 4

Hashed = tuple[StoredScenarios, str]

_lock = threading.Lock()
_recent: dict[Path, tuple[object, RowReading | Hashed]] = {}
"""By file, the latest last: what it was read under, and what was read."""


def size_of(stamp: Stamp) -> int:
    return sum(size for _, _, size, _, _ in stamp)


def _recalled(stamp: Stamp, key: object) -> RowReading | Hashed | None:
    known, found = _recent.get(stamp[0][0].absolute(), (None, None))
    return found if known == ([each[1:] for each in stamp], key) else None


def _remember(stamp: Stamp, key: object, found: RowReading | Hashed) -> None:
    if size_of(stamp) >= REMEMBERED_FROM_BYTES:
        path = stamp[0][0].absolute()
        _recent.pop(path, None)
        _recent[path] = ([each[1:] for each in stamp], key), found
        for oldest in list(_recent)[:-_MOST_FILES]:
            del _recent[oldest]


def reading_of(
    stamp: Stamp, answers: Answers, last_month: int | None, any_will_do: bool = False
) -> RowReading:
    """Of a file with a row for each scenario and month. None asks for every month.

    A reading that proves too short is replaced by a whole one, so that it happens only once.
    """
    with _lock:
        known = _recalled(stamp, answers.get("sheet"))
    earlier = known if isinstance(known, RowReading) and not known.failed else None
    if earlier and (any_will_do or earlier.serves(answers, last_month)):
        reading = earlier
    else:
        whole = earlier or size_of(stamp) < SHORTENED_FROM_BYTES
        reading = RowReading(stamp[0][0], answers, None if whole else last_month)
    with _lock:
        if _recalled(stamp, answers.get("sheet")) is known:  # or another thread has just begun one
            _remember(stamp, answers.get("sheet"), reading)
            return reading
    return reading_of(stamp, answers, last_month, any_will_do)


def academy_set(
    files: dict[int, Path], stamp: Stamp, answers: Answers, progress: Progress
) -> Hashed:
    key = [answers.get(topic) for topic in ("units", "step", "yields")]
    with _lock:
        known = _recalled(stamp, key)
    found = known if isinstance(known, tuple) else read_academy(files, answers, progress)
    with _lock:
        _remember(stamp, key, found)
    return found
