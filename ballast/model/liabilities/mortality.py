"""The mortality assumption."""

from collections.abc import Collection
from typing import Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit

OLDEST_AGE = 130
Sex = Literal["M", "F"]
SEXES = {"M": "Male", "F": "Female"}


class MortalityRate(Record):
    sex: Sex | None = entry(
        None, "Sex", Unit.CHOICE, "Blank if the rate applies to both sexes.", choices=SEXES
    )
    age: int = entry(
        ...,
        "Age",
        Unit.WHOLE,
        "The attained age of an ultimate rate; the issue age of a select one.",
        ge=0,
        le=OLDEST_AGE,
    )
    duration: int | None = entry(
        None,
        "Policy year",
        Unit.WHOLE,
        "The policy year of a select rate, from 1. Blank for an ultimate rate.",
        ge=1,
        le=OLDEST_AGE,
    )
    rate: float = entry(
        ...,
        "Rate",
        Unit.NUMBER,
        "The annual mortality rate (q) as a decimal, not per 1,000.",
        ge=0,
        le=1,
    )


def _soa_table(default: int | None, label: str, help: str, group: str) -> int:
    field: int = entry(default, label, Unit.WHOLE, help, group=group, ge=1, le=999_999)
    return field


class Mortality(Record):
    basis: Literal["none", "soa", "iar", "own"] = entry(
        "none",
        "Mortality table",
        Unit.CHOICE,
        "The source of the mortality rates. Past a table's last age, everyone dies. Life annuities "
        "need a table.",
        choices={
            "none": "No deaths",
            "soa": "Society of Actuaries tables",
            "iar": "2012 IAR",
            "own": "Your own table",
        },
    )
    multiple: float = entry(
        1.0,
        "Share of the table",
        Unit.PERCENT,
        "Multiplies every mortality rate: 100% is the table as it stands.",
        ge=0,
        le=10,
    )
    male_table: int = _soa_table(
        2581,
        "Male table",
        "The table's number in the SOA's collection: 2581 is 2012 IAM Basic, 2585 is 2012 IAM "
        "Period, 887 is Annuity 2000.",
        "SOA tables",
    )
    female_table: int = _soa_table(
        2582,
        "Female table",
        "The table's number in the SOA's collection: 2582 is 2012 IAM Basic, 2586 is 2012 IAM "
        "Period, 886 is Annuity 2000.",
        "SOA tables",
    )
    male_improvement: int | None = _soa_table(
        None,
        "Male improvement scale",
        "An SOA scale by age, or by age and year: 2583 is Scale G2. Blank for no improvement.",
        "Improvement",
    )
    female_improvement: int | None = _soa_table(
        None,
        "Female improvement scale",
        "An SOA scale by age, or by age and year: 2584 is Scale G2. Blank for no improvement.",
        "Improvement",
    )
    base_year: int = entry(
        2012,
        "Year of the table",
        Unit.WHOLE,
        "The table's base year. Improvement runs from it to the calendar year in which each policy "
        "year begins.",
        group="Improvement",
        ge=1900,
        le=2200,
    )
    table_name: str = entry(
        "",
        "Name of your table",
        Unit.TEXT,
        "The name to print in workbooks. An import fills it in from the file.",
        max_length=200,
    )
    as_imported: str = ""
    """A digest of the rates as they were imported, which shows whether they were edited since."""
    rates: tuple[MortalityRate, ...] = entry(
        (),
        "Your own table",
        None,
        "Select rates apply first, interpolated between the issue ages given; after them, the "
        "ultimate rate at the attained age.",
    )

    def unused_inputs(self) -> Collection[str]:
        if self.basis == "soa":
            return ("table_name", "rates")
        if self.basis == "own":
            return ("male_table", "female_table")
        used = {"basis", "multiple"} if self.basis == "iar" else {"basis"}
        return set(type(self).model_fields) - used

    @property
    def needs_sex(self) -> bool:
        by_sex = self.basis == "own" and any(row.sex for row in self.rates)
        return by_sex or self.basis in ("soa", "iar")


STATUTORY = Mortality(basis="iar")
