"""Whether a history is in percent or in decimals. Yields near zero make this harder than for
coupons: 0.05 was a bill's yield in percent for years.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.files.numbers import percent_or_decimal, shifted
from ballast.model.files.questions import UNITS, Answers, Question, answer_to
from ballast.model.files.units import stated_units
from ballast.model.imports.histories.naming import says_basis_points, says_percent
from ballast.model.imports.histories.observations import ObservedSeries

_SURELY_PERCENT = 0.5
_HIGHEST_DECIMAL = 0.25
_NEIGHBOURS = 3
_HIGHEST_PERCENT = 30
_GAP = 1.5  # times the usual time between dates
_LONGEST_BREAK = 7  # days
_JUMP_RATIO = 20


def _unmarked(series: ObservedSeries) -> Floats:
    """The values that were written without a % sign."""
    return np.array([each.value for each in series.observations if not each.has_percent_sign])


def _finer_than(values: Floats, places: int) -> bool:
    return bool((np.abs(values - np.round(values, places)) > 1e-9).any())


def _looks_decimal(values: Floats) -> bool:
    """Small enough for decimals, and with more places than a yield in percent is quoted to."""
    return bool(np.abs(values).max() < _HIGHEST_DECIMAL) and _finer_than(values, 3)


def _check_one_unit(series: ObservedSeries) -> None:
    """Looks for a hundredfold jump between periods that are otherwise steady."""
    unmarked = [each for each in series.observations if not each.has_percent_sign]
    values = np.abs(_unmarked(series))
    small, large = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    # In a series that often jumps, a jump may be a hundredfold by chance.
    jumps = ((large > 5 * small) & (large < 50 * small) & (large >= 0.3)).sum()
    tolerance = 1.1 if jumps > 5 else 2.5
    for k in np.flatnonzero((large > 50 * small) & (large < 200 * small) & (large >= 0.3)):
        near = values[max(k - _NEIGHBOURS + 1, 0) : k + _NEIGHBOURS + 1]
        low = near < large[k] / 10
        rescaled = np.where(low, 100 * near, near) / large[k]
        steady = bool(((rescaled > 1 / tolerance) & (rescaled < tolerance)).all())
        if steady and (_finer_than(near[low], 2) or large[k] >= 2):
            wrong, usual = unmarked[k + 1], unmarked[k]
            if k == 0 and len(near) > 2 and low[1] == low[2]:
                wrong, usual = usual, wrong
            cause = (
                f"mixed units: {wrong.value:g} on {wrong.date} is next to {usual.value:g} on "
                f"{usual.date}, so the column has both percent and decimals. Correct the file"
            )
            raise InputError(wrong.place, cause)


def _check_across_gaps(series: ObservedSeries) -> None:
    """A yield may move far in a gap, so the periods on either side are judged as wholes."""
    unmarked, values = (
        [each for each in series.observations if not each.has_percent_sign],
        _unmarked(series),
    )
    if len(unmarked) < 3:
        return
    days = np.diff([each.date.toordinal() for each in unmarked])
    gaps = np.flatnonzero(days > max(_GAP * float(np.median(days)), _LONGEST_BREAK)) + 1
    for k, sides in zip(gaps, itertools.pairwise(np.split(values, gaps)), strict=True):
        small, large = sorted(np.abs(values[k - 1 : k + 1]))
        low = sides[int(abs(values[k]) == small)]
        decimals = np.abs(low).max() < _HIGHEST_DECIMAL and _finer_than(low, 2)
        if decimals and large > max(_SURELY_PERCENT, _JUMP_RATIO * small):
            earlier, later = unmarked[k - 1 : k + 1]
            cause = (
                f"mixed units? {later.value:g} on {later.date} follows {earlier.value:g} on "
                f"{earlier.date}, so the column seems to have both percent and decimals. Correct "
                f"the file, or confirm that {small:g} is {small:g}%."
            )
            choices = {"percent": UNITS["percent"]}
            raise Question(later.place, cause, "units", choices, series.labels[0])


def basis_points_by_title(series: ObservedSeries, titles: Sequence[str], answers: Answers) -> bool:
    """Whether only its table's title puts it in basis points. A series like 4.25 is in percent."""
    values, own = _unmarked(series), series.labels
    if answer_to(answers, "units", own[0]) or says_basis_points(own) or says_percent(own):
        return False
    if not len(values) or not says_basis_points(titles):
        return False
    large = bool(np.abs(values).max() > _HIGHEST_PERCENT)
    return large or not (says_percent(titles) or _finer_than(values, 1))


def _question(series: ObservedSeries, cause: str, alone: bool) -> Question:
    most = max(
        (e for e in series.observations if not e.has_percent_sign), key=lambda e: abs(e.value)
    )
    cause += percent_or_decimal(most.value)
    return Question(most.place, cause, "units", UNITS, series.labels[0] if alone else "")


def _units(
    series: ObservedSeries, history: Sequence[ObservedSeries], stated: bool, remarks: Sequence[str]
) -> str:
    values = _unmarked(series)
    everything = np.concatenate([_unmarked(each) for each in history])
    stated |= says_percent(series.labels)
    if np.abs(everything).max() > _SURELY_PERCENT:
        if _looks_decimal(values) and np.median(values) > 0.002 and not stated:
            raise _question(series, "mixed units? Other columns are in percent, but ", True)
        return "percent"
    # A heading such as "Yield (%)" often stands over decimals, so it settles less than a title does.
    if units := stated_units(series.labels[1:]) or stated_units(remarks):
        return units
    if _looks_decimal(everything) != stated:
        return "percent" if stated else "decimal"
    raise _question(series, "", False)


def in_decimals(
    history: Sequence[ObservedSeries],
    titles: Sequence[str],
    remarks: Sequence[str],
    answers: Answers,
) -> list[Floats]:
    """Each series' values, as decimals."""
    converted = []
    for series in history:
        places = 0
        if len(_unmarked(series)):
            if f"units:{series.labels[0]}" not in answers:
                _check_one_unit(series)
            units = answer_to(answers, "units", series.labels[0])
            by_title = basis_points_by_title(series, titles, answers)
            if by_title or (not units and says_basis_points(series.labels)):
                places = 4
            else:
                if units != "percent":
                    _check_across_gaps(series)
                if (units or _units(series, history, says_percent(titles), remarks)) == "percent":
                    places = 2
        decimals = {value: shifted(value, places) for value in set(_unmarked(series).tolist())}
        values = [e.value if e.has_percent_sign else decimals[e.value] for e in series.observations]
        converted.append(np.array(values))
    return converted


def unit_notices(
    history: Sequence[ObservedSeries],
    decimals: Sequence[Floats],
    titles: Sequence[str],
    answers: Answers,
) -> Iterator[str]:
    """Of series that are read in percent without an answer, though a sign points the other way."""
    small, titled = [], []
    for series, yields in zip(history, decimals, strict=True):
        values, name = _unmarked(series), series.labels[0]
        if len(values) < len(yields) or answer_to(answers, "units", name):
            continue
        if values.any() and np.allclose(values, 100 * yields, atol=0):
            if says_basis_points(titles) and not says_percent([*titles, *series.labels]):
                titled.append(name)
            elif _looks_decimal(values) and values.min() > 0.002:
                small.append(name)
    if titled:
        yield f"Read as percent, though the title names basis points: {', '.join(titled)}."
    if len(small) == len(history):
        yield (
            "The yields are read as percent, as the file says, so all are below "
            f"{_HIGHEST_DECIMAL}%. If they are decimals, correct the title."
        )
