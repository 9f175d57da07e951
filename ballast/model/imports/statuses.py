"""Finds rows that may not be in force, by a status, a date of ending, or the extract's date."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Iterator

from ballast.model.files.dates import read_dates
from ballast.model.files.extract import Extract, positions_of
from ballast.model.files.fields import says
from ballast.model.files.questions import Question
from ballast.model.files.table import text_of
from ballast.model.imports.labels import Labels, where


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


STATUSES = {"keep": "Keep these rows, as in force"}
_IN_FORCE = re.compile(
    "a|ac|act|if|inf|(active|inforce|current|open|live|issued|paidup|premiumpaying|deferred|"
    "deferral|accumulation|accumulating|renewed|renewal|reinstated|normal|rmd|"
    "systematicwithdrawals?|held|owned|settled|performing|outstanding|afs|htm|trading|"
    "availableforsale|heldtomaturity|(un)?pledged|(un)?restricted|(un)?encumbered|onloan|admitted)+"
)
"""Every word of a label must be one of these, as in "Active - Deferred"."""
_ENDED = _any_of(
    "terminated surrendered lapsed deceased died deathclaim annuitized annuitised cancelled canceled "
    "nottaken inactive notinforce matured rescinded freelooked fullsurrender sold disposed writtenoff"
)
"""Words that mean the same under any heading."""
_ENDED_AS_A_STATUS = _ENDED | _any_of("t term termed closed surrender lapse death dead expired")
_YES, _NO = _any_of("y yes true 1"), _any_of("n no false 0")
_STATUS = (
    r"^((policy|contract|cntrct|account|certificate|cert|annuity|record|current) )?"
    r"(status\b|(stat|stt?s)( code| ind| flag)?$)"
)
_NOT_ABOUT_THE_ROW = (
    r"agent|agency|broker|advis|producer|rider|g[lm][wdia]b|treaty|reins|spouse|joint|benefic|mva|"
    r"swp|rmd|withdr|loan|market|level|manage|strategy|style|watch|plan|product|bill|\beft\b|\bach\b|"
    r"\bdoc|mail|address|source|prior|previous|allocation"
)
_ENDING = (
    r"(termination|terminated|term|surrender|lapse|death|annuiti[sz]ation|cancell?ation|cancel|exit|"
    r"sale|disposal)"
)
_ENDS_ON = rf"^(policy |contract )?({_ENDING} date|date of {_ENDING})$"
_WHY_ENDED = r"^(policy |contract )?(termination|term|exit) (reason|cause)( code| desc\w*)?$"
_AS_OF = r"^((valuation|val|as ?of|as at|report(ing)?|position|holdings?) (date|dt)|as ?of|as at)$"
_A_CLOSE = range(-4, 5)  # in days: a quarter's last business day may be before its last day


def ask_about_statuses(extract: Extract, labels: Labels, has_value: Callable[[int], bool]) -> None:
    _statuses(extract, labels, has_value)
    _dates_of_ending(extract)
    _dates_of_the_extract(extract)


def _note_not_in_force(extract: Extract, about: str, positions: Iterable[int]) -> None:
    """Those of these doubted rows that are left out, whether in answer or by the user's own choice."""
    if not extract.answer("status", STATUSES, about):
        extract.not_in_force |= {extract.numbers[k] for k in positions} & extract.left_out.keys()


def _in_force(heading: str, label: str, is_status: bool) -> bool | None:
    """None if the label does not say."""
    if label in (_ENDED_AS_A_STATUS if is_status else _ENDED):
        return False
    if says(heading, _WHY_ENDED) and not _IN_FORCE.fullmatch(label):
        return None if label.strip("0") in ("", "none", "n") else False
    if is_status and label in _YES | _NO and says(heading, r"active|in ?force|terminated"):
        return (label in _YES) != says(heading, "terminated")
    return True if is_status and _IN_FORCE.fullmatch(label) else None


def _is_status(extract: Extract, heading: str, labels: Collection[str]) -> bool:
    if heading == extract.headings.get("status") or says(heading, _STATUS):
        return True
    return not {"active", "inforce"}.isdisjoint(labels) and not says(heading, _NOT_ABOUT_THE_ROW)


def _statuses(extract: Extract, labels: Labels, has_value: Callable[[int], bool]) -> None:
    """A code that is not known is settled by another column that spells it out."""
    verdicts, varying = {}, []
    for heading, cells in labels.items():
        is_status = _is_status(extract, heading, cells.values())
        found = {cell: _in_force(heading, label, is_status) for cell, label in cells.items()}
        if is_status or (False in found.values() and not says(heading, _NOT_ABOUT_THE_ROW)):
            verdicts[heading] = found
            extract.readings[heading] = "for the status"
        if is_status and len(set(cells.values())) > 1:
            varying.append(heading)
    doubts: dict[tuple[str, str, bool], list[int]] = {}
    for row, positions in positions_of(zip(*map(extract.cells, verdicts), strict=True)).items():
        cell_of = dict(zip(verdicts, row, strict=True))
        said = {heading: verdicts[heading][cell] for heading, cell in cell_of.items()}
        ended = [heading for heading, in_force in said.items() if in_force is False]
        if ended or (varying and not any(said.values())):
            heading = (ended or varying)[0]
            doubts.setdefault((heading, text_of(cell_of[heading]), bool(ended)), []).extend(
                positions
            )
    for (heading, label, has_ended), every in doubts.items():
        which, positions = where(heading, label), extract.still_in(sorted(every))
        about = label or "blank"
        if has_ended and not any(map(has_value, positions)):
            if not extract.answer("status", STATUSES, about):
                extract.leave_out(which, positions)
            _note_not_in_force(extract, about, every)
            continue
        doubt = (
            'that status usually means "no longer in force"'
            if has_ended
            else ("Ballast cannot tell whether that status means in force")
        )
        _ask_status(extract, f"{which}, and {doubt}.", about, sorted(every), which)


def _ask_status(extract: Extract, doubt: str, about: str, every: list[int], which: str) -> None:
    positions = extract.still_in(every)
    cause = f"{doubt} Should these rows be kept as in force, or left out?"
    if positions and extract.ask("status", cause, STATUSES, "", about, positions, which):
        extract.approximate(f"Rows are taken as in force where {which}.", positions)
    _note_not_in_force(extract, about, every)


def _dates(extract: Extract, pattern: str) -> Iterator[tuple[str, list[datetime.date | None]]]:
    """Each unread column with such a heading. One that reads in two ways is read as in the US."""
    year = (extract.today or datetime.date.today()).year + 30
    for heading in extract.unread_like(pattern):
        column = extract.table.column(heading)
        try:
            dates = read_dates(column, extract.answers, year).values
        except Question as question:
            answers = {**extract.answers, question.key: "mdy"}
            dates = read_dates(column, answers, year).values if question.topic == "dates" else []
        # Systems write their first day, in 1753, 1900 or 1970, where there is no date.
        yield heading, [date if date and date.year > 1970 else None for date in dates]


def _dates_of_ending(extract: Extract) -> None:
    today = extract.today or datetime.date.today()
    for heading, dates in _dates(extract, _ENDS_ON):
        past = [k for k, date in enumerate(dates) if date and date <= today]
        asked = {n for each in extract.questions if each.topic == "status" for n in each.rows}
        positions = [k for k in past if extract.numbers[k] not in asked]
        # A "term date" on every row ends a guarantee, and not the policy.
        if not (says(heading, r"\bterm\b") and all(dates)):
            which = f'"{heading}" has passed'
            _ask_status(
                extract,
                f"{which}, so some rows may no longer be in force.",
                heading,
                positions,
                which,
            )


def _dates_of_the_extract(extract: Extract) -> None:
    """Two extracts in one file would count everything twice."""
    for heading, dates in _dates(extract, _AS_OF):
        rows = {date: positions for date, positions in positions_of(dates).items() if date}
        if not rows:
            continue
        own = extract.today if extract.today and extract.today in rows else max(rows)
        if extract.today and (own - extract.today).days not in _A_CLOSE:
            extract.mismatches.append(
                f'"{heading}" is {own}, but the study\'s valuation date is {extract.today}.'
            )
        names = [
            name for field, its in extract.values.items() if field.endswith("_id") for name in its
        ]
        if names and len(set(names)) == len(names):
            continue
        others = [k for k, date in enumerate(dates) if date and (own - date).days not in _A_CLOSE]
        which = f'"{heading}" is not {own}'
        doubt = f"{which}, so some rows may be from another extract."
        _ask_status(extract, doubt, heading, others, which)
