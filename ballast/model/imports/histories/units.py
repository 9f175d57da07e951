"""Whether a history is in percent or in decimals. Yields near zero make this harder than for
coupons: 0.05 was a bill's yield in percent for years.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.files.numbers import shifted
from ballast.model.files.questions import UNITS, Answers, Question, answer_to
from ballast.model.imports.histories.naming import says_basis_points, says_percent
from ballast.model.imports.histories.shapes import Found

_SURELY_PERCENT = 0.5
_HIGHEST_DECIMAL = 0.25
_NEIGHBOURS = 3
_HIGHEST_PERCENT = 30
_GAP = 1.5  # times the usual time between dates
_LONGEST_BREAK = 7  # days
_LEAP = 20


def _bare(found: Found) -> Floats:
    return np.array([each.value for each in found.observations if not each.signed])


def _finer_than(values: Floats, places: int) -> bool:
    return bool((np.abs(values - np.round(values, places)) > 1e-9).any())


def _looks_decimal(values: Floats) -> bool:
    """Small, and quoted to the basis point or finer if so."""
    return bool(np.abs(values).max() < _HIGHEST_DECIMAL) and _finer_than(values, 3)


def _check_one_unit(found: Found) -> None:
    """Looks for a hundredfold jump between stretches that are otherwise steady."""
    bare = [each for each in found.observations if not each.signed]
    values = np.abs(_bare(found))
    small, large = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    # In a series that often leaps, a leap may be a hundredfold by chance.
    leaps = ((large > 5 * small) & (large < 50 * small) & (large >= 0.3)).sum()
    leeway = 1.1 if leaps > 5 else 2.5
    for k in np.flatnonzero((large > 50 * small) & (large < 200 * small) & (large >= 0.3)):
        near = values[max(k - _NEIGHBOURS + 1, 0) : k + _NEIGHBOURS + 1]
        low = near < large[k] / 10
        rescaled = np.where(low, 100 * near, near) / large[k]
        steady = bool(((rescaled > 1 / leeway) & (rescaled < leeway)).all())
        if steady and (_finer_than(near[low], 2) or large[k] >= 2):
            odd, usual = bare[k + 1], bare[k]
            if k == 0 and len(near) > 2 and low[1] == low[2]:
                odd, usual = usual, odd
            cause = (
                f"mixed units: {odd.value:g} on {odd.date} is next to {usual.value:g} on "
                f"{usual.date}, so the column has both percent and decimals. Correct the file"
            )
            raise InputError(odd.place, cause)


def _check_across_gaps(found: Found) -> None:
    """A yield may move far in a gap, so the stretches on either side are judged whole."""
    bare, values = [each for each in found.observations if not each.signed], _bare(found)
    if len(bare) < 3:
        return
    days = np.diff([each.date.toordinal() for each in bare])
    gaps = np.flatnonzero(days > max(_GAP * float(np.median(days)), _LONGEST_BREAK)) + 1
    for k, sides in zip(gaps, itertools.pairwise(np.split(values, gaps)), strict=True):
        small, large = sorted(np.abs(values[k - 1 : k + 1]))
        low = sides[int(abs(values[k]) == small)]
        decimals = np.abs(low).max() < _HIGHEST_DECIMAL and _finer_than(low, 2)
        if decimals and large > max(_SURELY_PERCENT, _LEAP * small):
            cause = (
                f"mixed units? {bare[k].value:g} on {bare[k].date} follows {bare[k - 1].value:g} "
                f"on {bare[k - 1].date}, so the column seems to have both percent and decimals. "
                f"Correct the file, or confirm that {small:g} is {small:g}%."
            )
            choices = {"percent": UNITS["percent"]}
            raise Question(bare[k].place, cause, "units", choices, found.labels[0])


def titled_basis_points(found: Found, titles: Sequence[str], answers: Answers) -> bool:
    """Whether only its table's title puts it in basis points. A series like 4.25 is in percent."""
    values, own = _bare(found), found.labels
    if answer_to(answers, "units", own[0]) or says_basis_points(own) or says_percent(own):
        return False
    if not len(values) or not says_basis_points(titles):
        return False
    large = bool(np.abs(values).max() > _HIGHEST_PERCENT)
    return large or not (says_percent(titles) or _finer_than(values, 1))


def _question(found: Found, cause: str, alone: bool) -> Question:
    most = max((e for e in found.observations if not e.signed), key=lambda e: abs(e.value))
    cause += f"{most.value:g} could be {most.value:g}% or {100 * most.value:g}%. Which is it in?"
    return Question(most.place, cause, "units", UNITS, found.labels[0] if alone else "")


def _units(found: Found, series: Sequence[Found], stated: bool) -> str:
    values = _bare(found)
    everything = np.concatenate([_bare(each) for each in series])
    stated |= says_percent(found.labels)
    if np.abs(everything).max() > _SURELY_PERCENT:
        if _looks_decimal(values) and np.median(values) > 0.002 and not stated:
            raise _question(found, "mixed units? Other columns are in percent, but ", True)
        return "percent"
    if _looks_decimal(everything) != stated:
        return "percent" if stated else "decimal"
    raise _question(found, "", False)


def in_decimals(series: Sequence[Found], titles: Sequence[str], answers: Answers) -> list[Floats]:
    """Each series' values."""
    converted = []
    for found in series:
        places = 0
        if len(_bare(found)):
            if f"units:{found.labels[0]}" not in answers:
                _check_one_unit(found)
            units = answer_to(answers, "units", found.labels[0])
            titled = titled_basis_points(found, titles, answers)
            if titled or (not units and says_basis_points(found.labels)):
                places = 4
            else:
                if units != "percent":
                    _check_across_gaps(found)
                if (units or _units(found, series, says_percent(titles))) == "percent":
                    places = 2
        decimals = {value: shifted(value, places) for value in set(_bare(found).tolist())}
        values = [e.value if e.signed else decimals[e.value] for e in found.observations]
        converted.append(np.array(values))
    return converted
