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

    # To learn which earlier answers this file needs, read it without them, and add each as it is
    # asked for. The others are then compared with what the file itself suggests.
    fewest, answers = mapping.changed(units={}, date_order=None, answers={}), mapping.all_answers
    answered: dict[str, Question] = {}
    afresh = preview
    while fewest != mapping:
        afresh = importer.preview(fewest, progress)
        asked = {q.key: q for q in afresh.questions if q.key in answers and q.key not in answered}
        if not asked:
            break
        answered |= asked
        for key in asked:
            fewest = fewest.answered(key, answers[key])
        afresh = preview
    doubts = tuple(
        f'"{heading}" is read as it was last time ({_worded(reading)}), but this file alone '
        f"suggests {_worded(afresh.readings[heading])}."
        for heading, reading in preview.readings.items()
        if (afresh.readings.get(heading) or reading) != reading
    )
    return Recalled(preview, tuple(answered.values()), doubts)


def _worded(reading: str) -> str:
    return DATE_ORDERS.get(reading, reading).lower()
