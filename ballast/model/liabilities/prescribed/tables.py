"""The prescribed tables, as the 2026 edition prints them."""

from collections.abc import Sequence
from typing import Any, TypeVar

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import OLDEST_AGE

SomeRow = TypeVar("SomeRow", bound=Record)


def _age(label: str, help: str) -> Any:
    return entry(..., label, Unit.WHOLE, help, ge=0, le=OLDEST_AGE)


def _factor_age() -> Any:
    help = (
        "Attained age, nearest birthday. Factors lie on a straight line between the ages given, "
        "and are level beyond them."
    )
    return _age("Age", help)


def _factor(label: str) -> Any:
    return entry(..., label, Unit.PERCENT, "Multiplies the 2012 IAM Basic rate.", gt=0, le=10)


def _year() -> Any:
    help = (
        "0 is the first year after the surrender charges, and -1 is their last year. The first and "
        "last rows also hold for all the years beyond them."
    )
    return entry(..., "Years from end of charges", Unit.WHOLE, help, ge=-50, le=50)


def _lapse(label: str, help: str = "The yearly base lapse rate at these attained ages.") -> Any:
    return entry(..., label, Unit.PERCENT, help, gt=0, le=1)


def _withdrawal(label: str) -> Any:
    return entry(..., label, Unit.PERCENT, "The share of account value taken a year.", ge=0, le=1)


class AccumulationFactor(Record):
    age: int = _factor_age()
    female: float = _factor("Female")
    male: float = _factor("Male")
    female_with_rider: float = _factor("Female with rider")
    male_with_rider: float = _factor("Male with rider")


class PayoutMortalityFactor(Record):
    age: int = _factor_age()
    female: float = _factor("Female")
    male: float = _factor("Male")


class FixedLapse(Record):
    year: int = _year()
    short_guarantee: float = _lapse(
        "Guarantee of 1 year",
        "The yearly base lapse rate in a one-year interest guarantee, and in the year after one.",
    )
    long_guarantee: float = _lapse(
        "In a longer guarantee", "The yearly base lapse rate within a guarantee of over a year."
    )
    guarantee_ended: float = _lapse(
        "Longer guarantee just ended",
        "The base lapse rate in the year after a guarantee of over a year ends.",
    )


class LapseByAge(Record):
    year: int = _year()
    under_60: float = _lapse("Under 60")
    from_60: float = _lapse("60 to 69")
    from_70: float = _lapse("70 to 79")
    from_80: float = _lapse("80 and over")


class WithdrawalRate(Record):
    age: int = _age("From age", "The attained age from which these rates apply.")
    qualified: float = _withdrawal("Qualified")
    qualified_with_rider: float = _withdrawal("Qualified with rider")
    non_qualified: float = _withdrawal("Non-qualified")
    non_qualified_with_rider: float = _withdrawal("Non-qualified with rider")


def _rows(record: type[SomeRow], *rows: Sequence[float]) -> tuple[SomeRow, ...]:
    """Each is an age or a year, and then figures in percent."""
    figures = ((key, *(round(each / 100, 6) for each in rest)) for key, *rest in rows)
    return tuple(record(**dict(zip(record.model_fields, row, strict=True))) for row in figures)


# Tables 6.7 and 6.8 give every age, on straight lines between these.
ACCUMULATION_FACTORS = _rows(
    AccumulationFactor,
    (52, 150, 120, 125, 105), (57, 150, 110, 125, 88), (62, 120, 95, 95, 78),
    (67, 108, 105, 90, 88), (72, 118, 108, 103, 93), (77, 125, 108, 110, 98),
    (82, 118, 108, 110, 103), (87, 110, 110, 110, 110), (92, 108, 110, 108, 110),
    (97, 107, 110, 107, 110), (102, 103, 105, 103, 105), (103, 102, 103.3, 102, 103.3),
    (104, 101, 101.7, 101, 101.7), (105, 100, 100, 100, 100),
)  # fmt: skip
PAYOUT_FACTORS = _rows(
    PayoutMortalityFactor,
    (52, 125, 100), (57, 125, 100), (62, 103, 95), (67, 93, 97), (72, 100, 105), (77, 108, 115),
    (82, 108, 120), (87, 108, 120), (92, 113, 115), (97, 113, 115), (102, 105, 105),
    (103, 103.3, 103.3), (104, 101.7, 101.7), (105, 100, 100),
)  # fmt: skip
FIXED_LAPSES = _rows(
    FixedLapse,
    (-3, 2.5, 1, 70), (-2, 2.5, 1, 70), (-1, 2.5, 1, 70), (0, 25, 6, 75), (1, 10, 2, 75),
    (2, 7.5, 2, 65), (3, 3, 2, 55),
)  # fmt: skip
INDEXED_LAPSES = _rows(
    LapseByAge,
    (-5, 2, 2.5, 2, 1.5), (-4, 3, 2.5, 2.5, 2.5), (-3, 2.5, 2, 2, 2), (-2, 4, 3.5, 3, 3),
    (-1, 4.5, 3.5, 4, 4), (0, 33.5, 41.5, 37, 23.5), (1, 15, 17.5, 13.5, 9), (2, 11, 12, 9, 7),
    (3, 8.5, 9.5, 7, 5.5), (4, 8, 8.5, 6.5, 5), (5, 6.5, 7, 6, 5),
)  # fmt: skip
RIDER_LAPSES = _rows(
    LapseByAge,
    (-5, 2, 1.5, 1.5, 1.5), (-4, 2, 1.5, 1.5, 2), (-3, 2.5, 1.5, 2, 2.5), (-2, 3, 2.5, 2, 2.5),
    (-1, 7, 4.5, 4.5, 3.5), (0, 18.5, 14, 11, 8.5),
    *((year, 11.5, 6.5, 4.5, 4) for year in range(1, 6)),
)  # fmt: skip
WITHDRAWALS = _rows(
    WithdrawalRate,
    (0, 1.65, 0.95, 1.6, 1.15), (60, 2.1, 1.15, 1.6, 1.15), (65, 2.35, 1.4, 1.6, 1.15),
    (70, 3.95, 2.7, 1.6, 1.65), (75, 4.8, 4.3, 1.6, 1.65), (80, 6.3, 5.8, 1.6, 1.65),
)  # fmt: skip
