"""What a scenario file's titles and headings say of its yields."""

import re
from collections.abc import Iterable, Iterator

from ballast.model.files.table import Table, text_of
from ballast.model.files.units import stated_units

_NOT_PAR = re.compile(
    r"\b(spot|zero[ -]coupon|forward(?!.looking)|continuous(ly)?|discount factors?|real|shocks?)\b"
    r"(?!.world)",
    re.I,
)


def _captions(head: Table) -> list[str]:
    cells = (cell for _, cells in (*head.titles, *head.notes) for cell in cells)
    return [*filter(None, map(text_of, cells)), head.sheet]


def says_percent(head: Table, tenor_headings: Iterable[str]) -> bool:
    headed = all(stated_units([heading]) == "percent" for heading in tenor_headings)
    return headed or stated_units(_captions(head)) == "percent"


def not_par(head: Table) -> Iterator[str]:
    captions = _captions(head)
    if not re.search(r"\bpar\b", " ".join(captions), re.I):
        for caption in [each for each in captions if _NOT_PAR.search(each)][:1]:
            yield f'It is titled "{caption[:100]}", but its values are taken as par yields.'
