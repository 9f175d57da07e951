"""Reads a file with the choices that were made for an earlier one of the same layout."""

from collections.abc import Iterable
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files.questions import DATE_ORDERS, Question
from ballast.model.imports.importer import NO_CHOICES, Importer, Preview
from ballast.model.imports.mapping import ImportMapping


@dataclass(frozen=True)
class Recalled:
    preview: Preview
    answered: tuple[Question, ...] = ()
    """What this file leaves open and the earlier choices settle, to be shown with its answer."""
    doubts: tuple[str, ...] = ()
    """Where an earlier choice overrules what this file itself suggests."""


def recalled(
    importer: Importer, mappings: Iterable[ImportMapping], progress: Progress = SILENT
) -> Recalled:
    mapping = importer.recall(mappings)
    try:
        preview = importer.preview(mapping, progress)
    except InputError:
        if mapping == NO_CHOICES:
            raise
        return Recalled(importer.preview(NO_CHOICES, progress))

    # The file is read again without the answers, and given each only when it asks.
    unaided, answers = mapping.changed(units={}, date_order=None, answers={}), mapping.all_answers
    answered: dict[str, Question] = {}
    alone = preview
    while unaided != mapping:
        alone = importer.preview(unaided, progress)
        asked = {q.key: q for q in alone.questions if q.key in answers and q.key not in answered}
        if not asked:
            break
        answered |= asked
        for key in asked:
            unaided = unaided.answered(key, answers[key])
        alone = preview
    doubts = tuple(
        f'"{heading}" is read as it was last time ({_worded(reading)}), but this file alone '
        f"suggests {_worded(alone.readings[heading])}."
        for heading, reading in preview.readings.items()
        if (alone.readings.get(heading) or reading) != reading
    )
    return Recalled(preview, tuple(answered.values()), doubts)


def _worded(reading: str) -> str:
    return DATE_ORDERS.get(reading, reading).lower()
