"""Gives a study's ratings, and holdings' own, their PBR credit ratings (VM-20 9.F.3)."""

import re
from collections.abc import Sequence

from ballast.model.assets.prescribed_credit import NO_CREDIT_RISK, NO_DESIGNATION, WORST_RATING
from ballast.model.assets.spellings import RISK_CLASSES, notch_of, risk_class
from ballast.model.company.forced_sales import has_credit_risk
from ballast.model.core.records import folded
from ballast.model.study.naic.inputs import (
    HoldingRating,
    MappedRating,
    ScaleRow,
    Vm22Credit,
)

_NOT_RATED = frozenset({"", "-", "--", "nr", "wr", "wd", "na", "n/a", "n.a.", "not rated"})
_NO_DESIGNATION = frozenset({"none", "no designation"})
_DESIGNATION = re.compile(r"(?:naic)?\s*([1-6])\s*(?:fe|fm|pl|plgi|ye|gi|if|z|s|\*)?")
_WORST_NAMED_NOTCH = 19


def averaged(numbers: Sequence[int]) -> int:
    """To the nearest whole number, with halves going to the worse rating."""
    return (2 * sum(numbers) + len(numbers)) // (2 * len(numbers))


class Scale:
    def __init__(self, rows: Sequence[ScaleRow]) -> None:
        self._rows = rows
        names = [(x, row.number) for row in rows for x in (row.moodys, row.sp_or_fitch) if x]
        self._by_name = {folded(name): number for name, number in names}
        self._by_notch = {notch_of(name): number for name, number in names}

    def of_designation(self, designation: int) -> int | None:
        """Its second-worst number."""
        numbers = sorted({row.number for row in self._rows if row.designation == designation})
        return numbers[-2:][0] if numbers else None

    def number_of(self, text: str) -> int | None:
        """Of an agency's rating, an NAIC designation, or a category of one such as 2.B."""
        if folded(text) in self._by_name:
            return self._by_name[folded(text)]
        if designation := _DESIGNATION.fullmatch(folded(text)):
            return self.of_designation(int(designation[1]))
        if (notch := notch_of(text)) is None:
            return None
        return self._by_notch.get(notch, WORST_RATING if notch > _WORST_NAMED_NOTCH else None)

    def of_holding(self, row: HoldingRating) -> int | None:
        """None if the row gives no rating. What `unreadable` lists is passed over."""
        if row.number:
            return row.number
        given = [self.number_of(text) for text in (row.moodys, row.sp, row.fitch) if text]
        if numbers := [number for number in given if number]:
            return averaged(numbers)
        if folded(row.designation) in _NO_DESIGNATION:
            return NO_DESIGNATION
        return self.number_of(row.designation)

    def unreadable(self, row: HoldingRating) -> list[str]:
        """The columns that hold something that is no rating. A bare number is no agency's."""
        texts = {name: getattr(row, name) for name in ("moodys", "sp", "fitch", "designation")}
        return [
            name
            for name, text in texts.items()
            if folded(text) not in _NOT_RATED and folded(text) not in _NO_DESIGNATION
            if self.number_of(text) is None or (name != "designation" and text.strip().isdigit())
        ]


def numbers_of(inputs: Vm22Credit, names: Sequence[str]) -> dict[str, int | None]:
    """By folded name. None for a rating that has no row, and whose name does not settle it."""
    scale, rows = Scale(inputs.scale), {folded(row.rating): row for row in inputs.ratings}

    def number(name: str) -> int | None:
        if (row := rows.get(folded(name))) is None:
            return scale.number_of(name) if has_credit_risk(name) else NO_CREDIT_RISK
        fixed = {"no credit risk": NO_CREDIT_RISK, "no designation": NO_DESIGNATION}
        return fixed.get(row.treatment, row.number)

    return {folded(name): number(name) for name in names}


def listed_ratings(inputs: Vm22Credit, names: Sequence[str]) -> tuple[MappedRating, ...]:
    """The rows that there are, and one for each other rating.

    `BB and below` is offered BB's number, and CM1 that of the bond rating that an import gives it.
    A name such as Agency is left blank.
    """
    scale, numbers = Scale(inputs.scale), numbers_of(inputs, names)
    listed = {folded(row.rating) for row in inputs.ratings}

    def row(name: str) -> MappedRating:
        if (number := numbers[folded(name)]) == NO_CREDIT_RISK:
            return MappedRating(rating=name, treatment="no credit risk")
        like = RISK_CLASSES.get(risk_class(name) or "", name.split()[0])
        return MappedRating(rating=name, number=number or scale.number_of(like))

    return (*inputs.ratings, *(row(name) for name in names if folded(name) not in listed))
